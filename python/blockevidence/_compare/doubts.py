"""What a reader should know before relying on the winner of a comparison."""

from __future__ import annotations

import math

import numpy as np

from .._base.types import as_pair, format_blocks, public_blocks
from .._model.models import Model
from .._results.records import Comparison
from .range import CLEARLY_FALLEN, neighbours


def doubts_about(model: Model, result: Comparison, cut_short: bool) -> list[str]:
    if len(result.rows) < 2 or result.log_z is None:
        return []
    best, weights = result.best, result._log_weights()
    name, doubts = format_blocks(best.blocks), []
    rivals = [
        (weights.max() - weights[at], result.rows[at]) for at in np.argsort(-weights, kind="stable")[1:]
    ]
    lead, second = rivals[0]
    error = math.hypot(best.se or 0.0, second.se or 0.0)
    if lead < max(2 * error, 1.0):
        cause = f"within twice the error of {error:.2f}" if lead < 2 * error else "which is weak evidence"
        doubts.append(
            f"{name} is not separated from {format_blocks(second.blocks)}: "
            f"it leads by {lead:.2f} nats, {cause}."
        )
    if not best.reliable:
        doubts.append(f"The winner rests on an unreliable row ({name}).")
    shaky = [
        row
        for gap, row in rivals
        if not row.reliable and (row.log_z is None or gap < CLEARLY_FALLEN + 2 * (row.se or 0))
    ]
    if shaky and best.reliable:
        names = ", ".join(format_blocks(row.blocks) for row in shaky[:6]) + ", …" * (len(shaky) > 6)
        doubts.append(f"Unreliable rows could overtake the winner: {names}.")
    compared = {as_pair(row.blocks) for row in result.rows}
    if beyond := [blocks for blocks in neighbours(model, as_pair(best.blocks)) if blocks not in compared]:
        doubts.append(
            f"The winner lies at the edge of the range: {format_blocks(public_blocks(beyond[-1]))} "
            "was not compared. Widen the range, or leave blocks out to have it found."
        )
    elif cut_short:
        doubts.append("The range ends before the evidence has clearly fallen. Name a wider one in blocks.")
    return doubts
