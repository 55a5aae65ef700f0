"""The data of speed.py, whose blocks are known, and a measure of agreement with those blocks."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import blockevidence as be
import numpy as np
from scipy import sparse

Planted = tuple[be.Data, Any]
"""Data and their labels."""
WHOLE_NODES, WHOLE_ARCS = 1_182_423, 2_754_066
"""Of the paper's whole COP28 network."""


def twin(folder: Path) -> Planted:
    """The simulated twin of the paper's COP28 network."""
    nodes, labels = np.loadtxt(folder / "cop28_twin.labels.csv", int, delimiter=",", skiprows=1).T
    return be.read(folder / "cop28_twin.mtx.gz"), labels[nodes.argsort()] - labels.min()


def like(network: Planted, nodes: int, arcs: int) -> Planted:
    """With the share of nodes in each block, and of arcs in each pair. `arcs` is the expected number."""
    (data, labels), rng = network, np.random.default_rng(0)
    blocks = labels.max() + 1
    shares = np.bincount(labels[data.rows] * blocks + labels[data.columns], minlength=blocks**2) / data.edges
    sizes = np.diff(np.round(np.bincount(labels).cumsum() * nodes / len(labels)), prepend=0).astype(int)
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    connectivity = np.minimum(arcs * shares.reshape(blocks, blocks) / np.maximum(pairs, 1), 1)
    shuffled = rng.permutation(np.repeat(np.arange(blocks), sizes))
    return be.simulate(nodes, connectivity, labels=shuffled, directed=True, rng=rng), shuffled


TABLE_PATTERNS = {
    "unequal degrees": [[16, 1, 4], [1, 8, 2], [2, 1, 5], [9, 9, 1]],
    "equal degrees": [[8, 1, 2], [1, 8, 2], [2, 1, 8], [5, 5, 1]],
}


def table(rows: int, columns: int, ones: int, kind: str) -> Planted:
    """Binary, with 4 × 3 blocks of about equal size."""
    pattern = np.array(TABLE_PATTERNS[kind])
    data = be.simulate((rows, columns), pattern / pattern.mean() * ones / (rows * columns), rng=0)
    return data, data.labels


def save(network: Planted, path: Path) -> Path:
    data, labels = network
    np.savez(path, rows=data.rows, columns=data.columns, labels=labels.astype(np.uint8))
    return path


def save_csv(data: be.Data, edges: Path, nodes: Path) -> None:
    """An edge list cannot hold the isolated nodes, so a list of nodes goes with it."""
    lines = map("{},{}\n".format, data.rows.tolist(), data.columns.tolist())
    edges.write_text("source,target\n" + "".join(lines))
    nodes.write_text("node\n" + "".join(map("{}\n".format, data.nodes)))


def adjusted_rand(one: Any, other: Any) -> float:
    """Hubert and Arabie's index: 1 for equal partitions, and about 0 for unrelated ones."""
    counts = sparse.coo_array((np.ones(len(one)), (one, other))).toarray()
    both, first, second, every = (
        np.sum(sizes * (sizes - 1)) for sizes in (counts, counts.sum(1), counts.sum(0), counts.sum())
    )
    chance = first * second / every
    return float((both - chance) / ((first + second) / 2 - chance))
