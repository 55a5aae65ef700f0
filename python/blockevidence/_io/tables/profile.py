"""What a sample of a table shows about each of its first columns."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..values import is_missing, is_number, is_word
from .grid import Grid

SAMPLE_ROWS = 20_000
# Fewer values are often distinct, or in order, by chance.
FEWEST_KEYS = 6
_MOST_COLUMNS = 16
_MOST_TEXTS = 300
# numpy.savetxt writes ids as 1.000000000000000000e+00.
_WHOLE = re.compile(r"-?[0-9]+(?:\.0*)?|[0-9]\.[0-9]+e\+[0-9]{1,2}")
# Years, and Unix times from 1989 to 2033 in seconds or milliseconds.
_TIME = re.compile(r"(?:19|20)[0-9]{2}|(?:[6-9]|1[0-9])[0-9]{8}(?:[0-9]{3})?|[0-9]{4}-[0-9]{2}-[0-9]{2}.*")


def is_whole(cell: str) -> bool:
    return bool(_WHOLE.fullmatch(cell)) and ("e" not in cell or float(cell).is_integer())


def are_keys(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether the first column holds rising whole numbers, as ids do, and the next one does not."""

    def rise(cells: Sequence[str]) -> bool:
        return all(map(is_whole, cells)) and all(float(a) < float(b) for a, b in pairwise(cells))

    return len(first) >= FEWEST_KEYS and rise(first) and not rise(second)


def spread(grid: Grid, rows: int) -> Grid:
    """Rows from all over, since the top of a sorted table is unlike the rest."""
    return grid.rows(slice(None, None, len(grid) // rows + 1))


class Column:
    def __init__(self, body: Grid, index: int, heading: str | None = None) -> None:
        self.index, self.heading = index, heading
        self.codes = spread(body, SAMPLE_ROWS).column(index)
        self.used, self.counts = np.unique(self.codes, return_counts=True)
        cells = body.texts_of(spread(body, _MOST_TEXTS).column(index))
        self.cells = [cell for cell in cells if not is_missing(cell)]
        self.is_text = 2 * sum(map(is_word, self.cells)) > len(self.cells)
        self.is_distinct = len(self.used) == len(self.codes)
        self.is_whole = all(is_whole(cell) or is_word(cell) for cell in self.cells)
        self.may_be_ids = (self.is_text or self.is_whole) and 5 * cells.count("") <= len(cells)
        self.is_times = bool(self.cells) and all(map(_TIME.fullmatch, self.cells))
        self.is_binary = all(is_whole(cell) and float(cell) in (0, 1) for cell in self.cells)
        self._texts = body.texts

    @cached_property
    def digits(self) -> float:
        """The digits before the decimal mark in a typical number."""
        numbers = [re.split(r"[^0-9]", cell.lstrip("+-"))[0] for cell in self.cells if is_number(cell)]
        return float(np.median([len(digits) for digits in numbers] or [1]))

    def shared(self, other: Column) -> int:
        """The number of values that both columns hold, other than marks of a missing one."""
        both = np.intersect1d(self.used, other.used, assume_unique=True)
        return len(both) - sum(is_missing(self._texts[code]) for code in both[:_MOST_COLUMNS].tolist())

    def likeness(self, other: Column) -> float:
        shared = self.shared(other)
        return shared / (len(self.used) + len(other.used) - shared)

    def loops(self, other: Column) -> tuple[int, float]:
        """How many rows hold one value in both columns, and how many would if they were unrelated."""
        _, mine, theirs = np.intersect1d(self.used, other.used, assume_unique=True, return_indices=True)
        expected = self.counts[mine] @ other.counts[theirs] / len(self.codes)
        return int(np.count_nonzero(self.codes == other.codes)), float(expected)

    def repeats(self, other: Column) -> tuple[int, float]:
        """How many rows repeat an earlier pair, and how many would if the columns were unrelated."""
        rows = len(self.codes)
        pairs = len(np.unique(self.codes.astype(np.int64) << 32 | other.codes))
        ties = [float(column.counts @ (column.counts - 1)) for column in (self, other)]
        return rows - pairs, min(ties[0] * ties[1] / (2 * rows * max(rows - 1, 1)), rows / 2)


def profile(body: Grid, headings: Sequence[str] | None, width: int, dropped: Collection[int]) -> list[Column]:
    kept = [index for index in range(min(width, _MOST_COLUMNS + len(dropped))) if index not in dropped]
    return [Column(body, i, headings[i] if headings and i < len(headings) else None) for i in kept]
