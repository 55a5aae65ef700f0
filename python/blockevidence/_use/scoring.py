"""`score_groups`: do the groups that the user knows hold up?"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.logs import log_gamma, log_of, log_sum_exp
from .._base.types import Labels, as_pair
from .._model.joint import Joint
from .._model.models import Model
from .._results.records import Comparison
from .._results.score import GroupScore, Overlap
from .._sample.modes import Labellings
from .fitted import Result, comparison_of, fitted_model, numbered_sides
from .known import Known, known_sides


def score_groups(result: Result, model: Any, labels: Any) -> GroupScore:
    """Weigh known groups against no groups, and against the groups that the result found.

    Parameters
    ----------
    result : Selection, Comparison or Evidence
    model : SBM, LBM or data
        What was fitted.
    labels : sequence, mapping, Series, list of sets or path
        A number or a text for every node. For a table, a pair with None for an unknown side, or one
        mapping or file that names the rows, the columns or both.
    """
    model = fitted_model(result, model, exactly=True)
    return scored(result, model, known_sides(labels, model.data))


def scored(result: Result, model: Model, known: list[Known | None]) -> GroupScore:
    joint, comparison, found = model._joint, comparison_of(result), numbered_sides(result)
    if comparison.log_z is None:
        raise InputError("This result has no log evidence to set the labels against. Its warnings say why.")
    given = [own if side is None else side[0] for side, own in zip(known, found, strict=True)]
    pooled = [own if side is None else np.zeros_like(own) for side, own in zip(known, found, strict=True)]
    both = np.stack([np.hstack(given), np.hstack(pooled)])
    grouped, single = joint.core.heights(Labellings.holding(joint.nodes, [both]).blocks, both)[:, 0].tolist()
    held = sum(_log_prior(joint, comparison, at, found[at]) for at, side in enumerate(known) if side is None)
    # The likelihoods above are of counts, also where select took those for ties.
    as_counts = comparison.log_z - comparison.best.diagnostics.get("tie_gain", 0.0)
    overlaps = tuple(side and _overlap(side, own) for side, own in zip(known, found, strict=True))
    return GroupScore(
        grouped - single, grouped + held - as_counts, comparison.se, comparison.reliable, overlaps
    )


def _overlap(known: Known, found: Labels) -> Overlap:
    counts = np.zeros((len(known[1]), int(found.max()) + 1), np.intp)
    np.add.at(counts, (known[0], found), 1)
    return Overlap(known[1], counts)


def _log_prior(joint: Joint, comparison: Comparison, side: int, labels: Labels) -> float:
    """Of a partition of one side, under the comparison's prior on that side's number of blocks."""
    blocks, sizes = np.array([as_pair(row.blocks)[side] for row in comparison.rows]), np.bincount(labels)
    weights = joint.log_block_weights(side, int(blocks.max()))[blocks, len(sizes)]
    members = log_gamma(joint.concentration + sizes) - log_gamma(joint.concentration)
    return log_sum_exp(log_of(comparison.prior) + weights) + float(members.sum())
