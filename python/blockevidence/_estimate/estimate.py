"""What every estimator returns."""

from __future__ import annotations

from dataclasses import dataclass, field

MORE_DRAWS = "Try more draws (draws=, --draws) or more time (max_seconds=, --max-seconds)."


@dataclass(frozen=True)
class Problem:
    """A reason not to rely on a value, in an analyst's words, with what to try."""

    message: str
    curable: bool = True
    """Whether a longer run of the same chains may remove it."""


@dataclass(frozen=True)
class Estimate:
    method: str
    log_z: float | None
    se: float | None
    problems: tuple[Problem, ...] = ()
    details: dict[str, float | str] = field(default_factory=dict)
    """Figures for the record; never NaN or infinite."""
    remarks: tuple[str, ...] = ()
    """Warnings that do not make the value unreliable."""

    @property
    def sound(self) -> bool:
        return self.log_z is not None and not self.problems
