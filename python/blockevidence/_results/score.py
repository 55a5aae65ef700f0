"""How well groups that the user knows explain the data."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.pickling import public
from .fit import OrPair

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Overlap:
    """The number of members of each known group (rows) in each found one (columns)."""

    names: list[Hashable]
    counts: NDArray[np.intp]

    @property
    def adjusted_rand(self) -> float:
        both, known, found, pairs = (
            float((sizes * (sizes - 1.0)).sum())
            for sizes in (self.counts, self.counts.sum(1), self.counts.sum(0), self.counts.sum(keepdims=True))
        )
        chance = known * found / max(pairs, 1)
        # Nothing is left to chance only where both put all together, or all apart.
        return (both - chance) / ((known + found) / 2 - chance) if known + found > 2 * chance else 1.0


@public
@dataclass(frozen=True, eq=False, repr=False)
class GroupScore:
    """Known groups against no groups, and against groups that the model is free to choose.

    If only one side of a table is known, the other is held at its fitted groups, also for `log_bf_one`.
    `log_bf_free` then pays for those at their prior probability, and is a lower bound.

    Attributes
    ----------
    log_bf_one, log_bf_free : float
        The log of p(Y | the known groups) over Z(1), and over the result's evidence.
    se : float or None
        The error of `log_bf_free`. `log_bf_one` needs no draws.
    reliable : bool
        That of the result, on which `log_bf_free` rests.
    """

    log_bf_one: float
    log_bf_free: float
    se: float | None
    reliable: bool
    _overlaps: tuple[Overlap | None, ...]

    def _by_side(self, read: Any) -> Any:
        values = tuple(overlap and read(overlap) for overlap in self._overlaps)
        return values if len(values) == 2 else values[0]

    @property
    def adjusted_rand(self) -> float | OrPair:
        """The agreement with the result's groups: 1 if they are the same, and 0 by chance."""
        return self._by_side(lambda overlap: overlap.adjusted_rand)

    @property
    def table(self) -> DataFrame | OrPair:
        """The members of each known group (rows) in each of the result's (columns)."""
        from .._show.known import overlap_frame

        return self._by_side(overlap_frame)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for `json.dumps`."""
        from .._show.plain import score_dict

        return score_dict(self)

    def __repr__(self) -> str:
        from .._show.text import score_text

        return score_text(self)
