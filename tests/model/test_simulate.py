"""Simulated data against the moments of its model."""

import blockevidence as be
import numpy as np
import pytest
from scipy import stats

LABELS = np.array([1, 0, 0, 1, 0, 1])
SYMMETRIC, SKEW = np.array([[0.7, 0.1], [0.1, 0.4]]), np.array([[0.7, 0.1], [0.3, 0.4]])
COPIES = 150
MANY = np.tile(LABELS, COPIES)


def assert_mean(draws, mean, variance):
    assert np.all(np.abs(draws.mean(0) - mean) <= 4.5 * np.sqrt(variance / len(draws)))


def apart_and_diagonal(data):
    """Independent 6 × 6 tiles from off the diagonal, and the diagonal in rows of six."""
    matrix = data.to_scipy().toarray()
    tiles = matrix.reshape(COPIES, 6, COPIES, 6).swapaxes(1, 2)
    return tiles[np.tril_indices(COPIES, -1)], matrix.diagonal().reshape(COPIES, 6)


@pytest.mark.parametrize("self_loops", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_every_pair_has_its_probability(directed, self_loops):
    mu = SKEW if directed else SYMMETRIC
    data = be.simulate(len(MANY), mu, labels=MANY, directed=directed, self_loops=self_loops, rng=0)
    expected = mu[np.ix_(LABELS, LABELS)]
    for draws, p in zip(apart_and_diagonal(data), (expected, self_loops * expected.diagonal()), strict=True):
        assert_mean(draws, p, p * (1 - p))


@pytest.mark.parametrize("scale", [1, 9])
@pytest.mark.parametrize("kind", ["undirected", "directed", "table"])
def test_degree_correction_gives_every_pair_its_rate(kind, scale):
    out, into = np.arange(1.0, 7), np.array([5.0, 1, 0, 2, 3, 1])
    mu, both = scale * (SYMMETRIC if kind == "undirected" else SKEW), np.tile([out, into], COPIES)
    options = {
        "undirected": {"nodes": len(MANY), "labels": MANY, "propensities": both[0]},
        "directed": {"nodes": len(MANY), "labels": MANY, "propensities": both, "directed": True},
        "table": {"nodes": both.shape[1:] * 2, "labels": (MANY, MANY), "propensities": both},
    }[kind]
    theta = [x / np.array([x[label == LABELS].mean() for label in LABELS]) for x in (out, into)]
    rate = np.outer(theta[0], theta[kind != "undirected"]) * mu[np.ix_(LABELS, LABELS)]
    loops = rate.diagonal() / (2 if kind == "undirected" else 1)
    data = be.simulate(connectivity=mu, family=be.Poisson(), rng=0, **options)
    for draws, mean in zip(apart_and_diagonal(data), (rate, loops), strict=True):
        assert_mean(draws, mean, mean)


def cells(data):
    matrix = data.to_scipy().toarray()
    rows, columns = data.labels
    return {(g, h): matrix[np.ix_(rows == g, columns == h)].ravel() for g in (0, 1) for h in (0, 1)}


def test_counts_are_poisson():
    rates = np.array([[0.05, 1.0], [4.0, 50.0]])
    for cell, values in cells(be.simulate((300, 200), rates, family=be.Poisson(), rng=0)).items():
        grid = np.arange(100)
        gap = np.abs((values[:, None] <= grid).mean(0) - stats.poisson.cdf(grid, rates[cell])).max()
        assert gap < 2 / np.sqrt(len(values))


def test_real_values_are_gaussian():
    data = be.simulate((100, 80), SKEW - 0.4, family=be.Gaussian(), sd=SYMMETRIC, rng=0)
    for cell, values in cells(data).items():
        assert stats.kstest(values, stats.norm(SKEW[cell] - 0.4, SYMMETRIC[cell]).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("levels", "stored"), [(None, [0, 1, 2]), ((-1, 0, 5), [-1, 0, 5]), (("y", "n", "?"), [0, 1, 2])]
)
def test_categories_have_their_probabilities(levels, stored):
    mu, family = np.random.default_rng(1).dirichlet([1, 1, 1], (2, 2)), be.Categorical(levels=levels)
    data = be.simulate((150, 100), mu, family=family, rng=0)
    for cell, values in cells(data).items():
        assert_mean(values[:, None] == stored, mu[cell], mu[cell] * (1 - mu[cell]))
    assert be.LBM(data, family=family).family.levels == (levels or (0, 1, 2))


def test_a_large_sparse_network_keeps_the_contract_of_data():
    nodes, mu = 300_000, np.array([[4e-6, 1e-6], [1e-6, 2e-5]])
    data = be.simulate(nodes, mu, proportions=[3, 1], rng=0)
    sizes = np.bincount(data.labels)
    assert abs(sizes[1] - nodes / 4) < 4 * np.sqrt(nodes * 3 / 16)
    expected = sizes @ mu @ sizes / 2
    assert abs(data.edges - expected) < 4 * np.sqrt(expected)
    assert np.all(np.diff(data.rows.astype(np.int64) * nodes + data.columns) > 0)
    assert np.all(data.rows < data.columns)


def test_the_planted_blocks_are_found_again_and_a_seed_repeats():
    data, again = (be.simulate(60, [[0.6, 0.05], [0.05, 0.6]], rng=3) for _ in range(2))
    assert np.array_equal(data.columns, again.columns)
    best = be.compare(data, [1, 2], rng=0, threads=1, draws=200).best
    assert best.blocks == 2 and len(set(zip(best.fit.labels, data.labels, strict=True))) == 2


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0, [[0.5]]), {}, "nodes must be"),
        ((5, [[1.5]]), {}, "holds 1.5"),
        ((5, [[np.nan]]), {}, "holds nan"),
        ((5, [[0.1, 0.2], [0.1]]), {}, "rows of one length"),
        ((5, 0.5), {}, "blocks × blocks"),
        ((5, SKEW), {}, "directed=True"),
        ((5, SYMMETRIC), {"proportions": [1]}, "2 weights"),
        ((6, SYMMETRIC), {"labels": LABELS + 1}, "holds 2"),
        ((6, SYMMETRIC), {"labels": LABELS, "proportions": [1, 1]}, "not both"),
        ((6, SYMMETRIC), {"propensities": np.ones(6)}, "family=Poisson"),
        ((6, SYMMETRIC), {"propensities": np.ones(5), "family": be.Poisson()}, "6 numbers"),
        ((6, SYMMETRIC), {"propensities": np.zeros(6), "family": be.Poisson()}, "all zero"),
        ((6, SYMMETRIC), {"sd": 1}, "family=Gaussian"),
        ((6, SYMMETRIC), {"family": "poison"}, "family must be"),
        ((6, [[[0.5, 0.6]]]), {"family": be.Categorical()}, "add up to 1"),
        (((6, 4), SKEW), {"directed": True}, "no direction"),
        (((6, 4), SKEW), {"labels": LABELS}, "is a pair"),
        ((10**6, [[0.5]]), {}, "the limit is"),
    ],
)
def test_bad_input_is_refused(arguments, options, message):
    with pytest.raises(be.InputError, match=message):
        be.simulate(*arguments, **options)
