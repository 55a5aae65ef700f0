"""Refusing at once a run that cannot fit, since the system would kill it later without a word."""

from __future__ import annotations

from collections.abc import Collection

from .._base.errors import InputError
from .._base.machine import machine_bytes
from .._base.types import Pair
from .settings import Settings


def least_bytes(nodes: Pair, counts: Collection[Pair], settings: Settings, here: bool = True) -> float:
    """Somewhat below the peaks measured, so that no run is refused that would fit.

    Unless the work is done `here`, only the results count.
    """
    total, widths = sum(nodes), [max(blocks) for blocks in counts]
    results = 4.0 * total * sum(widths)
    if not here:
        return results
    tables = total * max(widths) * (16.0 + 12 * min(settings.threads, 2))
    draws = (settings.chains or 2) * (settings.draws or 0) * (max(widths) > 1)
    return results + tables + 60.0 * draws


def check_memory(nodes: Pair, counts: Collection[Pair], settings: Settings, here: bool = True) -> None:
    needed, limit = least_bytes(nodes, counts, settings, here), machine_bytes()
    if needed > limit:
        raise InputError(
            f"This run needs at least {needed / 1e9:,.1f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB. Ask for fewer blocks, chains or draws, cut the network down with trim() "
            "(--trim), or use a larger machine."
        )
