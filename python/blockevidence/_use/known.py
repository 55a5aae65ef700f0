"""The user's own labels, as a number for every node and a name for every number."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.matching import is_a
from .._base.types import Labels
from .._io.data import Data
from .._io.formats.source import is_source
from .._io.objects.arrays import is_absent
from .._model.labels import labels_in_order

Known: TypeAlias = tuple[Labels, list[Hashable]]


def is_sets(labels: Any) -> bool:
    return isinstance(labels, list | tuple) and all(isinstance(each, set | frozenset) for each in labels)


def listed(labels: Any, nodes: Sequence[Hashable]) -> list[Any]:
    """In the order of `nodes`, with None where there is none. A sequence keeps its own length."""
    ordered = labels_in_order(labels, nodes)
    values = list(ordered) if np.iterable(ordered) else [[]]
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not all(isinstance(value, Hashable) for value in values):
        raise InputError(
            "Labels are a sequence in node order, a mapping or Series by node, a list of sets, or a file."
        )
    # Files give every number as a float.
    return [
        None if is_absent(value) else int(value) if isinstance(value, float) and value.is_integer() else value
        for value in values
    ]


def _numbered(values: list[Any], nodes: Sequence[Hashable], word: str) -> Known:
    if len(values) != len(nodes):
        raise InputError(f"There are {len(values):,} labels for {len(nodes):,} {word}s. Give one for each.")
    if absent := [node for node, value in zip(nodes, values, strict=True) if value is None]:
        raise InputError(
            f"The labels leave out {len(absent):,} of the {len(nodes):,} {word}s, such as "
            f"{str(absent[0])!r}. Spell names as the data do, and give the rest a label such as 'other'."
        )
    names = sorted(
        set(values), key=lambda name: (0, name) if isinstance(name, int | float) else (1, str(name))
    )
    if len(names) > _core.MAX_BLOCKS:
        raise InputError(
            f"The labels name {len(names):,} groups, and the limit is {_core.MAX_BLOCKS}. Merge some."
        )
    numbers = {name: at for at, name in enumerate(names)}
    return np.array([numbers[value] for value in values], np.uint8), names


def known_sides(labels: Any, data: Data) -> list[Known | None]:
    """For each side. One side of a table may be unknown."""
    if data.column_nodes is None:
        return [_numbered(listed(labels, data.nodes), data.nodes, "node")]
    sides = (data.nodes, data.column_nodes)
    is_pair = isinstance(labels, tuple | list) and len(labels) == 2 and not is_sets(labels)
    if is_pair and any(each is not None for each in labels):
        values = [
            None if each is None else listed(each, nodes) for each, nodes in zip(labels, sides, strict=True)
        ]
    elif (
        is_source(labels)
        or is_sets(labels)
        or isinstance(labels, Mapping)
        or is_a(labels, "pandas", "Series", "DataFrame")
    ):
        if shared := set(map(str, sides[0])) & set(map(str, sides[1])):
            raise InputError(
                f"{min(shared)!r} names both a row and a column, so one set of labels could mean either. "
                "Rename them, or in Python give a pair: (rows, columns), with None for an unknown side."
            )
        values = [listed(labels, nodes) for nodes in sides]
        named = [
            len(each or ()) == len(nodes) and set(each or ()) != {None}
            for each, nodes in zip(values, sides, strict=True)
        ]
        values = (
            [each if is_named else None for each, is_named in zip(values, named, strict=True)]
            if any(named)
            else values
        )
    else:
        raise InputError("For a table, labels are a pair: (rows, columns), with None for an unknown side.")
    return [
        None if each is None else _numbered(each, nodes, word)
        for each, nodes, word in zip(values, sides, ("row", "column"), strict=True)
    ]
