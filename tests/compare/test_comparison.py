"""Choosing the number of blocks, and the verdict on the choice."""

import blockevidence as be
import networkx as nx
import numpy as np
import pytest
from blockevidence._compare import study as _comparison
from blockevidence._estimate import pooling as _pooling
from blockevidence._estimate.estimate import Estimate
from blockevidence._estimate.pooling import check_bound
from inference_cases import assert_close, planted, reference


def test_the_range_is_found_and_runs_on_until_the_evidence_has_fallen():
    network = planted(120, 4, 0.5, 0.04)
    result = be.compare(network, rng=0)
    assert (result.best.blocks, result.best.reliable, result.warnings) == (4, True, [])
    assert result.rows[-1].log_z < result.best.log_z - 4
    assert len(set(zip(result.best.fit.labels, network.labels, strict=True))) == 4


def test_a_table_is_searched_on_both_sides():
    rates = 0.5 + 3 * np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]])
    table = be.simulate((120, 60), rates, family=be.Poisson(), rng=0)
    best = be.compare(be.LBM(table, family=be.Poisson()), rng=0).best
    assert (best.blocks, best.reliable) == ((4, 3), True)
    assert best.method in ("thames", "annealed")


def test_rows_that_follow_from_other_chains_match_enumeration():
    model = be.SBM(planted(12, 2, 0.8, 0.15))
    table = be.LBM(be.simulate((7, 7), [[0.9, 0.1], [0.1, 0.9]], rng=0))
    pairs = [(rows, columns) for rows in range(2, 8) for columns in range(2, 8)]
    derived = [row for row in be.compare(table, pairs, rng=0).rows if row.method == "nobile"]
    assert len(derived) >= 5
    for row in derived:
        assert_close(row, be.evidence(table, row.blocks, method="exact").log_z)
        assert row.fit.log_joint == pytest.approx(table.log_joint(row.fit.labels, row.blocks))
    assert {row.method for row in be.compare(model, range(1, 13), method="thames", draws=50).rows} == {
        "thames"
    }


def test_probabilities_follow_the_evidence_and_the_prior():
    result = be.compare("florentine", [1, 2], prior=lambda blocks: blocks**3)
    weights = np.exp([row.log_z for row in result.rows]) * [1, 8]
    assert result.probabilities == pytest.approx(weights / weights.sum())
    assert result.best.blocks == 2


def test_the_comparison_names_an_edge_and_a_close_call():
    assert any("edge of the range" in text for text in be.compare("karate", [1, 2], rng=0).warnings)
    assert any("not separated" in text for text in be.compare("karate", [5, 6, 7], rng=0).warnings)


def test_a_starved_run_is_not_called_reliable(shared):
    model, known = reference(shared, "email_eu_core")
    result = be.compare(model, [1, 20], sampler="gibbs", draws=200, rng=0)
    assert result.best.log_z < known[20][0] - 5
    assert not result.best.reliable
    assert any("missed a partition" in text for text in result.best.warnings)
    assert any("unreliable row" in text for text in result.warnings)


def test_a_chain_that_is_stuck_at_a_bad_start_is_not_called_reliable():
    network = planted(200, 4, 0.6, 0.02)
    result = be.evidence(network, 4, init=network.labels // 2, sampler="gibbs", draws=200, rng=0)
    proven = be.SBM(network).log_joint(network.labels, 4)
    assert result.log_z < proven and not result.reliable
    assert result.log_z + 2 * result.se > proven


def test_a_doubtful_winner_keeps_the_start_and_draws_that_it_was_given():
    network = planted(200, 4, 0.6, 0.02)
    result = be.compare(network, [4, 5], init=network.labels // 2, sampler="gibbs", draws=50, rng=0)
    # A start from the search would have all four blocks.
    assert all(row.occupied < 4 and not row.reliable for row in result.rows)


def test_a_value_below_a_proven_bound_fails():
    estimate = Estimate("thames", -10.0, 0.1)
    assert check_bound(estimate, -9.9).sound
    assert not check_bound(estimate, -9.0).sound


def test_too_few_draws_are_named():
    result = be.evidence("karate", 6, method="thames", draws=10, rng=0)
    assert not result.reliable and "more draws" in " ".join(result.warnings)


def test_a_target_error_is_met():
    assert be.evidence("karate", 4, method="thames", target_se=0.012, rng=0).se <= 0.012


def test_255_blocks_work():
    result = be.evidence(planted(260, 2, 0.5, 0.02), 255, draws=8, chains=1, max_seconds=2, rng=0)
    assert result.fit.membership.shape == (260, 255)
    assert result.fit.membership.sum(1) == pytest.approx(1, abs=1e-4)


def test_a_winner_that_keeps_failing_gets_one_longer_run_and_stays_unreliable(monkeypatch):
    runs, sampled_row = [], _comparison.sampled_row

    def recorded(model, blocks, starts, method, settings, work, fewest=0):
        runs.append(work)
        return sampled_row(model, blocks, starts, method, settings, work, fewest)

    monkeypatch.setattr(_comparison, "sampled_row", recorded)
    monkeypatch.setattr(_comparison, "_SMALL_CONTENDER_WORK", 1.0)
    monkeypatch.setattr(_comparison, "_CONTENDER_SHARE", 0.0)
    monkeypatch.setattr(_comparison, "_SMALL_SCREENING_WORK", 0.0)
    monkeypatch.setattr(_comparison, "_SCREENING_SHARE", 0.005)
    monkeypatch.setattr(_pooling, "_FEWEST_EFFECTIVE", 10**9)
    result = be.compare(nx.ring_of_cliques(3, 12), range(1, 19), rng=0)
    assert runs[-1] > 2 * max(runs[:-1])
    assert not result.best.reliable
