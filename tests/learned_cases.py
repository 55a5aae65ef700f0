"""A tiny case of every model with a learned prior, beside its literal likelihood."""

from functools import cache

import blockevidence as be
import learned_formulas as literal
import numpy as np
from learned_formulas import plain

NODES = 6
SAME = np.arange(NODES)[:, None] % 2 == np.arange(NODES) % 2
DIRECTED, UNDIRECTED, TABLE = "directed", "undirected", "lbm"


def shaped(kind, matrix):
    if kind == TABLE:
        return matrix[:4, :3].astype(float)
    matrix = matrix * (1.0 - np.eye(NODES))
    return np.triu(matrix) + np.triu(matrix).T if kind == UNDIRECTED else matrix


def observed(kind, matrix):
    labels = [np.zeros(size, int) for size in matrix.shape]
    return literal.by_cell(kind, matrix, labels if kind == TABLE else labels[0])[0, 0]


def values_for(family, rng):
    tied = rng.random(SAME.shape) < 0.4 + 0.45 * SAME
    return {
        "bernoulli": tied,
        "poisson": rng.poisson(0.7 + 2 * SAME),
        "categorical": rng.binomial(2, 0.2 + 0.5 * SAME),
        "gaussian": rng.normal(3 + 2 * SAME),
        "lognormal": tied * rng.lognormal(1 + SAME),
        "negative_binomial": tied * rng.geometric(0.6 - 0.45 * SAME),
        "quantiles": tied * rng.integers(1 + SAME, 4),
    }[family]


def weights_likelihood(kind, matrix, family, communities):
    """For Quantiles, that of the levels: its completion to the weights is the same for all labels."""
    weights = np.where(matrix == 0, np.nan, matrix)
    seen = observed(kind, weights)
    if family == "lognormal":
        of_logs = plain(kind, np.log(weights), literal.normal(np.log(seen)), communities)
        return lambda labels: of_logs(labels) - np.log(seen).sum()
    if family == "negative_binomial":
        return plain(kind, weights - 1, literal.overdispersed((np.sum(seen - 1) + 1) / (len(seen) + 1)))
    levels, sizes = np.unique(seen, return_counts=True)
    codes = np.where(np.isnan(weights), np.nan, np.searchsorted(levels, weights))
    return plain(kind, codes, literal.around((sizes + 1) / (sizes + 1).sum(), 0.7), communities)


@cache
def learned_case(kind, family, options=""):
    """The model, and its log likelihood as a function of the labels. `options` are words."""
    flags = dict.fromkeys(options.split(), True)
    matrix = shaped(kind, values_for(family, np.random.default_rng(1)))
    is_corrected = "degree_corrected" in flags or "planted" in flags
    communities, parts = "communities" in flags or "planted" in flags, []
    if "missing" in flags:
        matrix[0, 1] = matrix[1, 0] = np.nan
    first, first_kind, seen = matrix, kind, observed(kind, matrix)
    if family in ("lognormal", "negative_binomial", "quantiles"):
        first, parts = np.sign(matrix), [weights_likelihood(kind, matrix, family, communities)]
    if "reciprocity" in flags:
        parts.append(literal.dyads(first, communities))
        first, first_kind = np.maximum(first, first.T), UNDIRECTED
    if is_corrected:
        parts.append(literal.corrected(first_kind, first, communities, "planted" in flags))
    else:
        marginal = {
            "poisson": lambda: literal.counts(seen[seen > 0].mean()),
            "categorical": lambda: literal.categories(3),
            "gaussian": lambda: literal.normal(seen),
        }.get(family, lambda: literal.ties)()
        parts.append(plain(first_kind, first, marginal, communities))
    flags.pop("missing", None)
    if kind == TABLE:
        model = be.LBM(matrix, family=family, learn_prior=True, **flags)
    else:
        model = be.SBM(matrix, directed=kind == DIRECTED, family=family, learn_prior=True, **flags)
    return model, lambda labels: sum(part(labels) for part in parts)


FAMILIES = ["bernoulli", "poisson", "categorical", "gaussian", "lognormal", "negative_binomial", "quantiles"]
CASES = [
    *[(TABLE, family, "") for family in FAMILIES],
    *[(DIRECTED, family, "missing") for family in FAMILIES],
    *[(UNDIRECTED, family, "communities") for family in FAMILIES],
    *[(kind, "poisson", "degree_corrected") for kind in (DIRECTED, UNDIRECTED, TABLE)],
    (DIRECTED, "poisson", "planted"),
    (UNDIRECTED, "poisson", "planted"),
    (UNDIRECTED, "quantiles", "planted"),
    (UNDIRECTED, "lognormal", "degree_corrected communities"),
    (TABLE, "negative_binomial", "degree_corrected"),
    (DIRECTED, "bernoulli", "reciprocity"),
    (DIRECTED, "bernoulli", "reciprocity communities missing"),
    (DIRECTED, "negative_binomial", "reciprocity"),
    (DIRECTED, "quantiles", "reciprocity communities degree_corrected"),
]
