"""The evidence for several numbers of blocks under one model."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.logs import log_sum_exp
from .._base.pickling import public
from .._base.types import Floats
from .evidence import Evidence, RarelyNone
from .groups import Groups

if TYPE_CHECKING:
    from os import PathLike

    from pandas import DataFrame

WEIGHTY = 0.01
"""A row with a lower probability matters only if it could win."""
ERRORS_OF_REACH = 3.0
"""How far above an unreliable value the truth is taken to lie at most. Its error is rough too, so not 2."""


@public
@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The evidence for several numbers of blocks.

    Attributes
    ----------
    rows : list of Evidence
        By rising block count.
    prior : array
        The prior probability of each row. Under 1/G² it is the mass among all G, so it sums to under one.
    warnings : list of str
        Doubts about the winner.
    groups : Groups or None
        The posterior of the number of groups. None from a criterion, or in a result of an early release.
    checks : list of str
        What the model fails to explain in the data. `reliable` concerns the computation alone.
    """

    rows: list[Evidence]
    prior: Floats
    warnings: list[str] = field(default_factory=list)
    groups: Groups | RarelyNone = None
    checks: list[str] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Early pickles lack the field, and a factory leaves no default on the class.
        vars(self).update({"checks": []} | state)

    def _log_weights(self) -> Floats:
        log_z = np.array([-np.inf if row.log_z is None else row.log_z for row in self.rows])
        with np.errstate(divide="ignore"):
            return log_z + np.log(self.prior)

    @property
    def log_z(self) -> float | None:
        """The evidence averaged over the prior on the number of blocks. Rows with no value add nothing."""
        total = log_sum_exp(self._log_weights())
        return total if math.isfinite(total) else None

    @property
    def se(self) -> float | None:
        """The error of `log_z`. Rows can share their draws, so their errors are taken to add up."""
        terms = [
            (share, row.se) for share, row in zip(self.probabilities, self.rows, strict=True) if share > 0
        ]
        if not terms or any(se is None for _, se in terms):
            return None
        return float(sum(share * (se or 0.0) for share, se in terms))

    @property
    def probabilities(self) -> Floats:
        """The posterior probability of each row, among these rows only. A row with no value gets zero."""
        total = self.log_z
        return np.zeros(len(self.rows)) if total is None else np.exp(self._log_weights() - total)

    @property
    def best(self) -> Evidence:
        """The row with the highest posterior probability."""
        return self.rows[int(self._log_weights().argmax())]

    @property
    def reliable(self) -> bool:
        """Whether every row is that has a probability above 1% or could win, and none lacks a value."""
        return not self._failed_rows()

    def _failed_rows(self) -> list[Evidence]:
        """The unreliable rows that matter. The others are only rough."""
        weights = self._log_weights()
        top, failed = weights.max(), []
        for row, weight, share, prior in zip(self.rows, weights, self.probabilities, self.prior, strict=True):
            could_win = weight + ERRORS_OF_REACH * (row.se or 0.0) >= top
            if prior > 0 and (row.log_z is None or (not row.reliable and (share > WEIGHTY or could_win))):
                failed.append(row)
        return failed

    @property
    def model(self) -> dict[str, Any]:
        return self.rows[0].model

    @property
    def settings(self) -> dict[str, Any]:
        return self.rows[0].settings

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to a file that `load` reads."""
        from .storage import save

        save(self, path)

    def to_pandas(self) -> DataFrame:
        """The table, with one line for each row. A value that does not exist is NaN."""
        from .._show.interop import comparison_frame

        return comparison_frame(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for `json.dumps`: what ``compare --json`` prints."""
        from .._show.plain import comparison_dict

        return comparison_dict(self)

    def _repr_html_(self) -> str:
        from .._show.html import result_html

        return result_html(self)

    def __repr__(self) -> str:
        from .._show.text import result_text

        return result_text(self)
