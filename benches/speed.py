"""Time blockevidence beside graph-tool and sparsebm, each measurement in a process of its own.

    python benches/speed.py                    every section; use an idle machine
    python benches/speed.py sweep compare      some of them
    python benches/speed.py --quick            small sizes and no verdicts, to see that it all runs

graph-tool comes from `apt install python3-graph-tool`, and sparsebm from `pip install sparsebm`. The head
of each peer's script says how its model differs from ours. The exit status is 1 if a target was missed or
something could not be measured.
"""

from __future__ import annotations

import argparse
import math
import operator
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import blockevidence as be
import numpy as np
import planted
from blockevidence._sample.diagnostics import effective_size
from isolation import Figures, NotMeasuredError, measure, processor
from public_data import FOLDER
from scipy import sparse

NETWORKS = FOLDER / "data" / "networks"
"""The paper's network before its authors cut it down."""
TWIN_LOG_Z = -461935.71
RELATIONS = {"≥": operator.ge, "≤": operator.le, "=": operator.eq}


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder, self.failures = options, folder, 0
        self.full_twin = planted.twin(options.data)
        self.twin = planted.like(self.full_twin, 1100, 5000) if options.quick else self.full_twin
        self.twin_path = planted.save(self.twin, folder / "twin.npz")

    def size(self, full: Any, quick: Any) -> Any:
        return quick if self.options.quick else full

    def like_twin(self, node_share: float = 1, arc_share: float = 1) -> tuple[be.Data, Path]:
        """A network of the size of the paper's whole one, or of these shares of it."""
        scale = self.size(1, 0.01)
        nodes, arcs = (
            round(planted.WHOLE_NODES * node_share * scale),
            round(planted.WHOLE_ARCS * arc_share * scale),
        )
        network = planted.like(self.full_twin, nodes, arcs)
        return network[0], planted.save(network, self.folder / f"{nodes}-{arcs}.npz")

    def ours(self, function: str, **arguments: Any) -> Figures:
        return measure(sys.executable, "ours.py", function, **arguments)

    def verb(self, function: str, **arguments: Any) -> Figures:
        """Our side, with the options that every call of a verb gets."""
        options = {"rng": self.options.seed, "threads": self.options.threads} | arguments
        return self.ours(function, **options | self.size({}, {"max_seconds": 1}))

    def graph_tool(self, function: str, **arguments: Any) -> Figures:
        python = self.options.graph_tool_python
        return measure(python, "graph_tool_peer.py", function, seed=self.options.seed, **arguments)

    def show(self, name: str, value: Any, relation: str = "", target: float = 0) -> None:
        text = f"{value:,.2f}" if isinstance(value, float) else str(value)
        if relation and not self.options.quick:
            met = RELATIONS[relation](value, target)
            self.failures += not met
            text = f"{text:<14} target {relation} {target:,}: {'met' if met else 'MISSED'}"
        print(f"  {name:<58}{text}", flush=True)

    def show_run(
        self, name: str, run: Figures, seconds: float | None = None, mb: float | None = None
    ) -> None:
        self.show(f"{name}: seconds", run["seconds"], "≤" if seconds else "", seconds or 0)
        self.show(f"{name}: peak MB", round(run["peak_mb"]), "≤" if mb else "", mb or 0)
        if "log_z" in run:
            value = "none" if run["log_z"] is None else f"{run['log_z']:,.2f} ± {run['se']:.2f}"
            verdict = "reliable" if run["reliable"] else "unreliable"
            self.show(f"{name}: log Z({run['best']})", f"{value} ({run['method']}, {verdict})")


def log_z(run: Figures) -> float:
    """NaN misses every target."""
    return math.nan if run["log_z"] is None else run["log_z"]


def sweep(bench: Bench) -> None:
    """One thread updates every node of the twin once, at G = 12, from the planted labels. Medians."""
    repeats = bench.size(9, 3)
    ours = bench.ours("sweep", path=bench.twin_path, passes=bench.size(1000, 20), repeats=repeats)
    bench.show("ours: µs", 1e6 * ours["sweep"])
    bench.show("floor (read the neighbours' labels, draw a number): µs", 1e6 * ours["floor"])
    bench.show("ours over the floor (the aim is 3 or less)", ours["sweep"] / ours["floor"])
    peer = bench.graph_tool("sweep", path=bench.twin_path, passes=bench.size(50, 5), repeats=repeats)
    bench.show(f"graph-tool {peer['version']}, mcmc_sweep: µs", 1e6 * peer["sweep"])
    bench.show("times as fast as graph-tool", peer["sweep"] / ours["sweep"], "≥", 40)


def mixing(bench: Bench) -> None:
    """Effective draws a second of each sampler's own log posterior: one chain on the twin, at G = 12."""

    def show(name: str, run: Figures) -> None:
        effective = effective_size(np.array([run["trace"]]))
        detail = f"{effective:,.0f} of {len(run['trace']):,} draws in {run['seconds']:.1f} s"
        bench.show(name, f"{effective / run['seconds']:,.2f} ({detail})")

    for sampler in ("auto", "gibbs"):
        length = {
            "burn_in": bench.size(2000, 20),
            "draws": bench.size(20_000, 200),
            "seed": bench.options.seed,
        }
        show(f"ours, sampler={sampler}", bench.ours("chain", path=bench.twin_path, sampler=sampler, **length))
    length = {"burn_in": bench.size(500, 10), "draws": bench.size(5000, 100)}
    show("graph-tool, mcmc_sweep", bench.graph_tool("chain", path=bench.twin_path, **length))


def thames(bench: Bench) -> None:
    """THAMES on the twin at G = 12, from the planted labels."""
    run = bench.verb("evidence", path=bench.twin_path, planted=True, method="thames")
    bench.show_run("ours", run, seconds=20, mb=500)
    bench.show("nats from the reference", abs(log_z(run) - TWIN_LOG_Z), "≤", 0.5)


def compare(bench: Bench) -> None:
    """The time to a final answer on the twin: the evidence for G = 1 to 20, against one partition."""
    model, truth = be.SBM(bench.twin[0]), bench.twin[1]

    def show_partition(name: str, labels: list[int]) -> None:
        bench.show(f"{name}: occupied blocks", len(set(labels)))
        bench.show(f"{name}: our log joint of its partition", model.log_joint(labels, max(labels) + 1))
        bench.show(f"{name}: adjusted Rand index to the planted one", planted.adjusted_rand(labels, truth))

    ours = bench.verb("compare", path=bench.twin_path, most=20)
    bench.show_run("ours", ours)
    show_partition("ours", ours["labels"])
    bench.show("blocks chosen", ours["best"], "=", 12)
    bench.show("nats from the reference", abs(log_z(ours) - TWIN_LOG_Z), "≤", 0.5)
    peer = bench.graph_tool("minimize", path=bench.twin_path)
    bench.show_run(f"graph-tool, {peer['threads']} threads", peer)
    show_partition("graph-tool", peer["labels"])
    bench.show("our share of graph-tool's time", ours["seconds"] / peer["seconds"], "≤", 0.5)


def real(bench: Bench) -> None:
    """Real networks from their files, with the range left out. The floors are good to 2 nats."""
    cases = [("email_eu_core.csv", 20, -72_999), ("wiki_vote.csv.gz", 120, -421_050)]
    for file, seconds, floor in bench.size(cases, cases[:1]):
        name, run = file.partition(".")[0], bench.verb("find_range", path=bench.options.data / file)
        bench.show_run(name, run, seconds=seconds)
        bench.show(f"{name}: nats above the best floor", log_z(run) - floor, "≥", -2)


def reading(bench: Bench) -> None:
    """The million-node network from CSV."""
    data, edges, nodes = bench.like_twin()[0], bench.folder / "edges.csv", bench.folder / "nodes.csv"
    planted.save_csv(data, edges, nodes)
    bench.show("seconds for the edges", bench.ours("read", path=edges, nodes=None)["seconds"], "≤", 5)
    run = bench.ours("read", path=edges, nodes=nodes)
    bench.show("seconds with a node list, for the isolated nodes", run["seconds"], "≤", 5)
    bench.show("nodes read", run["nodes"], "=", planted.WHOLE_NODES)
    bench.show("arcs read", run["arcs"], "=", data.edges)


def million(bench: Bench) -> None:
    """A simulated network with the twin's proportions and the size of the paper's whole one, at G = 12."""
    data, path = bench.like_twin()
    edges, nodes = bench.folder / "edges.csv", bench.folder / "nodes.csv"
    planted.save_csv(data, edges, nodes)
    free = bench.verb("evidence_from_csv", path=edges, nodes=nodes)
    bench.show_run("no start", free, seconds=600, mb=2000)
    started = bench.verb("evidence", path=path, planted=True)
    bench.show_run("planted start", started)
    bench.show("nats between the two", abs(log_z(free) - log_z(started)), "≤", 2000)
    for name, run in (("no start", free), ("planted start", started)):
        bench.show(
            f"{name}: reverse less forward annealing, nats",
            "not annealed" if run["gap"] is None else run["gap"],
        )


def scaling(bench: Bench) -> None:
    """Ten times the arcs. Memory is the peak of THAMES on 100 draws in 30 s, less that at the start."""
    costs = []
    for shares in ((0.1, 0.1), (1, 1), (0.1, 1)):
        data, path = bench.like_twin(*shares)
        timed = bench.ours("sweep", path=path, passes=bench.size(10, 3), repeats=bench.size(7, 3))
        run = bench.verb("evidence", path=path, planted=True, method="thames", draws=100, max_seconds=30)
        costs.append(np.array([1e3 * timed["sweep"], 1e3 * timed["floor"], run["peak_mb"] - run["idle_mb"]]))
        bench.show(data.describe(), "sweep {:.2f} ms, floor {:.2f} ms, {:,.0f} MB".format(*costs[-1]))
    for name, large in zip(("ten times the nodes too", "the same nodes"), costs[1:], strict=True):
        time, floor, memory = large / costs[0]
        bench.show(f"with {name}: times the sweep", time, "≤", 13)
        bench.show(f"with {name}: times the floor", floor)
        bench.show(f"with {name}: times the memory", memory, "≤", 11)


def draws(bench: Bench) -> None:
    """Ten times the draws, for THAMES on the twin."""
    peaks = []
    for count in bench.size((3000, 30_000), (100, 1000)):
        run = bench.verb(
            "evidence", path=bench.twin_path, planted=True, method="thames", chains=2, draws=count
        )
        bench.show_run(f"{count:,} draws a chain", run)
        peaks.append(run["peak_mb"])
    bench.show("times the memory", peaks[1] / peaks[0], "≤", 1.1)


def threads(bench: Bench) -> None:
    """Two threads against one, for G = 1 to 20 on the twin. The median of three pairs of runs."""
    pairs = [
        [bench.verb("compare", path=bench.twin_path, most=20, threads=count) for count in (1, 2)]
        for _ in range(bench.size(3, 1))
    ]
    pairs.sort(key=lambda pair: pair[0]["seconds"] / pair[1]["seconds"])
    one, two = pairs[len(pairs) // 2]
    bench.show("each pair's ratio", ", ".join(f"{a['seconds'] / b['seconds']:.2f}" for a, b in pairs))
    bench.show_run("one thread", one)
    bench.show_run("two threads", two)
    bench.show("nats between the results", abs(log_z(one) - log_z(two)), "=", 0)
    bench.show("times as fast", one["seconds"] / two["seconds"], "≥", 1.8)
    ceiling = bench.ours("two_cores", path=bench.twin_path, passes=bench.size(3000, 20))
    bench.show("the machine's ceiling: bare sweeps on two threads", ceiling["ratio"])


def table(bench: Bench) -> None:
    """Choosing (G, K) for sparse binary tables with 4 × 3 planted blocks."""
    for kind in planted.TABLE_PATTERNS:
        one_table(bench, kind)


def one_table(bench: Bench, kind: str) -> None:
    data, truth = planted.table(*bench.size((2000, 1000, 50_000), (300, 150, 5000)), kind)
    model, path = be.LBM(data), bench.folder / "table.npz"
    sparse.save_npz(path, data.to_scipy())
    bench.show(kind, data.describe())

    def judge(name: str, run: Figures) -> list[float]:
        """The log joint counts the occupied blocks only, so that an empty one costs neither side."""
        labels = [np.unique(side, return_inverse=True)[1] for side in run["labels"]]
        occupied = [int(side.max()) + 1 for side in labels]
        scores = [model.log_joint(labels, occupied), *map(planted.adjusted_rand, labels, truth)]
        bench.show_run(name, run)
        bench.show(f"{name}: blocks chosen, and occupied", f"{run['best']}, {occupied}")
        bench.show(f"{name}: our log joint of its partition", scores[0])
        bench.show(f"{name}: adjusted Rand index", "rows {:.4f}, columns {:.4f}".format(*scores[1:]))
        return scores

    ours = bench.verb("select", path=path)
    own = judge("ours", ours)
    peer = measure(
        bench.options.sparsebm_python, "sparsebm_peer.py", "select", path=path, seed=bench.options.seed
    )
    lead = np.subtract(own, judge(f"sparsebm {peer['version']}", peer))
    bench.show("our lead in log joint", round(lead[0], 6), "≥", 0)
    bench.show("our lead in the mean adjusted Rand index, in hundredths", 100 * lead[1:].mean(), "≥", 0)
    bench.show("times as fast as sparsebm", peer["seconds"] / ours["seconds"], "≥", 20)


def interrupt(bench: Bench) -> None:
    """Seconds until Ctrl-C is answered on the million-node network, in a call with max_seconds=20."""
    call = {"path": bench.like_twin()[1], "max_seconds": 20}
    bench.show(
        "one thread: the longest, at any moment", bench.verb("longest_deafness", **call)["delay"], "≤", 1
    )
    run = bench.verb("stopping_delays", moments=bench.size(8, 2), threads=2, **call)
    bench.show(f"two threads: the longest of {run['signals']} signals", run["delay"], "≤", 1)


SECTIONS = {
    section.__name__: section
    for section in (
        sweep,
        mixing,
        thames,
        compare,
        real,
        reading,
        million,
        scaling,
        draws,
        threads,
        table,
        interrupt,
    )
}


def interpreter(name: str) -> str:
    """Measurements run in another folder. Links stay, since they tell Python its environment."""
    return os.path.abspath(shutil.which(name) or name)


def parse_options() -> argparse.Namespace:
    listing = "\n".join(f"  {name:<10} {section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"sections:\n{listing}", formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the methods; the data are always the same")
    parser.add_argument("--threads", type=int, default=2, help="ours, where a section does not fix them")
    parser.add_argument("--data", type=lambda path: Path(path).resolve(), default=NETWORKS, metavar="DIR")
    parser.add_argument("--graph-tool-python", type=interpreter, default="/usr/bin/python3", metavar="PATH")
    parser.add_argument("--sparsebm-python", type=interpreter, default=sys.executable, metavar="PATH")
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"There is no section {unknown[0]!r}. Choose from {', '.join(SECTIONS)}.")
    if not (options.data / "cop28_twin.mtx.gz").exists():
        parser.error(f"cop28_twin.mtx.gz is not in {options.data}. Name the networks' folder with --data.")
    return options


def main() -> int:
    options = parse_options()
    print(
        f"blockevidence {be.__version__}, Python {platform.python_version()}, {processor()}, "
        f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
    )
    if options.quick:
        print("Quick run: the data are small and each call gets one second, so the figures mean nothing.")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        for name in options.sections or SECTIONS:
            print(f"\n{name}: {SECTIONS[name].__doc__}", flush=True)
            try:
                SECTIONS[name](bench)
            except NotMeasuredError as error:
                bench.failures += 1
                print(f"  NOT MEASURED: {error}", flush=True)
    return 1 if bench.failures else 0


if __name__ == "__main__":
    sys.exit(main())
