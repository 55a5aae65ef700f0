"""The few draws that a round keeps, from which fits are made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Labels
from .chains import FEWEST_DRAWS, Chain, spread
from .occupancy import coded
from .search import Peak

_MOST_DRAWS, _MOST_BYTES = 4000, 2**22


@dataclass(frozen=True, eq=False)
class Pool:
    draws: Labels
    coordinates: Floats
    occupied: NDArray[np.int64]
    peaks: Sequence[Peak]
    """The best draw for each number of groups, with its height as the score."""

    @classmethod
    def of(cls, modes: Sequence[Sequence[Chain]], shares: Floats) -> Pool:
        """Each mode has its share of the draws."""
        room = np.clip(_MOST_BYTES // modes[0][0].draws.shape[1], FEWEST_DRAWS, _MOST_DRAWS)
        room = min(room, sum(len(chain.draws) for chain in modes[0]) / shares[0])
        parts, peaks = [], []
        for chains, share in zip(modes, shares, strict=True):
            for chain in chains:
                heights, occupied = chain.heights[chain.kept], chain.occupied[chain.kept].astype(np.int64)
                order = np.argsort(-heights, kind="stable")
                tops = order[np.unique(coded(occupied[order]), return_index=True)[1]]
                peaks += [
                    Peak(tuple(occupied[at].tolist()), *chain.state(at), float(heights[at])) for at in tops
                ]
                if count := round(room * share / len(chains)):
                    some = spread(len(heights), count)
                    parts.append((chain.draws[some], chain.coordinates[some], occupied[some]))
        draws, coordinates, occupied = map(np.concatenate, zip(*parts, strict=True))
        best = {peak.groups: peak for peak in sorted(peaks, key=lambda peak: peak.score)}
        return cls(draws, coordinates, occupied, list(best.values()))

    def resampled(
        self, groups: NDArray[np.int64], probabilities: Floats, count: int
    ) -> tuple[Labels, Floats] | None:
        """About `count` draws, in which these numbers of groups have these probabilities.

        None if there is none.
        """
        wanted, codes = np.zeros(256**2), coded(self.occupied)
        wanted[coded(groups)] = probabilities
        weights = wanted[codes] / np.bincount(codes)[codes]
        if not weights.any():
            return None
        count = min(count, 2 * int(np.count_nonzero(weights)))
        some = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) * weights.sum() / count)
        return self.draws[some], self.coordinates[some]
