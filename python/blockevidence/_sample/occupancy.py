"""How many groups the draws have, and what follows from that for each number of blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.logs import log_of
from .._base.types import Floats, Pair
from .._model.joint import Joint
from .chains import Chain, stack_evenly
from .diagnostics import BATCHES, effective_size
from .mixture import Mixture, log_row_weights

_LARGEST_LOG = 50.0
"""Of a weight. Anything near it is hopeless, and more would overflow."""


def coded(groups: NDArray[np.int64]) -> NDArray[np.int64]:
    """One number for each pair of counts."""
    return groups[..., 0] * 256 + groups[..., 1]


@dataclass(frozen=True, eq=False)
class Occupancy:
    groups: NDArray[np.int64]
    """Every pair of counts that was seen, one in each row."""
    batches: Floats
    """Their frequencies in each of a few long batches of draws."""
    effective: float
    """The number of independent draws that they are worth. It is infinite after enumeration."""
    doubt: float = 0.0
    """The error of a frequency that comes from the weights of modes that chains do not cross between."""

    @classmethod
    def of(cls, modes: Sequence[Sequence[Chain]], shares: Floats, errors: Floats) -> Occupancy:
        """From each mode's chains, its share of the mass, and the error of that mass."""
        series = [stack_evenly([chain.occupied for chain in chains]).astype(np.int64) for chains in modes]
        codes = np.unique(np.concatenate([coded(each).ravel() for each in series]))
        count = min(BATCHES, *(each.size // 2 for each in series))
        own = np.zeros((len(modes), count, len(codes)))
        for batches, each in zip(own, series, strict=True):
            positions = np.searchsorted(codes, coded(each).ravel())
            batches[:] = [
                np.bincount(part, minlength=len(codes)) / len(part)
                for part in np.array_split(positions, count)
            ]
        pooled, groups = np.tensordot(shares, own, 1), np.column_stack(np.divmod(codes, 256))
        sizes = np.array(
            [min(effective_size(side.astype(float)) for side in np.moveaxis(each, 2, 0)) for each in series]
        )
        seen = pooled.any(0)
        return cls(
            groups[seen],
            pooled[:, seen],
            float(1 / (shares**2 / sizes).sum()),
            mixing_doubt(own.mean(1), shares, errors),
        )

    @property
    def probabilities(self) -> Floats:
        return self.batches.mean(0)


def mixing_doubt(laws: Floats, shares: Floats, errors: Floats) -> float:
    """The largest error in a probability under a mixture of `laws`, from the `errors` of their log
    weights."""
    return float(
        np.linalg.norm((shares * np.minimum(errors, 2))[:, None] * (laws - shares @ laws), axis=0).max()
    )


@dataclass(frozen=True, eq=False)
class Reweighted:
    """What a mixture's draws say of some rows, one in each line."""

    log_ratios: Floats
    """Of each row's evidence to the mixture's. −∞ where no draw fits the row."""
    errors: Floats
    weights: Floats
    """For each number of groups seen, its probability under the row over that under the mixture."""
    inflation: Floats
    """The number of the mixture's draws that is worth one of the row's own."""


def reweighted(joint: Joint, mixture: Mixture, occupancy: Occupancy, rows: list[Pair]) -> Reweighted:
    groups, probabilities = occupancy.groups, occupancy.probabilities
    steps = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    near = np.unique(
        np.clip(groups[:, None] + steps, joint.fewest_blocks, mixture.blocks).reshape(-1, 2), axis=0
    )
    seen, beyond = (
        log_row_weights(joint, rows, each) - mixture.log_weights[tuple(each.T)] for each in (groups, near)
    )
    log_ratios = np.logaddexp.reduce(seen + log_of(probabilities), axis=1)
    scale = np.where(np.isfinite(log_ratios), log_ratios, 0.0)[:, None]
    weights = np.exp(np.minimum(seen - scale, _LARGEST_LOG))
    inflation = np.where(np.isfinite(log_ratios), weights**2 @ probabilities, np.inf)
    if occupancy.effective == np.inf:
        return Reweighted(log_ratios, np.zeros(len(rows)), weights, np.ones(len(rows)))
    variance = np.maximum(
        (inflation - 1) / occupancy.effective,
        (weights @ occupancy.batches.T).var(1) / (len(occupancy.batches) - 1),
    )
    # A count just beyond those seen may weigh far more, and is charged as one effective draw.
    unseen = (
        np.maximum(np.exp(np.minimum((beyond - scale).max(1), _LARGEST_LOG)) - 1, 0) / occupancy.effective
    )
    errors = np.sqrt(variance + unseen**2 + (occupancy.doubt * np.ptp(weights, axis=1)) ** 2)
    return Reweighted(log_ratios, errors, weights, inflation + unseen**2 * occupancy.effective)
