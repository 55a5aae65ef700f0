import math
from dataclasses import replace

import blockevidence as be
import numpy as np
import pytest
from output_cases import network, sampled
from scipy.special import betaln, gammaln

pytestmark = pytest.mark.filterwarnings("ignore::blockevidence.DataNotice")
COUNTS = np.array([[0, 2, 0, 1], [2, 0, 3, 0], [0, 3, 0, 1], [1, 0, 1, 0]], float)
TIES = np.sign(COUNTS)
WITH_A_GAP = np.where(COUNTS == 3, np.nan, TIES)


def one_block(data, **options):
    return be.evidence(be.SBM(data, **options), 1)


def test_two_families_differ_by_their_closed_forms():
    factor = be.bayes_factor(one_block(TIES), one_block(TIES, family=be.Poisson(2, 3)))
    poisson = 2 * math.log(3) + gammaln(2 + 4) - (2 + 4) * math.log(3 + 6)
    assert float(factor) == pytest.approx(betaln(1 + 4, 1 + 2) - poisson)
    assert factor.se == 0 and factor.reliable and "favours the first" in str(factor)


def test_two_categories_are_the_bernoulli_model():
    results = [
        be.compare(be.SBM(TIES, family=family), [1, 2, 3]) for family in (be.Bernoulli(), be.Categorical())
    ]
    assert be.bayes_factor(*results).log_bf == pytest.approx(0, abs=1e-9)


def test_a_comparison_is_averaged_over_its_prior():
    result, model = network()
    weighted = be.compare(model, [1, 2, 3], prior=lambda blocks: 1 / blocks, method="exact")
    z = [math.exp(row.log_z) for row in result.rows]
    expected = math.log((z[0] + z[1] / 2 + z[2] / 3) / (11 / 6) / z[0])
    assert be.bayes_factor(weighted, result.rows[0]).log_bf == pytest.approx(expected)
    assert "the given prior" in " ".join(str(weighted).split())


def test_errors_combine_and_doubt_carries_over():
    a, b = (replace(sampled(), log_z=z, se=se, reliable=True) for z, se in ((-10.0, 0.3), (-10.5, 0.4)))
    factor = be.bayes_factor(a, b)
    assert factor.interval() == pytest.approx((0.5 - 0.98, 0.5 + 0.98), abs=1e-4)
    assert str(factor).splitlines()[0] == "log Bayes factor = 0.50 ± 0.50 (favours neither, reliable)"
    assert not be.bayes_factor(a, replace(b, reliable=False)).reliable
    criterion = be.bayes_factor(a, replace(b, se=None))
    assert (criterion.se, criterion.interval(), criterion.reliable) == (None, None, False)


def test_a_factor_names_its_models_and_says_whether_its_doubts_matter():
    row = replace(sampled(), log_z=0.0, se=0.3, reliable=True, model=sampled().model | {"name": "plain"})
    rival = replace(row, reliable=False, model=row.model | {"name": "hubs"})
    near, far = (be.bayes_factor(row, replace(rival, log_z=log_z)) for log_z in (-3.0, -300.0))
    assert near.names == ("plain at G = 3", "hubs at G = 3") and "second: hubs" in str(near)
    assert not near.settled and "could change the winner" in str(near)
    assert far.settled and not far.reliable and "far beyond its error" in str(far)


@pytest.mark.parametrize("self_loops", [False, True])
def test_degree_correction_of_plain_ties_meets_a_rival_with_or_without_the_diagonal(self_loops):
    corrected = one_block(
        TIES, family=be.Poisson(), degree_corrected=True, learn_prior=True, self_loops=self_loops
    )
    rival = one_block(TIES, self_loops=self_loops)
    assert be.bayes_factor(corrected, rival).log_bf == corrected.log_z - rival.log_z


def test_an_average_that_lacks_a_row_is_not_reliable():
    rows = [be.evidence("karate", 1), replace(sampled(), log_z=None, se=None, reliable=False)]
    assert not be.Comparison(rows, np.array([0.5, 0.5])).reliable
    assert be.Comparison(rows, np.array([1.0, 0.0])).reliable


def test_degree_correction_meets_its_rival_with_self_loops():
    corrected = one_block(COUNTS, family=be.Poisson(), degree_corrected=True)
    rival = one_block(COUNTS, family=be.Poisson(), self_loops=True)
    assert be.bayes_factor(corrected, rival).log_bf == corrected.log_z - rival.log_z != 0


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (TIES, {"self_loops": True}, "self_loops=True"),
        (TIES, {"directed": True}, "directed="),
        (TIES, {"family": be.Gaussian()}, "density"),
        (COUNTS, {"family": be.Poisson()}, "weights"),
        (WITH_A_GAP, {}, "data differ"),
        (np.pad(TIES, (0, 1)), {}, "data differ"),
        (1 - TIES, {}, "data differ"),
    ],
)
def test_other_data_or_another_sample_space_is_refused(data, options, reason):
    pair = one_block(COUNTS), one_block(data, **options)
    for a, b in (pair, pair[::-1]):
        with pytest.raises(be.InputError, match=reason):
            be.bayes_factor(a, b)


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (lambda: -200.0, "two results"),
        (lambda: replace(sampled(), log_z=None), "no log evidence"),
        (lambda: be.evidence_from_draws(np.zeros((50, 3), int), lambda c: np.zeros(len(c)), 1), "its data"),
    ],
)
def test_what_has_no_evidence_on_known_data_is_refused(other, reason):
    with pytest.raises(be.InputError, match=reason):
        be.bayes_factor(sampled(), other())
