"""The log joint and the exact evidence against independent formulas and published values."""

import json
from dataclasses import asdict

import blockevidence as be
import numpy as np
import pandas as pd
import pytest
from formulas import KINDS, allocations, log_joint, make_model, symmetric
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special

pytestmark = pytest.mark.filterwarnings("ignore:Self-loops are ignored")

POSITIVE = st.floats(0.05, 20)
FAMILIES = {
    "bernoulli": (st.builds(be.Bernoulli, POSITIVE, POSITIVE), [0, 1]),
    "poisson": (st.builds(be.Poisson, POSITIVE, POSITIVE), [0, 0, 1, 2, 7, 300]),
    "categorical": (st.builds(be.Categorical, POSITIVE, st.permutations([0, -1, 2.5, 9])), [0, -1, 2.5]),
    "gaussian": (
        st.builds(be.Gaussian, st.floats(-5, 5), POSITIVE, POSITIVE, POSITIVE),
        [0, 0.25, -3.7, 1, 12.125],
    ),
}


@st.composite
def matrices(draw, kind, values, most=7):
    """With or without zeros, which are not stored, and with or without missing entries."""
    height = draw(st.integers(1, most))
    shape = (height, draw(st.integers(1, most)) if kind == "lbm" else height)
    values = draw(st.sampled_from([values, [value for value in values if value]]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    matrix = rng.choice(values, shape).astype(float)
    matrix[rng.random(shape) < draw(st.sampled_from([0, 0.2, 0.7]))] = np.nan
    return symmetric(matrix) if kind == "undirected" else matrix


@st.composite
def partitions(draw, kind, shape):
    """Blocks may be empty, and may outnumber the nodes."""
    counts = [draw(st.integers(1, 5)) for _ in shape]
    labels = [
        np.array(draw(st.lists(st.integers(0, count - 1), min_size=nodes, max_size=nodes)))
        for nodes, count in zip(shape, counts, strict=True)
    ]
    return (tuple(labels), tuple(counts)) if kind == "lbm" else (labels[0], counts[0])


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=40)
@given(data=st.data(), concentration=POSITIVE, self_loops=st.booleans(), dense=st.booleans())
def test_the_log_joint_is_the_formula(kind, name, data, concentration, self_loops, dense):
    families, values = FAMILIES[name]
    family, matrix = data.draw(families), data.draw(matrices(kind, values))
    labels, blocks = data.draw(partitions(kind, matrix.shape))
    source = matrix if dense else sparse.coo_array(matrix)
    model = make_model(kind, source, self_loops, family=family, concentration=concentration)
    expected = log_joint(kind, matrix, family, labels, blocks, concentration, self_loops)
    assert model.log_joint(labels, blocks) == pytest.approx(expected, rel=0, abs=1e-7)


@pytest.mark.parametrize("family", [be.Poisson, be.Categorical, be.Gaussian])
@pytest.mark.parametrize("kind", KINDS)
def test_defaults_are_recorded_and_the_exact_sum_uses_them(kind, family):
    matrix = np.array([[2, 0, 3, np.nan], [1, 0, 0, 3], [0, 2, 1, 1], [3, 3, 0, 0]])
    matrix = symmetric(matrix) if kind == "undirected" else matrix
    model, blocks = make_model(kind, matrix, True, family=family()), (2, 1) if kind == "lbm" else 2
    result = be.evidence(model, blocks, method="exact", threads=1)
    recorded = family(**result.model["prior"])
    assert recorded == model.family and None not in asdict(recorded).values()
    terms = [
        log_joint(kind, matrix, recorded, labels, blocks, self_loops=True)
        for labels in allocations(kind, matrix.shape, blocks)
    ]
    assert result.log_z == pytest.approx(special.logsumexp(terms), rel=0, abs=1e-9)
    assert result.fit.log_joint == pytest.approx(max(terms), rel=0, abs=1e-9)


def test_the_defaults_are_as_documented():
    matrix = np.array([[0, 2, np.nan], [6, 0, 4]])
    assert be.LBM(matrix, family=be.Poisson()).family == be.Poisson(1, 1 / 4)
    assert be.LBM(matrix, family=be.Poisson(shape=2)).family == be.Poisson(2, 2 / 4)
    assert be.LBM(matrix, family=be.Categorical()).family == be.Categorical(1, [0, 2, 4, 6])
    expected = {"mean": np.nanmean(matrix), "kappa": 0.1, "shape": 2, "scale": np.nanvar(matrix) / 2}
    assert asdict(be.LBM(matrix, family=be.Gaussian()).family) == pytest.approx(expected)


@pytest.mark.parametrize("levels", [None, ("y", "n"), ("maybe", "y", "n")])
def test_categories_may_be_words(levels):
    votes = np.array([["y", "n", None], ["n", "n", "y"], ["y", None, "y"]], dtype=object)
    numbers = np.array([[1, 0, np.nan], [0, 0, 1], [1, np.nan, 1]])
    labels, plain = ([0, 1, 0], [0, 0, 1]), be.Categorical(0.5, range(len(levels or "yn")))
    model = be.LBM(votes, family=be.Categorical(0.5, levels))
    assert model.log_joint(labels, (2, 2)) == pytest.approx(log_joint("lbm", numbers, plain, labels, (2, 2)))
    # The last axis of the fit follows the levels. Four of the seven votes are "y".
    shares = be.evidence(model, (1, 1)).fit.map_connectivity[0, 0]
    assert shares[model.family.levels.index("y")] == pytest.approx(4 / 7)


def test_labels_may_be_a_mapping_from_names():
    model = be.SBM("florentine")
    labels = np.arange(len(model.nodes)) % 3
    by_name = dict(reversed(list(zip(model.nodes, labels, strict=True))))
    expected = log_joint("undirected", model.data.to_scipy().toarray(), be.Bernoulli(), labels, 3)
    for form in (labels, by_name, pd.Series(by_name), pd.Series(labels)):
        assert model.log_joint(form, 3) == pytest.approx(expected)


def test_the_twin_has_the_log_joint_of_the_published_fit(shared):
    folder = shared / "data" / "networks"
    nodes, planted = np.loadtxt(folder / "cop28_twin.labels.csv", int, delimiter=",", skiprows=1).T
    labels = dict(zip(nodes.tolist(), planted - planted.min(), strict=True))
    assert be.SBM(folder / "cop28_twin.mtx.gz").log_joint(labels, 12) == pytest.approx(-462081.088, abs=5e-4)


@pytest.mark.parametrize("number", range(24))
def test_the_exact_evidence_of_the_reference_cases(shared, number):
    case = json.loads((shared / "reference" / "tiny.json").read_text())[number]
    family = getattr(be, case["family"].title())(**case["prior"])
    matrix = np.array(case["data"], dtype=float)
    model = make_model(case["kind"], matrix, family=family, concentration=case["concentration"])
    found = [be.evidence(model, blocks, method="exact", threads=1) for blocks in case["blocks"]]
    assert [row.log_z for row in found] == pytest.approx(case["log_z"], rel=0, abs=1e-8)
    assert {(row.method, row.se, row.reliable) for row in found} == {("exact", 0, True)}
