"""The paper's start for a chain."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.types import Labels, Pair
from .._model.joint import FREE, Joint


def kmeans_labels(joint: Joint, blocks: Pair, rng: np.random.Generator) -> Labels:
    """K-means on the rows of the matrix, and for a table on its columns too.

    Known members keep their groups.
    """
    from scipy.sparse import csr_array

    term, shape = joint.terms[0], (joint.nodes[0], joint.nodes[1] or joint.nodes[0])
    matrix = csr_array((np.nan_to_num(term.values), (term.rows, term.columns)), shape=shape)
    if term.pairing == "undirected":
        matrix = matrix + matrix.T
    sides = zip((matrix, matrix.T.tocsr()), blocks, strict=True)
    labels = np.concatenate([_lloyd(points, count, rng) for points, count in sides if count]).astype(np.uint8)
    return np.where(joint.known == FREE, labels, joint.known) if joint.known.size else labels


def _lloyd(points: Any, count: int, rng: np.random.Generator) -> Any:
    """SciPy's k-means needs dense rows, which a large network cannot afford."""
    from scipy.sparse import csr_array

    size = points.shape[0]
    centres = points[rng.choice(size, count, replace=False)].toarray()
    labels = np.full(size, -1)
    for _ in range(20):
        nearest = (2 * (points @ centres.T) - (centres**2).sum(1)).argmax(1)
        if np.array_equal(nearest, labels):
            break
        labels, sizes = nearest, np.bincount(nearest, minlength=count)
        means = csr_array((1 / sizes[labels], (labels, np.arange(size))), shape=(count, size)) @ points
        centres[sizes > 0] = means.toarray()[sizes > 0]
    return labels
