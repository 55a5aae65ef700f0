"""The log joint of dense data, from SciPy's distributions and nothing of the package's arithmetic."""

import itertools

import blockevidence as be
import numpy as np
from scipy import special, stats

KINDS = ("directed", "undirected", "lbm")


def make_model(kind, matrix, self_loops=None, **options):
    if kind == "lbm":
        return be.LBM(matrix, **options)
    return be.SBM(matrix, directed=kind == "directed", self_loops=self_loops, **options)


def modelled(kind, matrix, self_loops):
    """Which entries the likelihood holds."""
    rows, columns = np.indices(matrix.shape)
    pairs = {"directed": rows != columns, "undirected": rows < columns, "lbm": True}[kind]
    return (pairs | (bool(self_loops) & (rows == columns))) & ~np.isnan(matrix)


def cells(kind, matrix, labels, self_loops):
    """The observed values of each pair of blocks that has any."""
    rows, columns = np.meshgrid(*(labels if kind == "lbm" else (labels, labels)), indexing="ij")
    if kind == "undirected":
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    used = modelled(kind, matrix, self_loops)
    pairs = set(zip(rows[used], columns[used], strict=True))
    return [matrix[used & (rows == g) & (columns == h)] for g, h in pairs]


def log_sequence(values, levels, concentration):
    """One sequence of categories under a Dirichlet: its counts' probability over their arrangements."""
    counts = np.array([np.sum(values == level) for level in levels])
    arrangements = special.gammaln(len(values) + 1) - special.gammaln(counts + 1).sum()
    alpha = np.broadcast_to(concentration, len(counts))
    return stats.dirichlet_multinomial.logpmf(counts, alpha, len(values)) - arrangements


def log_marginal(family, values):
    if isinstance(family, be.Bernoulli):
        return log_sequence(values, (1, 0), (family.a, family.b))
    if isinstance(family, be.Categorical):
        return log_sequence(values, family.levels, family.concentration)
    seen = np.arange(len(values))
    if isinstance(family, be.Poisson):
        # Each count, given those before it.
        shape, rate = family.shape + np.cumsum(values) - values, family.rate + seen
        return stats.nbinom.logpmf(values, shape, rate / (rate + 1)).sum()
    spread = family.scale / family.shape * (np.eye(len(values)) + 1 / family.kappa)
    return stats.multivariate_t.logpdf(values, np.full(len(values), family.mean), spread, 2 * family.shape)


def log_prior(kind, labels, blocks, concentration):
    sides = zip(labels, blocks, strict=True) if kind == "lbm" else [(labels, blocks)]
    return sum(log_sequence(np.asarray(side), range(count), concentration) for side, count in sides)


def log_joint(kind, matrix, family, labels, blocks, concentration=1.0, self_loops=False):
    likelihood = sum(log_marginal(family, values) for values in cells(kind, matrix, labels, self_loops))
    return likelihood + log_prior(kind, labels, blocks, concentration)


def allocations(kind, shape, blocks):
    if kind == "lbm":
        return itertools.product(*(allocations("", [n], g) for n, g in zip(shape, blocks, strict=True)))
    return map(np.array, itertools.product(range(blocks), repeat=shape[0]))


def symmetric(matrix):
    return np.triu(matrix) + np.triu(matrix, 1).T
