"""THAMES (Metodiev et al.): the truncated harmonic mean over a set B = E ∩ {log joint ≥ q}.

1 / Z is the posterior mean of (the share of a draw's relabellings that lie in B) / (|B| p(Y, C)).
Each half of the draws tunes E and q for the other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._diagnostics import (
    ar1_variance,
    effective_size,
    effective_terms,
    log_mean_exp,
    relative_variance_of_mean,
)
from .._parallel import parallel_map
from .._regions import Fold, Region, Target, spread
from .._settings import next_seed
from .._types import Floats, Labels, Table
from .estimate import MORE_DRAWS, Estimate, Problem
from .set_size import SetSize, Size

ALPHAS = np.arange(1, 11) / 10
_TUNING_DRAWS = 2000
_FEWEST_EFFECTIVE = 50
_KEPT_COVERAGE = 0.8


def threshold(log_joint: Floats, alpha: float) -> float:
    """Just below the (1 − α) quantile, so that ties with it are inside whatever the rounding."""
    quantile = float(np.quantile(log_joint, 1 - alpha, method="lower"))
    return quantile - 1e-7 - 1e-13 * abs(quantile)


def set_criteria(ranks: NDArray[np.uint32], law: NDArray[np.floating], r: int) -> tuple[float, float]:
    """For the set of the r best draws: the log of the paper's variance, and of its mass under `law`."""
    allowed = ranks < r
    variance = np.log((allowed / law).sum(1)) - 2 * np.log(allowed.sum(1))
    return float(variance.sum(dtype=np.float64)), float(np.log((allowed * law).sum(1)).sum(dtype=np.float64))


def cartesian_set(target: Target, fold: Fold) -> NDArray[np.bool_]:
    """The labels that each node has in the r̂ best draws, with an r̂ for each side.

    r̂ minimises the paper's variance, among the sets that hold nearly as much mass as the largest.
    """
    ranks = target.space.count_labels(fold.draws[np.argsort(-fold.log_joint.ravel(), kind="stable")])[1]
    allowed = np.zeros(ranks.shape, bool)
    grid = np.unique(np.geomspace(1, len(fold.draws), 14).round().astype(int))[::-1]
    for span, count in target.sides:
        side_ranks, law = ranks[span, :count], np.exp(fold.log_law[span, :count])
        best, most = (math.inf, 1), -math.inf
        for r in grid:
            variance, mass = set_criteria(side_ranks, law, r)
            most = max(most, mass)
            if mass < most + math.log(_KEPT_COVERAGE):
                break
            best = min(best, (variance, r))
        allowed[span, :count] = side_ranks < best[1]
    return allowed


def log_terms(
    target: Target, allowed: NDArray[np.bool_], draws: Labels, log_joint: Floats, seed: int
) -> Floats:
    """The log of (the share of relabellings in E) / p(Y, C), in the shape of `log_joint`."""
    inside = target.space.log_relabellings_inside(draws, allowed, seed).reshape(log_joint.shape)
    return inside - target.log_permutations - log_joint


def truncate(terms: Floats, log_joint: Floats, bar: float) -> tuple[Floats, float]:
    """The terms of the draws above `bar`, scaled to at most one, and the log of the scale."""
    terms = np.where(log_joint >= bar, terms, -np.inf)
    scale = float(terms.max())
    return np.exp(terms - (scale if math.isfinite(scale) else 0.0)), scale


@dataclass(frozen=True)
class _Half:
    log_reciprocal: float
    variance: float
    effective: float
    alpha: float
    size: Size | None


def _choose_alpha(
    target: Target, tuning: Fold, allowed: NDArray[np.bool_], sizer: SetSize, seed: int
) -> float:
    chains, length = tuning.log_joint.shape
    columns = spread(length, max(_TUNING_DRAWS // chains, 2))
    log_joint = tuning.log_joint[:, columns]
    draws = tuning.draws[(np.arange(chains)[:, None] * length + columns).ravel()]
    terms = log_terms(target, allowed, draws, log_joint, seed)

    def variance(alpha: float) -> float:
        bar = threshold(tuning.log_joint, alpha)
        inside, _ = truncate(terms, log_joint, bar)
        if not inside.any():
            return math.inf
        return ar1_variance(inside) * len(columns) / length + sizer.forecast_variance(bar)

    return float(min(ALPHAS, key=variance))


def _half(target: Target, tuning: Fold, scored: Fold, work: float, seed: int) -> _Half:
    rng = np.random.default_rng(seed)
    allowed = cartesian_set(target, tuning)
    terms = log_terms(target, allowed, scored.draws, scored.log_joint, next_seed(rng))
    if np.isneginf(terms).all():
        return _Half(-math.inf, 0.0, 0.0, 0.0, None)
    log_law: Table = np.where(allowed, tuning.log_law, np.float32(-np.inf))
    sizer = SetSize(target, log_law, tuning.mean_counts, 2 * len(scored.draws), work, rng)
    alpha = _choose_alpha(target, tuning, allowed, sizer, next_seed(rng))
    bar = threshold(tuning.log_joint, alpha)
    inside, scale = truncate(terms, scored.log_joint, bar)
    if not inside.any():
        return _Half(-math.inf, 0.0, 0.0, alpha, None)
    effective = effective_terms(inside) * effective_size(inside) / inside.size
    members = np.flatnonzero(inside)
    size = sizer.measure(bar, scored.draws[members], terms.ravel()[members], worth_annealing=effective > 5)
    if size is None:
        return _Half(math.nan, 0.0, effective, alpha, None)
    # The last term is for what is too rare to have been seen, as when every draw is the same.
    variance = relative_variance_of_mean(inside) + size.variance + 1 / inside.size**2
    return _Half(scale + math.log(inside.mean()) - size.log_size, variance, effective, alpha, size)


def thames(region: Region, work: float, rng: np.random.Generator) -> Estimate:
    """The mass of one region. `work` is the nominal seconds for the size of the set."""
    first, second = region.folds
    jobs = [(first, second, next_seed(rng)), (second, first, next_seed(rng))]
    halves = parallel_map(lambda job: _half(region.target, job[0], job[1], work / 2, job[2]), jobs)
    halves = [half for half in halves if not math.isnan(half.log_reciprocal)]
    other = f"{MORE_DRAWS} On large data, method='annealed' needs far fewer."
    sizes = [half.size for half in halves if half.size is not None]
    claimed = region.claims(second.draws[spread(len(second.draws), 500)])
    if not sizes or not claimed.any():
        message = (
            f"THAMES is undefined here: no held-out draw, or no proposal, fell in its truncation set. {other}"
        )
        return Estimate("thames", None, None, (Problem(message),))

    reciprocals = np.array([half.log_reciprocal for half in halves])
    log_reciprocal = log_mean_exp(reciprocals)
    shares = np.exp(reciprocals - log_reciprocal) / len(halves)
    variance = float(shares**2 @ [half.variance for half in halves])
    effective = sum(half.effective for half in halves)
    problems = []
    if effective < _FEWEST_EFFECTIVE:
        problems.append(Problem(f"THAMES rests on only {effective:.0f} effective draws. {other}"))
    elif len(sizes) < 2 or not all(size.trusted for size in sizes):
        problems.append(
            Problem(f"The size of THAMES's truncation set rests on a few very large weights. {other}")
        )
    elif np.ptp(reciprocals) > 4 * math.sqrt(sum(half.variance for half in halves)) + 0.02:
        problems.append(
            Problem(
                f"THAMES differs by {np.ptp(reciprocals):.2f} nats between the halves of the run. {other}"
            )
        )
    if problems and len(sizes) == 2:
        variance = max(variance, float(np.ptp(reciprocals) / 2) ** 2)
    if not claimed.all():
        variance += relative_variance_of_mean(claimed[None].astype(float))
    details: dict[str, float | str] = {
        "alpha": halves[0].alpha,
        "effective_draws": effective,
        "set_size": sizes[0].method,
    }
    return Estimate(
        "thames", math.log(claimed.mean()) - log_reciprocal, math.sqrt(variance), tuple(problems), details
    )
