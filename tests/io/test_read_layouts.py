"""Tables whose layout has to be weighed. A wrong reading is rare, and never silent."""

import io
import random
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import table_cases
from blockevidence._base.errors import InputError
from blockevidence._io import read
from read_checks import entries, parse, said

CHOOSING = re.compile("--source|--format|--header|--no-header|row.names")


def outcome(case, reading):
    try:
        data = reading()
    except InputError as error:
        return "asked" if CHOOSING.search(str(error)) else f"refused: {error}"
    if case.is_held_by(data):
        return "right"
    return "said" if CHOOSING.search(said(data)) else f"silent: {case.text()[:80]!r}"


@pytest.mark.parametrize(
    ("family", "least_right"),
    [(table_cases.long_table, 0.95), (table_cases.matrix, 0.9), (table_cases.adjacency_list, 0.7)],
)
def test_made_up_tables(family, least_right):
    rng = random.Random(1)
    outcomes = Counter()
    for seed, settings in enumerate(rng.sample(table_cases.FAMILIES[family], 120)):
        case = family(*settings, seed)
        text = case.text(rng.choice(",;\t"))
        outcomes[outcome(case, lambda text=text: parse(text))] += 1
        if case.header and seed % 2:
            frame = pd.read_csv(io.StringIO(case.text()))
            outcomes[outcome(case, lambda frame=frame: read(frame))] += 1
    assert outcomes.keys() <= {"right", "asked", "said"}
    assert outcomes["right"] >= least_right * outcomes.total()
    assert outcomes["said"] <= 0.03 * outcomes.total()


def test_every_offered_option_settles_the_question():
    text = "id,u,x\n1,a,a\n2,b,b\n3,b,b\n4,f,a\n5,a,a\n6,b,b\n"
    with pytest.raises(InputError, match="unclear") as asked:
        parse(text)
    offers = re.findall(r"pass (.*?) \(--", str(asked.value))
    shapes = {parse(text, **eval(f"dict({offer})")).shape for offer in offers}
    assert shapes == {(9, 9), (6, 2)}


def test_an_edge_that_equals_a_numbered_header_is_kept():
    assert entries(parse("0,1\n0,1\n1,2\n", header=True)) == {("0", "1"): 1, ("1", "2"): 1}


def test_a_column_before_the_ends_is_never_the_weight():
    assert entries(parse("7 1 2\n9 2 3\n", source=2, target=3)) == {("1", "2"): 1, ("2", "3"): 1}
    assert entries(parse("7 1 2\n", source=2, target=3, weight=1)) == {("1", "2"): 7}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b c\nb c\nc\nd\n", {"format": "adjlist"}),
        ("#-c\n# GMT Mon Jan  1 00:00:00 2024\n# \na b c\nb c\nc\nd\n", {}),
        ("a: b c\nb: c\nc:\nd:\n", {}),
        ('name,friends\na,"b, c"\nb,c\nc,\nd,\n', {}),
        ("name,friend 1,friend 2\na,b,c\nb,c,\nc,,\nd,,\n", {}),
    ],
)
def test_adjacency_lists_keep_isolated_nodes(text, options):
    data = parse(text, **options)
    assert (data.nodes, set(entries(data))) == (tuple("abcd"), {("a", "b"), ("a", "c"), ("b", "c")})


@pytest.mark.parametrize("order", ["name 1 2 seen", "when name 1 2", "1 2 name"])
def test_a_survey_among_other_answers(order):
    names = [f"s{number}" for number in range(9)]
    answers = {"name": names, "1": ["s3", *["s0"] * 7, "s1"], "2": names[5:] + names[2:7]}
    answers |= {"seen": ["yes"] * 9, "when": [f"2024-05-0{day + 1}" for day in range(9)]}
    frame = pd.DataFrame({f"friend {key}" if key.isdigit() else key: answers[key] for key in order.split()})
    expected = {pair for key in "12" for pair in zip(names, answers[key], strict=True)}
    for data in (parse(frame.to_csv(index=False), directed=True), read(frame, directed=True)):
        assert set(entries(data)) == expected and "adjacency list" in said(data)


def test_drop_takes_columns_and_rows():
    text = "site,year,x,y,z\np,2020,1,0,0\nq,2021,0,2,0\nblank,2021,9,9,9\n"
    assert entries(parse(text, drop=["year", "blank"])) == {("p", "x"): 1, ("q", "y"): 2}
    assert entries(parse("5 a b\n6 b c\n", drop=1)) == {("a", "b"): 1, ("b", "c"): 1}
    assert entries(parse("source,target,weight\na,b,4\n", drop="weight")) == {("a", "b"): 1}
    assert parse(",a,b,cy\na,0,1,1\nb,1,0,0\ncy,1,0,0\n", drop="cy").nodes == ("a", "b")
    with pytest.raises(InputError, match=r"no single column 'colour'.*--drop"):
        parse(text, drop="colour")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"kind": "table"}, [[4, 0], [np.nan, 2]]),
        ({"directed": False}, [[np.nan, np.nan, 4, 0], [np.nan, np.nan, np.nan, 2]]),
        ({"directed": True}, [[np.nan, np.nan, 4, 0], [np.nan, np.nan, np.nan, 2]]),
    ],
)
def test_absent_pairs_are_missing_and_listed_zeros_are_not(options, expected):
    data = parse("source,target,weight\na,x,4\na,y,0\nb,y,2\n", absent="missing", **options)
    assert np.array_equal(data.to_scipy().toarray()[:2], expected, equal_nan=True)


def test_absent_categories_leave_no_level_for_no_edge():
    data = parse("source,target,value\na,x,no\na,y,yes\nb,y,no\n", absent="missing", kind="table")
    assert data.levels == ("no", "yes")
    assert np.array_equal(data.to_scipy().toarray(), [[0, 1], [np.nan, 0]], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "absent", "message"),
    [
        (",a,b\na,0,1\nb,1,0\n", "missing", "no absent pairs"),
        ("a b\n", "unknown", "--absent"),
        ("% sym unweighted\n% 1 9000 9000\n1 2\n", "missing", "limit of 25,000,000"),
    ],
)
def test_absent_is_refused(text, absent, message):
    with pytest.raises(InputError, match=message):
        parse(text, absent=absent)
