"""THAMES as Metodiev et al. word it, for checking the paper.

The first half of the draws gives E. All of them give q, and the second half both chooses α and is
averaged. |B| comes from uniform draws on E. A network with an empty block takes Nobile's recursion.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._base.seeds import next_seed
from .._base.types import Floats, Pair
from .._sample.diagnostics import effective_count, relative_variance_of_mean
from .draws import Draws
from .estimate import FEWEST_TERMS, NO_ERROR_BELOW, USE_AUTO, Estimate, Problem
from .nobile import empty_shares, nobile
from .thames import ALPHAS, threshold

_METHOD = "thames_paper"
_EXPECTED_INSIDE = 20


def _choose_r(ranks: NDArray[np.uint32], law: Floats, half: int, total: int) -> int:
    """The r with the least variance under `law`, among those whose set has a mass of 20/T (supplement B)."""
    order = np.argsort(ranks, axis=1, kind="stable")
    ranks, law = np.take_along_axis(ranks, order, 1), np.take_along_axis(law, order, 1)
    seen = ranks < half

    def for_every_r(by_labels_admitted: Floats) -> Floats:
        steps = np.diff(by_labels_admitted, axis=1, prepend=0.0)
        return np.bincount(ranks[seen], steps[seen], half).cumsum()

    variance = for_every_r(np.log((1 / law).cumsum(1)) - 2 * np.log(np.arange(1, law.shape[1] + 1)))
    large_enough = for_every_r(np.log(law.cumsum(1))) >= math.log(_EXPECTED_INSIDE / total)
    return int(np.where(large_enough, variance, np.inf).argmin()) + 1 if large_enough.any() else half


def paper_set(first: Draws, total: int) -> NDArray[np.bool_]:
    """E, as the labels that it allows each node."""
    half = first.log_joint.size
    counts, ranks = first.target.space.count_labels(first.ranked())
    allowed = np.zeros(ranks.shape, bool)
    for span, blocks in first.target.sides:
        law = (1 + counts[span, :blocks]) / (blocks + half)
        allowed[span, :blocks] = ranks[span, :blocks] < _choose_r(ranks[span, :blocks], law, half, total)
    return allowed


def _ar1_relative_variance(terms: Floats) -> float:
    """Of the mean: the sample variance, times 1 / (1 − φ)² for the Yule-Walker φ."""
    centred = terms / terms.mean() - 1
    squares = float((centred**2).sum())
    phi = float((centred[:, 1:] * centred[:, :-1]).sum()) / squares if squares else 0.0
    return squares / (terms.size - 1) / terms.size / (1 - phi) ** 2


def direct(draws: Draws, allowed: NDArray[np.bool_], uniform: Floats, seed: int) -> Estimate:
    """`uniform` holds the log joints of uniform draws on E."""
    target, (_, second) = draws.target, draws.halves()
    inside = target.space.log_relabellings_inside(second.rows, allowed, seed).reshape(second.log_joint.shape)
    log_terms = inside - target.log_permutations - second.log_joint
    log_set, candidates = float(np.log(allowed.sum(1)).sum()), []
    for alpha, bar in zip(ALPHAS, threshold(draws.log_joint, ALPHAS), strict=True):
        truncated, hits = np.where(second.log_joint >= bar, log_terms, -np.inf), int((uniform >= bar).sum())
        if hits and math.isfinite(scale := float(truncated.max())):
            terms = np.exp(truncated - scale)
            log_reciprocal = scale + math.log(terms.mean()) - log_set - math.log(hits / len(uniform))
            variance = _ar1_relative_variance(terms)
            criterion = 2 * log_reciprocal + math.log(max(variance, 1e-300))
            candidates.append((criterion, float(alpha), log_reciprocal, variance, hits, terms))
    if not candidates:
        message = (
            "The paper's THAMES is undefined here: no draw of the second half, or no uniform draw on its "
            "Cartesian set, fell in the truncation set."
        )
        return Estimate(_METHOD, None, None, (Problem(message, USE_AUTO),))

    _, alpha, log_reciprocal, ar1, hits, terms = min(candidates, key=lambda candidate: candidate[:2])
    effective = effective_count(terms)
    variance = relative_variance_of_mean(terms) + 1 / hits - 1 / len(uniform) + 1 / terms.size**2
    problems = []
    if min(effective, hits) < FEWEST_TERMS:
        message = (
            f"The paper's THAMES has too few effective draws ({effective:.0f}), or too few uniform draws in "
            f"its truncation set ({hits:,})."
        )
        problems.append(Problem(message, USE_AUTO))
    details: dict[str, float | str] = {"alpha": alpha, "effective_draws": effective, "ar1_se": math.sqrt(ar1)}
    se = math.sqrt(variance) if min(effective, hits) >= NO_ERROR_BELOW else None
    return Estimate(_METHOD, -log_reciprocal, se, tuple(problems), details)


def thames_paper(draws: Draws, evidence_at: Callable[[Pair], Estimate], rng: np.random.Generator) -> Estimate:
    target, total = draws.target, draws.log_joint.size
    allowed = paper_set(draws.halves()[0], total)
    flat = target.log_law(allowed, 0.0)
    uniform = target.log_joint(target.space.propose(flat, total, next_seed(rng))[0])
    estimate = direct(draws, allowed, uniform, next_seed(rng))
    empty = empty_shares(draws, 0)
    # The paper gives tables no rule for empty blocks. The permanent needs none.
    if target.blocks[1] or not empty[:, empty.shape[1] // 2 :].any():
        return estimate
    stepped = nobile(draws, evidence_at)
    kept: dict[str, float | str] = {} if estimate.log_z is None else {"direct_log_z": estimate.log_z}
    remark = "A draw left a block empty, so the paper's rule takes Nobile's recursion from one block fewer."
    return replace(stepped, method=_METHOD, details=stepped.details | kept, remarks=(remark,))
