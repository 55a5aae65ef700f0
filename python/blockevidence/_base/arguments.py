"""Checks of single arguments."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from .errors import InputError


def whole_number(name: str, value: object, least: int, most: int = 10**9) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def real_number(name: str, value: object, least: float, most: float = math.inf) -> float:
    with suppress(OverflowError):
        if not isinstance(value, bool) and isinstance(value, numbers.Real) and least <= float(value) <= most:
            return float(value)
    span = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
    raise InputError(f"{name} must be a number {span}, not {value!r}.")


def concentration_like(name: str, value: object) -> float:
    """A Dirichlet, Beta or Gamma shape. Beyond these limits its draws lose their digits."""
    return real_number(name, value, 1e-6, 1e9)


def flag(name: str, value: object) -> bool:
    """None counts as False. Text is refused, since "no" would count as True."""
    if value is not None and not (isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value
