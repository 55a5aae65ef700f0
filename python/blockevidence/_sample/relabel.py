"""Undoing label switching by ECR (Papastamoulis and Iliopoulos 2010)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.types import Labels, Pair

_BATCH_CELLS = 2**18
_MOST_BY_SUBSETS = 8
"""Importing SciPy's solver takes longer than a whole small analysis, which `_assign_by_subsets` spares."""


def relabel(draws: Labels, pivot: Labels, nodes: Pair, blocks: Pair) -> Labels:
    """Return a copy in which each draw's labels are permuted to agree most with the pivot's."""
    space, draws = _core.Space(nodes, blocks), draws.copy()
    for side, count in enumerate(blocks):
        for batch in _batches(draws, count):
            tables = space.agreement_tables(draws[batch], pivot, side).reshape(-1, count, count)
            space.permute(draws[batch], _best_permutations(tables), side)
    return draws


def distances(draws: Labels, pivot: Labels, nodes: Pair, blocks: Pair) -> NDArray[np.int64]:
    """For each draw, about the number of nodes that must move to give the pivot's partition."""
    space, moved = _core.Space(nodes, blocks), np.zeros(len(draws), np.int64)
    for side, count in enumerate(blocks):
        for batch in _batches(draws, count):
            tables = space.agreement_tables(draws[batch], pivot, side)
            # NumPy reduces quickly only along long rows.
            tables = np.ascontiguousarray(tables.T).reshape(count, count, -1)
            moved[batch] += nodes[side] - np.minimum(tables.max(0).sum(0), tables.max(1).sum(0))
    return moved


def _batches(draws: Labels, count: int) -> list[slice]:
    """None for a side with fewer than two blocks, where there is nothing to match."""
    if count < 2:
        return []
    step = max(min(_BATCH_CELLS // count**2, 64 * _BATCH_CELLS // draws.shape[1]), 1)
    return [slice(first, first + step) for first in range(0, len(draws), step)]


def _best_permutations(tables: NDArray[np.int32]) -> Labels:
    # Where no two occupied blocks want the same label, each gets its wish and no solver is needed.
    wishes = tables.argmax(2)
    occupied = np.take_along_axis(tables, wishes[..., None], 2)[..., 0] > 0
    ordered = np.sort(np.where(occupied, wishes, -1 - np.arange(tables.shape[1])), axis=1)
    contested = np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(1))
    if contested.size and tables.shape[1] <= _MOST_BY_SUBSETS:
        wishes[contested] = _assign_by_subsets(tables[contested])
    elif contested.size:
        from scipy.optimize import linear_sum_assignment

        costs = -tables[contested].astype(np.float64)
        wishes[contested] = [linear_sum_assignment(cost)[1] for cost in costs]
    return wishes.astype(np.uint8)


def _assign_by_subsets(tables: NDArray[np.int32]) -> NDArray[np.intp]:
    """`best[s]` is the highest agreement of the first blocks with the set s of labels, in every table."""
    size, count = tables.shape[:2]
    scores, bits, subsets = tables.transpose(1, 2, 0).copy(), 1 << np.arange(count), np.arange(1 << count)
    best = np.full((1 << count, size), -(2**30), np.int32)
    best[0] = 0
    # Adding a label that the set lacks leads to a set that is not yet filled in, and so loses.
    for block in range(count):
        level = subsets[np.bitwise_count(subsets) == block + 1]
        best[level] = (best[level[:, None] ^ bits] + scores[block]).max(1)
    chosen, left, every = np.empty((size, count), np.intp), np.full(size, subsets[-1]), np.arange(size)
    for block in reversed(range(count)):
        totals = best[left ^ bits[:, None], every] + scores[block]
        chosen[:, block] = np.where(left & bits[:, None], totals, -1).argmax(0)
        left ^= bits[chosen[:, block]]
    return chosen
