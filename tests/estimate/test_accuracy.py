"""THAMES, annealing and their combination against answers that owe nothing to sampling."""

import json
from itertools import product

import blockevidence as be
import networkx as nx
import numpy as np
import pytest
from blockevidence._estimate.pooling import Survey
from blockevidence._sample.chains import Chain
from blockevidence._sample.regions import Target
from hypothesis import given, settings
from hypothesis import strategies as st
from inference_cases import assert_close, model_of, planted, reference
from scipy.special import logsumexp

METHODS = ["thames", "annealed"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("number", range(24))
def test_the_reference_cases_of_every_family(shared, number, method):
    case = json.loads((shared / "reference" / "tiny.json").read_text())[number]
    family = getattr(be, case["family"].title())(**case["prior"])
    matrix = np.array(case["data"], dtype=float)
    model = model_of(case["kind"], matrix, family=family, concentration=case["concentration"])
    for blocks, truth in zip(case["blocks"], case["log_z"], strict=True):
        result = be.evidence(model, blocks, method=method, rng=number, threads=1)
        assert (result.method, result.reliable) == (method, True)
        assert_close(result, truth)
        assert abs(result.log_z - truth) < 0.15


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=25)
@given(st.integers(4, 9), st.integers(2, 4), st.floats(0, 1), st.booleans(), st.integers(0, 2**32))
def test_random_graphs_with_empty_blocks(method, nodes, blocks, density, directed, seed):
    model = be.SBM(be.simulate(nodes, [[density]], directed=directed, rng=seed))
    result = be.evidence(model, blocks, method=method, rng=seed, threads=1)
    assert_close(result, be.evidence(model, blocks, method="exact").log_z)
    assert result.se < 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("kind", "blocks"), [("directed", 3), ("undirected", 3), ("lbm", (3, 2))])
def test_degree_correction(kind, blocks, method):
    rng = np.random.default_rng(0)
    counts = rng.poisson(np.outer(*rng.exponential(1.3, (2, 7))))
    matrix = np.triu(counts) + np.triu(counts, 1).T if kind == "undirected" else counts
    model = model_of(kind, matrix, family=be.Poisson(), degree_corrected=True)
    result = be.evidence(model, blocks, method=method, rng=0)
    assert_close(result, be.evidence(model, blocks, method="exact").log_z)
    assert result.se < 0.1


@pytest.mark.parametrize("method", ["thames", "auto"])
def test_karate(shared, method):
    model, known = reference(shared, "karate")
    result = be.compare(model, range(1, 9), method=method, rng=0)
    for row in result.rows:
        assert row.reliable and row.se < 0.1
        assert_close(row, *known[row.blocks])


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover_at_their_rate(shared, method):
    model, known = reference(shared, "paper_hard")
    runs = [be.evidence(model, 3, method=method, draws=500, rng=seed, threads=1) for seed in range(80)]
    scores = np.array([(run.log_z - known[3][0]) / run.se for run in runs])
    # For 80 honest scores, each bound lies over three standard deviations out.
    assert abs(scores.mean()) < 0.4
    assert 0.6 < scores.std() < 1.27


def test_the_twin_from_its_planted_labels(shared):
    model, known = reference(shared, "cop28_twin")
    path = shared / "data" / "networks" / "cop28_twin.labels.csv"
    nodes, labels = np.loadtxt(path, int, delimiter=",", skiprows=1).T
    result = be.evidence(model, 12, method="thames", init=labels[nodes.argsort()] - labels.min(), rng=0)
    assert abs(result.log_z - known[12][0]) < 0.5
    assert_close(result, *known[12])


@pytest.mark.parametrize("method", METHODS)
def test_a_certain_partition_counts_once_for_each_labelling(method):
    network = planted(90, 3, 0.95, 0.02)
    model = be.SBM(network)
    result = be.evidence(model, 3, method=method, rng=0)
    assert result.log_z == pytest.approx(model.log_joint(network.labels, 3) + np.log(6), abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_modes_that_the_sampler_cannot_cross_are_added_up(method):
    """Three equal cliques in two blocks: any two of them may share one, so there are three equal modes."""
    cliques = np.arange(60) % 3
    model = be.SBM((cliques[:, None] == cliques) & ~np.eye(60, dtype=bool))
    truth = model.log_joint((cliques == 0).astype(int), 2) + np.log(2 * 3)
    for seed in range(4):
        result = be.evidence(model, 2, method=method, draws=400, chains=8, sampler="gibbs", rng=seed)
        assert result.diagnostics["modes"] > 1
        assert abs(result.log_z - truth) < 0.02 or (not result.reliable and result.se > 0.4)


@pytest.mark.parametrize("method", ["auto", *METHODS])
@pytest.mark.parametrize("seed", range(2))
def test_every_way_to_merge_groups_is_found_and_weighed(method, seed):
    """Four equal cliques in three blocks have six modes, between which chains seldom jump."""
    cliques = np.arange(48) % 4
    model = be.SBM((cliques[:, None] == cliques) & ~np.eye(48, dtype=bool))
    merged = [model.log_joint(np.array(blocks)[cliques], 3) for blocks in product(range(3), repeat=4)]
    result = be.evidence(model, 3, method=method, rng=seed)
    assert_close(result, logsumexp(merged))
    assert result.se < 0.4


@pytest.mark.parametrize("seed", range(4))
def test_the_best_way_to_merge_many_groups_is_found(seed):
    """Every way to deal twelve caves into two blocks gives a bound."""
    graph = nx.relaxed_caveman_graph(12, 10, 0.15, seed)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    model, caves = be.SBM(graph), np.arange(120) // 10
    merged = [model.log_joint(np.array(blocks)[caves], 2) for blocks in product(range(2), repeat=12)]
    result = be.evidence(model, 2, rng=seed)
    assert result.log_z + 4 * result.se > logsumexp(merged)
    assert result.fit.log_joint > max(merged) - 1e-6


def test_a_mode_is_not_dropped_for_one_whose_nodes_only_seem_independent():
    """Forty nodes that move as one look like 28 nats of entropy, and have 0.7."""
    rng, sharp = np.random.default_rng(0), np.arange(200) % 2
    loose = np.tile(np.arange(200) // 100, (400, 1))
    loose[:, :40] = rng.integers(2, size=(400, 1))
    chains = [
        Chain.of(origin, np.full(400, height), np.tile([2, 0], (400, 1)), draws.astype(np.uint8))
        for origin, (height, draws) in enumerate([(0.0, np.tile(sharp, (400, 1))), (-8.0, loose)])
    ]
    survey = Survey(Target((200, 0), (2, 0), None), chains, [], 1.0, rng)
    assert [region.trace.mean() for region in survey.regions] == [-8, 0]
