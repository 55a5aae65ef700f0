"""The one form that every input takes before a model sees it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.pickling import public

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from .listing import Listing


@public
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
    # The entries as the source listed them, so that another direction or kind can be built later.
    # It is no argument of __init__, so `dataclasses.replace` drops it along with the old entries.
    _listing: Listing | None = field(default=None, init=False)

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

    def describe(self) -> str:
        """Say in one line what the data hold."""
        summary = self._summary()
        if self.direction_reason and not self.is_table:
            summary += f" ({self.direction_reason})"
        return summary

    def to_scipy(self) -> csr_array:
        """Return the full matrix, with both triangles if the network is undirected."""
        from scipy.sparse import csr_array

        rows, columns, values = self.rows, self.columns, self.values
        if not self.is_table and not self.directed:
            apart = rows != columns
            rows, columns = np.append(rows, columns[apart]), np.append(columns, rows[apart])
            values = np.append(values, values[apart])
        return csr_array((values, (rows, columns)), shape=self.shape, copy=True)

    def _check(self) -> None:
        """Users can make or alter one too, and the core relies on these rules."""
        (height, width), parts = self.shape, (self.rows, self.columns, self.values)
        cure = "Pass a matrix or a list of edges instead."
        if not height or not width:
            raise InputError("The data have no nodes. Give at least one.")
        if not all(
            isinstance(part, np.ndarray) and part.dtype == dtype and part.shape == (np.size(self.values),)
            for part, dtype in zip(parts, (np.int32, np.int32, np.float64), strict=True)
        ):
            raise InputError(f"Data needs int32 rows and columns and float64 values, of one length. {cure}")
        lowest = 0 if self.is_table or self.directed else self.rows
        inside = (self.rows >= 0) & (self.rows < height) & (self.columns >= lowest) & (self.columns < width)
        keys = self.rows * np.int64(width) + self.columns
        if not (inside.all() and (keys[1:] > keys[:-1]).all() and self.values.all()):
            raise InputError(
                "The entries of Data must be sorted, distinct, other than zero and inside the matrix (if "
                f"undirected, inside its upper triangle). {cure}"
            )

    def __repr__(self) -> str:
        return f"<Data: {self._summary()}>"

    def _summary(self) -> str:
        height, width = self.shape
        missing = len(self.values) - self.edges
        if self.is_table:
            parts = [f"table of {counted(height, 'row')} and {counted(width, 'column')}"]
            if self.levels is None:
                parts.append(f"{self.edges:,} non-zero")
        else:
            parts = [counted(height, "node"), counted(self.edges, "edge")]
        if self.levels is not None:
            parts.append(counted(len(self.levels), "level"))
        if missing or self.is_table:
            parts.append(f"{missing:,} missing")
        if not self.is_table:
            parts.append("directed" if self.directed else "undirected")
        return ", ".join(parts)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: 1 node, 2,000 nodes."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
