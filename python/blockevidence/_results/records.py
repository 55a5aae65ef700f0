"""What the verbs return. These hold plain values and arrays only, so they pickle and save."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import real_number
from .._base.errors import InputError
from .._base.logs import log_sum_exp
from .._base.pickling import public
from .._base.types import Blocks, Floats

if TYPE_CHECKING:
    from os import PathLike

    from pandas import DataFrame
    from xarray import DataTree


def _interval(centre: float | None, se: float | None, level: float) -> tuple[float, float] | None:
    level = real_number("level", level, 1e-9, 1 - 1e-12)
    if centre is None or se is None:
        return None
    reach = NormalDist().inv_cdf((1 + level) / 2) * se
    return centre - reach, centre + reach


@public
@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best allocation for one number of blocks, and how sure each part of it is.

    For a table, every field about nodes or proportions is a pair: rows, then columns.
    Blocks are numbered by falling size, so empty ones come last.

    Attributes
    ----------
    nodes : sequence
    labels : int array
        The allocation with the highest log joint found.
    log_joint : float
        Of `labels`.
    occupied : int or pair
        The number of blocks that `labels` uses.
    membership : nodes × blocks array
        Posterior probabilities, within the dominant mode.
    proportions, connectivity : arrays
        Posterior means of τ and μ. μ is a probability, rate or mean for each pair of blocks;
        for categories it has a last axis, in the order of the family's levels.
    proportions_interval, connectivity_interval : arrays
        95% posterior intervals, with the lower and upper ends on the first axis.
    map_proportions, map_connectivity : arrays
        The maximum-likelihood τ̂ and μ̂ given `labels`. A pair of blocks with no entry has the prior mean.
    """

    nodes: Any
    labels: Any
    log_joint: float
    occupied: Blocks
    membership: Any
    proportions: Any
    connectivity: Floats
    proportions_interval: Any
    connectivity_interval: Floats
    map_proportions: Any
    map_connectivity: Floats

    def to_pandas(self, side: str = "rows") -> DataFrame:
        """One line for each node: its block, the probability of that block, and of each (``p_0``, …).

        For a table, `side` is "rows" or "columns".
        """
        from .._show.interop import fit_frame

        return fit_frame(self, side)

    def annotate(self, graph: Any, name: str = "block") -> None:
        """Write each node's block into a networkx, igraph or rustworkx graph, in place.

        The attributes are `name` and ``name + "_probability"``. Nodes outside the fit get none.
        """
        from .._show.interop import annotate

        annotate(self, graph, name)

    def _repr_html_(self) -> str:
        from .._show.html import fit_html

        return fit_html(self)

    def __repr__(self) -> str:
        return f"<Fit: {self.occupied} blocks occupied, log joint {self.log_joint:.2f}>"


@public
@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """The log marginal likelihood of one number of blocks.

    Attributes
    ----------
    blocks : int or pair
    log_z, se : float or None
        The estimate and its standard error, in nats. None comes with a warning that says why.
    method : str
        The estimator that produced `log_z`.
    reliable : bool
        Whether every check passed. If not, `warnings` says why and what to try.
    warnings : list of str
    fit : Fit or None
        None for `evidence_from_draws`.
    diagnostics : dict
        R-hat, effective size and the like, and under each estimator's name its own figures.
    trace : chains × draws array, or None
        The log joint, thinned to at most 2,000 draws a chain.
    model, settings : dict
        What was fitted (with every hyperparameter and a digest of the data), and how (with the seed).
    """

    blocks: Blocks
    log_z: float | None
    se: float | None
    method: str
    reliable: bool
    warnings: list[str]
    fit: Fit | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    trace: Floats | None = None
    model: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def occupied(self) -> Blocks | None:
        """The number of blocks that the best allocation uses."""
        return None if self.fit is None else self.fit.occupied

    def interval(self, level: float = 0.95) -> tuple[float, float] | None:
        """A confidence interval for `log_z`, or None where there is no error."""
        return _interval(self.log_z, self.se, level)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result to a file that `load` reads."""
        from .storage import save

        save(self, path)

    def to_pandas(self) -> DataFrame:
        """The result as one line of a table. The nodes' blocks are in ``fit.to_pandas()``."""
        return Comparison([self], np.ones(1)).to_pandas().drop(columns="probability")

    def to_datatree(self) -> DataTree:
        """The `trace` for ArviZ, as ``posterior/log_joint`` and ``sample_stats/lp``."""
        from .._show.interop import trace_tree

        return trace_tree(self)

    def _repr_html_(self) -> str:
        from .._show.html import evidence_html

        return evidence_html(self)

    def __repr__(self) -> str:
        from .._show.text import evidence_text

        return evidence_text(self)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The evidence for several numbers of blocks.

    Attributes
    ----------
    rows : list of Evidence
        By rising block count.
    prior : array
        The prior probability of each row.
    warnings : list of str
        Doubts about the winner.
    """

    rows: list[Evidence]
    prior: Floats
    warnings: list[str] = field(default_factory=list)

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
        """Whether every row with a probability above 1% is, and no row with a prior weight lacks a value."""
        return not self._failed_rows()

    def _failed_rows(self) -> list[Evidence]:
        best, rows = self.best, zip(self.rows, self.probabilities, self.prior, strict=True)
        return [
            row
            for row, share, prior in rows
            if (prior > 0 if row.log_z is None else not row.reliable and (share > 0.01 or row is best))
        ]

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

    def _repr_html_(self) -> str:
        from .._show.html import comparison_html

        return comparison_html(self)

    def __repr__(self) -> str:
        from .._show.text import comparison_text

        return comparison_text(self)


@public
@dataclass(frozen=True, repr=False)
class BayesFactor:
    """The log of the evidence for one result over that for another: above zero, the first is favoured.

    It is `reliable` if both results are and both have an error, which a criterion such as the ICL lacks.
    """

    log_bf: float
    se: float | None
    reliable: bool

    def interval(self, level: float = 0.95) -> tuple[float, float] | None:
        return _interval(self.log_bf, self.se, level)

    def __float__(self) -> float:
        return self.log_bf

    def __repr__(self) -> str:
        from .._show.text import bayes_factor_text

        return bayes_factor_text(self)


_SAMPLE_SPACE = {
    "self_loops": "one models the diagonal and the other leaves it out. Give both self_loops=True, "
    "which degree correction implies",
    "continuous": "one is a density of real values and the other a probability of discrete ones. "
    "Compare Gaussian models only with each other",
    "digest": "their data differ, if only in the order of the nodes or in weights that the Bernoulli "
    "family ignores. Fit both to the same values",
}


def bayes_factor(a: Evidence | Comparison, b: Evidence | Comparison) -> BayesFactor:
    """Return the log Bayes factor of `a` over `b`, with its error.

    A `Comparison` stands for its model, averaged over its prior on the number of blocks.
    Results whose data or sample space differ are refused.
    """
    if not isinstance(a, Evidence | Comparison) or not isinstance(b, Evidence | Comparison):
        raise InputError("bayes_factor takes two results of evidence() or compare().")
    if not a.model or not b.model:
        raise InputError(
            "A result of evidence_from_draws does not record its data. Subtract the log_z values yourself."
        )
    if (a.model["directed"] is False) != (b.model["directed"] is False):
        raise InputError(
            "These results cannot be compared: one counts each pair once and the other twice. Set directed=."
        )
    for key, reason in _SAMPLE_SPACE.items():
        if a.model[key] != b.model[key]:
            raise InputError(f"These results cannot be compared: {reason}.")
    if a.log_z is None or b.log_z is None:
        raise InputError("One of the results has no log evidence. Its warnings say why.")
    se = None if a.se is None or b.se is None else math.hypot(a.se, b.se)
    return BayesFactor(a.log_z - b.log_z, se, se is not None and a.reliable and b.reliable)
