"""Where the public data sets and the reference values are. public_data.md lists their sources."""

import os
from pathlib import Path

import blockevidence as be

# It holds data/ and reference/.
FOLDER = Path(os.environ.get("BLOCKEVIDENCE_DATA") or Path(__file__).resolve().parents[2] / "shared")
DATA, REFERENCE = FOLDER / "data", FOLDER / "reference"


def path_of(name: str) -> Path:
    return next(path for path in DATA.glob(f"networks/{name}.*") if "labels" not in path.name)


def network(name: str, directed: bool = True) -> be.SBM:
    return be.SBM(path_of(name), directed=directed)
