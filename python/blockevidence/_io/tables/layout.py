"""Find where the data of a grid begin, and whether they are an edge list or a matrix."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..build_matrix import loose_name
from ..data import counted
from ..listing import Listing
from ..options import AS_EDGES, AS_MATRIX, NO_HEADER, SEPARATOR, Options, shown
from ..values import is_missing, is_number, is_numeric, is_word
from .edge_table import parse_edge_table
from .grid import Grid
from .headings import find_ends, find_weight, heads_row_names, simplified
from .matrix_table import parse_matrix_table
from .split import SPACES

_MOST_TITLE_ROWS = 20
_SAMPLE_ROWS = 1000
_WIDEST_PLAIN_EDGE_LIST = 4
_INTEGER = re.compile(r"-?[0-9]+")
# numpy.savetxt writes ids as 1.000000000000000000e+00.
_SAVED_FLOAT = re.compile(r"[0-9]+\.[0-9]+(?:e\+[0-9]+)?")


def grid_listing(grid: Grid, options: Options, headings: list[str] | None = None) -> Listing:
    """`headings` are those of a header that stood in a comment."""
    notices: list[str] = []
    if not len(grid) and (headings is None or options.format == "matrix"):
        raise InputError("The input holds only comments and empty rows. Give an edge list or a matrix.")
    if headings is None:
        grid = _without_margins(_without_title(grid, options, notices))
        if options.header is not False and options.format != "matrix" and _names_ends(grid, 0, options):
            headings, grid = grid.row(0), grid.rows(slice(1, None))
            if grid.separator == SPACES and _has_r_row_numbers(grid, len(headings)):
                headings = ["", *headings]
                notices.append("Ignored the row numbers in the first column, which has no heading.")
    chosen = any(choice is not None for choice in (options.source, options.target, options.layer)) or bool(
        options.weight
    )
    if options.format is None and headings is None and not chosen:
        is_edge_list = _is_edge_list(grid, options, notices)
    else:
        is_edge_list = options.format != "matrix"
    listing = parse_edge_table(grid, headings, options) if is_edge_list else parse_matrix_table(grid, options)
    return listing.noting(*notices)


def _has_r_row_numbers(grid: Grid, headings: int) -> bool:
    if len(grid) < 2 or (grid.widths != headings + 1).any():
        return False
    return all(cell == str(number) for number, cell in enumerate(grid.texts_of(grid.column(0)), 1))


def _names_ends(grid: Grid, index: int, options: Options) -> bool:
    """Whether a row is the header of an edge table."""
    row = grid.row(index)
    names = [simplified(cell) for cell in row]
    chosen = [c for c in (options.source, options.target) if isinstance(c, str) and not c.isdigit()]
    if chosen:
        return all(simplified(choice) in names for choice in chosen)
    ends = find_ends(row)
    if ends is None:
        return False
    # "from" and "to" may be words in a network of words, or the names of a matrix's nodes.
    below = grid.rows(slice(index + 1, index + _SAMPLE_ROWS))
    pairs = zip(*(below.texts_of(below.column(end)) for end in ends), strict=True)
    own = row[ends[0]], row[ends[1]]
    if own[0].lower() != "source" and any(pair != own and set(pair) & set(own) for pair in pairs):
        return False
    return min(ends) == 0 or not set(own) <= set(below.texts_of(below.column(0)))


def _without_title(grid: Grid, options: Options, notices: list[str]) -> Grid:
    usual = int(np.median(grid.widths[-_SAMPLE_ROWS:]))
    top = [grid.row(index) for index in range(min(len(grid), _MOST_TITLE_ROWS))]
    filled = [sum(map(bool, row)) for row in top]
    if max(filled) < 2 and options.format != "matrix":
        raise InputError(
            f"Line {grid.lines[0]}: {shown(max(top[0]))} is a single column, and an edge list needs two. "
            f"Name the character between the columns with {SEPARATOR}."
        )

    def is_title(index: int) -> bool:
        row = top[index]
        first = next(filter(None, row))
        if not is_word(first):
            return False
        if filled[index] == 1:
            # The header of a one-column table has an empty corner and one name.
            return max(filled) > 1 and (bool(row[0]) or max(filled) > 2)
        if grid.separator == SPACES and len(row) not in (usual, usual - 1):
            return all(map(is_word, row[-2:])) or len(row) > usual + 1
        if len(row) < usual - 1:
            return True
        # A spreadsheet pads a title to the width of the table.
        return 2 * filled[index] <= usual and bool(row[0]) and any(map(is_header, top[index + 1 : index + 6]))

    def is_header(row: list[str]) -> bool:
        return sum(map(is_word, row)) >= usual - 1

    named = options.header is not False and options.format != "matrix"
    start = next((i for i in range(len(top)) if named and _names_ends(grid, i, options)), None)
    # What stands above a header is a title only if it does not look like the rows below.
    if start is None or (start > 3 and min(filled[:start]) >= usual):
        start = next((index for index in range(len(top)) if not is_title(index)), 0)
        start = max(start, _paragraph_above(grid, top, usual))
    if start:
        title = " ".join(filter(None, top[0]))
        notices.append(
            f"Ignored {counted(start, 'title line')} above line {grid.lines[start]}: {shown(title)}."
        )
    return grid.rows(slice(start, None))


def _paragraph_above(grid: Grid, top: list[list[str]], usual: int) -> int:
    """The rows of a title that holds the separator, and that only a blank line sets off."""
    gaps = np.flatnonzero(np.diff(grid.lines[:_SAMPLE_ROWS]) > 1) + 1
    if not len(gaps) or gaps[-1] > 4 or len(grid) - gaps[-1] < 2:
        return 0
    above = top[: gaps[-1]]
    if not all(is_word(row[0]) and sum(map(bool, row)) <= max(2, usual - 2) for row in above):
        return 0
    below = grid.rows(slice(len(above), None))
    own = grid.column(0)[: len(above)].tolist() + grid.column(1)[: len(above)].tolist()
    own = [code for code in own if is_word(grid.texts[code])]
    return 0 if any(np.isin(below.column(end), own).any() for end in (0, 1)) else len(above)


def _without_margins(grid: Grid) -> Grid:
    """Drop the empty columns that spreadsheets leave on either side."""
    if grid.codes[grid.starts[0]] and grid.codes[grid.starts[0] + grid.widths[0] - 1]:
        return grid
    filled = np.flatnonzero(grid.codes)
    first = filled[np.searchsorted(filled, grid.starts)] - grid.starts
    last = filled[np.searchsorted(filled, grid.starts + grid.widths) - 1] - grid.starts
    left, right = int(first.min()), int(last.max()) + 1
    return replace(grid, starts=grid.starts + left, widths=np.minimum(grid.widths, right) - left)


def _is_edge_list(grid: Grid, options: Options, notices: list[str]) -> bool:
    """Decide for a grid whose header, if it has one, names no source and target."""
    top = grid.row(0)
    if len(grid) == 1 and len(top) > 2 and all(map(is_word, top)) and options.header is not False:
        raise InputError(f"Line {grid.lines[0]}: no rows follow the header. Add them, or pass {NO_HEADER}.")
    body = grid.rows(slice(1, _SAMPLE_ROWS)) if len(grid) > 1 else grid
    width = max(len(top), int(np.median(body.widths)))
    first, second, third = (body.texts_of(body.column(index)) for index in range(3))
    is_numbered = heads_row_names(top[0]) and find_weight(top, range(len(top))) != 2
    if (is_numbered or len(top) < width) and _are_indexed_edges(first, second, third, width):
        raise InputError(
            f"Line {grid.lines[0]}: this may be a table with numbered rows, or a numbered edge list. "
            f"Pass {AS_MATRIX}, or source=2 and target=3 (--source 2 --target 3)."
        )
    if not top[0] or (
        len(top) == width - 1 and not any(map(is_number, top)) and len(set(first)) == len(first)
    ):
        return False
    if width <= 2 or options.row_names is not None:
        return options.row_names is None
    if len(grid) in (len(top), len(top) + 1) and len(grid) > 2:
        row_names = set(map(loose_name, grid.texts_of(grid.column(0))[1:]))
        if len(row_names) == len(grid) - 1 and row_names <= set(map(loose_name, top)) and width > 3:
            return False
    if (
        len(grid) == width == 3
        and first == top[1:]
        and not any(map(is_word, second + third))
        and is_word(top[2])
    ):
        return False

    has_header = options.header or (is_word(top[-1]) and not is_word(body.row(0)[-1]))
    ids = first + second + ([] if has_header else top[:2])
    unique = len(set(first)) == len(first) and top[0] not in first
    if not any(map(is_word, ids)):
        square = len(grid) - bool(has_header) == width
        if not all(map(_is_whole, filter(None, ids))):
            return False
        if len(grid) > 2 and {float(cell) for cell in ids if cell} <= {0, 1}:
            return False
        if (
            has_header
            and find_weight(top, range(2, len(top))) is not None
            and width <= _WIDEST_PLAIN_EDGE_LIST
        ):
            return True
        if square and all(map(_is_blank_or_zero, _diagonal(grid.rows(slice(-width, None))))):
            return False
        if square and width == _WIDEST_PLAIN_EDGE_LIST:
            notices.append(f"Read as a matrix. If it is an edge list, pass {AS_EDGES}.")
            return False
        if width > _WIDEST_PLAIN_EDGE_LIST or (has_header and unique and heads_row_names(top[0])):
            return False
        if width == _WIDEST_PLAIN_EDGE_LIST and options.kind == "table":
            return False
        if square or options.kind == "table" or width == _WIDEST_PLAIN_EDGE_LIST:
            notices.append(f"Read as an edge list. If it is a matrix, pass {AS_MATRIX}.")
        return True

    # Categories fill all the columns of a matrix alike, whereas names stay in the first two.
    categories = {cell for cell in second if not is_missing(cell)}
    if not any(map(is_word, categories)):
        return not unique and width <= _WIDEST_PLAIN_EDGE_LIST and all(map(_INTEGER.fullmatch, categories))
    has_a_slip = is_numeric(second) and not set(filter(is_word, second)) & set(first)
    if has_a_slip and (unique or width > _WIDEST_PLAIN_EDGE_LIST):
        return False
    if any(is_word(cell) and cell in categories for cell in third):
        return False
    if unique and not categories & set(first) and len(first) > 1:
        if heads_row_names(top[0]) and any(map(is_word, third)):
            return False
        notices.append(f"Read as an edge list. If it is a matrix, pass {AS_MATRIX}.")
    return True


def _are_indexed_edges(first: list[str], second: list[str], third: list[str], width: int) -> bool:
    """pandas and R write row numbers before the columns of an edge table."""
    serial = any(first == [str(number + start) for number in range(len(first))] for start in (0, 1))
    names = set(second + third)
    plausible = all(is_word(name) or _INTEGER.fullmatch(name) for name in names)
    return (
        width <= _WIDEST_PLAIN_EDGE_LIST
        and serial
        and plausible
        and len(names) > 3
        and len(names) >= min(len(first) / 10, 12)
        and bool(set(second) & set(third))
    )


def _is_whole(cell: str) -> bool:
    return bool(_INTEGER.fullmatch(cell) or (_SAVED_FLOAT.fullmatch(cell) and float(cell).is_integer()))


def _is_blank_or_zero(cell: str) -> bool:
    return is_missing(cell) or (_is_whole(cell) and float(cell) == 0)


def _diagonal(grid: Grid) -> list[str]:
    return [cell for index in range(len(grid)) for cell in grid.row(index)[index : index + 1]]
