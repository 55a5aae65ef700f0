"""At the limits of the hyperparameters and of the values, against arithmetic of 80 digits."""

import blockevidence as be
import mpmath
import numpy as np
import pytest
from formulas import KINDS, cells, make_model, symmetric
from mpmath import log, loggamma, mpf

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Self-loops are ignored")

LABELS = np.arange(6) % 2
SAME = LABELS[:, None] == LABELS
_rng = np.random.default_rng(0)
TIES, COUNTS, REALS = (
    _rng.random((6, 6)) < 0.2 + 0.6 * SAME,
    _rng.poisson(1 + 3 * SAME),
    _rng.normal(2 * SAME),
)


def log_sequence(counts, weights):
    terms = [
        loggamma(mpf(weight) + count) - loggamma(weight)
        for count, weight in zip(counts, weights, strict=True)
    ]
    total = sum(map(mpf, weights))
    return sum(terms) + loggamma(total) - loggamma(total + sum(counts))


def log_marginal(family, cell):
    tally = {
        mpf(value): int(times) for value, times in zip(*np.unique(cell, return_counts=True), strict=True)
    }
    count, total, squares = (
        sum(times * value**power for value, times in tally.items()) for power in range(3)
    )
    if isinstance(family, be.Bernoulli):
        return log_sequence([total, count - total], [family.a, family.b])
    if isinstance(family, be.Categorical):
        return log_sequence(
            [tally.get(level, 0) for level in family.levels], [family.concentration] * len(family.levels)
        )
    shape = mpf(family.shape)
    if isinstance(family, be.Poisson):
        factorials = sum(times * loggamma(value + 1) for value, times in tally.items())
        prior = shape * log(family.rate) - loggamma(shape)
        return prior + loggamma(shape + total) - (shape + total) * log(family.rate + count) - factorials
    mean, kappa = mpf(family.mean), mpf(family.kappa)
    scale = family.scale + (squares + kappa * mean**2 - (kappa * mean + total) ** 2 / (kappa + count)) / 2
    prior = shape * log(family.scale) - loggamma(shape) + log(kappa) / 2
    posterior = (shape + count / 2) * log(scale) - loggamma(shape + count / 2) + log(kappa + count) / 2
    return prior - posterior - count * log(2 * mpmath.pi) / 2


def precise_log_joint(kind, matrix, model, labels):
    """With two blocks on each side."""
    with mpmath.workdps(80):
        sides = labels if kind == "lbm" else [labels]
        prior = sum(log_sequence(np.bincount(side).tolist(), [model.concentration] * 2) for side in sides)
        parts = cells(kind, matrix, labels, model.self_loops)
        return float(prior + sum(log_marginal(model.family, cell) for cell in parts))


ENDS = (1e-6, 1e9)
CASES = [
    *[(TIES, be.Bernoulli(a, b), 1) for a in ENDS for b in ENDS],
    *[(TIES, be.Bernoulli(), end) for end in ENDS],
    *[(COUNTS % 3, be.Categorical(end), 1) for end in ENDS],
    (COUNTS, be.Categorical(levels=64), 1),
    *[(COUNTS, be.Poisson(shape, rate), 1) for shape in ENDS for rate in (1e-20, 1e20)],
    (_rng.poisson(1e9 * (1 + 3 * SAME)), be.Poisson(), 1),
    *[(REALS, be.Gaussian(kappa=kappa, shape=shape), 1) for kappa in ENDS for shape in ENDS],
    *[(REALS, be.Gaussian(scale=scale), 1) for scale in (1e-9, 1e29)],
    (REALS, be.Gaussian(mean=1e14), 1),
    *[
        (values, be.Gaussian(), 1)
        for values in (REALS * 1e-100, REALS * 1e90, REALS + 1e12, REALS + 1e8 * SAME)
    ],
    *[(np.full((6, 6), value), be.Gaussian(), 1) for value in (0, 0.1, 1e20 / 3)],
]


@pytest.mark.parametrize(("matrix", "family", "concentration"), CASES)
def test_extremes_give_the_right_answer(matrix, family, concentration):
    matrix = matrix.astype(float)
    model = be.SBM(matrix, directed=True, family=family, concentration=concentration)
    expected = precise_log_joint("directed", matrix, model, LABELS)
    assert model.log_joint(LABELS, 2) == pytest.approx(expected, rel=0, abs=1e-3)
    exact = be.evidence(model, 2, method="exact", threads=1)
    sampled = be.evidence(model, 2, method="thames", draws=400, chains=2, rng=0, threads=1)
    assert abs(sampled.log_z - exact.log_z) < 5 * sampled.se + 1e-3
    fit = sampled.fit
    assert all(
        np.isfinite(part).all() for part in (fit.membership, fit.connectivity, fit.connectivity_interval)
    )


@pytest.mark.parametrize("self_loops", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stray_zero_among_large_values_costs_no_digits(kind, self_loops):
    """Left uncentred for the sake of that zero, these data would lose whole nats."""
    matrix = 1e6 + np.random.default_rng(0).choice([-1.3, 0.1, 0.7], (500, 500))
    matrix[0, 1], matrix[2, 3] = 0, np.nan
    matrix, halves = symmetric(matrix) if kind == "undirected" else matrix, np.arange(500) % 2
    labels, blocks = ((halves, halves), (2, 2)) if kind == "lbm" else (halves, 2)
    model = make_model(kind, matrix, self_loops, family=be.Gaussian())
    expected = precise_log_joint(kind, matrix, model, labels)
    assert model.log_joint(labels, blocks) == pytest.approx(expected, rel=0, abs=1e-3)


def test_a_scale_at_which_rounding_can_matter_gets_a_notice():
    matrix = np.random.default_rng(0).normal(size=(100, 100))
    assert not be.LBM(matrix, family=be.Gaussian(scale=1e-3)).notices
    with pytest.warns(be.DataNotice, match="rounding can move the evidence"):
        be.LBM(matrix, family=be.Gaussian(scale=1e-8))


def test_constant_values_get_a_prior_that_rounding_did_not_choose():
    assert be.LBM(np.full((5, 6), 0.1), family=be.Gaussian()).family == be.Gaussian(0.1, 0.1, 2, 0.5)


@pytest.mark.parametrize("factor", [1e-90, 1e-3, -7, 1e90])
def test_the_gaussian_defaults_do_not_depend_on_the_units(factor):
    plain, scaled = (
        be.evidence(be.LBM(values, family=be.Gaussian()), (2, 2), method="exact", threads=1).log_z
        for values in (REALS, factor * (REALS + 40))
    )
    assert scaled + REALS.size * np.log(abs(factor)) == pytest.approx(plain, rel=0, abs=1e-8)
