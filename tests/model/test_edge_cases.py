"""Degenerate data get the right answer, and what a model ignores gets a notice."""

import blockevidence as be
import numpy as np
import pytest
from formulas import KINDS, allocations, log_joint, make_model, symmetric
from scipy import special

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FAMILIES = [be.Bernoulli(), be.Poisson(), be.Categorical(levels=3), be.Gaussian()]
QUICK = {"threads": 1, "rng": 0}
SPARSE = np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 1, 1, 0]], dtype=float)
UNSEEN = np.where(np.outer([0, 1, 1, 1], [0, 1, 1, 1]), SPARSE, np.nan)


def summed(kind, matrix, family, blocks):
    every = allocations(kind, matrix.shape, blocks)
    return special.logsumexp([log_joint(kind, matrix, family, labels, blocks) for labels in every])


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: type(family).__name__)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "matrix",
    [np.zeros((4, 4)), 1 - np.eye(4), SPARSE, UNSEEN, np.full((4, 4), np.nan)],
    ids=["no edges", "complete", "an all-zero node", "an all-missing node", "all missing"],
)
def test_empty_rows_and_columns_are_fine(matrix, kind, family):
    matrix = symmetric(matrix) if kind == "undirected" else matrix
    model, blocks = make_model(kind, matrix, family=family), (2, 1) if kind == "lbm" else 2
    expected = summed(kind, matrix, model.family, blocks)
    assert be.evidence(model, blocks, **QUICK).log_z == pytest.approx(expected, rel=0, abs=1e-9)
    sampled = be.evidence(model, blocks, method="thames", draws=300, chains=2, **QUICK)
    assert abs(sampled.log_z - expected) < 5 * sampled.se + 1e-9


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: type(family).__name__)
def test_one_node_has_nothing_to_explain(family):
    result = be.compare(be.SBM(np.zeros((1, 1)), family=family), **QUICK)
    assert [(row.blocks, row.se, row.reliable) for row in result.rows] == [(1, 0, True)]
    assert result.log_z == pytest.approx(0, abs=1e-12) and list(result.best.fit.labels) == [0]


def test_one_entry_has_its_prior_probability():
    tie = np.ones((1, 1))
    for model in (
        be.LBM(tie, family=be.Bernoulli(1, 3)),
        be.SBM(tie, family=be.Bernoulli(1, 3), self_loops=True),
    ):
        assert be.compare(model, **QUICK).log_z == pytest.approx(np.log(1 / 4))


def test_the_range_that_is_found_stops_at_the_number_of_nodes():
    rows = be.compare(np.zeros((3, 3)), **QUICK).rows
    assert [row.blocks for row in rows] == [1, 2, 3]
    expected = [summed("undirected", np.zeros((3, 3)), be.Bernoulli(), blocks) for blocks in (1, 2, 3)]
    assert [row.log_z for row in rows] == pytest.approx(expected)


def test_a_node_without_edges_suits_degree_correction():
    """With no edges, θ has nothing to explain."""
    plain = be.SBM(np.zeros((4, 4)), directed=True, family=be.Poisson(), self_loops=True)
    corrected = be.SBM(plain.data, family=be.Poisson(), degree_corrected=True)
    factor = be.bayes_factor(be.evidence(corrected, 3, **QUICK), be.evidence(plain, 3, **QUICK))
    assert factor.log_bf == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("edges", "notice"),
    [
        ([(0, 1), (1, 2), (2, 2)], r"Self-loops are ignored \(1\).*self_loops=True"),
        ([(0, 1), (1, 2), (0, 1)], "(?i)repeat"),
        (np.array([[0, 3, 0], [0, 0, 1], [0, 0, 0]]), r"Weights are ignored: 1 .*select"),
        (np.array([[0, 0.5, 0], [0, 0, 1], [0, 0, 0]]), r"Weights are ignored: 1 .*select"),
    ],
)
@pytest.mark.filterwarnings("ignore::blockevidence.DataNotice")
def test_what_is_ignored_gets_a_notice_and_changes_nothing(edges, notice):
    with pytest.warns(be.DataNotice, match=notice):
        model = be.SBM(edges, directed=True)
    assert model.log_joint([0, 1, 1], 2) == be.SBM([(0, 1), (1, 2)], directed=True).log_joint([0, 1, 1], 2)
    assert be.evidence(model, 1).model["notices"] == list(model.notices) != []


def test_families_of_one_sample_space_compare_with_all_their_constants():
    matrix, families = symmetric(SPARSE), (be.Bernoulli(), be.Poisson(1, 2))
    results = [be.compare(be.SBM(matrix, family=f), [1, 2], prior=lambda g: g, **QUICK) for f in families]
    one, other = (
        special.logsumexp([summed("undirected", matrix, family, g) for g in (1, 2)], b=[1 / 3, 2 / 3])
        for family in families
    )
    assert be.bayes_factor(*results).log_bf == pytest.approx(one - other)
