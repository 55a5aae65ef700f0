"""Families for a tie and then its weight. An absent tie has no weight, so sparse data stay sparse.

Their hyperparameters are always learned.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import whole_number
from .._base.logs import log_gamma
from .._base.pickling import public
from .._base.types import Floats
from . import hyperpriors
from .family import USE_SELECT, Encoding, Entries, Family
from .histogram import is_whole, log_pooled_likelihood
from .terms import Units

_MAX_TOTAL = 1e11
"""Of all counts. The log joint is a difference of terms of 25 times this size, so it is good to 0.001."""
_TILT = 0.7
"""Lets ties within groups be, say, twice as often strong as weak."""


def require_counts(entries: Entries, family: str) -> None:
    entries.require_numbers(family)
    stored, observed = entries.stored, entries.observed
    entries.refuse((stored < 0) | (stored > np.floor(stored)), f"a count is 0, 1, 2, … {USE_SELECT}")
    if observed.sum() > _MAX_TOTAL:
        reason = f"all counts may add up to {_MAX_TOTAL:g} at most, and these make {observed.sum():.2g}"
        entries.refuse(stored == observed.max(), f"{reason}. {USE_SELECT}")


def are_counts(weights: Floats) -> bool:
    return is_whole(weights) and bool((weights > 0).all() and weights.sum() <= _MAX_TOTAL)


def standard_units(values: Floats, is_log: bool = False) -> Units:
    if not values.size:
        return Units(is_log=is_log)
    return Units(float(values.mean()), float(values.std()) if np.ptp(values) > 1e-120 else 1.0, is_log)


def quantile_levels(values: Floats, count: int) -> Floats:
    """Each value's level, from 0.

    Equal values share a level, and signs do not, so there may be fewer or more.
    """
    distinct, positions, times = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) <= count:
        return positions.astype(float)
    below = np.cumsum(times)[:-1]
    cuts = set(np.flatnonzero(np.diff(distinct > 0)).tolist())
    # Each further cut goes where it leaves the levels most equal, which a heap of equal values can forbid.
    while len(cuts) < count - 1:
        ends = np.array([0, *below[sorted(cuts)], len(values)])
        at = int(np.diff(ends).argmax())
        inside = np.flatnonzero((below > ends[at]) & (below < ends[at + 1]))
        parts = max(round(count * np.diff(ends)[at] / len(values)), 2)
        if not inside.size:
            inside = np.setdiff1d(np.arange(len(below)), list(cuts))
            goal = np.median(below[inside])
        else:
            goal = ends[at] + np.diff(ends)[at] / parts
        cuts.add(int(inside[np.abs(below[inside] - goal).argmin()]))
    return np.searchsorted(sorted(cuts), positions).astype(float)


@public
@dataclass(frozen=True)
class Quantiles(Family):
    """A tie, and then which of a few `levels` of about equal size its weight falls in.

    It holds under any law of the weights, with signed and equal values, and no change of units that
    keeps their order and signs moves its groups. Within a level, weights follow one law for all blocks.
    """

    levels: int = 3
    _name, _words = "quantiles", "ranked weights"

    def __post_init__(self) -> None:
        whole_number("Quantiles' levels", self.levels, 2, 16)

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        entries.require_numbers("Quantiles")
        weights = entries.observed
        codes = quantile_levels(weights, self.levels)
        sizes = np.bincount(codes.astype(int), minlength=2)
        means = np.bincount(codes.astype(int), weights, 2) / np.maximum(sizes, 1)
        # One law for all ties says which weights occur, and the levels which tie has which. So this is a
        # probability of the weights themselves, although the levels were cut to fit them.
        orders = math.lgamma(weights.size + 1) - float(log_gamma(sizes + 1).sum())
        prior = hyperpriors.around(((sizes + 1) / (sizes + 1).sum()).tolist(), _TILT)
        term = entries.of_ties(
            "weights",
            "categorical",
            prior,
            codes,
            units=Units(level_means=tuple(means.tolist())),
            log_jacobian=log_pooled_likelihood(weights) + orders,
        )
        return Encoding(self, (term,), entries.stored, not is_whole(weights))


@public
@dataclass(frozen=True)
class LogNormal(Family):
    """A tie, and then a positive weight whose log is Gaussian, with a mean and variance for each pair
    of blocks."""

    _name, _words = "lognormal", "log-normal weights"

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        entries.require_numbers("LogNormal")
        entries.refuse(entries.stored < 0, f"a log-normal weight is positive. {USE_SELECT}")
        logs = np.log(entries.observed)
        units = standard_units(logs, is_log=True)
        term = entries.of_ties(
            "weights",
            "gaussian",
            hyperpriors.NORMAL,
            (logs - units.centre) / units.spread,
            units=units,
            log_jacobian=-float(logs.sum()) - logs.size * math.log(units.spread),
        )
        return Encoding(self, (term,), entries.stored, True)


@public
@dataclass(frozen=True)
class NegativeBinomial(Family):
    """A tie, and then a count of one plus a negative binomial: for overdispersed counts with extra zeros."""

    _name, _words = "negative_binomial", "overdispersed counts"

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        require_counts(entries, "NegativeBinomial")
        excess = entries.observed - 1
        prior = hyperpriors.negative_binomial((float(excess.sum()) + 1) / (excess.size + 1))
        term = entries.of_ties("weights", "negative_binomial", prior, excess, units=Units(centre=1.0))
        return Encoding(self, (term,), entries.stored)
