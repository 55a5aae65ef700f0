"""Time the calls that people make, beside an earlier release and graph-tool. Use an idle machine.

    RELEASE_PYTHON=... GRAPH_TOOL_PYTHON=... python benches/versus.py [SECTION ...]

The variables name a Python with release 2a28462, and one with graph-tool 2.98 (graph-tool-base from
conda-forge). The exit status is 1 if a target was missed.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import blockevidence as be
import numpy as np
import planted
from blockevidence import _core
from isolation import Figures, measure
from public_data import DATA, network, path_of
from studies import Checks, run_sections


def both(call: str, **arguments: object) -> list[Figures]:
    """This checkout, and then the release."""
    pythons = (sys.executable, os.environ["RELEASE_PYTHON"])
    return [measure(python, "release_peer.py", call, **arguments) for python in pythons]


def small(seeds: int) -> Checks:
    """`compare` with the range left out, and `select` from the shell."""
    runs = {
        name: both("compare", path=path_of(name), directed=False) for name in ("karate", "football", "jazz")
    }
    for name, (now, then) in runs.items():
        text = f"{now['seconds']:.1f} s ± {now['se']:.2f}, against {then['seconds']:.1f} s ± {then['se']:.2f}"
        yield f"{name}: {text}", now["se"] <= then["se"]
    ratio = sum(then["seconds"] for _, then in runs.values()) / sum(
        now["seconds"] for now, _ in runs.values()
    )
    yield f"{ratio:.1f} times as fast", ratio >= 5
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "blockevidence", "select", "karate", "--seed", "0"],
        capture_output=True,
        check=True,
    )
    yield f"select karate: {(seconds := time.perf_counter() - began):.1f} s", seconds < 2


def graph_tool(seeds: int) -> Checks:
    """`select` on two cores, against graph-tool's four fits on one."""
    for name in ("polblogs_lcc", "email_eu_core", "wiki_vote"):
        data = network(name).data
        with tempfile.TemporaryDirectory() as folder:
            path = planted.save((data, np.zeros(data.shape[0], int)), Path(folder) / "network.npz")
            peer = measure(
                os.environ["GRAPH_TOOL_PYTHON"], "graph_tool_peer.py", "four_fits", path=path, seed=0
            )
        ours = measure(sys.executable, "release_peer.py", "select", path=path_of(name))
        text = f"{ours['seconds']:.0f} s for {ours['answer']}; "
        text += f"graph-tool {peer['seconds']:.0f} s for {peer['best']:,.0f}"
        yield f"{name}: {text}", ours["seconds"] <= peer["seconds"]


def sweeps(seeds: int) -> Checks:
    """One thread on wiki_vote at 57 blocks. Medians."""
    plain = network("wiki_vote")
    labels = be.evidence(plain, 57, max_seconds=10, rng=0).fit.labels.astype(np.uint8)
    corrected = be.SBM(plain.data, family="poisson", degree_corrected=True)
    cases = [(plain, True), (plain, False), (corrected, False)]
    times = [
        [_core.time_sweeps(m._joint.core, (labels, np.empty(0)), 100, floor) for m, floor in cases]
        for _ in range(7)
    ]
    floor, sweep, with_degrees = np.median(times, axis=0)
    yield (
        f"the plain sweep takes {1e3 * sweep:.2f} ms, {sweep / floor:.1f} times its floor",
        sweep <= 5 * floor,
    )
    yield (
        f"the degree-corrected one takes {with_degrees / sweep:.1f} times as long",
        with_degrees <= 2 * sweep,
    )


def twin(seeds: int) -> Checks:
    """Its comparison of 1 to 20 blocks."""
    now, then = both("compare", path=path_of("cop28_twin"), directed=True, most=20)
    yield (
        f"{now['seconds']:.1f} s ± {now['se']:.2f}, against {then['seconds']:.1f} s ± {then['se']:.2f}",
        now["seconds"] <= then["seconds"],
    )


def higgs(seeds: int) -> Checks:
    """`select` on 116,408 nodes."""
    run = measure(sys.executable, "release_peer.py", "select", path=path_of("higgs_mention"))
    yield (
        f"{run['seconds']:.0f} s and {run['peak_mb']:,.0f} MB: {run['answer']}",
        run["seconds"] < 600 and run["peak_mb"] < 2000,
    )


def scaling(seeds: int) -> Checks:
    """`select` on simulated networks like the twin, with 5,000 arcs and with ten times the arcs and nodes."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for times in (1, 10):
            data, edges = (
                planted.like(planted.twin(DATA / "networks"), 1000 * times, 5000 * times)[0],
                Path(folder) / "edges.csv",
            )
            planted.save_csv(data, edges, Path(folder) / "nodes.csv")
            run = measure(sys.executable, "release_peer.py", "select", path=edges)
            costs.append(np.array([run["seconds"], run["peak_mb"]]))
    seconds, memory = costs[1] / costs[0]
    yield (
        f"{seconds:.1f} times the time ({costs[1][0]:.0f} s), and {memory:.1f} times the memory",
        seconds <= 13 and memory <= 11,
    )


def million(seeds: int) -> Checks:
    """A simulated network of 1,182,423 nodes like the twin, at 12 blocks and with no start."""
    network = planted.like(planted.twin(DATA / "networks"), planted.WHOLE_NODES, planted.WHOLE_ARCS)
    with tempfile.TemporaryDirectory() as folder:
        runs = both("evidence", path=planted.save(network, Path(folder) / "network.npz"), blocks=12)
    texts = ("{seconds:.0f} s and {peak_mb:,.0f} MB for {log_z:,.0f} ± {se:,.0f}".format(**r) for r in runs)
    yield ", against ".join(texts), runs[0]["seconds"] <= runs[1]["seconds"]


if __name__ == "__main__":
    sys.exit(run_sections(__doc__, small, graph_tool, sweeps, twin, higgs, scaling, million))
