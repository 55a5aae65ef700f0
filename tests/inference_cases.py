"""Data whose evidence is known."""

import csv
import warnings
from unittest import mock

import blockevidence as be
import numpy as np
import pytest
from blockevidence._compare import rounds
from blockevidence._estimate import exact


def model_of(kind, matrix, **options):
    if kind == "lbm":
        return be.LBM(matrix, **options)
    return be.SBM(matrix, directed=kind == "directed", **options)


def reference(shared, network):
    """The network's model, and its reference value and error for each number of blocks."""
    with open(shared / "reference" / "evidence.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["network"] == network]
    path = next(p for p in (shared / "data" / "networks").glob(f"{network}.*") if "labels" not in p.name)
    values = {int(row["blocks"]): (float(row["log_z"]), float(row["se"] or 0)) for row in rows}
    with warnings.catch_warnings(action="ignore", category=be.DataNotice):
        return be.SBM(path, directed=rows[0]["directed"] == "yes"), values


def planted(nodes, blocks, inside, between, seed=0):
    connectivity = np.full((blocks, blocks), between) + (inside - between) * np.eye(blocks)
    return be.simulate(nodes, connectivity, labels=np.arange(nodes) % blocks, rng=seed)


def assert_close(result, truth, error=0.0):
    assert abs(result.log_z - truth) <= 4 * np.hypot(result.se, error) + 1e-6, (result, truth)


def never_summed():
    """Makes "auto" sample where it would enumerate, so that an enumeration can judge it."""
    return mock.patch.object(exact, "_CHEAP_WORK", 1e-300)


@pytest.fixture(scope="module", autouse=True)
def short_searches():
    """For a module that imports it, and whose subject is not the search. That takes most of a tiny run."""
    with mock.patch.object(rounds, "_THOROUGH_WORK", 0.0):
        yield
