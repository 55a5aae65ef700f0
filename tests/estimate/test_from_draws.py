"""THAMES on draws from a sampler that is not ours, and the examples of docs/estimators.md."""

import itertools
import re
from pathlib import Path

import blockevidence as be
import numpy as np
import pytest
from literal_formulas import make_case
from scipy import stats
from scipy.special import logsumexp, softmax

PAGE = Path(__file__).resolve().parents[2] / "docs" / "estimators.md"


class Tabulated:
    """A collapsed model whose log joint is looked up, so that a plain Gibbs sampler is quick."""

    def __init__(self, nodes, blocks, seed, kind="directed"):
        case = make_case(kind, (nodes,), (blocks,), seed)
        self.blocks, self.allocations, self.values = blocks, case.allocations, case.log_joints
        self.places = blocks ** np.arange(nodes)[::-1]

    def log_joint(self, labels):
        return self.values[labels @ self.places]

    def gibbs(self, chains, length, rng):
        """Each draw has its labels permuted at random."""
        labels, draws = self.allocations[np.full(chains, self.values.argmax())].astype(int), []
        for _ in range(length + 50):
            for node, place in enumerate(self.places):
                options = (labels @ self.places)[:, None] + (
                    np.arange(self.blocks) - labels[:, [node]]
                ) * place
                labels[:, node] = (self.values[options] + rng.gumbel(size=options.shape)).argmax(1)
            draws.append(labels.copy())
        names = rng.random((chains, length, self.blocks)).argsort(2)
        return np.take_along_axis(names, np.stack(draws[50:], axis=1), 2)

    def independent(self, shape, power=1.0):
        picks = np.random.default_rng(0).choice(len(self.values), shape, p=softmax(power * self.values))
        return self.allocations[picks].astype(int)


@pytest.fixture(scope="module")
def model():
    return Tabulated(8, 3, 0)


@pytest.fixture(scope="module")
def draws(model):
    return model.independent((2, 500))


@pytest.mark.parametrize(("nodes", "blocks", "chains"), [(12, 2, 1), (9, 3, 2), (7, 4, 4)])
def test_it_matches_enumeration_within_its_error(nodes, blocks, chains):
    model, rng = Tabulated(nodes, blocks, nodes), np.random.default_rng(0)
    samples = model.gibbs(20 * chains, 2000 // chains, rng).reshape(20, chains, -1, nodes)
    results = [be.evidence_from_draws(sample, model.log_joint, blocks, rng=rng) for sample in samples]
    scores = np.array([(result.log_z - logsumexp(model.values)) / result.se for result in results])
    assert np.abs(scores).max() < 4 and 0.4 < np.sqrt(np.mean(scores**2)) < 1.6
    assert max(result.se for result in results) < 0.2
    assert sum(result.reliable for result in results) >= 18


def test_a_set_too_large_to_count():
    """Given sure anchors, the other nodes are independent, so the evidence has a closed form."""
    rng = np.random.default_rng(0)
    law = rng.dirichlet([8, 1, 0.5], 60)

    def log_joint(labels):
        anchors, rest = labels[:, :3], labels[:, 3:]
        apart = (np.sort(anchors, axis=1) == np.arange(3)).all(1)
        block = (rest[:, :, None] == anchors[:, None]).argmax(2)
        return np.where(apart, np.log(law)[np.arange(60), block].sum(1), -np.inf)

    rest = (np.log(law) + rng.gumbel(size=(4000, 60, 3))).argmax(2)
    draws = np.take_along_axis(
        rng.random((4000, 3)).argsort(1), np.c_[np.tile([0, 1, 2], (4000, 1)), rest], 1
    )
    result = be.evidence_from_draws(draws, log_joint, 3, rng=0)
    assert result.diagnostics["thames"]["set_size"] != "counted"
    assert result.reliable and abs(result.log_z - np.log(6)) < 4 * result.se < 1


def test_chains_in_separate_modes_are_added_up_by_mass():
    halves, alternate = np.repeat([0, 1], 6), np.tile([0, 1], 6)

    def log_joint(labels):
        modes = [(halves, 0.0), (1 - halves, 0.0), (alternate, -1.0), (1 - alternate, -1.0)]
        return logsumexp([height - 3.0 * (labels != mode).sum(1) for mode, height in modes], axis=0)

    flips = np.random.default_rng(0).random((5, 1000, 12)) < 1 / (1 + np.exp(3))
    draws = np.array([halves, halves, alternate, alternate, alternate])[:, None] ^ flips
    result = be.evidence_from_draws(draws, log_joint, 2, rng=0)
    expected = np.log(2 + 2 / np.e) + 12 * np.log1p(np.exp(-3))
    assert result.reliable and abs(result.log_z - expected) < 4 * result.se < 0.2


def test_the_form_of_the_draws_does_not_matter(model, draws):
    def log_z(draws, log_joint=model.log_joint, **options):
        return be.evidence_from_draws(draws, log_joint, 3, rng=1, **options).log_z

    expected = log_z(draws[:1])
    assert (
        log_z(draws[0]) == log_z(draws[0].tolist()) == log_z(np.asfortranarray(draws[0], float)) == expected
    )
    assert log_z(draws[0] + 1, lambda labels: list(model.log_joint(labels - 1)), first_label=1) == expected


def test_one_block_is_exact():
    result = be.evidence_from_draws(np.zeros((20, 5), int), lambda labels: np.full(len(labels), -7.5), 1)
    assert (result.log_z, result.se, result.reliable, result.fit) == (-7.5, 0, True, None)


def test_the_result_can_be_shown_and_saved(model, draws, tmp_path):
    result = be.evidence_from_draws(draws, model.log_joint, 3, rng=0)
    result.save(tmp_path / "own.zip")
    assert be.load(tmp_path / "own.zip").interval() == result.interval()
    assert "thames" in str(result)


@pytest.mark.parametrize(("power", "word"), [(0.6, "spread out"), (1.6, "concentrated")])
def test_draws_from_another_law_are_unreliable(model, power, word):
    result = be.evidence_from_draws(model.independent((2, 2000), power), model.log_joint, 3, rng=0)
    assert not result.reliable and f"too {word}" in result.warnings[0]


def test_a_short_run_is_unreliable_and_names_no_option_of_ours(model):
    result = be.evidence_from_draws(model.independent(20), model.log_joint, 3, rng=0)
    assert not result.reliable and result.warnings
    assert all("longer chains" in warning and "=" not in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values, labels: values + 0.01 * (labels == 2).sum(1), "not symmetric"),
        (lambda values, labels: np.where(labels[:, 0] == 1, np.nan, values), "returned NaN for the labels"),
        (lambda values, labels: np.where(np.ptp(labels, axis=1), values, np.nan), "empty blocks included"),
        (lambda values, labels: values + np.inf, "returned infinity"),
        (lambda values, labels: values - np.inf, "draw 0 of chain 0 no probability"),
        (lambda values, labels: values.sum(), "one number for each"),
        (lambda values, labels: values[:, None], "one number for each"),
        (lambda values, labels: None, "one number for each"),
    ],
)
def test_a_bad_log_joint_is_refused(model, draws, change, message):
    with pytest.raises(be.InputError, match=message):
        be.evidence_from_draws(draws, lambda labels: change(model.log_joint(labels), labels), 3, rng=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draws: {"draws": draws + 1}, "label 3.*first_label=1"),
        (lambda draws: {"first_label": 1}, "label 0.*first_label=0"),
        (lambda draws: {"draws": draws + 0.5}, r"label \d\.5"),
        (lambda draws: {"draws": draws * np.nan}, "label nan"),
        (lambda draws: {"draws": draws[0, 0]}, "shape"),
        (lambda draws: {"draws": draws.astype(str)}, "whole numbers"),
        (lambda draws: {"draws": draws[:, :0]}, "shape"),
        (lambda draws: {"draws": draws.swapaxes(0, 1)}, "500 chains of 2 draws"),
        (lambda draws: {"draws": [draws[0], draws[1, :-1]]}, "differ in length"),
        (lambda draws: {"log_joint": draws}, "must be a function"),
        (lambda draws: {"blocks": 256}, "blocks"),
        (lambda draws: {"first_label": 2}, "first_label"),
    ],
)
def test_bad_arguments_are_refused(model, draws, change, message):
    with pytest.raises(be.InputError, match=message):
        be.evidence_from_draws(**{"draws": draws, "log_joint": model.log_joint, "blocks": 3} | change(draws))


def run_example(marker):
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (code,), names = [code for code in blocks if marker in code], {}
    exec(code, names)
    return names


def test_the_documented_mixture_matches_enumeration():
    names = run_example("evidence_from_draws")
    y, result, labels = names["y"], names["result"], names["draws"][0, -1]
    covariance = np.eye(10) + 9 * (labels[:, None] == labels)
    urn = np.prod([(1 + np.sum(labels[:at] == labels[at])) / (3 + at) for at in range(10)])
    expected = stats.multivariate_normal(cov=covariance).logpdf(y) + np.log(urn)
    assert names["log_joint"](labels[None])[0] == pytest.approx(expected)
    log_z = logsumexp(names["log_joint"](np.array(list(itertools.product(range(3), repeat=10)))))
    assert result.reliable and abs(result.log_z - log_z) < 4 * result.se < 0.3


def test_the_documented_side_by_side_runs():
    names = run_example("side_by_side(")
    assert abs(names["gap"]) < 4 * np.hypot(names["result"]["chib"].se, names["result"]["thames"].se)
