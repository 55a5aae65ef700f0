"""Whatever release 2a28462 offered or stored still works. record.py made its files."""

import json
import pickle
import pickletools
import shutil
from pathlib import Path

import blockevidence as be
import pytest
from surface import CHECKPOINTED, figures, surface

pytestmark = pytest.mark.filterwarnings("ignore::blockevidence.DataNotice")
RELEASE = Path(__file__).parent / "2a28462"
FACTS = json.loads((RELEASE / "facts.json").read_text())


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


@pytest.mark.parametrize("part", ["members", "flags", "keys", "files"])
def test_no_name_is_gone(today, part):
    gone = {owner: set(names) - set(today[part][owner]) for owner, names in FACTS[part].items()}
    assert {owner: names for owner, names in gone.items() if names} == {}


@pytest.mark.parametrize("file", FACTS["columns"])
def test_columns_keep_their_places(today, file):
    # How many columns of probabilities follow the first depends on the answer.
    old = [name for name in FACTS["columns"][file] if name != "p_1"]
    assert today["columns"][file][: len(old)] == old


@pytest.mark.parametrize("name", FACTS["signatures"])
def test_every_released_call_still_binds(today, name):
    old, new = FACTS["signatures"][name], today["signatures"][name]
    positional = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional
    assert [parameter for parameter in old if parameter not in new] == []
    assert [added for added in new if added not in old and added[2] is None] == []


@pytest.mark.parametrize("name", FACTS["figures"])
def test_a_pickle_opens_whole_and_pickles_again(name):
    value = unpickled(name)
    assert figures(value) == figures(pickle.loads(pickle.dumps(value))) == FACTS["figures"][name]
    assert repr(value)


@pytest.mark.parametrize("name", ["evidence", "network", "table", "numbered"])
def test_a_saved_result_opens_whole_and_saves_again(name, tmp_path):
    for result in (be.load(RELEASE / f"{name}.zip"), unpickled(name)):
        result.save(tmp_path / "again")
        assert figures(result) == figures(be.load(tmp_path / "again")) == FACTS["figures"][name]
        assert result.to_dict()["log_z"] == result.log_z and "<table" in result.to_pandas().to_html()


def test_a_released_comparison_has_no_groups_and_still_exports(tmp_path):
    result = unpickled("network")
    assert (result.groups, result.checks, result.best.assurance) == (None, [], None)
    assert "3 blocks" in be.export(result, "karate", tmp_path).read_text(encoding="utf-8")


def test_released_models_and_posteriors_can_be_fitted():
    fresh = be.SBM("karate", family=be.Poisson(), degree_corrected=True)
    assert be.evidence(unpickled("sbm"), 1).log_z == be.evidence(fresh, 1).log_z
    exact = be.evidence("florentine", 2, method="exact").log_z
    assert be.evidence(unpickled("posterior"), method="thames").log_z == pytest.approx(exact, abs=1)


@pytest.mark.parametrize("name", ["network", "factor", "side_by_side", "clusterer", "simulated"])
def test_a_new_pickle_names_no_private_module(name):
    words = [
        word for _, word, _ in pickletools.genops(pickle.dumps(unpickled(name))) if isinstance(word, str)
    ]
    assert {word for word in words if word.startswith("blockevidence")} == {"blockevidence"}


def test_a_released_checkpoint_is_accepted_and_left_unharmed(tmp_path):
    folder = shutil.copytree(RELEASE / "checkpoint", tmp_path / "checkpoint")
    tasks = {path: path.read_bytes() for path in folder.glob("tasks/*")}
    with pytest.warns(be.DataNotice, match="another build"):
        result = be.compare(**CHECKPOINTED, checkpoint=folder)
    assert result.log_z == be.compare(**CHECKPOINTED).log_z
    assert len(tasks) == 5 and all(path.read_bytes() == stored for path, stored in tasks.items())
