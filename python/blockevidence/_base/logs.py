"""Sums of numbers that are known by their logs."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .types import Floats


def log_sum_exp(values: ArrayLike) -> float:
    values = np.asarray(values, float)
    high = float(values.max(initial=-np.inf))
    return high + math.log(np.exp(values - high).sum()) if math.isfinite(high) else high


def log_mean_exp(values: Floats) -> float:
    return log_sum_exp(values) - math.log(values.size)


def shares_of(log_weights: ArrayLike) -> Floats:
    return np.exp(np.asarray(log_weights) - log_sum_exp(log_weights))


def log_of(values: ArrayLike) -> Floats:
    """−∞ for zero, with no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_product(left: Floats, right: Floats) -> Floats:
    """The product of two matrices, all in logs."""
    return np.stack([np.logaddexp.reduce(row[:, None] + right, axis=0) for row in left])


def log_gamma(values: ArrayLike) -> Floats:
    """For short arrays. Importing SciPy's takes longer than a small analysis."""
    return np.asarray(np.frompyfunc(math.lgamma, 1, 1)(values), float)
