"""Records what a release offers and stores, for test_release.py to hold later builds to.

Run it once with that release installed: `python tests/release/record.py tests/release/NAME`.
Its files stand for those that users keep, so never write them again.
"""

import json
import pickle
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import blockevidence as be
import numpy as np
from blockevidence._io.names import Numbered
from surface import CHECKPOINTED, QUICK, figures, surface


def made() -> dict[str, object]:
    network, table = (
        be.compare("karate", [1, 2, 3], **QUICK),
        be.compare(be.LBM("davis"), [(1, 1), (2, 2)], **QUICK),
    )
    numbered = replace(be.read("florentine"), nodes=Numbered(range(1, 16)))
    counts = np.random.default_rng(0).poisson(1.0, (6, 5))
    return {
        "evidence": network.rows[1],
        "network": network,
        "table": table,
        "numbered": be.compare(numbered, [1, 2], **QUICK),
        "factor": be.bayes_factor(*network.rows[:2]),
        "side_by_side": be.side_by_side("florentine", 2, methods=["exact", "thames", "icl"], **QUICK),
        "clusterer": be.BlockClusterer([1, 2], family=be.Poisson(), draws=100, random_state=0).fit("karate"),
        "data": be.read("karate"),
        "table_data": be.read("davis"),
        "simulated": be.simulate(12, [[0.9, 0.1], [0.1, 0.9]], rng=0),
        "sbm": be.SBM("karate", family=be.Poisson(), degree_corrected=True),
        "lbm": be.LBM(counts, family=be.Categorical()),
        "posterior": be.sample("florentine", 2, **QUICK),
    }


def record(folder: Path) -> None:
    values = made()
    for name, value in values.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
        if hasattr(value, "save"):
            value.save(folder / f"{name}.zip")
    be.compare(**CHECKPOINTED, checkpoint=folder / "checkpoint")
    with tempfile.TemporaryDirectory() as scratch:
        facts = surface(Path(scratch)) | {"figures": {name: figures(value) for name, value in values.items()}}
    lines = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
        + "\n}"
        for part, items in facts.items()
    )
    (folder / "facts.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        record(Path(sys.argv[1]))
