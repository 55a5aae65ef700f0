"""Rows of text cells, from a delimited file or a sheet."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..listing import Mask, Positions

EMPTY = 0


@dataclass(frozen=True)
class Grid:
    """Each distinct text is stored once, so work on a cell is done once however often it recurs.

    Row i has `widths[i]` cells, from `codes[starts[i]]` on. A code is a position in `texts`, and
    `texts[EMPTY]` is "". No row is wholly empty.
    """

    texts: list[str]
    codes: NDArray[np.int32]
    starts: Positions
    widths: Positions
    lines: Positions
    separator: str = ""

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, index: int) -> list[str]:
        start = self.starts[index]
        return self.texts_of(self.codes[start : start + self.widths[index]])

    def texts_of(self, codes: Positions) -> list[str]:
        return list(map(self.texts.__getitem__, codes.tolist()))

    def column(self, index: int) -> NDArray[np.int32]:
        """The codes of one column; EMPTY where a row is too short."""
        codes = self.codes.take(self.starts + index, mode="clip")
        codes[self.widths <= index] = EMPTY
        return codes

    def block(self, first: int, stop: int) -> NDArray[np.int32]:
        """The codes of a range of columns that every row reaches."""
        return self.codes[np.add.outer(self.starts, np.arange(first, stop, dtype=np.int32))]

    def with_columns(self, columns: Sequence[int]) -> Grid:
        codes = np.column_stack([self.column(index) for index in columns]).ravel()
        widths = np.full(len(self), len(columns), np.int32)
        return replace(self, codes=codes, starts=np.cumsum(widths) - widths, widths=widths)

    def cells(self) -> tuple[Positions, Positions, NDArray[np.int32]]:
        """The row, the column and the code of every cell."""
        rows = np.repeat(np.arange(len(self), dtype=np.int32), self.widths)
        firsts = np.cumsum(self.widths, dtype=np.int32) - self.widths
        columns = np.arange(len(rows), dtype=np.int32) - firsts[rows]
        return rows, columns, self.codes[self.starts[rows] + columns]

    def without_columns(self, dropped: Collection[int]) -> Grid:
        if not dropped:
            return self
        rows, columns, codes = self.cells()
        keep = ~np.isin(columns, list(dropped))
        widths = np.bincount(rows[keep], minlength=len(self))
        return make_grid(self.texts, codes[keep], widths[widths > 0], self.lines[widths > 0], self.separator)

    def under(self, codes: Sequence[int] | Positions, line: int) -> Grid:
        """The grid with one more row on top."""
        return replace(
            self, codes=np.append(self.codes, np.array(codes, np.int32)),
            starts=np.append(np.int32(len(self.codes)), self.starts),
            widths=np.append(np.int32(len(codes)), self.widths), lines=np.append(np.int32(line), self.lines),
        )  # fmt: skip

    def rows(self, which: slice | Mask) -> Grid:
        return replace(self, starts=self.starts[which], widths=self.widths[which], lines=self.lines[which])

    def filled_beyond(self, width: int) -> int | None:
        """The first row that has something after its first `width` cells."""
        longer = np.flatnonzero(self.widths > width)
        if not len(longer):
            return None
        filled = np.append(0, np.cumsum(self.codes != EMPTY))
        starts = self.starts[longer]
        found = longer[filled[starts + self.widths[longer]] > filled[starts + width]]
        return int(found[0]) if len(found) else None

    def distinct(self, codes: Positions) -> tuple[list[str], NDArray[np.int32]]:
        """The texts that `codes` use, and each cell's position among them."""
        used = np.zeros(len(self.texts), bool)
        used.put(codes, True)
        unused = len(used) - int(used.sum())
        if used[unused:].all():
            # So it is for a plain edge list, where only the headings come before the names.
            return self.texts[unused:], np.subtract(codes, unused, dtype=np.int32)
        return list(compress(self.texts, used.tobytes())), (np.cumsum(used, dtype=np.int32) - 1).take(codes)


def make_grid(
    texts: list[str], codes: Positions, widths: Positions, lines: Positions, separator: str
) -> Grid:
    """A grid of consecutive rows, each of at least one cell. The empty ones are dropped."""
    starts = np.cumsum(widths, dtype=np.int32) - widths
    grid = Grid(texts, codes.astype(np.int32, copy=False), starts, widths, lines, separator)
    if not len(grid) or codes[starts].all():
        return grid
    return grid.rows(np.maximum.reduceat(codes, starts) != EMPTY)


def grid_from_rows(rows: Iterable[tuple[int, Sequence[str]]], separator: str = "") -> Grid:
    """Make a grid of (line number, cells) pairs."""
    code_of = {"": EMPTY}
    codes: list[int] = []
    widths, lines = [], []
    for line, cells in rows:
        if any(cells):
            codes += [code_of.setdefault(cell.strip(), len(code_of)) for cell in cells]
            widths.append(len(cells))
            lines.append(line)
            limits.check_cells(len(codes))
    return make_grid(
        list(code_of),
        np.array(codes, np.int32),
        np.array(widths, np.int32),
        np.array(lines, np.int32),
        separator,
    )
