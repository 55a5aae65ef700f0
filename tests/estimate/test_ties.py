"""What a count model gains when any count above zero stands for a tie."""

import blockevidence as be
import numpy as np
import pytest
from blockevidence._estimate.ties import tie_gain
from blockevidence._sample.pool import Pool
from inference_cases import model_of
from scipy.special import logsumexp


@pytest.mark.parametrize("blocks", [1, 3])
@pytest.mark.parametrize("kind", ["undirected", "directed", "table"])
def test_the_gain_is_that_of_importance_sampling_from_the_posterior_of_the_counts(kind, blocks):
    rng, nodes, draws = np.random.default_rng(0), 18, 40_000
    labels = np.arange(nodes) % blocks
    members, same = np.eye(blocks)[labels], labels[:, None] == labels
    ties = (rng.random(same.shape) < 0.05 + 0.1 * blocks * same) & (
        kind == "table" or ~np.eye(nodes, dtype=bool)
    )
    ties = np.triu(ties) if kind == "undirected" else ties
    matrix = 1.0 * (ties | ties.T if kind == "undirected" else ties)
    model = model_of(
        {"table": "lbm"}.get(kind, kind), matrix, family=be.Poisson(2.0, 8.0), degree_corrected=True
    )

    def propensities(strengths):
        drawn = rng.gamma(1 + strengths, size=(draws, nodes))
        return nodes / blocks * drawn / (drawn @ same)

    sent = propensities(matrix.sum(1))
    received = sent if kind == "undirected" else propensities(matrix.sum(0))
    share = 1 - np.eye(blocks) / 2 * (kind == "undirected")
    shapes, pairs = 2 + share * (members.T @ matrix @ members), share * (nodes / blocks) ** 2
    cells = rng.gamma(shapes, 1 / (8 + pairs), (draws, blocks, blocks))
    rows, columns = np.nonzero(ties)
    ends = (
        np.sort([labels[rows], labels[columns]], axis=0) if kind == "undirected" else labels[[rows, columns]]
    )
    rates = cells[:, ends[0], ends[1]] * sent[:, rows] * received[:, columns]
    loops = share[0, 0] * (cells[:, labels, labels] * sent * received).sum(1) * (kind != "table")
    truth = logsumexp(np.log(np.expm1(rates) / rates).sum(1) + loops) - np.log(draws)
    partition = np.tile(labels, 1 + (kind == "table")).astype(np.uint8)[None]
    gain, _ = tie_gain(model._joint, Pool(partition, np.zeros((1, 0)), np.zeros((1, 2)), []))
    assert truth > 3 and gain == pytest.approx(truth, abs=0.7)
