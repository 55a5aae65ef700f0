"""The fits of one run's rows and of its groups. It is the last task of a call."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats, Labels, Pair, fits
from .._model.joint import Joint
from .._results.records import Fit
from .._run.settings import Settings
from .._sample.fitting import polished, summarise
from .._sample.modes import Labellings
from .._sample.pool import Pool
from .._sample.search import Peak

_CANDIDATES = 3
"""The best draws that are polished for a row, unless its work is too little."""
_DRAWS, _PARAMETER_DRAWS = (8, 4000), (40, 8000)


@dataclass(frozen=True, eq=False)
class Wish:
    blocks: Pair
    groups: NDArray[np.int64]
    probabilities: Floats
    """Of those numbers of groups."""
    work: float
    has_no_empty_block: bool = False


def make_fits(
    joint: Joint, pool: Pool, wishes: list[Wish], climb: bool, settings: Settings, stream: tuple[int, ...]
) -> list[Fit]:
    """Unless `climb` is set, the pool's peaks are the best partitions as they stand."""
    rng, ranked = settings.stream(*stream), sorted(pool.peaks, key=lambda peak: -peak.score)

    @cache
    def improved(peak: Peak, keep_groups: bool) -> tuple[float, Pair, Labels]:
        labels = polished(joint, peak.labels, keep_groups) if climb or keep_groups else peak.labels
        labellings = Labellings.holding(joint.nodes, [labels])
        return float(joint.heights(labellings.blocks, labels[None])[0]), labellings.blocks, labels

    def best_for(wish: Wish) -> list[tuple[float, Pair, Labels]]:
        exactly = [peak for peak in ranked if peak.groups == wish.blocks] * wish.has_no_empty_block
        within = exactly or [peak for peak in ranked if fits(peak.groups, wish.blocks)]
        return [
            improved(peak, bool(exactly))
            for peak in within[: 1 + (_CANDIDATES - 1) * (wish.work > joint.core.height_cost(wish.blocks))]
        ]

    candidates, made = [best for wish in wishes for best in best_for(wish)], []
    for wish in wishes:
        fitting = (
            best_for(wish)
            if wish.has_no_empty_block
            else [best for best in candidates if fits(best[1], wish.blocks)]
        )
        height, _, pivot = max(fitting, key=lambda best: best[0])
        cells = wish.blocks[0] * (wish.blocks[1] or wish.blocks[0]) * len(joint.terms)
        count = int(np.clip(wish.work / (3e-8 * len(pivot) + 3e-7 * max(wish.blocks) ** 2), *_DRAWS))
        wanted = int(
            np.clip(wish.work / (2e-7 * cells + 3e-5 * bool(joint.coordinate_count)), *_PARAMETER_DRAWS)
        )
        drawn = pool.resampled(wish.groups, wish.probabilities, count)
        draws, coordinates = drawn or (pivot[None], joint.core.likeliest_coordinates(pivot)[None])
        made.append(
            summarise(
                joint, wish.blocks, draws, coordinates, pivot, height, wanted, rng, wish.has_no_empty_block
            )
        )
    return made
