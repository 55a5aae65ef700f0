"""Sorted, merged entries, keyed by (row, column)."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .listing import Mask, Positions, Values
from .options import shown

_COLUMN_BITS = 32
# Rounding leaves a computed matrix, or sums taken in another order, this far from symmetric.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Entries:
    keys: NDArray[np.int64]
    values: Values

    @property
    def rows(self) -> NDArray[np.int32]:
        return (self.keys >> _COLUMN_BITS).astype(np.int32)

    @property
    def columns(self) -> NDArray[np.int32]:
        return self.keys.astype(np.int32)

    def __len__(self) -> int:
        return len(self.keys)

    def where(self, keep: Mask) -> Entries:
        return self if keep.all() else Entries(self.keys[keep], self.values[keep])

    def mirrored_pairs(self) -> int:
        """The number of pairs that are listed both ways. This is much quicker than `mirrors`."""
        rows, columns = self.rows, self.columns
        folded = _keys(np.minimum(rows, columns), np.maximum(rows, columns))
        folded.sort()
        return int(np.count_nonzero(folded[1:] == folded[:-1]))

    def off_diagonal(self) -> int:
        return int(np.count_nonzero(self.rows != self.columns))

    def mirrors(self) -> tuple[Mask, Values]:
        """For each entry (i, j): whether (j, i) is listed, and its value (zero if it is not)."""
        wanted = _keys(self.columns, self.rows)
        # A search in rising order stays in the cache.
        order = np.argsort(wanted)
        found = np.empty_like(order)
        found[order] = np.searchsorted(self.keys, wanted[order]).clip(max=len(self) - 1)
        listed = self.keys[found] == wanted
        return listed, np.where(listed, self.values[found], 0.0)

    def both_ways(self) -> Entries:
        """The full matrix of entries that list each pair once."""
        rows, columns = self.rows, self.columns
        apart = rows != columns
        return merge(
            np.append(rows, columns[apart]),
            np.append(columns, rows[apart]),
            np.append(self.values, self.values[apart]),
        )


def _keys(rows: Positions, columns: Positions) -> NDArray[np.int64]:
    keys = rows.astype(np.int64)
    keys <<= _COLUMN_BITS
    keys |= columns
    return keys


def agree(first: Values, second: Values) -> Mask:
    with np.errstate(all="ignore"):
        return np.isclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True)


def merge(
    rows: Positions,
    columns: Positions,
    values: Values | None,
    *,
    categories_between: Sequence[Hashable] | None = None,
) -> Entries:
    """Sort entries and add up repeats. Without values, count them.

    Categories cannot be added: with `categories_between` (the node names), repeats must agree.
    """
    keys = _keys(rows, columns)
    if values is None or (categories_between is None and (values == 1).all()):
        values = None
        keys.sort()
    elif not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys)
        keys, values = keys[order], values[order]
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    if is_first.all():
        return Entries(keys, np.ones(len(keys)) if values is None else values)
    starts = np.flatnonzero(is_first)
    if values is None:
        return Entries(keys[starts], np.diff(starts, append=len(keys)).astype(float))

    # A floating-point sum depends on its order, and the order of the lines must not matter.
    repeated = np.flatnonzero(~is_first | ~np.append(is_first[1:], True))
    values[repeated] = values[repeated][np.lexsort((values[repeated], keys[repeated]))]
    if categories_between is None:
        with np.errstate(all="ignore"):
            return Entries(keys[starts], np.add.reduceat(values, starts))
    clashes = np.flatnonzero(~is_first[1:] & ~agree(values[1:], values[:-1]))
    if len(clashes):
        row, column = divmod(int(keys[clashes[0]]), 1 << _COLUMN_BITS)
        raise InputError(
            f"The pair {shown(categories_between[row])}, {shown(categories_between[column])} is listed "
            "with different categories. Keep one for each pair."
        )
    return Entries(keys[starts], values[starts])
