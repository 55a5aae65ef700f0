"""Refusing at once a run that cannot fit, since the system would kill it later without a word."""

from __future__ import annotations

import math
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ._errors import InputError
from ._models import Model
from ._settings import Settings
from ._types import Pair

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_bytes() -> float:
    """The least of the physical memory, a container's limit and the process's. Infinite if none is known."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def least_bytes(model: Model, counts: Collection[Pair], settings: Settings, here: bool = True) -> float:
    """Somewhat below the peaks measured, so that no run is refused that would fit.

    Unless the work is done `here`, only the results count.
    """
    nodes, widths = sum(model._counts), [max(blocks) for blocks in counts]
    results = 4.0 * nodes * sum(widths)
    if not here:
        return results
    tables = nodes * max(widths) * (16.0 + 12 * min(settings.threads, 2))
    draws = (settings.chains or 2) * (settings.draws or 0) * (max(widths) > 1)
    return results + tables + 60.0 * draws


def check_memory(model: Model, counts: Collection[Pair], settings: Settings, here: bool = True) -> None:
    needed, limit = least_bytes(model, counts, settings, here), machine_bytes()
    if needed > limit:
        raise InputError(
            f"This run needs at least {needed / 1e9:,.1f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB. Ask for fewer blocks, chains or draws, cut the network down with trim() "
            "(--trim), or use a larger machine."
        )
