"""Nobile's (2004) recursion: Z(G) p₀ = Z(G − 1) × the ratio of the prior's normalisers.

p₀ is the posterior probability that one given block is empty.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._base.types import Floats, Pair, format_blocks
from .._sample.diagnostics import effective_count, relative_variance_of_mean
from .draws import Draws
from .estimate import FEWEST_TERMS, USE_AUTO, Estimate, Problem


def empty_shares(draws: Draws, side: int) -> Floats:
    """The share of a side's blocks that each draw leaves empty, as chains × draws."""
    return 1 - draws.occupied[..., side].astype(np.float64) / draws.target.blocks[side]


def nobile(draws: Draws, evidence_at: Callable[[Pair], Estimate]) -> Estimate:
    """One step up from the evidence for a block fewer; in a table, on the side that is more often empty."""
    joint, blocks = draws.joint, draws.target.blocks
    by_side = {side: empty_shares(draws, side) for side in (0, 1) if blocks[side] > 1}
    side = max(by_side, key=lambda side: by_side[side].mean())
    shares = by_side[side]
    if not shares.any():
        message = "Nobile's recursion is undefined here: no draw left a block empty."
        return Estimate("nobile", None, None, (Problem(message, USE_AUTO),))
    fewer = (blocks[0] - (side == 0), blocks[1] - (side == 1))
    base = evidence_at(fewer)
    name, effective, problems = format_blocks(fewer), effective_count(shares), []
    if not base.sound:
        reason = "is undefined" if base.log_z is None else "is unreliable"
        message = f"Nobile's recursion starts from the evidence at blocks={name}, which {reason}."
        problems.append(Problem(message, USE_AUTO))
    if base.log_z is None:
        return Estimate("nobile", None, None, tuple(problems))
    if effective < FEWEST_TERMS:
        message = f"Nobile's recursion has too few effective draws with an empty block ({effective:.0f})."
        problems.append(Problem(message, USE_AUTO))
    step = joint.log_normaliser(blocks) - joint.log_normaliser(fewer) - math.log(shares.mean())
    variance = relative_variance_of_mean(shares) + 1 / shares.size**2
    details: dict[str, float | str] = {
        "empty_probability": float(shares.mean()),
        "effective_draws": effective,
        "from_blocks": name,
        "from_method": base.method,
    }
    se = None if base.se is None else math.sqrt(base.se**2 + variance)
    return Estimate("nobile", base.log_z + step, se, tuple(problems), details)
