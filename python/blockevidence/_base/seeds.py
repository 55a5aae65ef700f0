"""From the user's `rng` to the seeds of the core."""

from __future__ import annotations

from typing import Any

import numpy as np

from .errors import InputError


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def seed_from(rng: Any) -> int:
    """Reduce anything that SPEC 7 allows to one number, which repeats the run."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng (--seed) must be a whole number from 0 or a numpy Generator, not {rng!r}."
        ) from None
    return int(rng) if isinstance(rng, int | np.integer) else int(generator.integers(2**53))
