"""pandas and polars frames: edge tables and matrices."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import InputError
from ..listing import Edges, Listing, Matrix
from ..options import Kind, shown
from ..tables.edge_table import ignored_columns, with_edge_types
from ..tables.headings import find_ends, find_weight, heads_row_names, may_head_weights, simplified
from .arrays import array_listing, is_absent, named_edges, with_weights

Column = NDArray[Any]


def pandas_listing(frame: Any, kind: Kind | None) -> Listing:
    columns = [_pandas_column(frame.iloc[:, index]) for index in range(frame.shape[1])]
    index = tuple(frame.index.tolist())
    is_default = index == tuple(range(len(index)))
    return _frame_listing(tuple(frame.columns.tolist()), columns, None if is_default else index, kind)


def _pandas_column(series: Any) -> Column:
    values = series.to_numpy()
    return values if values.dtype.kind in "biuf" else series.to_numpy(dtype=object)


def polars_listing(frame: Any, kind: Kind | None) -> Listing:
    columns = [
        series.to_numpy()
        if series.dtype.is_float() or (series.dtype.is_integer() and not series.null_count())
        else np.fromiter(series.to_list(), object, len(series))
        for series in frame.get_columns()
    ]
    return _frame_listing(tuple(frame.columns), columns, None, kind)


def _frame_listing(
    headings: Sequence[Hashable], columns: list[Column], index: Sequence[Hashable] | None, kind: Kind | None
) -> Listing:
    if not columns:
        raise InputError("The frame has no columns. Give an edge table or a matrix.")
    same_sides = index is not None and set(map(str, index)) == set(map(str, headings))
    if not same_sides and (ends := find_ends(headings)):
        return _edge_table(headings, columns, ends)
    if index is None and _starts_with_names(headings, columns):
        notice = f"Took the column {shown(headings[0])} as the names of the rows."
        return _matrix(headings[1:], columns[1:], tuple(columns[0].tolist())).noting(notice)
    labelled = index is not None and not all(isinstance(name, int) for name in index)
    if not same_sides and not labelled and _is_edge_table(columns, kind):
        notice = (
            f"Took the columns {shown(headings[0])} and {shown(headings[1])} as the ends of the edges. "
            "To choose others, name them source and target; for a matrix, pass frame.to_numpy()."
        )
        return _edge_table(headings, columns, (0, 1)).noting(notice)
    return _matrix(headings, columns, index)


def _words(column: Column) -> set[str]:
    return {cell for cell in column.tolist() if isinstance(cell, str)} if column.dtype == object else set()


def _starts_with_names(headings: Sequence[Hashable], columns: list[Column]) -> bool:
    """polars has no index, and `read_csv` leaves row names in the first column."""
    if len(columns) < 2:
        return False
    first = [str(cell) for cell in columns[0].tolist()]
    if len(set(first)) < len(first):
        return False
    if set(first) == set(map(str, headings[1:])) and isinstance(headings[0], str):
        return True
    second = _words(columns[1])
    if second and (len(columns) == 2 or second & set(first) or not second & _words(columns[2])):
        return False
    return bool(_words(columns[0])) or (len(columns) > 2 and heads_row_names(headings[0]))


def _is_edge_table(columns: list[Column], kind: Kind | None) -> bool:
    if len(columns) < 2 or any(column.dtype.kind in "bf" for column in columns[:2]):
        return False
    names = _words(columns[0]) | _words(columns[1])
    if names and len(columns) > 2:
        return not names & _words(columns[2])
    if names:
        return kind != "table" or len(names) > 4
    return kind != "table" and len(columns) <= 3 and len(columns[0]) != len(columns)


def _edge_table(headings: Sequence[Hashable], columns: list[Column], ends: tuple[int, int]) -> Edges:
    def place(row: int) -> str:
        return f"Row {row}"

    edges = named_edges(columns[ends[0]], columns[ends[1]], "Row")
    others = [index for index in range(len(columns)) if index not in ends]
    for index in others:
        if simplified(headings[index]) == "type":
            texts, cells = np.unique(columns[index].astype(str), return_inverse=True)
            if typed := with_edge_types(edges, [text.strip() for text in texts.tolist()], cells, place):
                edges = typed
                others.remove(index)
                break
    weight = find_weight(headings, others)
    if weight is None and len(others) == 1 and columns[others[0]].dtype.kind in "biuf":
        heading = headings[others[0]]
        if may_head_weights(heading) and not heads_row_names(heading):
            weight = others[0]
            edges = edges.noting(f"Took the column {shown(headings[weight])} as the weights.")
    if weight is not None and not all(map(is_absent, columns[weight])):
        edges = with_weights(edges, columns[weight], place)
        others.remove(weight)
    if others:
        names = [headings[index] for index in others]
        edges = edges.noting(ignored_columns(names, "To use one as the weights, name it weight."))
    return edges


def _matrix(headings: Sequence[Hashable], columns: list[Column], index: Sequence[Hashable] | None) -> Matrix:
    # Default column numbers beside a named index are no names.
    unnamed = tuple(headings) == tuple(range(len(headings)))
    if unnamed and index is not None and set(index) == set(headings):
        unnamed = False
    if index is None and len(columns[0]) == len(headings) and set(headings) == set(range(len(headings))):
        index = range(len(headings))
        unnamed = False
    return replace(
        array_listing(np.column_stack(columns)), row_names=index, column_names=None if unnamed else headings
    )
