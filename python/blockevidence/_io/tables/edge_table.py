"""A grid with one edge a row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.errors import InputError
from ..data import counted
from ..listing import Edges, Positions, with_no_edge
from ..names import lookalikes
from ..options import (
    ENDS,
    HEADER,
    LAYER,
    NO_HEADER,
    NO_WEIGHT,
    NODES,
    SEPARATOR,
    WEIGHT,
    Options,
    shown,
    some,
)
from ..values import is_number, is_numeric, is_word, parse_values
from .grid import EMPTY, Grid
from .headings import choose_column, find_ends, find_weight, may_head_ends, may_head_weights, simplified

_SAMPLE_ROWS = 1000
_IS_ARC = {"directed": True, "undirected": False, "mutual": False}


def parse_edge_table(grid: Grid, headings: list[str] | None, options: Options) -> Edges:
    notices: list[str] = []
    if headings is None and _starts_with_header(grid, options, notices):
        if grid.widths[0] < 2:
            raise InputError(
                f"Line {grid.lines[0]}: the header has one column, and an edge list needs two. "
                f"Name the character between the columns with {SEPARATOR}."
            )
        headings, grid = grid.row(0), grid.rows(slice(1, None))
    width = len(headings) if headings else max(2, int(np.median(grid.widths[:_SAMPLE_ROWS])))
    if (longer := grid.filled_beyond(width)) is not None:
        raise InputError(
            f"Line {grid.lines[longer]}: {grid.widths[longer]} cells where {width} are expected. "
            f"Put quotes around a name or number that holds the separator, or pass {SEPARATOR}."
        )
    source, target = _end_columns(headings, width, options)
    if headings:
        grid = _without_repeated_header(grid, headings, (source, target), notices)
    ends = np.stack([grid.column(source), grid.column(target)])
    if (ends == EMPTY).any():
        row = int(np.argmax((ends == EMPTY).any(axis=0)))
        raise InputError(
            f"Line {grid.lines[row]}: {shown(' '.join(grid.row(row)).strip())} lacks a source or a target. "
            f"Complete or remove the line; isolated nodes go in a node list, with {NODES}."
        )
    nodes, ends = grid.distinct(ends)
    edges = Edges(ends[0], ends[1], None, nodes).sorted_by_name()

    if alike := lookalikes(nodes):
        notices.append(f"The names {shown(alike[0])} and {shown(alike[1])} look alike, and were kept apart.")

    def place(row: int) -> str:
        return f"Line {grid.lines[row]}"

    others = [i for i in range(width) if i not in (source, target) and (not headings or headings[i])]
    if options.layer is not None:
        layer = choose_column(options.layer, headings, width, "layer")
        if layer not in others:
            raise InputError(f"The layers cannot be in the source or target column. Correct {LAYER}.")
        others.remove(layer)
        names, layer_of = grid.distinct(grid.column(layer))
        if "" in names:
            raise InputError(f"{place(int(np.argmin(layer_of)))}: the layer is absent. Name it.")
        edges = replace(edges, layer_of=layer_of, layers=tuple(names))
    elif headings and "layer" in map(simplified, headings):
        notices.append(f"The layers were merged into one network. To keep them apart, pass {LAYER}.")
    for column in others:
        if headings and simplified(headings[column]) == "type":
            typed = with_edge_types(edges, *grid.distinct(grid.column(column)), place)
            if typed is not None:
                edges = typed
                others.remove(column)
                break
    weight = _weight_column(grid, headings, others, width, options, notices)
    if weight in (source, target):
        raise InputError(f"The weights cannot be in the source or target column. Correct {WEIGHT}.")
    if weight is not None:
        if (short := grid.widths <= weight).any():
            raise InputError(
                f"{place(int(np.argmax(short)))}: the weight is absent. "
                f"Add it, write NA for a missing value, or pass {NO_WEIGHT}."
            )
        values, levels = with_no_edge(
            *parse_values(
                *grid.distinct(grid.column(weight)), place, notices,
                decimal=options.decimal, separator=grid.separator,
            )
        )  # fmt: skip
        edges = replace(edges, values=values, levels=levels)
    ignored = [headings[column] if headings else column + 1 for column in others if column != weight]
    if ignored and options.weight is not False:
        notices.append(ignored_columns(ignored, f"To use one as the weights, pass {WEIGHT}."))
    return edges.noting(*notices)


def ignored_columns(names: Sequence[object], cure: str) -> str:
    return f"Ignored the column{'s' if len(names) > 1 else ''} {some(names)}. {cure}"


def with_edge_types(
    edges: Edges, texts: Sequence[str], cells: Positions, place: Callable[[int], str]
) -> Edges | None:
    """Apply Gephi's Type column. Return None if the column says something else."""
    known = np.array([text.lower() in _IS_ARC for text in texts], bool)
    if not known.any():
        return None
    if not known.all():
        row = int(np.argmin(known[cells]))
        raise InputError(
            f"{place(row)}: the type is {shown(texts[cells[row]])}. Write Directed or Undirected."
        )
    is_arc = np.array([_IS_ARC[text.lower()] for text in texts])[cells]
    mutual = ~is_arc if is_arc.any() and not is_arc.all() else None
    return replace(
        edges, declared_directed=bool(is_arc.any()), reason="the Type column says so", mutual=mutual
    )


def _end_columns(headings: list[str] | None, width: int, options: Options) -> tuple[int, int]:
    first = 1 if headings and not headings[0] and width > 2 else 0
    source, target = (find_ends(headings) if headings else None) or (first, first + 1)
    if options.source is not None:
        source = choose_column(options.source, headings, width, "source")
    if options.target is not None:
        target = choose_column(options.target, headings, width, "target")
    if source == target:
        raise InputError(f"The source and the target are the same column. Give two, with {ENDS}.")
    return source, target


def _starts_with_header(grid: Grid, options: Options, notices: list[str]) -> bool:
    if options.header is not None:
        return options.header
    choices = options.source, options.target, options.weight
    if any(isinstance(choice, str) and not choice.isdigit() for choice in choices):
        return True
    top, body = grid.row(0), grid.rows(slice(1, None))
    source, target = _end_columns(None, max(len(top), 2), options)
    if not len(body) or len(top) < 2:
        return False
    own = [grid.column(source)[0], grid.column(target)[0]]
    recurs = any(np.isin(body.column(end), own).any() for end in (source, target))
    sample = body.rows(slice(_SAMPLE_ROWS))
    above_numbers = [
        column
        for column, cell in enumerate(top[:20])
        if is_word(cell) and is_numeric(sample.texts_of(sample.column(column)))
    ]
    line = f"Line {grid.lines[0]} ({some(top)})"
    if recurs or not (is_word(top[source]) and is_word(top[target])):
        # A frame with default column names is written under the header 0,1,2.
        if len(top) > 1 and top == [str(number) for number in range(len(top))] and not recurs:
            names = sample.texts_of(sample.column(source))
            if all(map(is_word, names)):
                notices.append(f"{line} was taken as a header. If it is an edge, pass {NO_HEADER}.")
                return True
        if not recurs and is_word(top[source]) and not is_numeric(sample.texts_of(sample.column(target))):
            notices.append(f"{line} was taken as an edge. If it is a title or a header, pass {HEADER}.")
        return not top[0] and len(top) > 2
    if above_numbers or may_head_ends(top[source], top[target]):
        notices.append(
            f"{line} was taken as a header, with edges from {shown(top[source])} to {shown(top[target])}. "
            f"If not, pass {NO_HEADER}, or {ENDS}."
        )
        return True
    if not any(map(is_number, top)):
        notices.append(f"{line} was taken as an edge. If it is a header, pass {HEADER}.")
    return False


def _without_repeated_header(
    grid: Grid, headings: list[str], ends: tuple[int, int], notices: list[str]
) -> Grid:
    """Files that were joined end to end keep their headers."""
    repeated = np.ones(len(grid), bool)
    for end in ends:
        try:
            repeated &= grid.column(end) == grid.texts.index(headings[end])
        except ValueError:
            return grid
        if not repeated.any():
            return grid
    first = grid.lines[np.argmax(repeated)]
    notices.append(f"Ignored {counted(int(repeated.sum()), 'repeat')} of the header, from line {first} on.")
    return grid.rows(~repeated)


def _weight_column(
    grid: Grid,
    headings: list[str] | None,
    others: list[int],
    width: int,
    options: Options,
    notices: list[str],
) -> int | None:
    if options.weight is False:
        return None
    if options.weight is not None:
        return choose_column(options.weight, headings, width, "weight")
    if headings and (named := find_weight(headings, others)) is not None:
        return named if grid.column(named).any() else None
    if not others or (headings and (len(others) > 1 or not may_head_weights(headings[others[0]]))):
        return None
    sample = grid.rows(slice(_SAMPLE_ROWS))
    if not is_numeric(sample.texts_of(sample.column(others[0]))):
        return None
    name = shown(headings[others[0]]) if headings else others[0] + 1
    notices.append(f"Took column {name} as the weights. If it is something else, pass {NO_WEIGHT}.")
    return others[0]
