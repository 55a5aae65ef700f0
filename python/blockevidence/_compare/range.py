"""Which numbers of blocks to compare, when the user names none."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from .. import _core
from .._base.types import Pair
from .._model.models import Model
from .._sample.starts import Atlas

CLEARLY_FALLEN = 4.0
"""Nats below the best row: odds of about 50 to 1."""
MOST_ROWS = 300
_FINE_UP_TO = 12


def neighbours(model: Model, blocks: Pair) -> list[Pair]:
    """One block more or fewer on either side, within the data's and the core's limits."""
    first, second = blocks
    around = [(first - 1, second), (first + 1, second)] + (
        [(first, second - 1), (first, second + 1)] if second else []
    )
    limits = [min(nodes, _core.MAX_BLOCKS) for nodes in model._counts]
    return [
        pair
        for pair in around
        if all(min(most, 1) <= count <= most for count, most in zip(pair, limits, strict=True))
    ]


def frontier(model: Model, values: Mapping[Pair, float]) -> list[Pair]:
    """The unseen counts next to one whose value has not clearly fallen, most promising first."""
    bar = max(values.values()) - CLEARLY_FALLEN
    standing = sorted(
        (blocks for blocks, value in values.items() if value > bar), key=lambda blocks: -values[blocks]
    )
    unseen = dict.fromkeys(
        pair for blocks in standing for pair in neighbours(model, blocks) if pair not in values
    )
    return list(unseen)[: max(MOST_ROWS - len(values), 0)]


def first_rows(atlas: Atlas, log_prior: Callable[[Pair], float]) -> list[Pair]:
    """Every count near the forecast peak, and a coarse ladder up to it."""
    model = atlas.model
    peak = max(atlas.found_counts(), key=lambda blocks: atlas.forecast(blocks) + log_prior(blocks))
    values = {peak: atlas.forecast(peak) + log_prior(peak)}
    while unseen := frontier(model, values):
        values |= {blocks: atlas.forecast(blocks) + log_prior(blocks) for blocks in unseen}
    rungs = [count / max(peak) for count in range(1, max(peak))]
    if max(peak) > _FINE_UP_TO or peak[1]:
        rungs = [0.0, 0.06, 0.12, 0.25, 0.5, 0.75]
    ladder = {(max(round(peak[0] * rung), 1), peak[1] and max(round(peak[1] * rung), 1)) for rung in rungs}
    return sorted(values.keys() | ladder)
