"""A matrix as a network or as a table."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from .._base.errors import InputError
from .data import Data, counted
from .entries import Entries, agree, merge
from .listing import Matrix, Positions
from .names import first_repeat, numbered
from .options import AS_TABLE, DIRECTED, ENDS, shown


def is_adjacency(matrix: Matrix) -> bool:
    """Whether the matrix is square, with the same nodes on both sides as far as its names tell."""
    rows, columns = matrix.row_names, matrix.column_names
    if matrix.shape[0] != matrix.shape[1]:
        return False
    if rows is None or columns is None:
        return True
    return set(map(loose_name, rows)) == set(map(loose_name, columns))


def loose_name(name: Hashable) -> str:
    """Headers change case, and R turns the column names 7 and "a b" into X7 and a.b."""
    return re.sub(r"^[xv](?=[\d.])", "", re.sub(r"[\W_]", ".", str(name).casefold()))


def matrix_as_table(matrix: Matrix) -> Data:
    notices = list(matrix.notices)
    entries = _merged(matrix, matrix.columns, notices)
    return Data(
        entries.rows, entries.columns, entries.values,
        _names(matrix, matrix.row_names, 0), _names(matrix, matrix.column_names, 1),
        levels=matrix.levels, notices=tuple(notices),
    )  # fmt: skip


def matrix_as_network(matrix: Matrix, directed: bool | None) -> Data:
    height, width = matrix.shape
    if height != width:
        cure = (
            f"name its columns with {ENDS}" if matrix.from_file else "pass a list of (source, target) pairs"
        )
        raise InputError(
            f"A network needs a square matrix, and this one has {counted(height, 'row')} and "
            f"{counted(width, 'column')}. For a table, use {AS_TABLE}. For an edge list, {cure}."
        )
    notices = list(matrix.notices)
    nodes = _names(matrix, matrix.column_names if matrix.row_names is None else matrix.row_names, 0)
    entries = _merged(matrix, _aligned_columns(matrix, notices), notices)
    reason = "as requested"
    if not directed:
        entries = _complete_triangle(entries, height, notices)
        if directed is None:
            one_way = 2 * entries.mirrored_pairs() < entries.off_diagonal()
            directed = one_way or not agree(entries.values, entries.mirrors()[1]).all()
            reason = f"the matrix is {'not ' if directed else ''}symmetric"
        elif len(differing := np.flatnonzero(~agree(entries.values, entries.mirrors()[1]))):
            row, column = (shown(nodes[ends[differing[0]]]) for ends in (entries.rows, entries.columns))
            raise InputError(
                f"An undirected network needs a symmetric matrix, but the entry ({row}, {column}) differs "
                f"from ({column}, {row}). Make it symmetric, or pass {DIRECTED}."
            )
    if not directed:
        entries = entries.where(entries.rows <= entries.columns)
    return Data(
        entries.rows, entries.columns, entries.values, nodes,
        directed=directed, levels=matrix.levels, notices=tuple(notices), direction_reason=reason,
    )  # fmt: skip


def _names(matrix: Matrix, names: Sequence[Hashable] | None, axis: int) -> Sequence[Hashable]:
    if names is None:
        return numbered(matrix.shape[axis]) if matrix.from_file else range(matrix.shape[axis])
    if (repeat := first_repeat(names)) is not None:
        raise InputError(
            f"The name {shown(names[repeat])} stands twice on one side of the matrix. "
            "Give each row and each column a name of its own."
        )
    return names


def _merged(matrix: Matrix, columns: Positions, notices: list[str]) -> Entries:
    entries = merge(matrix.rows, columns, matrix.values)
    if repeats := len(columns) - len(entries):
        notices.append(f"Merged {counted(repeats, 'repeated value')} for the same entries by adding them.")
    return entries.where(entries.values != 0)


def _aligned_columns(matrix: Matrix, notices: list[str]) -> Positions:
    """The column of each entry, counted in the order of the rows."""
    rows, columns = matrix.row_names, matrix.column_names
    if rows is None or columns is None or rows is columns or tuple(rows) == tuple(columns):
        return matrix.columns
    for spelling in (str, loose_name):
        position = {spelling(name): index for index, name in enumerate(rows)}
        found = np.array([position.get(spelling(name), -1) for name in columns])
        in_place = found == np.arange(len(rows))
        if len(set(found.tolist()) - {-1}) == len(rows):
            if not in_place.all():
                notices.append("The columns were put in the order of the rows, by name.")
            return found[matrix.columns]
    if (in_place | (found < 0)).all():
        first = int(np.argmin(in_place))
        notices.append(
            f"Rows and columns have different names ({shown(rows[first])}, {shown(columns[first])}) and were "
            f"matched by position. If they are different things, use {AS_TABLE}."
        )
        return matrix.columns
    raise InputError(
        "The rows and columns of the matrix share only some names, in another order. "
        f"Give both sides the same names, or use {AS_TABLE}."
    )


def _complete_triangle(entries: Entries, size: int, notices: list[str]) -> Entries:
    """People fill in half of a symmetric matrix and leave the other half blank."""
    missing = np.isnan(entries.values)
    half = size * (size - 1) // 2
    if size < 3 or missing.sum() < half:
        return entries
    upper, lower = entries.rows < entries.columns, entries.rows > entries.columns
    for blank, filled, name in ((upper, lower, "upper"), (lower, upper, "lower")):
        if (missing & blank).sum() == half > (missing & filled).sum():
            notices.append(
                f"The {name} triangle is blank and was filled from the other one. "
                f"To keep it as missing, pass {DIRECTED}."
            )
            return entries.where(~blank).both_ways()
    return entries
