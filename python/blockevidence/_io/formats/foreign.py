"""Well-known formats that are not read, and the way to convert each."""

from __future__ import annotations

import os
import re

from ..._base.errors import InputError

_PASS = "and pass the result"
# Each has a name, how its content starts, and the cure.
_BINARY = (
    ("a MATLAB file", rb"MATLAB \d\.\d MAT", f'Load it with scipy.io.loadmat(path)["A"], {_PASS}'),
    (
        "an HDF5 file, such as .h5ad",
        rb"\x89HDF\r\n",
        f"Load it with anndata.read_h5ad(path).X or h5py, {_PASS}",
    ),
    (
        "an R data file",
        rb"(?:RD[XA][23]\n)?[XB]\n\0\0\0|RDA[23]\n",
        'In R, run write.csv(readRDS(path), "x.csv"); for .RData, load(path) first',
    ),
    ("a Python pickle", rb"\x80[\x02-\x05]", f"If you trust it, load it with pickle.load, {_PASS}"),
    ("a graph-tool file", rb"\xe2\x9b\xbe gt", 'Run graph_tool.load_graph(path).save("x.graphml")'),
    ("an SQLite database", rb"SQLite format 3", f"Query it with pandas.read_sql, {_PASS}"),
    ("a Stata file", rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", f"Load it with pandas.read_stata, {_PASS}"),
    ("an SPSS file", rb"\$FL[23]@", f"Load it with pandas.read_spss, {_PASS}"),
    ("a SAS file", rb"\0{12}\xc2\xea\x81\x60", f"Load it with pandas.read_sas, {_PASS}"),
    ("an old or encrypted Excel workbook", rb"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV"),
    ("a Zstandard archive", rb"\x28\xb5\x2f\xfd", "Unpack it with zstd -d"),
    ("a 7-Zip or RAR archive", rb"7z\xbc\xaf|Rar!\x1a", "Unpack it with 7z x"),
    ("a PDF document", rb"%PDF-", "Give an edge list, a matrix or a graph file"),
)
_IGRAPH = f"Load it with igraph.Graph.Read(path), {_PASS}"
_GEPHI = "Open it in Gephi, and export it as GraphML"
_TEXT = (
    (
        "JSON",
        r'\{\s*"|\[\s*[\[{]',
        f"Load it with networkx.node_link_graph(json.load(file)) or pandas.read_json, {_PASS}",
    ),
    (
        "a list of Python tuples",
        r"\[?\([^(),\n]++,[^()\n]++\)[,\n]\s*+\(",
        "Remove the brackets, and write one edge a line",
    ),
    (
        "Graphviz DOT",
        r"(?:strict\s+)?(?:di)?graph\b[^\n{]{0,100}\s?\{",
        f"Load it with networkx.nx_pydot.read_dot, {_PASS}",
    ),
    ("GUESS GDF", r"nodedef>", _GEPHI),
    ("Netdraw VNA", r"\*(?:node|tie) (?:data|properties)", _GEPHI),
    ("Tulip TLP", r"\(tlp ", _GEPHI),
    ("LEDA", r"(?:#.*+\s++)*+LEDA\.GRAPH", f"Load it with networkx.read_leda, {_PASS}"),
    (
        "DIMACS",
        r"(?:c(?: .*+)?\n\s*+)*+p (?:edge|col|sp|max) +\d+ +\d",
        "Keep the lines that start with e or a, less that letter",
    ),
    ("graph6", r">>(?:graph|sparse)6<<", f"Load it with networkx.read_graph6, {_PASS}"),
    (
        "multinet's format",
        r"(?:--.*+\s++)*+#(?:TYPE|LAYERS|VERSION|ACTORS)\b.{0,12}\n",
        "Save its #EDGES as CSV, headed source,target,layer",
    ),
    ("Weka ARFF", r"(?:%.*+\s++)*+@relation ", f"Load it with scipy.io.arff.loadarff, {_PASS}"),
    (
        "a multiline adjacency list",
        r"#.*\n# GMT .*\n#.*\n(?:.*\n){1,50}?\S+ \{",
        f"Load it with networkx.read_multiline_adjlist, {_PASS}",
    ),
    ("a pointer of Git LFS", r"version https://git-lfs", "Fetch the data with git lfs pull"),
)
# These look like edge lists, so only their names tell.
_SUFFIXES = {
    ".lgl": ("LGL", _IGRAPH),
    ".tgf": ("Trivial Graph Format", "Keep only the lines below the #, in a .txt file"),
    ".metis": ("METIS", "Put each node's number before its line, drop the first line, and name it .adjlist"),
    ".g6": ("graph6", f"Load it with networkx.read_graph6, {_PASS}"),
    ".##h": ("a UCINET system file", "Export it from UCINET as DL"),
    ".##d": ("a UCINET system file", "Export it from UCINET as DL"),
}


def _refusal(what: str, cure: str) -> InputError:
    return InputError(f"This is {what}, which is not read. {cure}.")


def refuse_binary(content: bytes) -> None:
    for what, start, cure in _BINARY:
        if re.match(start, content):
            raise _refusal(what, cure)


def refuse_text(text: str) -> None:
    for what, start, cure in _TEXT:
        if re.match(rf"\s*+(?:{start})", text, re.IGNORECASE):
            raise _refusal(what, cure)


def refuse_name(name: str) -> None:
    if known := _SUFFIXES.get(os.path.splitext(name.lower())[1]):
        raise _refusal(*known)
