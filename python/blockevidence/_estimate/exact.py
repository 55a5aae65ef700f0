"""The exact evidence, by enumeration over set partitions."""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import InputError
from .._base.logs import log_sum_exp
from .._base.types import Labels, Pair, format_blocks, public_blocks
from .._model.models import Model
from .._run.parallel import parallel_map
from .draws import USE_AUTO
from .estimate import Estimate

_MOST_WORK = 600.0
"""In nominal seconds."""
_CHEAP_WORK = 0.15
_SHARES = 16


def log_term_count(nodes: Pair, blocks: Pair) -> float:
    """The log of the number of partitions into at most `blocks`; for large data, of its leading term."""
    total = 0.0
    for size, count in zip(nodes, blocks, strict=True):
        if count > 1 and size > 400:
            total += size * math.log(count) - math.lgamma(count + 1)
        elif count > 1:
            stirling = [1] + [0] * count
            for _ in range(size):
                stirling = [0] + [k * stirling[k] + stirling[k - 1] for k in range(1, count + 1)]
            total += math.log(sum(stirling))
    return total


def format_count(log_count: float) -> str:
    """In scientific notation, also where no float could hold it."""
    exponent, mantissa = divmod(log_count / math.log(10), 1)
    return f"{min(10**mantissa, 9.9):.1f}e{exponent:.0f}"


def _log_work(model: Model, blocks: Pair) -> float:
    return log_term_count(model._counts, blocks) + math.log(model._core.term_cost(blocks))


def is_cheap(model: Model, blocks: Pair) -> bool:
    return max(blocks) == 1 or _log_work(model, blocks) < math.log(_CHEAP_WORK)


def check_feasible(model: Model, blocks: Pair) -> None:
    if max(blocks) > 1 and _log_work(model, blocks) > math.log(_MOST_WORK):
        limit = format_count(math.log(_MOST_WORK / model._core.term_cost(blocks)))
        terms = format_count(log_term_count(model._counts, blocks))
        raise InputError(
            f"The exact sum for {format_blocks(public_blocks(blocks))} blocks has {terms} terms, "
            f"and the limit for these data is {limit}. {USE_AUTO}"
        )


def exact(model: Model, blocks: Pair) -> tuple[Estimate, Labels]:
    """Return the evidence and the allocation with the highest log joint."""
    if max(blocks) == 1:
        labels = np.zeros((1, sum(model._counts)), np.uint8)
        return Estimate("exact", float(model._core.log_joints(blocks, labels)[0]), 0.0), labels[0]
    shares = 1 if is_cheap(model, blocks) else _SHARES
    parts = parallel_map(lambda share: model._core.enumerate(blocks, share, shares), range(shares))
    best, _ = max((best for _, best in parts if best is not None), key=lambda best: best[1])
    return Estimate("exact", log_sum_exp(np.array([total for total, _ in parts])), 0.0), best
