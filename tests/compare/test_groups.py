"""The posterior of the number of groups and the fits, against a sum over all partitions."""

import itertools
from contextlib import nullcontext
from functools import cache

import blockevidence as be
import learned_formulas as literal
import numpy as np
import pytest
from inference_cases import never_summed, planted
from learned_cases import learned_case
from scipy import optimize, special, stats

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

POISSON = be.Poisson(1.0, 0.5)
RATES = [[3.0, 0.6], [0.6, 2.0]]
MODELS = {
    "ties": lambda: be.SBM(planted(7, 2, 0.9, 0.1)),
    "counts": lambda: be.SBM(be.simulate(7, RATES, family=POISSON, directed=True, rng=1), family=POISSON),
    "table": lambda: be.LBM(be.simulate((5, 4), RATES, family=POISSON, rng=2), family=POISSON),
    "learned": lambda: learned_case("undirected", "poisson", "planted")[0],
    "learned table": lambda: learned_case("lbm", "bernoulli")[0],
}


@cache
def enumerated(name):
    """The model, and the log mass of each number of groups, but for the terms that depend on the blocks."""
    model, masses = MODELS[name](), {}
    sizes = model.data.shape[: 1 + model.data.is_table]
    for sides in itertools.product(*map(literal.partitions, sizes)):
        groups = tuple(int(side.max()) + 1 for side in sides)
        log_joint = model.log_joint(sides, groups) if len(sides) == 2 else model.log_joint(*sides, *groups)
        own = log_joint + sum(
            special.gammaln(n + k) - special.gammaln(k) for n, k in zip(sizes, groups, strict=True)
        )
        masses[groups] = np.logaddexp(masses.get(groups, -np.inf), own)
    return model, sizes, masses


def true_law(name, rows, prior):
    _, sizes, masses = enumerated(name)

    def weight(n, blocks, k):
        return special.perm(blocks, k) * special.gamma(blocks) / special.gamma(blocks + n)

    top, law = max(masses.values()), {}
    for groups, mass in masses.items():
        each = (prior(row) * np.prod(list(map(weight, sizes, np.atleast_1d(row), groups))) for row in rows)
        law[groups if len(groups) == 2 else groups[0]] = np.exp(mass - top) * sum(each)
    return {groups: mass / sum(law.values()) for groups, mass in law.items()}


def assert_fit_is_of_its_groups(groups):
    fit = groups.fit
    parts = (groups.count, fit.labels, fit.membership)
    assert fit.occupied == groups.count
    for count, labels, membership in zip(*parts, strict=True) if isinstance(groups.count, tuple) else [parts]:
        assert set(labels) == set(range(count)) and membership.shape == (len(labels), count)
        assert np.array_equal(membership[np.arange(len(labels)), labels], membership.max(1))
        assert membership.sum(1) == pytest.approx(1, abs=1e-5)


# An open range by row is one run for each of dozens of rows, so one model stands for all.
@pytest.mark.parametrize(
    ("name", "how", "is_open"),
    [
        (name, how, is_open)
        for name, how, is_open in itertools.product(MODELS, ["summed", "sampled", "by row"], [False, True])
        if name == "ties" or (how, is_open) != ("by row", True)
    ],
)
def test_the_number_of_groups(name, how, is_open):
    model, sizes, _ = enumerated(name)
    named = list(itertools.product((1, 2, 3), (1, 3))) if model.data.is_table else [1, 2, 3, 5]
    options = {"method": "annealed"} if how == "by row" else {}
    with never_summed() if how == "sampled" else nullcontext():
        result = be.compare(model, None if is_open else named, rng=0, threads=1, **options)
    # An open range must hold nearly all that the whole range would.
    whole = list(itertools.product(*(range(1, size + 1) for size in sizes)))
    truth = true_law(
        name, whole if is_open else named, lambda row: np.prod(row) ** (-2.0 * model.learn_prior)
    )
    found = result.groups.probabilities
    assert result.groups.reliable and sum(found.values()) == pytest.approx(1) and set(found) <= set(truth)
    tolerance = 1e-8 if how == "summed" and not is_open else 0.03
    assert {groups: found.get(groups, 0) for groups in truth} == pytest.approx(truth, rel=0, abs=tolerance)
    assert_fit_is_of_its_groups(result.groups)


@pytest.mark.parametrize("blocks", [None, [2, 3, 6], [4]])
def test_the_number_of_groups_follows_the_users_prior(blocks):
    def prior(count):
        return count**2 * (2 < count < 6)

    with never_summed():
        found = be.compare(
            enumerated("counts")[0], blocks, prior=prior, rng=0, threads=1
        ).groups.probabilities
    truth = true_law("counts", blocks or range(1, 8), prior)
    assert {groups: found.get(groups, 0) for groups in truth} == pytest.approx(truth, rel=0, abs=0.03)


@pytest.mark.parametrize("data", ["karate", "davis", be.simulate(40, [[0.2]], rng=0)])
def test_the_fit_of_vague_groups_has_no_empty_block(data):
    model = be.LBM(data) if data == "davis" else be.SBM(data)
    result = be.compare(model, [(5, 5) if data == "davis" else 8], draws=200, rng=0, threads=1)
    assert_fit_is_of_its_groups(result.groups)
    fit = result.groups.fit
    assert fit.log_joint == pytest.approx(model.log_joint(fit.labels, result.groups.count))


def test_a_criterion_counts_no_groups():
    assert be.compare("florentine", [1, 2], method="icl", rng=0).groups is None


def mixture_interval(law, weights):
    def excess(value, level):
        return law.cdf(value) @ weights - level

    return [optimize.brentq(excess, 0, 50, (level,)) for level in (0.025, 0.975)]


@pytest.mark.parametrize("method", ["exact", "thames"])
@pytest.mark.parametrize("kind", ["undirected", "directed", "lbm"])
def test_a_fit_holds_the_enumerated_posteriors(kind, method):
    """With two blocks and odd numbers of nodes, one labelling of each partition is nearest to the fit's."""
    is_table, chances = kind == "lbm", [[0.85, 0.2], [0.2, 0.6]]
    if is_table:
        model = be.LBM(be.simulate((7, 5), chances, rng=0))
    else:
        model = be.SBM(be.simulate(11, chances, directed=kind == "directed", rng=0))
    fit = be.evidence(model, (2, 2) if is_table else 2, method=method, rng=0, threads=1).fit
    fields = (fit.labels, fit.membership, fit.proportions, fit.proportions_interval)
    sides = list(zip(*fields, strict=True)) if is_table else [fields]
    pivots = [side[0] for side in sides]
    near = [
        [c for c in itertools.product((0, 1), repeat=len(pivot)) if np.mean(c == pivot) > 0.5]
        for pivot in pivots
    ]
    members = [np.eye(2)[np.array(side)] for side in zip(*itertools.product(*near), strict=True)]
    rows, columns, matrix = members[0], members[-1], model.data.to_scipy().toarray()
    pairs = np.ones(matrix.shape) if is_table else 1 - np.eye(11)
    halves = 1 - np.eye(2) / 2 if kind == "undirected" else 1
    a, b = (1 + halves * (rows.mT @ values @ columns) for values in (matrix, pairs - matrix))
    cells = special.betaln(a, b) * (np.triu(np.ones((2, 2))) if kind == "undirected" else 1)
    weights = special.softmax(cells.sum((1, 2)) + sum(special.gammaln(1 + m.sum(1)).sum(1) for m in members))

    assert fit.connectivity == pytest.approx(np.tensordot(weights, a / (a + b), 1), abs=0.02)
    for g, h in np.ndindex(2, 2):
        ends = mixture_interval(stats.beta(a[:, g, h], b[:, g, h]), weights)
        assert fit.connectivity_interval[:, g, h] == pytest.approx(ends, abs=0.03)
    for member, (_, membership, proportions, interval) in zip(members, sides, strict=True):
        shapes = 1 + member.sum(1)
        assert membership == pytest.approx(np.tensordot(weights, member, 1), abs=0.04)
        assert proportions == pytest.approx(weights @ shapes / shapes[0].sum(), abs=0.02)
        assert interval[:, 0] == pytest.approx(mixture_interval(stats.beta(*shapes.T), weights), abs=0.03)


def test_football_has_eleven_groups(shared):
    groups = be.compare(be.SBM(shared / "data/networks/football.csv", directed=False), rng=0).groups
    assert groups.reliable and groups.count == 11 and groups.probabilities[11] > 0.9
