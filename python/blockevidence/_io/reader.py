"""`read`: recognise a file's format and hand it to its parser."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable
from typing import Literal, TypedDict, Unpack, overload

from .._base.arguments import flag
from .._base.errors import InputError
from .build import build, check_request
from .data import Data
from .datasets import DATASETS, dataset_content
from .formats.delimited import parse_delimited
from .formats.excel import ZIP_SIGNATURE, sheet_grid
from .formats.gml import parse_gml
from .formats.graph_xml import parse_graph_xml
from .formats.market import BANNER, parse_market
from .formats.node_list import with_nodes
from .formats.pajek import parse_pajek
from .formats.source import Source, decode, load
from .layers import Directions, split_layers
from .listing import Listing
from .options import FORMATS, LAYER, Kind, Options, shown
from .tables.layout import grid_listing

_PARSERS: dict[str, Callable[[str, Options], Listing]] = {
    "mtx": parse_market,
    "gml": parse_gml,
    "graphml": parse_graph_xml,
    "gexf": parse_graph_xml,
    "pajek": parse_pajek,
}
_SIGNATURES = {
    "mtx": BANNER,
    "graphml": re.compile(r"\s*<(?:\?xml|!--|!doctype|(?:\w+:)?(?:graphml|gexf|html)[\s>])", re.IGNORECASE),
    "pajek": re.compile(r"(?:\s*+[%#].*+)*+\s*+\*(?:vertices|network)\b", re.IGNORECASE),
    "gml": re.compile(r'(?:\s*+(?:#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[', re.I),
}
_SUFFIXES = {".mtx": "mtx", ".gml": "gml", ".graphml": "graphml", ".gexf": "gexf"}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class _Reading(TypedDict, total=False):
    kind: Kind | None
    format: str | None
    source: str | int | None
    target: str | int | None
    weight: str | int | Literal[False] | None
    nodes: Source | Iterable[object] | None
    header: bool | None
    row_names: bool | None
    sheet: str | int | None
    separator: str | None
    decimal: str | None
    encoding: str | None


@overload
def read(
    path: Source, *, layer: None = None, directed: bool | None = None, **options: Unpack[_Reading]
) -> Data: ...
@overload
def read(
    path: Source, *, layer: str | int, directed: Directions = None, **options: Unpack[_Reading]
) -> dict[str, Data]: ...
def read(
    path: Source,
    *,
    directed: Directions = None,
    kind: Kind | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | Literal[False] | None = None,
    layer: str | int | None = None,
    nodes: Source | Iterable[object] | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Data | dict[str, Data]:
    """Read a network or a table from a file. Options left out are found from its content.

    Parameters
    ----------
    path : path, "-" or open file
        Plain or gzipped; "-" is standard input. If there is no such file, the name of a built-in
        data set: "karate", "florentine", "lesmis" or "davis".
    directed : bool, optional
        Overrides what the file declares and what its edges suggest. With `layer`, it may also be
        the names of the directed layers.
    kind : {"network", "table"}, optional
        By default a two-mode graph, or a matrix with different things on its two sides, is a table.
    format : {"edges", "matrix", "mtx", "gml", "graphml", "gexf", "pajek"}, optional
        The first two are the layouts of delimited text and of Excel sheets.
    source, target : str or int, optional
        The columns of an edge list, by heading or by number counted from 1.
    weight : str, int or False, optional
        The column or edge attribute that holds the values. False reads none.
    layer : str or int, optional
        The column that names each edge's layer. The result is then a dict from those names to networks,
        all on the same nodes.
    nodes : path or iterable of names, optional
        A node list. Its nodes that have no edge are added as isolated nodes.
    header, row_names : bool, optional
        Whether the first row holds headings, and whether the first column of a matrix holds names.
    sheet : str or int, optional
        The sheet of an Excel workbook, by name or by number counted from 1.
    separator : str, optional
        One character, "tab", or "space" for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text encoding.

    Returns
    -------
    Data
        Its `notices` say what was merged, ignored or assumed.

    Raises
    ------
    InputError
        If the file is malformed, ambiguous or past a limit.
    """
    if layer is None and isinstance(directed, Collection) and not isinstance(directed, str):
        raise InputError(f"Names of directed layers (--directed-layers) need {LAYER} too.")
    check_request(kind, None if layer is not None and isinstance(directed, Collection) else directed)
    if layer is not None and kind == "table":
        raise InputError(f"Layers are offered for networks, not for tables. Leave out {LAYER}.")
    options = Options(
        kind=kind, format=format, source=source, target=target, weight=weight, layer=layer, header=header,
        row_names=row_names, sheet=sheet, decimal=decimal, encoding=encoding,
        separator=_SEPARATOR_NAMES.get(separator, separator) if isinstance(separator, str) else separator,
    )  # fmt: skip
    _check(options)
    listing = _parse(path, options)
    if nodes is not None:
        listing = with_nodes(listing, nodes, encoding)
    if layer is not None:
        return split_layers(listing, directed)
    return build(listing, kind, None if directed is None else bool(directed))


def _check(options: Options) -> None:
    if options.format not in (None, *FORMATS):
        raise InputError(
            f"format= (--format) must be one of {', '.join(FORMATS)}, not {shown(options.format)}."
        )
    if options.decimal not in (None, ".", ","):
        raise InputError(f'decimal= (--decimal) must be "." or ",", not {shown(options.decimal)}.')
    flag("header", options.header)
    flag("row_names", options.row_names)
    separator = options.separator
    if separator is not None and (
        not isinstance(separator, str) or not re.fullmatch(r'[^"\r\n\0]', separator)
    ):
        raise InputError(
            f'separator= (--separator) must be one character, "tab" or "space", not {shown(separator)}.'
        )


def _parse(path: Source, options: Options) -> Listing:
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else None
    content: bytes | str
    if name in DATASETS and not os.path.isfile(name):
        content = dataset_content(name)
    elif name is None or name == "-" or os.path.lexists(os.path.expanduser(name)):
        content = load("-" if name == "-" else path)
    else:
        raise InputError(
            f"There is no file {name[:200]!r}. Check the path, "
            f"or name a built-in data set: {', '.join(DATASETS)}."
        )
    if isinstance(content, bytes) and content.startswith(ZIP_SIGNATURE):
        notices: list[str] = []
        if options.format in _PARSERS:
            raise InputError(
                "This is a zip archive or an Excel workbook. Unpack it, or omit format= (--format)."
            )
        listing = grid_listing(sheet_grid(content, options.sheet, notices), options)
        return listing.noting(*notices, *_unused(options, "an Excel sheet", "separator", "encoding"))

    notices = []
    text = decode(content, options.encoding, notices)
    del content
    format = options.format or _recognise(text, name or "")
    if format in _PARSERS:
        tabular = "source", "target", "header", "row_names", "sheet", "separator", "decimal"
        return _PARSERS[format](text, options).noting(*notices, *_unused(options, "this format", *tabular))
    return parse_delimited(text, options).noting(*notices, *_unused(options, "a text file", "sheet"))


def _recognise(text: str, name: str) -> str | None:
    """The content decides. The suffix only picks the parser that explains a damaged file."""
    for format, signature in _SIGNATURES.items():
        if signature.match(text):
            return format
    if re.match(r'\s*(?:\{\s*"|\[\s*[\[{]|(?:strict\s+)?(?:di)?graph\b[^\n{]{0,100}\{)', text):
        raise InputError(
            "JSON and DOT files are not read. Load the graph with networkx, or export it as GraphML."
        )
    return _SUFFIXES.get(os.path.splitext(name.lower().removesuffix(".gz"))[1])


def _unused(options: Options, what: str, *names: str) -> list[str]:
    return [
        f"Ignored {name}= (--{name.replace('_', '-')}), which does not apply to {what}."
        for name in names
        if getattr(options, name) is not None
    ]
