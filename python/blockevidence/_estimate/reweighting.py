"""The evidence for one number of blocks from the chains of another, by Nobile's (2004) identity.

G enters a partition's mass only through its number of occupied blocks. So the ratio of two
evidences is a posterior mean over those numbers. It is taken in one step, never recursively.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Pair
from .._model.models import Model
from .._sample.regions import Region

_BATCHES = 12


@dataclass(frozen=True)
class Occupancy:
    """How many blocks the draws occupied."""

    counts: NDArray[np.int64]
    """Every pair of counts that was seen, one in each row."""
    shares: Floats
    """Their frequencies in each of a few long batches of draws."""
    effective: float

    @classmethod
    def of(cls, regions: Sequence[Region], masses: Floats, effective: float) -> Occupancy:
        series = [
            np.concatenate([chain.occupied for chain in region.chains]) @ [256, 1] for region in regions
        ]
        codes = np.unique(np.concatenate(series))
        shares = np.zeros((min(_BATCHES, *map(len, series)), len(codes)))
        for mass, values in zip(masses, series, strict=True):
            for row, batch in zip(shares, np.array_split(values, len(shares)), strict=True):
                row += mass * np.bincount(np.searchsorted(codes, batch), minlength=len(codes)) / len(batch)
        seen = shares.any(0)
        return cls(np.column_stack(np.divmod(codes[seen], 256)), shares[:, seen], effective)

    def covers(self, occupied: Pair) -> bool:
        return bool(((self.counts.min(0) <= occupied) & (occupied <= self.counts.max(0))).all())


def _log_labellings(blocks: Pair, counts: NDArray[np.int64]) -> Floats:
    """log G!/(G − k)!, which is −∞ where k > G."""
    total = np.zeros(len(counts))
    for count, occupied in zip(blocks, counts.T, strict=True):
        falling = np.concatenate([[0.0], np.log(np.arange(count, 0, -1)).cumsum(), [-np.inf]])
        total += falling[np.minimum(occupied, count + 1)]
    return total


def log_ratio(model: Model, occupancy: Occupancy, source: Pair, target: Pair) -> tuple[float, float]:
    """log Z(target) − log Z(source), and its error, which is infinite where the draws cannot tell."""
    counts, probabilities = occupancy.counts, occupancy.shares.mean(0)
    gains = _log_labellings(target, counts) - _log_labellings(source, counts)
    scale, growing = gains.max(), np.greater(target, source)
    if scale == -math.inf:
        return 0.0, math.inf
    weights = np.exp(gains - scale)
    mean = float(probabilities @ weights)
    weights /= mean
    # With no block to spare, the draws say nothing of the partitions that have more.
    cramped = float((probabilities * weights)[((counts == source) & growing).any(1)].sum())
    if cramped > 0.05:
        return 0.0, math.inf
    variance = max(
        float(probabilities @ (weights - 1) ** 2) / occupancy.effective,
        float((occupancy.shares @ weights).var(ddof=1)) / len(occupancy.shares),
    )
    # A count just beyond those seen may weigh far more, and is charged as one effective draw.
    beyond = np.clip(counts + np.sign(np.subtract(target, source)), np.minimum(source, 1), source)
    heaviest = float((_log_labellings(target, beyond) - _log_labellings(source, beyond)).max())
    unseen = math.exp(min(heaviest - scale, 50.0)) / mean / occupancy.effective
    shift = model._log_prior_normaliser(target) - model._log_prior_normaliser(source)
    return shift + float(scale) + math.log(mean), math.sqrt(variance + cramped**2 + unseen**2)
