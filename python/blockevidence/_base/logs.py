"""Sums of numbers that are known by their logs."""

from __future__ import annotations

import numpy as np

from .types import Floats


def log_sum_exp(values: Floats) -> float:
    high = float(np.max(values, initial=-np.inf))
    return high if not np.isfinite(high) else high + float(np.log(np.exp(values - high).sum()))


def log_mean_exp(values: Floats) -> float:
    return log_sum_exp(values) - float(np.log(values.size))
