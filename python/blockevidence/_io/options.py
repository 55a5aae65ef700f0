"""The choices of `read` that reach a parser, and how messages name them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Kind = Literal["network", "table"]
FORMATS = ("edges", "matrix", "mtx", "gml", "graphml", "gexf", "pajek")

DIRECTED = "directed=True (--directed)"
AS_TABLE = 'LBM or kind="table" (--model lbm)'
AS_EDGES = 'format="edges" (--format edges)'
AS_MATRIX = 'format="matrix" (--format matrix)'
ENDS = "source= and target= (--source, --target)"
WEIGHT = "weight= (--weight)"
NO_WEIGHT = "weight=False (--no-weight)"
LAYER = "layer= (--layer)"
DIRECTED_LAYERS = "their names as directed= (--directed-layers)"
NODES = "nodes= (--nodes)"
SEPARATOR = "separator= (--separator)"
HEADER = "header=True (--header)"
NO_HEADER = "header=False (--no-header)"


@dataclass(frozen=True)
class Options:
    kind: Kind | None = None
    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    layer: str | int | None = None
    header: bool | None = None
    row_names: bool | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def shown(value: object) -> str:
    """Quote a piece of input for a message: short, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def some(values: Sequence[object], most: int = 5) -> str:
    listed = ", ".join(shown(value) for value in values[:most])
    return listed if len(values) <= most else f"{listed} and {len(values) - most:,} more"
