"""sparsebm's side of speed.py.

It has our Bernoulli latent block model, without the priors. It fits by variational EM, moves between
block counts by splits and merges, and chooses by the ICL, an asymptotic criterion with no error.
"""

from __future__ import annotations

import time
from importlib.metadata import version

import numpy as np
from isolation import Figures, serve
from scipy import sparse
from sparsebm import ModelSelection


def select(path: str, seed: int) -> Figures:
    np.random.seed(seed)  # noqa: NPY002 (sparsebm draws from NumPy's global state)
    table = sparse.csr_matrix(sparse.load_npz(path))
    began = time.perf_counter()
    best = ModelSelection("LBM", use_gpu=False, plot=False).fit(table).best
    return {
        "seconds": time.perf_counter() - began,
        "best": [int(best.n_row_clusters), int(best.n_column_clusters)],
        "labels": [best.row_labels.tolist(), best.column_labels.tolist()],
        "version": version("sparsebm"),
    }


if __name__ == "__main__":
    serve(select)
