"""Enumeration over set partitions, against the sum over every labelled allocation."""

import csv
import json
import math
from unittest import mock

import blockevidence as be
import numpy as np
import pytest
from blockevidence import _core
from blockevidence._estimate import exact as enumeration
from hypothesis import given, settings
from hypothesis import strategies as st
from literal_formulas import FAMILIES, KINDS, Case, cases, make_case
from scipy.special import logsumexp


def exact(model, blocks, threads=1):
    return be.evidence(model, blocks, method="exact", threads=threads)


@settings(max_examples=40)
@given(cases(), st.booleans())
def test_it_equals_the_sum_over_all_allocations(case, in_shares):
    with mock.patch.object(enumeration, "is_cheap", return_value=not in_shares):
        result = exact(case.model, case.blocks)
    assert result.log_z == pytest.approx(case.log_z, abs=1e-8)
    assert (result.se, result.reliable, result.method) == (0, True, "exact")
    assert case.log_joint(np.hstack(result.fit.labels)) == pytest.approx(case.log_joints.max(), abs=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_degree_correction(kind):
    case = make_case(kind, (4, 3), (3, 2), 0, FAMILIES[2])
    model = (be.LBM if kind == "table" else be.SBM)(case.matrix, family=case.family, degree_corrected=True)
    every = [np.split(labels, [4]) if kind == "table" else labels for labels in case.allocations]
    expected = logsumexp([model.log_joint(labels, case.blocks) for labels in every])
    assert exact(model, case.blocks).log_z == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_two_block_route_agrees_with_the_general_one(kind):
    matrix = make_case(kind, (21,), (2,), 1).matrix
    # Two levels with a flat prior are the Bernoulli family under another name.
    binary, general = (
        Case(kind, matrix, (2,), family).model for family in (be.Bernoulli(), be.Categorical(levels=2))
    )
    assert _core.term_cost(binary._joint.core, (2, 0)) < _core.term_cost(general._joint.core, (2, 0))
    assert exact(binary, 2).log_z == pytest.approx(exact(general, 2, threads=2).log_z, abs=1e-8)


def test_the_cheap_reference_rows(shared):
    with open(shared / "reference" / "evidence.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "exact"]
    costly = {("florentine", "4"), ("florentine", "5"), ("sampson", "3"), ("karate", "2")}
    rows = [row for row in rows if (row["network"], row["blocks"]) not in costly]
    assert len(rows) == 11
    for row in rows:
        path = shared / "data" / "networks" / f"{row['network']}.csv"
        result = exact(be.SBM(path, directed=row["directed"] == "yes"), int(row["blocks"]))
        assert result.log_z == pytest.approx(float(row["log_z"]), abs=1e-6), row


def test_the_literal_formulas_match_the_reference(shared):
    for known in json.loads((shared / "reference" / "tiny.json").read_text()):
        family = getattr(be, known["family"].title())(**known["prior"])
        kind = known["kind"] if known["kind"] in KINDS else "table"
        counts = tuple(np.atleast_1d(known["blocks"][-1]))
        case = Case(kind, np.array(known["data"], float), counts, family, known["concentration"])
        assert case.log_z == pytest.approx(known["log_z"][-1], abs=1e-7)


@pytest.mark.parametrize(
    ("nodes", "blocks", "terms"),
    [
        ((10, 0), (10, 0), 115_975),
        ((34, 0), (2, 0), 2**33),
        ((5, 4), (3, 2), 41 * 8),
        ((500, 0), (2, 0), 2**499),
    ],
)
def test_the_number_of_terms(nodes, blocks, terms):
    assert enumeration.log_term_count(nodes, blocks) == pytest.approx(math.log(terms))


def test_too_many_terms_are_refused_with_their_number():
    karate = be.SBM("karate")
    with pytest.raises(be.InputError, match=r"3 blocks has 2\.8e15 terms.*method='auto'"):
        exact(karate, 3)
    with pytest.raises(be.InputError, match=r"2\.8e15 terms"):
        be.evidence(be.sample(karate, 3, draws=10, rng=0, threads=1), method="exact")
    # Two blocks are feasible but slow, so the refusal must come before any sum.
    with (
        mock.patch.object(enumeration, "parallel_map", side_effect=AssertionError),
        pytest.raises(be.InputError, match="terms"),
    ):
        be.compare(karate, [2, 3], method="exact")
