import json
import pickle
import zipfile
from dataclasses import replace

import blockevidence as be
import numpy as np
import pytest
from same_results import assert_same

pytestmark = pytest.mark.filterwarnings("ignore::blockevidence.DataNotice")


def groups(probabilities, found=(), fit=None):
    return be.Groups(probabilities, True, [], fit, "travelled", found)


@pytest.mark.parametrize(
    ("probabilities", "level", "expected"),
    [
        ({3: 0.96, 4: 0.04}, 0.95, (3, 3)),
        ({3: 0.7, 4: 0.25, 9: 0.05}, 0.95, (3, 4)),
        ({1: 0.1, 2: 0.6, 3: 0.3}, 0.65, (2, 3)),
        ({2: 0.5, 7: 0.5}, 0.95, (2, 7)),
        ({(2, 9): 0.5, (3, 9): 0.48, (3, 4): 0.02}, 0.95, ((2, 3), (9, 9))),
    ],
)
def test_the_interval_is_the_shortest_range(probabilities, level, expected):
    assert groups(probabilities).interval(level) == expected


def test_the_interval_takes_in_what_searches_found():
    assert groups({40: 1.0}, (38, 43)).interval() == (38, 43)
    assert groups({(4, 6): 1.0}, ((3, 6), (4, 8))).interval() == ((3, 4), (6, 8))
    assert groups({1: 0.2, 5: 0.5, 6: 0.3}).count == 5
    with pytest.raises(be.InputError, match="level"):
        groups({1: 1.0}).interval(95)


@pytest.mark.parametrize(("se", "reliable"), [(1.0, True), (10.0, False)])
def test_an_unreliable_row_counts_if_its_error_lets_it_win(se, reliable):
    rows = [be.Evidence(1, 0.0, 0.0, "exact", True, []), be.Evidence(2, -20.0, se, "thames", False, [])]
    assert be.Comparison(rows, np.full(2, 0.5)).reliable == reliable


def compared(model, blocks):
    result = be.compare(model, [blocks], method="exact")
    fit = replace(result.best.fit, propensities={"row": np.ones(2)}, hyperparameters={"a": (1.0, 0.5, 2.0)})
    return replace(result, groups=groups({blocks: 1.0}, (blocks,), fit), checks=["Hubs."])


def stored(result, path):
    result.save(path)
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("contents.json"))


def test_groups_are_saved_in_the_version_that_every_release_opens(tmp_path):
    result = compared("florentine", 2)
    assert stored(result, tmp_path / "result")["version"] == 1
    assert_same(be.load(tmp_path / "result"), result)


@pytest.mark.parametrize(("kind", "blocks"), [(be.SBM, 2), (be.LBM, (2, 2))])
def test_a_selection_comes_back_with_its_models_and_holds_their_data_once(tmp_path, kind, blocks):
    data = kind(np.random.default_rng(0).poisson(1.0, (5, 5))).data
    models = {
        "counts": kind(data, family=be.Poisson(2), concentration=0.5),
        "levels": kind(data, family=be.Categorical()),
    }
    results = {name: compared(model, blocks) for name, model in models.items()}
    agreement = {"age": be.BayesFactor(3.0, 0.1, True, ("shared", "apart"))}
    choice = be.Selection(results, models, ["Check."], ["Doubt."], ["Note."], ("levels",), agreement)
    contents = stored(choice, tmp_path / "result")
    assert (contents["version"], len(contents["data"])) == (2, 1)
    for again in (be.load(tmp_path / "result"), pickle.loads(pickle.dumps(choice))):
        assert_same(replace(again, models={}), replace(choice, models={}))
        for name, model in again.models.items():
            assert be.evidence(model, blocks, method="exact").log_z == pytest.approx(results[name].log_z)
