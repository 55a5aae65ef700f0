"""The user's numbers of blocks and labels, checked against a model's nodes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import whole_number
from .._base.errors import InputError
from .._base.matching import is_a, positions_among
from .._base.types import Labels, Pair
from .._io import read_node_table
from .._io.formats.source import is_source


def check_blocks(blocks: Any, nodes: Pair, *, beyond_nodes: bool = False) -> Pair:
    table = nodes[1] > 0
    if table and not _is_pair(blocks):
        raise InputError(
            f"For a table, blocks is a pair (row blocks, column blocks), not {blocks!r}. "
            "compare() takes a list of pairs, such as itertools.product(range(1, 7), range(1, 5))."
        )
    counts = [whole_number("blocks", count, 1, _core.MAX_BLOCKS) for count in (blocks if table else [blocks])]
    for count, size, word in zip(counts, nodes, ("rows", "columns") if table else ("nodes",), strict=False):
        if count > size and not beyond_nodes:
            raise InputError(
                f"{count} blocks are more than the {size} {word} of the data. Ask for {size} at most."
            )
    return counts[0], counts[1] if table else 0


def check_labels(labels: Any, sides: Sequence[Sequence[Hashable]], blocks: Pair) -> Labels:
    """`sides` holds the node names of a network, or of a table's rows and columns."""
    if len(sides) == 1:
        return _numbered(labels, sides[0], blocks[0])
    if not _is_pair(labels):
        raise InputError("For a table, labels are a pair: those of the rows, and those of the columns.")
    return np.concatenate([_numbered(*side) for side in zip(labels, sides, blocks, strict=True)])


def labels_in_order(labels: Any, nodes: Sequence[Hashable]) -> Any:
    """A label for each node, or None: from a sequence, a mapping, a Series, a list of sets or a file."""
    if is_source(labels) or is_a(labels, "pandas", "DataFrame"):
        labels = only_column(read_node_table(labels, nodes), "The labels")
    elif isinstance(labels, list | tuple) and labels and all(isinstance(s, set | frozenset) for s in labels):
        groups, labels = labels, {node: at for at, members in enumerate(labels) for node in members}
        if len(labels) < sum(map(len, groups)):
            raise InputError("A node stands in two of the sets. Put each node in one.")
    if isinstance(labels, Mapping) or _is_named_series(labels):
        given = [*(label for _, label in labels.items()), None]
        return [given[at] for at in positions_among(nodes, list(labels.keys()))]
    return labels


def only_column(table: Mapping[str, Any], what: str) -> Any:
    if len(table) > 1:
        raise InputError(
            f"{what} have {len(table)} columns beside the names ({', '.join(list(table)[:6])}). Keep "
            "one of them."
        )
    return next(iter(table.values()))


def _is_pair(value: Any) -> bool:
    """A range of two is none: who passes (range(1, 3), range(1, 3)) as blocks means a grid."""
    return isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(value) == 2


def _is_named_series(labels: Any) -> bool:
    """The index 0, 1, 2, … is only the default of pandas, and names nothing."""
    return is_a(labels, "pandas", "Series") and labels.index.tolist() != list(range(len(labels)))


def _numbered(labels: Any, nodes: Sequence[Hashable], blocks: int) -> Labels:
    labels = labels_in_order(labels, nodes)
    try:
        values = np.asarray(labels)
    except ValueError:
        values = np.fromiter(labels, object)
    if values.shape == (len(nodes),) and values.dtype.kind in "OU":
        if absent := [node for node, label in zip(nodes, values, strict=True) if label is None]:
            raise InputError(
                f"The labels leave out the node {str(absent[0])!r}. "
                "Give one for every node, or an array in node order."
            )
        if all(isinstance(label, str) for label in values):
            names, values = np.unique(values, return_inverse=True)
            if len(names) > blocks:
                raise InputError(
                    f"The labels name {len(names):,} groups. Ask for that many blocks, not {blocks}."
                )
    if values.shape != (len(nodes),) or values.dtype.kind not in "biuf":
        raise InputError(
            f"Expected {len(nodes):,} whole numbers as labels, not {values.dtype} of shape {values.shape}."
        )
    if (bad := ~np.isin(values, np.arange(blocks))).any():
        at = int(bad.argmax())
        raise InputError(
            f"The node {nodes[at]!r} has the label {values[at]}, but with {blocks} blocks labels run from "
            f"0 to {blocks - 1}. If yours start at 1, subtract 1."
        )
    return values.astype(np.uint8)
