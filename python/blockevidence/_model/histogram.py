"""One flexible law for a heap of values: a log-logistic curve, bent by a random histogram."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from .._base.logs import log_gamma, log_mean_exp
from .._base.types import Floats

_BINS = (1, 2, 4, 8, 16, 32, 64, 128, 256)
_CONCENTRATIONS = (0.3, 3.0, 30.0)
"""For each bin. The law is the even mixture over these and the numbers of bins."""
_LARGEST_WHOLE = 2.0**40
"""Beyond it, whole numbers are only reals that lost their fraction."""


def is_whole(values: Floats) -> bool:
    return bool(((values == np.floor(values)) & (np.abs(values) < _LARGEST_WHOLE)).all())


def log_pooled_likelihood(values: Floats) -> float:
    """The log probability of whole values other than zero, or else their log density.

    Order does not matter.
    """
    whole, sides = is_whole(values), [side for side in (values[values > 0], -values[values < 0]) if side.size]
    signs = sum(math.lgamma(side.size + 1) for side in sides) - math.lgamma(values.size + 2)
    return signs * bool((values < 0).any()) + sum(_of_positive(side, whole) for side in sides)


def _fitted_curve(values: Floats, whole: bool) -> tuple[float, float]:
    """The centre and scale of the logs. They are taken from the data, as the medians of other priors are."""
    logs, least = np.log(values), 1e-9 + 0.1 * whole / values.min()
    return float(logs.mean()), max(float(logs.std()) * math.sqrt(3) / math.pi, least)


def _of_positive(values: Floats, whole: bool) -> float:
    logs, (centre, scale) = np.log(values), _fitted_curve(values, whole)

    def log_odds(at: Floats) -> Floats:
        """Of a value below `at`. For whole values, the first also takes all below it."""
        return np.where(whole & (at < 1), -np.inf, (np.log(at) - centre) / scale)

    def log_mass(low: Floats, high: Floats) -> Floats:
        return np.log(-np.expm1(low - high)) - np.logaddexp(0, low) - np.logaddexp(0, -high)

    if whole:
        curve = log_mass(log_odds(values - 0.5), log_odds(values + 0.5))
    else:
        curve = (
            -np.logaddexp(0, log_odds(values)) - np.logaddexp(0, -log_odds(values)) - logs - math.log(scale)
        )
    gains, ordered = [], np.sort(values)
    for bins, concentration in product(_BINS, _CONCENTRATIONS):
        shares = np.arange(1, bins) / bins
        edges = np.exp(np.clip(centre + scale * np.log(shares / (1 - shares)), -700, 700))
        edges = np.unique(np.maximum(np.floor(edges), 1) + 0.5 if whole else edges)
        odds = np.concatenate([[-np.inf], log_odds(edges), [np.inf]])
        log_masses = log_mass(odds[:-1], odds[1:])
        counts = np.diff(np.searchsorted(ordered, edges), prepend=0, append=len(values))
        total, seen = concentration * bins, counts > 0
        # Γ(α + n) / Γ(α) = α Γ(α + n) / Γ(α + 1), which holds up where α underflows.
        log_shapes, counts = math.log(total) + log_masses[seen], counts[seen]
        rising = log_shapes + log_gamma(np.exp(log_shapes) + counts) - log_gamma(np.exp(log_shapes) + 1)
        gains.append(
            rising.sum() - counts @ log_masses[seen] + math.lgamma(total) - math.lgamma(total + len(values))
        )
    return float(curve.sum()) + log_mean_exp(np.array(gains))
