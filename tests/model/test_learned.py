"""The models with learned priors, against numerical integration of their stated priors."""

import blockevidence as be
import learned_formulas as literal
import numpy as np
import pytest
from learned_cases import CASES, TABLE, learned_case, shaped, values_for

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LABELS = np.array([[0, 0, 0, 0, 0, 0], [0, 1, 0, 1, 0, 1], [2, 0, 0, 1, 2, 0], [0, 1, 2, 3, 3, 1]])
QUADRATURE = 1e-4
"""In nats: the accuracy of the two numerical integrals together."""


@pytest.mark.parametrize(("kind", "family", "options"), CASES)
def test_the_log_joint_is_the_integral_over_the_hyperpriors(kind, family, options):
    (model, likelihood), gaps = learned_case(kind, family, options), []
    for labels in LABELS:
        sides = (labels[:4], labels[3:] % 3) if kind == TABLE else (labels,)
        prior = sum(literal.log_label_prior(side, 4) for side in sides)
        given, blocks = (sides, (4, 4)) if kind == TABLE else (labels, 4)
        gaps.append(model.log_joint(given, blocks) - prior - likelihood(given))
    # test_total_probability holds the completion of Quantiles to account.
    completion = model._joint.terms[-1].log_jacobian if family == "quantiles" else 0.0
    assert gaps == pytest.approx([completion] * len(gaps), rel=0, abs=QUADRATURE)


def test_a_hyperparameter_that_is_given_is_not_learned():
    matrix, labels = shaped("directed", values_for("poisson", np.random.default_rng(0))), LABELS[1]
    model = be.SBM(matrix, family=be.Poisson(shape=2), learn_prior=True)
    likelihood = literal.plain("directed", matrix, literal.counts(matrix[matrix > 0].mean(), shape=2.0))
    expected = likelihood(labels) + literal.log_label_prior(labels, 2)
    assert model.log_joint(labels, 2) == pytest.approx(expected, rel=0, abs=QUADRATURE)
    assert list(be.evidence(model, 1, rng=0).fit.hyperparameters) == ["connectivity rate"]
    given, usual = be.SBM("karate", family=be.Bernoulli(1, 1), learn_prior=True), be.SBM("karate")
    assert be.evidence(given, 1).log_z == be.evidence(usual, 1).log_z


def test_the_posterior_of_a_hyperparameter_is_that_of_the_integral():
    matrix = shaped("directed", values_for("poisson", np.random.default_rng(0)))
    model = be.SBM(matrix, family=be.Poisson(rate=1), learn_prior=True)
    log_density = literal.counts(1.0, rate=1.0)(matrix[~np.eye(6, dtype=bool)]) - literal.Z1**2 / 2
    density = np.exp(log_density.ravel())
    below = (density.cumsum() - density / 2) / density.sum()
    found = be.evidence(model, 1, rng=0).fit.hyperparameters["connectivity shape"]
    shares = np.interp(np.log(found), literal.AXIS, below)
    assert shares == pytest.approx([0.5, 0.025, 0.975], abs=0.1) and max(shares[1], 1 - shares[2]) < 0.07


def test_quantiles_see_only_the_order_and_signs_of_the_weights():
    weights = shaped("directed", np.random.default_rng(0).normal(size=(6, 6)).round(1))
    one, other = (be.SBM(values, family="quantiles") for values in (weights, 7 * weights**3))
    gaps = [one.log_joint(labels, 4) - other.log_joint(labels, 4) for labels in LABELS]
    assert np.ptp(gaps) < 1e-9


ARCS = shaped("directed", values_for("bernoulli", np.random.default_rng(0)))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("karate", {"reciprocity": True}, "needs a directed network"),
        (ARCS, {"reciprocity": True, "self_loops": True}, "pairs of two nodes"),
        (2 * ARCS, {"reciprocity": True, "family": "poisson"}, r"not offered with Poisson\(\)"),
        (ARCS, {"reciprocity": True, "family": "gaussian"}, r"not offered with Gaussian\(\)"),
        (np.where(np.eye(6, k=1), np.nan, ARCS), {"reciprocity": True}, "missing and its reverse is not"),
        (ARCS, {"planted": True, "family": "gaussian"}, "Degree correction is offered for"),
        (-ARCS, {"family": "lognormal"}, "is -1, .*positive"),
        (ARCS / 2, {"family": "negative_binomial"}, "is 0.5, .*a count"),
        (ARCS, {"family": {"a": "poisson"}}, "no layers"),
        ({"a": ARCS, "b": -ARCS}, {}, "In the layer 'b'"),
        ({"a": ARCS, "b": ARCS}, {"family": {"a": "poisson"}}, "one for each of the layers"),
        (ARCS, {"fixed": {"nobody": 1}}, "No name in fixed is a node"),
        (ARCS, {"fixed": [0, 1]}, "2 values for 6 nodes"),
        *[(ARCS, {name: "no"}, f"{name} must be True") for name in ("learn_prior", "communities", "planted")],
    ],
)
def test_what_is_not_offered_is_refused_by_name(data, options, message):
    with pytest.raises(be.InputError, match=message):
        be.SBM(data, **options)


@pytest.mark.parametrize("method", ["ilvb", "ilvbc", "chib", "harmonic", "nobile", "risvb", "thames_paper"])
@pytest.mark.parametrize("options", [{"learn_prior": True}, {"fixed": {0: "a", 1: "b"}}])
def test_an_estimator_that_does_not_suit_the_model_is_refused_by_name(method, options):
    with pytest.raises(be.InputError, match=r"not offered with .*learned prior.*fixed"):
        be.evidence(be.SBM(ARCS, **options), 2, method=method)


def test_a_model_cannot_be_changed():
    with pytest.raises(AttributeError, match="Make a new SBM"):
        be.SBM(ARCS).concentration = 2.0
