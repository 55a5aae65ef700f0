"""A posterior sample as the estimators see it that apply one formula to all the draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Floats, Labels
from .._model.joint import Joint
from .._sample.chains import Chain, stack_evenly
from .._sample.mixture import Mixture
from .target import Target


@dataclass(frozen=True)
class Draws:
    joint: Joint
    target: Target
    labels: Labels
    """As chains × draws × nodes."""
    log_joint: Floats
    """As chains × draws."""
    occupied: Labels
    """Of every draw, whether or not its labels were kept."""

    @classmethod
    def of(cls, joint: Joint, mixture: Mixture, chains: Sequence[Chain]) -> Draws:
        """The mixture is of one number of blocks."""
        heights = stack_evenly([chain.heights[chain.kept] for chain in chains])
        return cls(
            joint,
            Target.of(joint, mixture, mixture.blocks),
            stack_evenly([chain.draws for chain in chains]),
            heights + joint.log_normaliser(mixture.blocks),
            stack_evenly([chain.occupied for chain in chains]),
        )

    @property
    def rows(self) -> Labels:
        """One draw in each row, lined up with the flattened `log_joint`."""
        return np.ascontiguousarray(self.labels).reshape(-1, self.labels.shape[2])

    def halves(self) -> tuple[Draws, Draws]:
        """The first half of every chain, and the second."""
        half = self.log_joint.shape[1] // 2
        first, second = (
            replace(self, labels=self.labels[:, span], log_joint=self.log_joint[:, span])
            for span in (slice(half), slice(half, None))
        )
        return first, second

    def ranked(self) -> Labels:
        """The draws by falling log joint, each relabelled against the first."""
        rows = self.rows[np.argsort(-self.log_joint.ravel(), kind="stable")]
        return self.target.relabel(rows, rows[0])
