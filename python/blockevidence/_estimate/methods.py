"""The names that `method=` takes, and what each one needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Labels, Pair
from .._model.models import Model
from .._results.records import Evidence
from .._run.settings import Settings
from .._sample.chains import Posterior
from .criteria import icl, ilvb, ilvbc
from .draws import Draws, separate_modes
from .estimate import Estimate
from .exact import exact
from .nobile import nobile
from .reciprocal import chib, harmonic, risvb
from .thames_paper import thames_paper


@dataclass(frozen=True)
class Context:
    """What an estimator that reads a posterior sample is given."""

    posterior: Posterior
    rng: np.random.Generator
    evidence_at: Callable[[Pair, str], Evidence]
    """The evidence for another number of blocks by a named method, with the same settings."""

    def by(self, method: str) -> Callable[[Pair], Evidence]:
        return lambda blocks: self.evidence_at(blocks, method)


def _on_one_mode(estimator: Callable[[Context], Estimate]) -> Callable[[Context], Estimate]:
    def checked(context: Context) -> Estimate:
        estimate, split = estimator(context), separate_modes(context.posterior)
        return replace(estimate, se=None, problems=(*split, *estimate.problems)) if split else estimate

    return checked


POOLED = ("auto", "thames", "annealed")
"""These estimate each mode apart, and run longer until they reach the target error."""

FROM_DRAWS: dict[str, Callable[[Context], Estimate]] = {
    "thames_paper": _on_one_mode(lambda c: thames_paper(c.posterior, c.by("thames_paper"), c.rng)),
    "nobile": _on_one_mode(lambda c: nobile(c.posterior, c.by("auto"))),
    "harmonic": _on_one_mode(lambda c: harmonic(c.posterior.model, Draws.of(c.posterior), c.rng)),
    "chib": _on_one_mode(lambda c: chib(Draws.of(c.posterior))),
    "risvb": _on_one_mode(lambda c: risvb(Draws.of(c.posterior), c.rng)),
}
"""These apply one formula to all the draws."""

WITHOUT_DRAWS: dict[str, Callable[[Model, Pair, Settings], tuple[Estimate, Labels]]] = {
    "exact": lambda model, blocks, _: exact(model, blocks),
    "ilvb": ilvb,
    "ilvbc": ilvbc,
    "icl": icl,
}
"""These also return their best allocation."""

METHODS = (*POOLED, *WITHOUT_DRAWS, *FROM_DRAWS)
