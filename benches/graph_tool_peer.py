"""graph-tool's side of speed.py.

Its model differs from ours. With `deg_corr=False` it is a microcanonical multigraph SBM: the edge
count of each pair of blocks is fixed, not drawn, and the partition has a hierarchical prior that
covers the number of blocks, which is free. A sweep makes one Metropolis-Hastings proposal for each
node, where ours draws each node from its full conditional. `minimize_blockmodel_dl` returns one
partition and its description length, and no evidence.
"""

from __future__ import annotations

import time
from typing import Any

import graph_tool.all
import numpy as np
from graph_tool.inference import BlockState, minimize_blockmodel_dl, minimize_nested_blockmodel_dl
from isolation import Figures, serve


def load(path: str, seed: int) -> tuple[Any, Any]:
    graph_tool.seed_rng(seed)
    np.random.seed(seed)  # noqa: NPY002 (graph-tool draws from NumPy's global state too)
    arrays, graph = np.load(path), graph_tool.Graph(directed=True)
    graph.add_vertex(len(arrays["labels"]))
    graph.add_edge_list(np.column_stack([arrays["rows"], arrays["columns"]]))
    return graph, graph.new_vertex_property("int", arrays["labels"])


def planted_state(path: str, seed: int) -> Any:
    graph_tool.openmp_set_num_threads(1)
    graph, labels = load(path, seed)
    return BlockState(graph, b=labels, deg_corr=False)


def sweep(path: str, passes: int, repeats: int, seed: int) -> Figures:
    state, times = planted_state(path, seed), []
    for _ in range(repeats):
        began = time.perf_counter()
        state.mcmc_sweep(niter=passes)
        times.append((time.perf_counter() - began) / passes)
    return {"sweep": float(np.median(times)), "version": graph_tool.__version__}


def chain(path: str, burn_in: int, draws: int, seed: int) -> Figures:
    """With `d=0` no block is opened, as in our chain. The trace adds up the changes that sweeps report."""
    state, fixed = planted_state(path, seed), {"d": 0, "allow_vacate": False}
    began = time.perf_counter()
    state.mcmc_sweep(niter=burn_in, **fixed)
    changes = [state.mcmc_sweep(**fixed)[0] for _ in range(draws)]
    return {"seconds": time.perf_counter() - began, "trace": np.cumsum(changes).tolist()}


def minimize(path: str, seed: int) -> Figures:
    graph, _ = load(path, seed)
    began = time.perf_counter()
    state = minimize_blockmodel_dl(graph, state_args={"deg_corr": False})
    seconds = time.perf_counter() - began
    labels = np.unique(state.get_blocks().a, return_inverse=True)[1]
    return {"seconds": seconds, "labels": labels.tolist(), "threads": graph_tool.openmp_get_num_threads()}


def four_fits(path: str, seed: int) -> Figures:
    """Flat and nested, with and without degree correction, on one thread."""
    graph_tool.openmp_set_num_threads(1)
    graph, _ = load(path, seed)
    graph_tool.all.remove_self_loops(graph)
    began = time.perf_counter()
    lengths = [
        minimize(graph, state_args={"deg_corr": corrected}).entropy()
        for minimize in (minimize_blockmodel_dl, minimize_nested_blockmodel_dl)
        for corrected in (False, True)
    ]
    return {"seconds": time.perf_counter() - began, "best": -min(lengths)}


if __name__ == "__main__":
    serve(sweep, chain, minimize, four_fits)
