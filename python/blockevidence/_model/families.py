"""The families that give one law to every pair, tied or not. Those for weights are in `weights`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arguments import concentration_like, real_number, whole_number
from .._base.errors import InputError
from .._base.pickling import public
from .._base.types import Floats
from . import hyperpriors
from .family import MAX_LEVELS, USE_SELECT, Encoding, Entries, Family, LeftOut, settled
from .terms import Units
from .weights import LogNormal, NegativeBinomial, Quantiles, require_counts

_ONE: Any = LeftOut(1.0)


@public
@dataclass(frozen=True)
class Bernoulli(Family):
    """Ties that are present or absent, with probability μ ~ Beta(a, b). Any positive value is a tie."""

    a: float = _ONE
    b: float = _ONE
    _name, _words = "bernoulli", ""

    def __post_init__(self) -> None:
        for name in ("a", "b"):
            if getattr(self, name) is not None:
                concentration_like(f"Bernoulli's {name}", getattr(self, name))

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        entries.require_numbers("Bernoulli")
        entries.refuse(entries.stored < 0, f"a tie cannot be negative. {USE_SELECT}")
        notices = []
        if weighted := np.count_nonzero(entries.observed != 1):
            notices.append(
                f"Weights are ignored: {weighted:,} entries other than 0 and 1 count as plain ties. "
                f"{USE_SELECT}"
            )
        codes = np.sign(entries.stored) if weighted else entries.stored
        shapes: Any = [settled(shape, 1.0, learn) for shape in (self.a, self.b)]
        term = entries.of_all_pairs("bernoulli", hyperpriors.BETA.given(shapes), codes)
        return Encoding(Bernoulli(*shapes), (term,), codes, notices=tuple(notices))


@public
@dataclass(frozen=True)
class Poisson(Family):
    """Counts, with rate λ ~ Gamma(shape, rate).

    By default `shape` is 1, and `rate` puts the prior's mean at the mean of the counts above zero.
    """

    shape: float | None = None
    rate: float | None = None
    _name, _words = "poisson", "Poisson counts"

    def __post_init__(self) -> None:
        if self.shape is not None:
            concentration_like("Poisson's shape", self.shape)
        if self.rate is not None:
            real_number("Poisson's rate", self.rate, 1e-20, 1e20)

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        require_counts(entries, "Poisson")
        typical = float(entries.observed.mean()) if entries.observed.size else 1.0
        shape = settled(self.shape, 1.0, learn)
        rate = settled(self.rate, (shape or 1.0) / typical, learn)
        term = entries.of_all_pairs(
            "poisson", hyperpriors.gamma(typical).given([shape, rate]), entries.stored
        )
        return Encoding(Poisson(shape, rate), (term,), entries.stored)


@public
@dataclass(frozen=True)
class Categorical(Family):
    """Unordered categories, with probabilities from a symmetric Dirichlet(`concentration`).

    `levels` is a count (for the values 0, 1, …) or the values themselves, at most 64.
    By default they are the values that occur.
    """

    concentration: float = _ONE
    levels: int | Sequence[Hashable] | None = None
    _name, _words = "categorical", "categories"

    def __post_init__(self) -> None:
        if self.concentration is not None:
            concentration_like("Categorical's concentration", self.concentration)
        if self.levels is None:
            return
        if isinstance(self.levels, str) or not np.iterable(self.levels):
            whole_number("Categorical's levels", self.levels, 2, MAX_LEVELS)
            return
        levels = tuple(level.item() if isinstance(level, np.generic) else level for level in self.levels)
        plain = all(isinstance(level, str | numbers.Real) and level == level for level in levels)
        if not plain or len(set(levels)) < len(levels) or not 2 <= len(levels) <= MAX_LEVELS:
            raise InputError(
                f"Categorical's levels must be 2 to {MAX_LEVELS} distinct numbers or strings, and not NaN."
            )
        object.__setattr__(self, "levels", levels)

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        if entries.levels is None:
            entries.require_numbers("Categorical")
        present = np.unique(np.append(entries.observed, [0.0] if entries.zeros else []))
        if self.levels is None and len(present) > MAX_LEVELS:
            raise InputError(
                f"The data have {len(present):,} distinct values, and the limit is {MAX_LEVELS} categories. "
                f"Group them. If they are numbers, {USE_SELECT}"
            )
        names: list[Hashable] = [
            entries.levels[int(value)] if entries.levels else int(value) if value % 1 == 0 else float(value)
            for value in present
        ]
        levels = tuple(
            self.levels if isinstance(self.levels, Sequence) else range(self.levels or 0)
        ) or tuple(names)
        if len(levels) < 2:
            raise InputError(
                "The data have fewer than two categories. Name them all with Categorical(levels=...)."
            )
        if unknown := [value for value, name in zip(present, names, strict=True) if name not in levels]:
            cure = "Add it to them, or use Categorical() to take them from the data."
            entries.refuse(np.isin(entries.stored, unknown), f"the levels are {list(levels)}. {cure}")
            entries.refuse_unstored(f"the levels are {list(levels)}. {cure}")
        # The core stores nothing for code 0, so the level of the unstored entries must get it.
        order = list(range(len(levels)))
        if entries.zeros:
            unstored = levels.index(names[int(np.searchsorted(present, 0.0))])
            order[0], order[unstored] = unstored, 0
        lookup = np.array([order[levels.index(name)] for name in names] + [np.nan])
        concentration: Any = settled(self.concentration, 1.0, learn)
        prior = hyperpriors.dirichlet([levels[at] for at in order]).given([concentration] * len(levels))
        codes = lookup[np.searchsorted(present, entries.stored)]
        term = entries.of_all_pairs("categorical", prior, codes, units=Units(level_order=tuple(order)))
        return Encoding(Categorical(concentration, levels), (term,), entries.stored)


@public
@dataclass(frozen=True)
class Gaussian(Family):
    """Real values, with σ² ~ InverseGamma(shape, scale) and μ ~ N(mean, σ²/kappa) for each pair of blocks.

    By default `mean` is the data's, `kappa` is 0.1, `shape` is 2, and `scale` is `shape` times a
    quarter of the data's variance. A zero is an observation like any other.
    """

    mean: float | None = None
    kappa: float | None = None
    shape: float | None = None
    scale: float | None = None
    _name, _words = "gaussian", "Gaussian values"

    def __post_init__(self) -> None:
        if self.mean is not None:
            real_number("Gaussian's mean", self.mean, -1e100, 1e100)
        if self.scale is not None:
            real_number("Gaussian's scale", self.scale, 1e-250, 1e250)
        for name in ("kappa", "shape"):
            if getattr(self, name) is not None:
                concentration_like(f"Gaussian's {name}", getattr(self, name))

    def _encode(self, entries: Entries, learn: bool) -> Encoding:
        entries.require_numbers("Gaussian")
        observed, zeros = entries.observed, entries.zeros
        count = max(observed.size + zeros, 1)
        average, variance = self._moments(observed, zeros)
        mean = float(average if self.mean is None else self.mean)
        kappa, shape = settled(self.kappa, 0.1, learn), settled(self.shape, 2.0, learn)
        scale = settled(self.scale, (shape or 2.0) * variance / 4, learn)
        relative = None if scale is None else scale / variance
        if not 1e-10 < (relative or 1.0) < 1e30 or abs(mean - average) > 1e15 * variance**0.5:
            raise InputError(
                f"Gaussian(mean={mean:g}, scale={scale or variance:g}) is too far from the data's mean "
                f"({average:g}) and variance ({variance:g}) to compute with. Leave them out, or "
                "rescale the data."
            )
        notices = []
        if self.scale and (rounding := 2e-16 * count * observed.size * variance / self.scale) > 0.05:
            notices.append(
                f"Gaussian's scale is only {relative:.1g} of the data's variance. If a block pair "
                f"is nearly constant, rounding can move the evidence by up to {rounding:.1g} nats. Raise it."
            )
        # Standard units keep the digits of Σy². Centring fills in the zeros, so it is done only where they
        # are few. Elsewhere they hold the mean within three standard deviations of zero.
        units = Units(0.0 if zeros > 0.1 * count else average, variance**0.5)
        filled = _with_zeros(entries) if units.centre and zeros else entries
        term = filled.of_all_pairs(
            "gaussian",
            hyperpriors.NORMAL.given([(mean - units.centre) / units.spread, kappa, shape, relative]),
            (filled.stored - units.centre) / units.spread,
            units=units,
            log_jacobian=-(observed.size + zeros) * math.log(units.spread),
        )
        return Encoding(Gaussian(mean, kappa, shape, scale), (term,), entries.stored, True, tuple(notices))

    def _moments(self, observed: Floats, zeros: int) -> tuple[float, float]:
        """The data's mean and variance. Constant data have none, so the prior's scale or 1 stands in."""
        present = np.append(observed, [0.0] if zeros or not observed.size else [])
        if np.ptp(present) == 0:
            return float(present[0]), float(self.scale or 1.0)
        count = observed.size + zeros
        average = float(observed.sum() / count)
        variance = float(((observed - average) ** 2).sum() + zeros * average**2) / count
        if variance < 1e-240:
            raise InputError(
                f"The values differ by only {np.ptp(present):.1g}, too little to compute with. Rescale them."
            )
        return average, variance


def _with_zeros(entries: Entries) -> Entries:
    values, used = np.zeros(entries.shape), np.ones(entries.shape, bool)
    values[entries.rows, entries.columns] = entries.stored
    if not entries.self_loops:
        np.fill_diagonal(used, False)
    rows, columns = np.nonzero(np.triu(used) if entries.pairing == "undirected" else used)
    return replace(
        entries, rows=rows.astype(np.int32), columns=columns.astype(np.int32), stored=values[rows, columns]
    )


DEFAULT_FAMILY = Bernoulli()
FAMILIES: dict[str, type[Family]] = {
    family._name: family
    for family in (Bernoulli, Poisson, Categorical, Gaussian, Quantiles, LogNormal, NegativeBinomial)
}


def as_family(family: object) -> Family:
    if isinstance(family, str) and family in FAMILIES:
        return FAMILIES[family]()
    if not isinstance(family, Family):
        raise InputError(
            f"family must be one such as Bernoulli() or Poisson(), or its name ({', '.join(FAMILIES)}), "
            f"not {family!r}."
        )
    return family
