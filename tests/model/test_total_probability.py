"""The probabilities of all data sets of one tiny size add up to one, and densities integrate to one.

A prior's median that is taken from the data is held fixed here, since it makes each data set another model.
"""

import itertools
import math
from dataclasses import replace

import blockevidence as be
import learned_formulas as literal
import numpy as np
import pytest
from blockevidence._model import histogram, hyperpriors
from blockevidence._model.terms import Prior
from formulas import make_model, modelled, symmetric
from scipy import stats

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Counts have no end, so these priors keep them small, and the sums stop where the rest is negligible.
RARE_COUNTS = Prior(("shape", "rate"), (20.0, 400.0), ((0.2, 0.2), (0.0, 0.2)))
SMALL_WEIGHTS = Prior(("size", "a", "b"), (1.0, 5.0, 100.0), ((0.2, -0.2, 0), (0, 0.2, 0.2), (0, 0.2, 0)))


def data_sets(kind, shape, values, most=math.inf, loops=False):
    used = modelled(kind, np.zeros(shape), loops)
    for entries in itertools.product(values, repeat=used.sum()):
        if sum(entries) <= most:
            matrix = np.zeros(shape)
            matrix[used] = entries
            yield symmetric(matrix) if kind == "undirected" else matrix


def probability(model, priors=None):
    """Of the data, given that the first node or row stands alone. `priors` replace those of some laws."""

    def held(term):
        if (prior := (priors or {}).get(term.law)) is None:
            return term
        is_strict = model.planted and term.role == "connectivity"
        return replace(
            term, prior=hyperpriors.one_rate(prior) if is_strict else prior, within=term.within and prior
        )

    joint = replace(model._joint, terms=tuple(map(held, model._joint.terms)))
    (rows, columns), blocks = joint.nodes, (2, min(joint.nodes[1], 1))
    labels = np.array([[0] + [1] * (rows - 1) + [0] * columns], np.uint8)
    return math.exp(joint.heights(blocks, labels)[0] + joint.log_normaliser(blocks)) * (rows + 1) * rows


@pytest.mark.parametrize(
    ("kind", "shape", "options"),
    [
        ("undirected", (4, 4), {}),
        ("lbm", (3, 2), {}),
        ("undirected", (4, 4), {"communities": True}),
        ("directed", (3, 3), {"communities": True}),
        ("directed", (3, 3), {"reciprocity": True}),
        ("directed", (3, 3), {"reciprocity": True, "communities": True}),
        ("directed", (3, 3), {"reciprocity": True, "learn_prior": False}),
    ],
)
def test_ties(kind, shape, options):
    options = {"learn_prior": True} | options
    models = [make_model(kind, matrix, **options) for matrix in data_sets(kind, shape, (0, 1))]
    assert sum(map(probability, models)) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("kind", "shape"), [("undirected", (3, 3)), ("lbm", (2, 2))])
def test_categories(kind, shape):
    options = {"family": be.Categorical(levels=3), "learn_prior": True}
    models = [make_model(kind, matrix, **options) for matrix in data_sets(kind, shape, range(3))]
    assert sum(map(probability, models)) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "shape", "options"),
    [
        ("undirected", (3, 3), {}),
        ("undirected", (3, 3), {"communities": True}),
        ("lbm", (2, 2), {}),
        ("lbm", (3, 2), {"degree_corrected": True}),
        ("undirected", (3, 3), {"degree_corrected": True}),
        ("undirected", (3, 3), {"planted": True}),
        ("directed", (2, 2), {"planted": True}),
    ],
)
def test_counts(kind, shape, options):
    every = data_sets(kind, shape, range(5), 4, loops="degree_corrected" in options or "planted" in options)
    models = (make_model(kind, matrix, family="poisson", learn_prior=True, **options) for matrix in every)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hyperpriors, "_RARITY", 0.2)
        total = sum(probability(model, {"poisson": RARE_COUNTS}) for model in models)
    assert total == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("kind", "shape"), [("undirected", (3, 3)), ("lbm", (2, 1))])
def test_overdispersed_counts(kind, shape):
    priors = {"bernoulli": hyperpriors.BETA, "negative_binomial": SMALL_WEIGHTS}
    models = (make_model(kind, m, family="negative_binomial") for m in data_sets(kind, shape, range(8), 7))
    assert sum(probability(model, priors) for model in models) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("options", [{"communities": True}, {"planted": True}, {"reciprocity": True}])
def test_degree_correction_without_loops_errs_on_the_low_side(options):
    options = options | {"family": "poisson", "degree_corrected": True, "learn_prior": True}
    models = (make_model("directed", m, False, **options) for m in data_sets("directed", (3, 3), (0, 1)))
    assert 0.3 < sum(map(probability, models)) < 1


@pytest.fixture
def one_curve(monkeypatch):
    monkeypatch.setattr(histogram, "_fitted_curve", lambda *_: histogram._Curve(0.4, 0.15, 0))
    monkeypatch.setattr(histogram, "_BINS", (1, 4, 16))


def test_the_law_that_completes_quantiles_is_a_probability_of_whole_weights(one_curve):
    pairs = itertools.combinations_with_replacement(np.arange(1.0, 13), 2)
    total = sum(len(set(pair)) * math.exp(histogram.log_pooled_likelihood(np.array(pair))) for pair in pairs)
    assert total == pytest.approx(1, abs=1e-4)


def test_that_law_gives_a_density_of_a_further_real_weight(one_curve):
    seen, shares = [0.9, 1.7, 1.75], (np.arange(160) + 0.5) / 160
    further = np.exp(0.4 + 0.15 * np.log(shares / (1 - shares)))
    widths = further * 0.15 / (shares * (1 - shares)) / len(shares)
    densities = np.exp([histogram.log_pooled_likelihood(np.array([*seen, value])) for value in further])
    assert densities @ widths == pytest.approx(math.exp(histogram.log_pooled_likelihood(np.array(seen))))


@pytest.mark.parametrize(("kind", "shape"), [("undirected", (3, 3)), ("lbm", (3, 1))])
def test_quantiles_err_on_the_low_side(one_curve, kind, shape):
    models = (make_model(kind, matrix, family=be.Quantiles(2)) for matrix in data_sets(kind, shape, range(5)))
    assert 0.6 < sum(probability(model, {"bernoulli": hyperpriors.BETA}) for model in models) < 1


def test_quantiles_share_the_probability_of_a_heap_of_weights_among_its_orders():
    """With two levels for four weights, the heap keeps the probability that the levels come out even."""
    weights = np.array([1.0, 2.0, 5.0, 9.0])
    orders = [
        be.LBM(np.array(order)[:, None], family=be.Quantiles(2)) for order in itertools.permutations(weights)
    ]
    heap = len(orders) * math.exp(histogram.log_pooled_likelihood(weights))
    shares = literal.around([0.5, 0.5], 0.7)
    even = [np.array(levels) for levels in set(itertools.permutations([0, 0, 1, 1]))]
    expected = sum(math.exp(literal.integral(shares(each[:1]) + shares(each[1:]))) for each in even)
    assert sum(map(probability, orders)) / heap == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "lognormal"])
def test_a_density_integrates_over_one_value_to_that_of_the_others(family):
    """The value runs in the model's own units, which are held as the others set them."""
    model = be.LBM(np.array([[0.8], [2.5], [1.1]]), family=family, learn_prior=True)
    *ties, term = model._joint.terms

    def density(values):
        kept = ~np.isnan(values) | term.dense
        own = replace(term, rows=term.rows[kept], columns=term.columns[kept], values=values[kept])
        return math.exp(
            replace(model._joint, terms=(*ties, own)).heights((2, 1), np.uint8([[0, 1, 1, 0]]))[0]
        )

    steps = np.arange(-6.1, 6.2, 0.2)
    total = sum(density(np.append(term.values[:2], np.sinh(at))) * np.cosh(at) * 0.2 for at in steps)
    assert total == pytest.approx(density(np.append(term.values[:2], np.nan)), rel=2e-3)


@pytest.mark.parametrize(("skew", "law"), [(0, stats.fisk), (1, stats.invweibull), (-1, stats.weibull_min)])
def test_each_curve_of_the_flexible_law_is_the_one_that_it_is_named_after(skew, law):
    curve, theirs, values = (
        histogram._Curve(0.4, 0.8, skew),
        law(1 / 0.8, scale=math.exp(0.4)),
        np.arange(1.0, 9),
    )
    assert curve.log_likelihoods(values, False) == pytest.approx(theirs.logpdf(values))
    assert np.exp(curve.log_likelihoods(values, True)) == pytest.approx(
        np.diff(theirs.cdf(values + 0.5), prepend=0)
    )
    assert curve.quantiles(values / 10) == pytest.approx(theirs.ppf(values / 10))
