"""The ICL and the variational bound."""

import math

import blockevidence as be
import numpy as np
import pytest
from blockevidence._estimate.criteria import best_bound
from blockevidence._run.settings import make_settings
from blockevidence._sample.mixture import Mixture
from hypothesis import given, settings
from literal_formulas import cases, seeds


def criterion(model, blocks, method, seed=0):
    result = be.evidence(model, blocks, method=method, rng=seed, threads=1)
    assert (result.method, result.se, result.interval()) == (method, None, None)
    assert any("no error" in warning for warning in result.warnings)
    return result


@settings(max_examples=25)
@given(cases(), seeds)
def test_the_icl_is_the_highest_log_joint(case, seed):
    result = criterion(case.model, case.blocks, "icl", seed)
    assert result.log_z == pytest.approx(case.log_joints.max(), abs=1e-8)
    assert case.log_joint(np.hstack(result.fit.labels)) == pytest.approx(result.log_z, abs=1e-8)


@settings(max_examples=30)
@given(cases(), seeds)
def test_ilvb_is_a_local_maximum_of_the_literal_bound_and_below_the_evidence(case, seed):
    joint, options = case.model._joint, make_settings(rng=seed, threads=1)
    mixture = Mixture.of(joint, {case.model._check_blocks(case.blocks): 0.0})
    bound, membership, _, converged = best_bound(joint, mixture, 5.0, options, options.stream())
    sides = [membership[span, :count] for span, count in case.sides]
    assert converged and bound == pytest.approx(case.variational_bound(sides), abs=1e-7)
    assert case.log_joints.max() - 1e-8 <= bound <= case.log_z + 1e-9
    rng = np.random.default_rng(seed)
    for _ in range(20):
        nudged = [side * np.exp(rng.normal(0, 0.02, side.shape)) for side in sides]
        assert case.variational_bound([side / side.sum(1, keepdims=True) for side in nudged]) < bound + 1e-5


@settings(max_examples=8)
@given(cases(), seeds)
def test_ilvbc_adds_the_labellings(case, seed):
    plain, corrected = (criterion(case.model, case.blocks, name, seed).log_z for name in ("ilvb", "ilvbc"))
    assert plain <= case.log_z + 1e-9
    assert corrected - plain == pytest.approx(math.log(math.prod(map(math.factorial, case.counts))))


@pytest.mark.parametrize("seed", range(5))
def test_ilvb_reaches_its_maximum_on_the_hard_graph(shared, seed):
    model = be.SBM(shared / "data" / "networks" / "paper_hard.csv", directed=True)
    assert 0 < -63.949040 - criterion(model, 2, "ilvb", seed).log_z < 2.85


@pytest.mark.parametrize("method", ["icl", "ilvb", "ilvbc"])
def test_one_block_gives_the_closed_form(method):
    assert criterion(be.SBM("karate"), 1, method).log_z == pytest.approx(-229.510064, abs=1e-6)


@pytest.mark.parametrize("method", ["ilvb", "ilvbc"])
def test_degree_correction_has_no_bound(method):
    model = be.SBM("karate", family=be.Poisson(), degree_corrected=True)
    with pytest.raises(be.InputError, match="not offered with degree correction"):
        be.evidence(model, 2, method=method)
