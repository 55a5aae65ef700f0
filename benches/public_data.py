"""Where the public data sets and the reference values are. public_data.md lists their sources."""

import os
from pathlib import Path

# It holds data/ and reference/.
FOLDER = Path(os.environ.get("BLOCKEVIDENCE_DATA") or Path(__file__).resolve().parents[2] / "shared")
