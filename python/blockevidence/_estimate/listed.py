"""A truncation set for small data whose nodes depend too much on each other for a Cartesian one."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from .._base.logs import log_sum_exp
from .._base.types import Floats, Labels
from .cartesian import Size
from .target import Target


class ListedSet:
    """Every labelling of the partitions that single-node moves reach from `seeds`, above a log joint."""

    def __init__(self, target: Target, seeds: Labels, lowest_bar: float, expansions: int) -> None:
        assert target.joint is not None
        self.space = target.space
        fingerprints, self.log_joint, self.log_copies = _core.list_partitions(
            target.joint.core, target.group_prior, seeds, lowest_bar, expansions
        )
        self.fingerprints = np.sort(fingerprints)

    def log_share_inside(self, draws: Labels) -> Floats:
        theirs = self.space.fingerprints(draws)
        nearest = np.minimum(np.searchsorted(self.fingerprints, theirs), len(self.fingerprints) - 1)
        return np.where(self.fingerprints[nearest] == theirs, 0.0, -np.inf)

    def forecast_variances(self, bars: Floats, draws: Labels, shares: Floats) -> Floats:
        return np.zeros(len(bars))

    def measure(self, bar: float, members: Labels, log_terms: Floats) -> Size | None:
        log_size = log_sum_exp(self.log_copies[self.log_joint >= bar])
        return Size(log_size, 0.0, True, "listed") if math.isfinite(log_size) else None
