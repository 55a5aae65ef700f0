"""Nobile's (2004) recursion: Z(G) p₀ = Z(G − 1) × the ratio of the prior's normalisers.

p₀ is the posterior probability that one given block is empty.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._base.types import Floats, Pair, format_blocks
from .._results.records import Evidence
from .._sample.chains import Posterior, stack_evenly
from .._sample.diagnostics import relative_variance_of_mean
from .draws import FEWEST_EFFECTIVE, USE_AUTO, effective_count
from .estimate import Estimate, Problem


def empty_shares(posterior: Posterior, side: int) -> Floats:
    """The share of a side's blocks that each draw leaves empty, as chains × draws."""
    occupied = stack_evenly([chain.occupied[:, side] for chain in posterior._chains])
    return 1 - occupied.astype(np.float64) / posterior._blocks[side]


def nobile(posterior: Posterior, evidence_at: Callable[[Pair], Evidence]) -> Estimate:
    """One step up from the evidence for a block fewer; in a table, on the side that is more often empty."""
    model, blocks = posterior.model, posterior._blocks
    by_side = {side: empty_shares(posterior, side) for side in (0, 1) if blocks[side] > 1}
    side = max(by_side, key=lambda side: by_side[side].mean())
    shares = by_side[side]
    if not shares.any():
        message = f"Nobile's recursion is undefined here: no draw left a block empty. {USE_AUTO}"
        return Estimate("nobile", None, None, (Problem(message, curable=False),))
    fewer = (blocks[0] - (side == 0), blocks[1] - (side == 1))
    base = evidence_at(fewer)
    name, effective, problems = format_blocks(base.blocks), effective_count(shares), []
    if not base.reliable:
        reason = "is undefined" if base.log_z is None else "is unreliable"
        message = f"Nobile's recursion starts from the evidence at blocks={name}, which {reason}."
        problems.append(Problem(f"{message} {USE_AUTO}"))
    if base.log_z is None:
        return Estimate("nobile", None, None, tuple(problems))
    if effective < FEWEST_EFFECTIVE:
        message = f"Nobile's recursion has too few effective draws with an empty block ({effective:.0f})."
        problems.append(Problem(f"{message} {USE_AUTO}"))
    step = model._log_prior_normaliser(blocks) - model._log_prior_normaliser(fewer) - math.log(shares.mean())
    variance = relative_variance_of_mean(shares) + 1 / shares.size**2
    details: dict[str, float | str] = {
        "empty_probability": float(shares.mean()),
        "effective_draws": effective,
        "from_blocks": name,
        "from_method": base.method,
    }
    se = None if base.se is None else math.sqrt(base.se**2 + variance)
    return Estimate("nobile", base.log_z + step, se, tuple(problems), details)
