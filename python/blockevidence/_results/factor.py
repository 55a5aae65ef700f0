"""The Bayes factor of two results."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from .._base.errors import InputError
from .._base.pickling import public
from .._base.types import format_blocks
from .comparison import ERRORS_OF_REACH, Comparison
from .evidence import Evidence, model_name, normal_interval
from .selection import Selection

_UNSEEN = 5.0
"""The nats allowed, beyond its error, for whatever made a value unreliable: odds of 150 to 1."""


@public
@dataclass(frozen=True, repr=False)
class BayesFactor:
    """The log of the evidence for one result over that for another: above zero, the first is favoured.

    It is `reliable` if both results are and both have an error, which a criterion such as the ICL lacks.
    `names` are those of the two models.
    """

    log_bf: float
    se: float | None
    reliable: bool
    names: tuple[str, str] = field(default=("the first", "the second"), compare=False)

    @property
    def settled(self) -> bool:
        """Whether the lead is too large for the error, or for the doubts of an unreliable value, to undo."""
        if self.se is None:
            return False
        return abs(self.log_bf) > (2 * self.se if self.reliable else _UNSEEN + ERRORS_OF_REACH * self.se)

    def interval(self, level: float = 0.95) -> tuple[float, float] | None:
        return normal_interval(self.log_bf, self.se, level)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for `json.dumps`."""
        from .._show.plain import factor_dict

        return factor_dict(self)

    def __float__(self) -> float:
        return self.log_bf

    def __repr__(self) -> str:
        from .._show.text import bayes_factor_text

        return bayes_factor_text(self)


def obstacle(a: dict[str, Any], b: dict[str, Any]) -> str | None:
    """Why two models do not give probabilities of the same data."""
    if (a["directed"] is False) != (b["directed"] is False):
        return "one counts each pair once and the other twice. Set directed="
    if a["self_loops"] != b["self_loops"]:
        return (
            "one models the diagonal and the other leaves it out. Give both self_loops=True, "
            "which degree correction implies"
        )
    if a["continuous"] != b["continuous"]:
        return (
            "one is a density of real values and the other a probability of discrete ones. "
            "Compare densities only with each other"
        )
    if a["digest"] != b["digest"]:
        return (
            "their data differ, if only in the order of the nodes or in weights that the Bernoulli "
            "family ignores. Fit both to the same values"
        )
    return None


def _name(result: Evidence | Comparison) -> str:
    blocks = f" at G = {format_blocks(result.blocks)}" if isinstance(result, Evidence) else ""
    return model_name(result.model) + blocks


def bayes_factor(a: Evidence | Comparison | Selection, b: Evidence | Comparison | Selection) -> BayesFactor:
    """Return the log Bayes factor of `a` over `b`, with its error.

    A `Comparison` stands for its model, averaged over its prior on the number of blocks, and a
    `Selection` for its winner. Results whose data or sample space differ are refused.
    """
    a, b = (result.best if isinstance(result, Selection) else result for result in (a, b))
    if not isinstance(a, Evidence | Comparison) or not isinstance(b, Evidence | Comparison):
        raise InputError("bayes_factor takes two results of evidence(), compare() or select().")
    if not a.model or not b.model:
        raise InputError(
            "A result of evidence_from_draws does not record its data. Subtract the log_z values yourself."
        )
    if cause := obstacle(a.model, b.model):
        raise InputError(f"These results cannot be compared: {cause}.")
    if a.log_z is None or b.log_z is None:
        raise InputError("One of the results has no log evidence. Its warnings say why.")
    se = None if a.se is None or b.se is None else math.hypot(a.se, b.se)
    return BayesFactor(
        a.log_z - b.log_z, se, se is not None and a.reliable and b.reliable, (_name(a), _name(b))
    )
