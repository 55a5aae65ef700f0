"""The one form that every input takes before a model sees it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """A network or a table, as returned by `read` and `simulate`.

    Entries are sorted by (row, column) and each stands once. A pair that is not listed holds
    zero. An undirected network lists each pair with ``row <= column``. The diagonal is kept.

    Attributes
    ----------
    rows, columns : int32 arrays
        The position of each entry.
    values : float64 array
        The value of each entry: never zero, and NaN where it is missing.
    nodes : sequence
        The names of a network's nodes, or of a table's rows.
    column_nodes : sequence or None
        The names of a table's columns; None for a network.
    directed : bool or None
        None for a table.
    levels : tuple of str, or None
        For text categories, `values` are positions in this tuple (so unlisted pairs hold the first).
    notices : tuple of str
        What was merged, ignored or assumed on the way in.
    direction_reason : str
        Why the network counts as directed or not.
    """

    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: NDArray[np.float64]
    nodes: Sequence[Hashable]
    column_nodes: Sequence[Hashable] | None = None
    directed: bool | None = None
    levels: tuple[str, ...] | None = None
    notices: tuple[str, ...] = ()
    direction_reason: str = ""

    @property
    def is_table(self) -> bool:
        return self.column_nodes is not None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.nodes), len(self.nodes if self.column_nodes is None else self.column_nodes)

    @property
    def edges(self) -> int:
        """The number of observed entries other than zero, self-loops included."""
        return int(np.count_nonzero(~np.isnan(self.values)))
