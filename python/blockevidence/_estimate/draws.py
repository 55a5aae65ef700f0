"""A posterior sample as the estimators see it that apply one formula to all the draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.types import Floats, Labels
from .._sample.chains import Posterior, stack_evenly
from .._sample.diagnostics import effective_size, effective_terms
from .._sample.regions import Target, group_chains
from .estimate import Problem

FEWEST_EFFECTIVE = 50
"""Below this many effective terms, the error of their mean is itself unsure."""
NO_ERROR_BELOW = 5
USE_AUTO = "Use method='auto' (--method auto)."


@dataclass(frozen=True)
class Draws:
    target: Target
    labels: Labels
    """As chains × draws × nodes."""
    log_joint: Floats
    """As chains × draws."""

    @classmethod
    def of(cls, posterior: Posterior) -> Draws:
        chains = posterior._chains
        return cls(
            _target(posterior),
            stack_evenly([chain.draws for chain in chains]),
            stack_evenly([chain.kept_log_joint for chain in chains]),
        )

    @property
    def rows(self) -> Labels:
        """One draw in each row, lined up with the flattened `log_joint`."""
        return np.ascontiguousarray(self.labels).reshape(-1, self.labels.shape[2])

    def halves(self) -> tuple[Draws, Draws]:
        """The first half of every chain, and the second."""
        half = self.log_joint.shape[1] // 2
        first, second = (
            Draws(self.target, self.labels[:, span], self.log_joint[:, span])
            for span in (slice(half), slice(half, None))
        )
        return first, second

    def ranked(self) -> Labels:
        """The draws by falling log joint, each relabelled against the first."""
        rows = self.rows[np.argsort(-self.log_joint.ravel(), kind="stable")]
        return self.target.relabel(rows, rows[0])


def _target(posterior: Posterior) -> Target:
    return Target.of(posterior.model._core, posterior.model._counts, posterior._blocks)


def effective_count(terms: Floats) -> float:
    """The number of equal, independent terms that would give as good a mean as these correlated ones."""
    return effective_terms(terms) * effective_size(terms) / terms.size


def separate_modes(posterior: Posterior) -> tuple[Problem, ...]:
    """Pooled draws weigh modes by their number of chains, which says nothing of their mass."""
    modes = len(group_chains(_target(posterior), posterior._chains))
    message = f"The chains stayed in {modes} separate modes, which this estimator cannot weigh. {USE_AUTO}"
    return (Problem(message, curable=False),) if modes > 1 else ()
