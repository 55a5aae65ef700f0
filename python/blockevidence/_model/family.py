"""What every family does: it turns the entries of a network or table into terms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.types import Floats
from .terms import Pairing, Prior, Role, Term

USE_SELECT = "select() (blockevidence select) finds a model that suits such values."
MAX_LEVELS = 64


@dataclass(frozen=True)
class Entries:
    """Those that a model keeps, before its family has seen them."""

    pairing: Pairing
    shape: tuple[int, int]
    self_loops: bool
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    stored: Floats
    levels: tuple[str, ...] | None
    name_pair: Callable[[int, int], str]

    @property
    def observed(self) -> Floats:
        return self.stored[~np.isnan(self.stored)]

    @property
    def zeros(self) -> int:
        """The number of entries that are not stored."""
        height, width = self.shape
        apart = (height * width - height) // (2 if self.pairing == "undirected" else 1)
        return apart + height * self.self_loops - len(self.stored)

    def name(self, at: int) -> str:
        return self.name_pair(int(self.rows[at]), int(self.columns[at]))

    def refuse(self, bad: NDArray[np.bool_], reason: str) -> None:
        """Raise for the first of the `bad` entries, if there is one."""
        if bad.any():
            value = self.stored[at := int(bad.argmax())]
            shown = str(value).removesuffix(".0") if self.levels is None else repr(self.levels[int(value)])
            raise InputError(f"{self.name(at)} is {shown}, but {reason}")

    def refuse_unstored(self, reason: str) -> None:
        if self.zeros:
            height, width = self.shape
            first = np.arange(height) * (self.pairing == "undirected")
            row = int(
                (np.bincount(self.rows, minlength=height) < width - first - (not self.self_loops)).argmax()
            )
            taken = np.append(self.columns[self.rows == row], [] if self.self_loops else [row])
            column = int(np.setdiff1d(np.arange(first[row], width), taken)[0])
            shown = "0" if self.levels is None else repr(self.levels[0])
            raise InputError(f"{self.name_pair(row, column)} is {shown}, but {reason}")

    def require_numbers(self, family: str) -> None:
        if self.levels is not None:
            reason = f"the {family} family takes numbers. Use family=Categorical() (--family categorical)."
            self.refuse(~np.isnan(self.stored), reason)
            self.refuse_unstored(reason)
        self.refuse(
            np.abs(self.stored) > 1e100,
            "no family takes infinite values, or any beyond 1e100. Make it missing (NaN), or rescale.",
        )

    def of_all_pairs(self, law: str, prior: Prior, codes: Floats, **more: Any) -> Term:
        """A term in which every pair is observed, unless its code is NaN."""
        kept = slice(None) if codes.all() else codes != 0
        parts = (self.rows[kept], self.columns[kept], codes[kept])
        return Term("connectivity", law, prior, self.pairing, *parts, True, self.self_loops, **more)

    def of_ties(self, role: Role, law: str, prior: Prior, codes: Floats, **more: Any) -> Term:
        """A term in which only the ties are observed. `codes` line up with `observed`."""
        tied = ~np.isnan(self.stored)
        return Term(role, law, prior, self.pairing, self.rows[tied], self.columns[tied], codes, **more)


@dataclass(frozen=True)
class Encoding:
    family: Family
    """With every hyperparameter filled in that is not learned."""
    terms: tuple[Term, ...]
    """A family of weights gives only their term. The model adds that of the ties."""
    modelled: Floats
    """The values whose probability the evidence is."""
    is_density: bool = False
    notices: tuple[str, ...] = ()


class LeftOut(float):
    """A default that `learn_prior` may replace, unlike the same number when it is given."""


def settled(value: float | None, default: float, learn: bool) -> float | None:
    """A hyperparameter's value, or None if it is to be learned."""
    if value is None or isinstance(value, LeftOut):
        return None if learn else float(default)
    return float(value)


class Family(ABC):
    """The law of the values between two blocks, with its conjugate prior."""

    _name: ClassVar[str]
    _words: ClassVar[str]

    @abstractmethod
    def _encode(self, entries: Entries, learn: bool) -> Encoding: ...

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), {name: v for name, v in vars(self).items() if not isinstance(v, LeftOut)}
