"""The posterior of the number of groups, over all the rows of a study, and whether it can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.logs import shares_of
from .._base.types import Floats, Pair
from .._estimate.estimate import Problem
from .._estimate.weighing import MINOR_SHARE
from .._results.comparison import ERRORS_OF_REACH
from .._sample.occupancy import mixing_doubt
from .study import Run, Study

_LARGEST_ERROR = 0.08
"""In a probability. It takes some 40 effective draws, below which the error is itself unsure."""


@dataclass(frozen=True, eq=False)
class Count:
    groups: NDArray[np.int64]
    probabilities: Floats
    error: float
    """The largest of any probability."""
    problems: list[Problem]
    runs: list[Run]
    """Those that bear on it. The first holds most of the likeliest number."""

    @property
    def likeliest(self) -> Pair:
        first, second = self.groups[self.probabilities.argmax()].tolist()
        return first, second


def count_groups(study: Study) -> Count | None:
    """None where the rows come from a criterion, or have no value."""
    rows = [row for row in study.rows.values() if row.weights is not None and row.value > -math.inf]
    if not rows:
        return None
    weights: dict[Run, Floats] = {}
    for row, share in zip(rows, shares_of([row.value for row in rows]), strict=True):
        weights[row.run] = weights.get(row.run, 0.0) + share * row.weights
    occupancies = {run: occupancy for run in weights if (occupancy := run.outcome.occupancy)}
    groups, places = np.unique(
        np.concatenate([each.groups for each in occupancies.values()]), axis=0, return_inverse=True
    )
    masses, variance = np.zeros((len(weights), len(groups))), np.zeros(len(groups))
    ends = np.cumsum([len(each.groups) for each in occupancies.values()])
    for mass, own, (run, occupancy) in zip(
        masses, np.split(places.ravel(), ends), occupancies.items(), strict=False
    ):
        batches = occupancy.batches * weights[run]
        mass[own] = batches.mean(0)
        if occupancy.effective < math.inf and (share := mass.sum()):
            law = mass[own] / share
            spread = (batches - law * batches.sum(1, keepdims=True)).var(0) / (len(batches) - 1)
            variance[own] += (
                np.maximum(spread, share**2 * law * (1 - law) / occupancy.effective)
                + (share * occupancy.doubt) ** 2
            )
    shares, errors = masses.sum(1), np.array([run.outcome.estimate.se or 0.0 for run in weights])
    between = mixing_doubt(masses / np.maximum(shares, 1e-300)[:, None], shares, errors)
    probabilities, error = masses.sum(0), math.sqrt(variance.max() + between**2)
    top = max(row.value for row in rows)
    could_win = {row.run for row in rows if row.value + ERRORS_OF_REACH * (row.estimate.se or 0.0) >= top}
    order = np.argsort(-masses[:, probabilities.argmax()], kind="stable")
    runs = [run for at in order if (run := list(weights)[at]) in could_win or shares[at] > MINOR_SHARE]
    # The size of the evidence matters only where runs must be weighed against each other.
    problems = [
        p for run in runs for p in (run.outcome.estimate.problems if len(runs) > 1 else run.outcome.doubts)
    ]
    if error > _LARGEST_ERROR and not problems:
        problems = [Problem(f"The probability of each number of groups is unsure by up to {error:.2f}.")]
    if any(row.estimate.log_z is None for row in study.rows.values()):
        problems = [
            *problems,
            Problem("Some numbers of blocks have no value, and are left out of the count."),
        ]
    seen = probabilities > 0
    return Count(groups[seen], probabilities[seen], error, list(dict.fromkeys(problems)), runs)
