"""Bad data and bad options get one error that names the cause."""

from dataclasses import replace
from unittest import mock

import blockevidence as be
import numpy as np
import pytest
from blockevidence._run import memory as _memory
from scipy import sparse

NAN = float("nan")
PATH = np.eye(4, k=1) + np.eye(4, k=-1)
NETWORK, TABLE = be.SBM(PATH), be.LBM(PATH[:3])
DATA = NETWORK.data
CORRECTED = {"family": be.Poisson(), "degree_corrected": True}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.zeros((0, 0)), {}, "no nodes"),
        (PATH[:3], {}, "square.*3 rows and 4 columns.*LBM"),
        (sparse.csr_array(PATH[:3]), {}, "square"),
        (TABLE.data, {}, "square"),
        (PATH + np.eye(4, k=2), {"directed": False}, "symmetric.*directed=True"),
        ([[0, 1, 0], [NAN, 0, 0], [0, 0, 0]], {"directed": False}, "symmetric"),
        (PATH, {"directed": "no"}, "directed must be True"),
        (PATH, {"self_loops": "no"}, "self_loops must be True"),
        (PATH, {**CORRECTED, "degree_corrected": "no"}, "degree_corrected must be True"),
        (PATH, {"family": "poison"}, r"Poisson\(\).*poisson"),
        (PATH, {"family": be.Poisson}, r"Poisson\(\)"),
        *[
            (PATH, {"concentration": bad}, "concentration must be")
            for bad in (0, -1, NAN, 1e10, "1", 10**400)
        ],
        (PATH, {"degree_corrected": True}, "for counts.*Poisson"),
        (PATH, {**CORRECTED, "self_loops": False}, "diagonal"),
        (np.where(PATH, NAN, 1), CORRECTED, r"entry \(0, 1\) is missing"),
        (replace(DATA, nodes=[]), {}, "no nodes"),
        (replace(DATA, nodes="ab"), {}, "inside the matrix"),
        (replace(DATA, rows=DATA.rows - 1), {}, "inside the matrix"),
        (replace(DATA, rows=DATA.columns, columns=DATA.rows), {}, "upper triangle"),
        (replace(DATA, rows=DATA.rows * 0, columns=DATA.columns * 0), {}, "distinct"),
        (replace(DATA, values=DATA.values[1:]), {}, "one length"),
        (replace(DATA, rows=[0, 1, 2]), {}, "int32"),
    ],
)
def test_a_bad_network_is_refused(data, options, message):
    with pytest.raises(be.InputError, match=message):
        be.SBM(data, **options)


@pytest.mark.parametrize(
    ("values", "family", "message"),
    [
        ([1, -1], be.Bernoulli(), "is -1, .*select"),
        ([1, -2], be.Poisson(), "is -2, .*select"),
        ([1, 0.5], be.Poisson(), r"is 0\.5, .*select"),
        ([1, 1 + 1e-9], be.Poisson(), r"is 1\.000000001, .*select"),
        ([5e10, 6e10], be.Poisson(), "is 60000000000, .*add up.*select"),
        ([1, 2], be.Categorical(levels=2), r"is 2, .*levels are \[0, 1\].*Categorical\(\)"),
        (["y", "?y"], be.Categorical(levels=["y", "n"]), r"is '\?y', .*Categorical\(\)"),
        *[
            ([None, "y"], family, "is 'y', .*Categorical")
            for family in (be.Bernoulli(), be.Poisson(), be.Gaussian())
        ],
        *[
            ([1, value], family(), "infinite.*NaN")
            for family in (be.Bernoulli, be.Poisson, be.Categorical, be.Gaussian)
            for value in (np.inf, -np.inf, 1e101)
        ],
    ],
)
def test_a_value_that_does_not_fit_is_named_with_a_cure(values, family, message):
    with pytest.raises(be.InputError, match=rf"entry \(0, 1\) .*{message}"):
        be.LBM(np.array([values]), family=family)


@pytest.mark.parametrize("self_loops", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_an_entry_that_is_not_stored_is_named_too(directed, self_loops):
    matrix = np.ones((4, 4)) if self_loops else 1 - np.eye(4)
    matrix[1, 3] = matrix[3, 1] = 0
    with pytest.raises(be.InputError, match=r"entry \(1, 3\) is 0"):
        be.SBM(matrix, directed=directed, self_loops=self_loops, family=be.Categorical(levels=[1, 2]))


def test_an_entry_is_named_by_its_nodes():
    with pytest.raises(be.InputError, match=r"entry \('b', 'c'\) is -4"):
        be.SBM([("a", "b", 1), ("b", "c", -4)], directed=True, family=be.Poisson())


@pytest.mark.parametrize(
    ("values", "family", "message"),
    [
        ([], be.Bernoulli(), "no rows or no columns"),
        ([0, 1], be.Categorical(levels=[1, 2]), r"entry \(0, 0\) is 0, but the levels"),
        ([1, 1], be.Categorical(), "fewer than two.*levels="),
        (range(65), be.Categorical(), "65 distinct.*select"),
        ([1e-130, 2e-130], be.Gaussian(), "Rescale"),
        ([1e-300, 2e-300], be.Gaussian(), "Rescale"),
        ([1e8, 2e8], be.Gaussian(scale=1), "too far.*rescale"),
        ([1, 2], be.Gaussian(mean=1e20), "too far.*rescale"),
    ],
)
def test_data_that_the_family_cannot_take_are_refused(values, family, message):
    with pytest.raises(be.InputError, match=message):
        be.LBM(np.array([values]), family=family)


@pytest.mark.parametrize(
    ("family", "names", "values"),
    [
        (be.Bernoulli, "a b", (0, -1, NAN, np.inf, 1e-7, "1", True)),
        (be.Poisson, "shape rate", (0, -1, NAN, np.inf, 1e21, "1")),
        (be.Categorical, "concentration", (0, NAN, 1e10)),
        (be.Categorical, "levels", (1, 65, 2.0, "yn", [], [1], [1, 1], [0, NAN], [0, None], range(65))),
        (be.Gaussian, "kappa shape scale", (0, -1, NAN, np.inf)),
        (be.Gaussian, "mean", (NAN, np.inf, "0")),
    ],
)
def test_a_bad_hyperparameter_is_named(family, names, values):
    for name in names.split():
        for value in values:
            with pytest.raises(be.InputError, match=f"{family.__name__}'s {name} must be"):
                family(**{name: value})


@pytest.mark.parametrize("verb", [be.sample, be.evidence, lambda model, count: be.compare(model, [count])])
@pytest.mark.parametrize(
    ("model", "blocks", "message"),
    [
        (NETWORK, 5, "more than the 4 nodes.*4 at most"),
        (TABLE, (4, 1), "more than the 3 rows"),
        (TABLE, (1, 5), "more than the 4 columns"),
        *[(NETWORK, bad, "whole number from 1 to 255") for bad in (0, -1, 256, 2.0, "2", True, (2, 2))],
        *[(TABLE, bad, "is a pair") for bad in (2, (1, 2, 3), "22", np.array(2), range(1, 3))],
    ],
)
def test_bad_blocks_are_refused(verb, model, blocks, message):
    with pytest.raises(be.InputError, match=message):
        verb(model, blocks)


@pytest.mark.parametrize(
    ("model", "labels", "message"),
    [
        (NETWORK, [1, 1, 2, 2], "node 2 has the label 2.*subtract 1"),
        *[(NETWORK, [0, 0, 1, bad], "node 3 has the label") for bad in (-1, 0.5, NAN, 256)],
        *[(NETWORK, bad, "Expected 4") for bad in ([0, 1], [[0], [0, 1]], 3)],
        (NETWORK, list("aabc"), "name 3 groups"),
        (NETWORK, {0: 0, 1: 0, 2: 1}, "leave out the node '3'"),
        *[(TABLE, bad, "are a pair") for bad in ([0] * 7, np.array(1))],
        (TABLE, ([0] * 4, [0] * 3), "Expected 3"),
    ],
)
def test_bad_labels_are_refused(model, labels, message):
    blocks = (2, 2) if model is TABLE else 2
    with pytest.raises(be.InputError, match=message):
        model.log_joint(labels, blocks)
    with pytest.raises(be.InputError, match=message):
        be.sample(model, blocks, init=labels)


BAD_OPTIONS = {
    "draws": (0, -5, 10.5, "many", 10**12),
    "burn_in": (-1, 0.5),
    "target_se": (0, -1, NAN),
    "max_seconds": (0, NAN, "1m"),
    "chains": (0, 1.5, True),
    "init": ("random",),
    "sampler": ("metropolis", None),
    "rng": (-1, 1.5, "seed"),
    "threads": (0, -1, 2.0),
    "progress": ("no",),
}


@pytest.mark.parametrize(
    ("verb", "own"),
    [
        (be.sample, {"keep_draws": ("no",)}),
        (be.evidence, {"method": ("THAMES", None)}),
        (
            be.compare,
            {"method": ("bic",), "prior": ({2: 1}, lambda _: -1, lambda _: NAN, lambda _: 0, lambda _: None)},
        ),
    ],
)
def test_a_bad_option_is_named(verb, own):
    for name, values in (BAD_OPTIONS | own).items():
        for value in values:
            with pytest.raises(be.InputError, match=name):
                verb(NETWORK, 2, **{name: value})


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: be.compare(NETWORK, []), "must name 1 to"),
        (lambda: be.compare(NETWORK, range(1, 10**12)), "more than the 4 nodes"),
        (lambda: be.compare(NETWORK, "1:3"), "whole number"),
        (lambda: be.compare(TABLE, (range(1, 3), range(1, 3))), "itertools.product"),
        (lambda: be.compare(NETWORK, init=[0, 0, 1, 1]), "Name those in blocks"),
        (lambda: be.compare(NETWORK, prior=lambda _: 0), "no weight"),
        (lambda: be.evidence(NETWORK), r"compare\(\)"),
        (lambda: be.evidence("karate", 8, method="exact"), "terms.*method='auto'"),
        (lambda: be.evidence(be.sample(NETWORK, 2, draws=8), draws=9), "already sampled"),
        (lambda: be.evidence(be.sample(NETWORK, 2, draws=8), 3), "already sampled"),
        (lambda: be.simulate(4, [[0.5]], directed="no"), "directed must be True"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(call, message):
    with pytest.raises(be.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda model: be.sample(model, 255),
        lambda model: be.evidence(model, 255),
        lambda model: be.compare(model, range(1, 21)),
        lambda model: be.compare(model),
        lambda _: be.evidence(NETWORK, 2, method="thames", draws=10**8, chains=200),
    ],
)
def test_a_run_that_cannot_fit_in_memory_is_refused_before_any_work(monkeypatch, call):
    monkeypatch.setattr(_memory, "machine_bytes", lambda: 2e9)
    model = be.SBM(sparse.coo_array((40_000_000, 40_000_000)))
    with pytest.raises(be.InputError, match=r"needs at least .* GB of memory.*limit here is 2\.0 GB"):
        call(model)
    assert "core" not in vars(model._joint)


def test_the_memory_limit_is_that_of_the_process_where_one_is_set():
    resource = pytest.importorskip("resource")
    limits, machine = resource.getrlimit(resource.RLIMIT_AS), _memory.machine_bytes()
    with mock.patch.object(resource, "getrlimit", return_value=(machine // 2, limits[1])):
        assert _memory.machine_bytes() == machine // 2
