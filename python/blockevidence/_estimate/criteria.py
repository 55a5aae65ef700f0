"""Point criteria, which need no draws and have no error: the exact ICL, and the variational bound."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.types import Floats, Labels, Pair, fits
from .._model.models import Model
from .._run.parallel import parallel_map
from .._run.settings import Settings, is_small
from .._sample.kmeans import kmeans_labels
from .._sample.starts import run_search, search_count
from .estimate import Estimate

_RESTART_STREAM = 20
_SHARE = 0.1
"""Of a call's budget: once for the searches, and once for the restarts."""
_MOST_RESTARTS, _MOST_SWEEPS = 20, 2000


def _searched(model: Model, blocks: Pair, settings: Settings, entropy: bool) -> list[Labels]:
    """The allocations within `blocks` that independent searches end on, the best of each first."""
    if max(blocks) == 1:
        return [np.zeros(sum(model._counts), np.uint8)]
    small, count = is_small(model._counts), search_count(model)
    work = _SHARE * settings.budget(model, blocks) / count
    work = min(work, 3000 * model._core.sweep_cost(blocks)) if small else work
    searches = parallel_map(lambda at: run_search(model, [blocks], work, settings, at, entropy), range(count))
    found = []
    for modes in searches:
        within = [mode for mode in modes if fits(mode.occupied, blocks)]
        within.sort(key=lambda mode: -mode.score)
        found += [mode.labels for mode in within[: 3 if small else 1]]
    return found


def icl(model: Model, blocks: Pair, settings: Settings) -> tuple[Estimate, Labels]:
    """The highest log joint found (Côme and Latouche 2015)."""
    polished = parallel_map(
        lambda labels: model._core.polish(blocks, labels, 30), _searched(model, blocks, settings, False)
    )
    labels, log_joint = max(polished, key=lambda best: best[1])
    remark = (
        "The ICL is the log joint of one allocation. It is no estimate of the evidence, and has no error."
    )
    return Estimate("icl", log_joint, None, remarks=(remark,)), labels


def check_variational(model: Model) -> None:
    if model.degree_corrected:
        raise InputError(
            "ILvb and ILvbc are not offered with degree correction, whose prior ties the nodes of a block "
            "together and leaves the bound no closed form. Use method='auto' or 'icl' (--method)."
        )


def best_bound(model: Model, blocks: Pair, settings: Settings) -> tuple[float, Floats, int, bool]:
    """The highest bound over restarts, its memberships, the number of restarts, and whether it converged."""
    check_variational(model)
    starts = _searched(model, blocks, settings, True)
    # A variational sweep prices every block of a neighbour, where Gibbs prices one.
    sweeps = _SHARE * settings.budget(model, blocks) / (model._core.sweep_cost(blocks) * (2 + max(blocks)))
    rng = settings.stream(_RESTART_STREAM, *blocks)
    for at in range(min(int(sweeps / 200), _MOST_RESTARTS) if max(blocks) > 1 else 0):
        # A few k-means starts, as in the paper. It often repeats itself, so the rest are random.
        sides = [
            rng.integers(count or 1, size=size) for size, count in zip(model._counts, blocks, strict=True)
        ]
        starts.append(kmeans_labels(model, blocks, rng) if at < 2 else np.concatenate(sides).astype(np.uint8))
    each = int(np.clip(sweeps / len(starts), 30, _MOST_SWEEPS))
    fitted = parallel_map(lambda start: _core.variational_bound(model._core, blocks, start, each), starts)
    bound, membership, converged = max(fitted, key=lambda result: result[0])
    return bound, membership, len(starts), converged


def ilvb(model: Model, blocks: Pair, settings: Settings) -> tuple[Estimate, Labels]:
    """The variational Bayes bound of Latouche, Birmelé and Ambroise (2012)."""
    bound, membership, restarts, converged = best_bound(model, blocks, settings)
    remarks = ["ILvb is a lower bound on the log evidence. It has no error, and the gap can be large."]
    if not converged:
        remarks.append("The bound was still rising. Give it more time (max_seconds=, --max-seconds).")
    estimate = Estimate("ilvb", bound, None, details={"restarts": restarts}, remarks=tuple(remarks))
    return estimate, membership.argmax(1).astype(np.uint8)


def ilvbc(model: Model, blocks: Pair, settings: Settings) -> tuple[Estimate, Labels]:
    """ILvb plus log G!, for the labellings that one product law cannot cover."""
    estimate, labels = ilvb(model, blocks, settings)
    assert estimate.log_z is not None
    log_z = estimate.log_z + sum(math.lgamma(count + 1) for count in blocks)
    remark = "ILvbc is ILvb plus log G!. It has no error, and may lie on either side of the log evidence."
    return replace(estimate, method="ilvbc", log_z=log_z, remarks=(remark, *estimate.remarks[1:])), labels
