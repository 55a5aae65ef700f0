"""A grid that is a matrix, with or without names on its sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .build_matrix import as_r_name
from .grid import Grid
from .headings import heads_row_names
from .listing import Matrix, dense_matrix
from .names import first_repeat
from .options import AS_EDGES, HEADER, NO_HEADER, SEPARATOR, Options, shown
from .values import is_missing, is_number, is_word, parse_values

_SAMPLE_ROWS = 200
_TOTALS = ("total", "totals", "sum", "grand total")


def parse_matrix_table(grid: Grid, options: Options) -> Matrix:
    notices: list[str] = []
    headings, header_line = None, grid.lines[0]
    if _has_header(grid, notices) if options.header is None else options.header:
        headings, grid = grid.row(0), grid.rows(slice(1, None))
    if not len(grid):
        raise InputError(f"Line {header_line}: no rows follow the header. Add them, or pass {NO_HEADER}.")
    width = int(grid.widths[0] if headings is None else len(headings))
    if headings is not None and headings[0] and _lacks_corner(grid, width):
        headings, width = ["", *headings], width + 1
    _check_widths(grid, width)

    named = _has_row_names(grid, headings, width, notices) if options.row_names is None else options.row_names
    first = int(named)
    row_names = tuple(grid.texts_of(grid.column(0))) if named else None
    column_names = None if headings is None else tuple(headings[first:])
    for names, lines, side in (
        (row_names, grid.lines, "row"),
        (column_names, [header_line] * width, "column"),
    ):
        if names is None:
            continue
        if "" in names:
            raise InputError(f"Line {lines[names.index('')]}: a {side} has no name. Name it, or remove it.")
        if (repeat := first_repeat(names)) is not None:
            raise InputError(
                f"Line {lines[repeat]}: the {side} name {shown(names[repeat])} stands twice. "
                f"Give each {side} its own name, or pass {AS_EDGES} if this is an edge list."
            )
        if names and names[-1].lower() in _TOTALS:
            notices.append(
                f"The last {side}, {shown(names[-1])}, was read as data. Remove it if it holds sums."
            )

    def place(index: int) -> str:
        row, column = divmod(index, width - first)
        return f"Line {grid.lines[row]}, column {column + first + 1}"

    values, levels = parse_values(
        *grid.distinct(grid.block(first, width)),
        place,
        notices,
        decimal=options.decimal,
        separator=grid.separator,
    )
    if levels is None and np.isnan(values).any() and not (values == 0).any() and (values == 1).any():
        notices.append("Empty cells were taken as missing, and no cell is zero. If they mean zero, write 0.")
    return replace(
        dense_matrix(values),
        row_names=row_names, column_names=column_names, levels=levels, notices=tuple(notices), from_file=True,
    )  # fmt: skip


def _lacks_corner(grid: Grid, headings: int) -> bool:
    """R's write.table puts no heading above the row names."""
    return np.median(grid.widths) == headings + 1 and bool(grid.column(headings).any())


def _check_widths(grid: Grid, width: int) -> None:
    short = np.flatnonzero(grid.widths < width)
    wrong = int(short[0]) if len(short) else grid.filled_beyond(width)
    if wrong is not None:
        raise InputError(
            f"Line {grid.lines[wrong]}: a row of the matrix has {grid.widths[wrong]} cells where {width} are "
            f"expected. Give every row the same cells (NA for a missing one), or pass {SEPARATOR}; "
            f"for an edge list, pass {AS_EDGES}."
        )


def _sample_cells(grid: Grid) -> set[str]:
    """The texts in the first rows, apart from the first column."""
    return {cell for index in range(min(len(grid), _SAMPLE_ROWS)) for cell in grid.row(index)[1:]}


def _has_header(grid: Grid, notices: list[str]) -> bool:
    top, body = grid.row(0), grid.rows(slice(1, None))
    if not len(body):
        return False
    if first_repeat(top[1:]) is None and all(top[1:]) and (not top[0] or _lacks_corner(body, len(top))):
        return True
    cells = _sample_cells(body)
    names = top[1:] or top
    if any(map(is_word, names)):
        return not any(map(is_word, cells)) or 2 * sum(name in cells for name in names) < len(names)
    if first_repeat(names) is not None or any(map(is_missing, names)):
        return False
    first_column = body.texts_of(body.column(0))
    if any(map(is_word, cells)) or (is_word(top[0]) and (heads_row_names(top[0]) or names == first_column)):
        return True
    if len(top) > 2 and any(top == [str(i + start) for i in range(len(top))] for start in (0, 1)):
        notices.append(
            f"Line {grid.lines[0]} was taken as column numbers. If it holds values, pass {NO_HEADER}."
        )
        return True
    if is_word(top[0]) or len(grid) == len(top) + 1:
        notices.append(f"Line {grid.lines[0]} was taken as values. If it names the columns, pass {HEADER}.")
    return False


def _has_row_names(grid: Grid, headings: list[str] | None, width: int, notices: list[str]) -> bool:
    if width < 2:
        return False
    if headings is not None and heads_row_names(headings[0]):
        return True
    names = grid.texts_of(grid.column(0))
    cells = _sample_cells(grid)
    if any(map(is_word, names)):
        return not any(is_word(name) and name in cells for name in names)
    if headings is not None and set(map(as_r_name, names)) == set(map(as_r_name, headings[1:])):
        return True
    if len(grid) == width or first_repeat(names) is not None or not all(name.isdigit() for name in names):
        return False
    if any(map(is_word, cells)):
        return True
    is_serial = len(names) > 2 and any(
        names == [str(i + start) for i in range(len(names))] for start in (0, 1)
    )
    if is_serial or (headings is not None and sum(map(is_number, cells)) < len(names) / 2):
        notices.append(
            "The first column was taken as row names. If it holds values, pass row_names=False (--no-row-names)."
        )
        return True
    if headings is not None:
        notices.append(
            "The first column was taken as values. If it names the rows, pass row_names=True (--row-names)."
        )
    return False
