"""Models with learned priors as docs/models.md states them, integrated on a plain grid.

Nothing here uses the package's arithmetic. A likelihood is a function of the labels; a table's are a pair.
"""

from collections import defaultdict
from functools import cache

import numpy as np
from scipy.special import betaln, gammaln, logsumexp, xlogy

AXIS, FINE = np.linspace(-6.5, 6.5, 53), np.linspace(-6.5, 6.5, 209)
# Independent standard normals, each on an axis of its own. W has the wide loadings, and so the fine grid.
Z1, Z2, Z3, W = np.ix_(AXIS, AXIS, AXIS, FINE)


def integral(log_values):
    """The log of the mean over the normals that the values depend on."""
    log_values = np.array(log_values, ndmin=4)
    for z, length in zip((Z1, Z2, Z3, W), log_values.shape, strict=True):
        if length > 1:
            log_values = log_values + np.log(np.ptp(z) / (length - 1)) - (z**2 + np.log(2 * np.pi)) / 2
    return logsumexp(log_values)


def dirichlet(*weights):
    def marginal(values):
        own = sum(
            gammaln(weight + np.sum(values == at)) - gammaln(weight) for at, weight in enumerate(weights)
        )
        return own + gammaln(sum(weights)) - gammaln(sum(weights) + len(values))

    return marginal


ties = dirichlet(4 * np.exp(Z1 + 3 * W), np.exp(Z1))
mutuality = dirichlet(1.5 * np.exp(Z1 + 1.5 * W), 1.5 * np.exp(Z1 - 1.5 * W))
direction = dirichlet(np.exp(1.5 * Z1), np.exp(1.5 * Z1))


def categories(count):
    return dirichlet(np.exp(Z1 + 3 * W), *[np.exp(Z1)] * (count - 1))


def around(shares, tilt=0.0):
    leans = np.linspace(-tilt, tilt, len(shares))
    return dirichlet(
        *(len(shares) * s * np.exp(Z1 + lean * Z2) for s, lean in zip(shares, leans, strict=True))
    )


def counts(typical, shape=None, rate=None):
    shape = np.exp(Z1) if shape is None else shape
    rate = 4 / typical * np.exp(Z1 + 3 * W) if rate is None else rate

    def marginal(values, exposure=None):
        total, exposure = values.sum(), len(values) if exposure is None else exposure
        prior = shape * np.log(rate) - gammaln(shape) - gammaln(values + 1).sum()
        return prior + gammaln(shape + total) - (shape + total) * np.log(rate + exposure)

    return marginal


def one_rate(typical):
    rate = typical / 4 * np.exp(3 * W)
    return lambda values, exposure: xlogy(values.sum(), rate) - rate * exposure - gammaln(values + 1).sum()


def normal(observed):
    kappa, shape, scale = 0.5 * np.exp(Z1), 3 * np.exp(Z2), 1.5 * observed.var() * np.exp(Z2 + 1.5 * Z3)

    def marginal(values):
        n, off = len(values), values.mean() - observed.mean()
        after = scale + n * values.var() / 2 + kappa * n * off**2 / (kappa + n) / 2
        gammas = gammaln(shape + n / 2) - gammaln(shape) + np.log(kappa / (kappa + n)) / 2
        return gammas + shape * np.log(scale) - (shape + n / 2) * np.log(after) - n * np.log(2 * np.pi) / 2

    return marginal


def overdispersed(typical):
    size, a, b = np.exp(1.5 * Z1), 3 * typical * np.exp(Z2 + Z3 - 1.5 * Z1), 3 * np.exp(Z2)

    def marginal(values):
        ways = sum(gammaln(value + size) - gammaln(size) - gammaln(value + 1) for value in values)
        return ways + betaln(a + values.sum(), b + size * len(values)) - betaln(a, b)

    return marginal


def by_cell(kind, matrix, labels, loops=False):
    rows, columns = labels if kind == "lbm" else (labels, labels)
    cells = defaultdict(list)
    for (i, j), value in np.ndenumerate(matrix):
        if not np.isnan(value) and (kind == "lbm" or i < j or (loops if i == j else kind == "directed")):
            cell = (rows[i], columns[j])
            cells[tuple(sorted(cell)) if kind == "undirected" else cell].append(value)
    return {cell: np.array(values) for cell, values in cells.items()}


def over_cells(logs, communities):
    """Under `communities`, the cells within blocks have hyperparameters of their own."""
    parts = (
        [log for (g, h), log in logs.items() if (communities and g == h) == own] for own in (True, False)
    )
    return sum(integral(sum(part)) for part in parts)


def plain(kind, matrix, marginal, communities=False):
    known = cache(lambda values: marginal(np.array(values)))
    return lambda labels: over_cells(
        {cell: known(tuple(sorted(values))) for cell, values in by_cell(kind, matrix, labels).items()},
        communities,
    )


def attribute(values, marginal):
    known = cache(lambda cell: marginal(np.array(cell)))

    def likelihood(labels):
        cells = [values[(labels == block) & ~np.isnan(values)] for block in set(labels)]
        return integral(sum(known(tuple(cell)) for cell in cells if cell.size))

    return likelihood


def corrected(kind, matrix, communities=False, planted=False):
    """Poisson counts with propensities, the diagonal included."""
    typical, concentration = matrix[matrix > 0].mean(), 2 * np.exp(1.5 * W)

    def margin(labels, strengths):
        sizes, totals = (np.bincount(labels, each)[np.unique(labels)] for each in (None, strengths))
        nodes = sum(gammaln(concentration + strength) - gammaln(concentration) for strength in strengths)
        blocks = sum(
            total * np.log(n) + gammaln(n * concentration) - gammaln(n * concentration + total)
            for n, total in zip(sizes, totals, strict=True)
        )
        return integral(nodes + blocks)

    def likelihood(labels):
        rows, columns = labels if kind == "lbm" else (labels, labels)
        logs = {}
        for (g, h), values in by_cell(kind, matrix, labels, loops=True).items():
            exposure = np.sum(rows == g) * np.sum(columns == h) / (1 + (kind == "undirected" and g == h))
            logs[g, h] = (one_rate if planted and g != h else counts)(typical)(values, exposure)
        cells = over_cells(logs, communities or planted)
        if kind == "undirected":
            return cells + margin(rows, matrix.sum(1) + matrix.diagonal()) - matrix.trace() * np.log(2)
        return cells + margin(rows, matrix.sum(1)) + margin(columns, matrix.sum(0))

    return likelihood


def dyads(arcs, communities=False):
    """Given which pairs are tied: whether both ways, and if not, which way."""
    both = plain("undirected", np.where(arcs + arcs.T > 0, arcs * arcs.T, np.nan), mutuality, communities)

    def likelihood(labels):
        lone, ways = [(labels[i], labels[j]) for i, j in np.argwhere(arcs > arcs.T)], defaultdict(list)
        for g, h in lone:
            ways[min(g, h), max(g, h)].append(g < h)
        between = integral(sum(direction(np.array(way)) for (g, h), way in ways.items() if g != h))
        return both(labels) + between - sum(g == h for g, h in lone) * np.log(2)

    return likelihood


def partitions(nodes, most=None):
    """Each set partition once, with its groups numbered in order of appearance."""
    found = [[0]]
    for _ in range(nodes - 1):
        found = [[*head, last] for head in found for last in range(min(max(head) + 2, most or nodes))]
    return np.array(found)


def log_label_prior(labels, blocks, concentration=1.0):
    return dirichlet(*[concentration] * blocks)(np.asarray(labels))


def log_partition_prior(labels, blocks, concentration=1.0):
    """Of all the labellings of a partition."""
    groups = len(set(labels))
    if groups > blocks:
        return -np.inf
    return log_label_prior(labels, blocks, concentration) + gammaln(blocks + 1) - gammaln(blocks - groups + 1)
