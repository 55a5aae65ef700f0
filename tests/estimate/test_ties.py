"""What a count model gains when any count above zero stands for a tie."""

import blockevidence as be
import numpy as np
import pytest
from blockevidence._estimate.ties import tie_gain
from blockevidence._sample.pool import Pool
from scipy.special import logsumexp


@pytest.mark.parametrize("kind", ["undirected", "directed", "table"])
def test_the_gain_is_that_of_importance_sampling_from_the_posterior_of_the_counts(kind):
    rng, nodes, draws = np.random.default_rng(0), 16, 40_000
    ties = (rng.random((nodes, nodes)) < 0.15) & (kind == "table" or ~np.eye(nodes, dtype=bool))
    ties = np.triu(ties) if kind == "undirected" else ties
    options = {"family": be.Poisson(2.0, 8.0), "degree_corrected": True}
    matrix = 1.0 * (ties | ties.T if kind == "undirected" else ties)
    model = (
        be.LBM(matrix, **options)
        if kind == "table"
        else be.SBM(matrix, directed=kind == "directed", **options)
    )
    sent = nodes * rng.dirichlet(1 + matrix.sum(1), draws)
    received = sent if kind == "undirected" else nodes * rng.dirichlet(1 + matrix.sum(0), draws)
    share = 0.5 if kind == "undirected" else 1.0
    rate = rng.gamma(2 + ties.sum(), 1 / (8 + share * nodes**2), (draws, 1))
    rows, columns = np.nonzero(ties)
    rates = rate * sent[:, rows] * received[:, columns]
    loops = share * (rate * sent * received).sum(1) * (kind != "table")
    truth = logsumexp(np.log(np.expm1(rates) / rates).sum(1) + loops) - np.log(draws)
    joint = model._joint
    gain, _ = tie_gain(joint, Pool(joint.coarsest[None], np.zeros((1, 0)), np.zeros((1, 2)), []))
    assert truth > 3 and gain == pytest.approx(truth, abs=0.7)
