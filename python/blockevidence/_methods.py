"""The names that `method=` takes, and what each one needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._estimators.estimate import Estimate
from ._estimators.exact import exact
from ._models import Model
from ._results import Evidence
from ._sampling import Posterior
from ._settings import Settings
from ._types import Labels, Pair


@dataclass(frozen=True)
class Context:
    """What an estimator that reads a posterior sample is given."""

    posterior: Posterior
    rng: np.random.Generator
    evidence_at: Callable[[Pair, str], Evidence]
    """The evidence for another number of blocks by a named method, with the same settings."""


POOLED = ("auto", "thames", "annealed")
"""These estimate each mode apart, and run longer until they reach the target error."""

FROM_DRAWS: dict[str, Callable[[Context], Estimate]] = {}
"""These apply one formula to all the draws."""

WITHOUT_DRAWS: dict[str, Callable[[Model, Pair, Settings], tuple[Estimate, Labels]]] = {
    "exact": lambda model, blocks, _: exact(model, blocks),
}
"""These also return their best allocation."""

METHODS = (*POOLED, *WITHOUT_DRAWS, *FROM_DRAWS)
