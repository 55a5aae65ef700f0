"""Settle kind and direction, and make the `Data`."""

from __future__ import annotations

from .._base.errors import InputError
from .build_edges import edges_as_network, edges_as_table
from .build_matrix import is_adjacency, matrix_as_network, matrix_as_table
from .data import Data
from .listing import Edges, Listing
from .options import Kind


def check_request(kind: object, directed: object) -> None:
    if kind not in (None, "network", "table"):
        raise InputError(f'kind must be "network", "table" or None, not {kind!r}.')
    if directed not in (None, True, False):
        raise InputError(f"directed must be True, False or None, not {directed!r}.")
    if kind == "table" and directed is not None:
        raise InputError("A table has no direction. Leave out directed= (--directed, --undirected).")


def build(listing: Listing, kind: Kind | None, directed: bool | None) -> Data:
    if directed is not None:
        kind, directed = "network", bool(directed)
    if isinstance(listing, Edges):
        if kind == "table" or (kind is None and listing.is_column is not None):
            data = edges_as_table(listing)
        else:
            data = edges_as_network(listing, directed)
    elif kind == "table" or (kind is None and not is_adjacency(listing)):
        data = matrix_as_table(listing)
    else:
        data = matrix_as_network(listing, directed)
    if 0 in data.shape:
        lacking = "rows or no columns" if data.is_table else "nodes"
        raise InputError(f"The data have no {lacking}. Give at least one.")
    object.__setattr__(data, "_listing", listing)
    return data
