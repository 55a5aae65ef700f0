"""The law of the values between two blocks, and how each family takes the data in."""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import concentration_like, real_number, whole_number
from .._base.errors import InputError
from .._base.pickling import public
from .._base.types import Floats

MAX_LEVELS = 64
_MAX_TOTAL = 1e11
"""Of all counts. The log joint is a difference of terms of 25 times this size, so it is good to 0.001."""


@dataclass(frozen=True)
class Values:
    """The entries that a model keeps, before its family has seen them."""

    stored: Floats
    zeros: int
    """The number of entries that are not stored."""
    levels: tuple[str, ...] | None
    name_entry: Callable[[int | None], str]
    """From a position in `stored`, or None for the first entry that is not stored."""

    @property
    def observed(self) -> Floats:
        return self.stored[~np.isnan(self.stored)]

    def refuse(self, bad: NDArray[np.bool_], reason: str) -> None:
        """Raise for the first of the `bad` entries, if there is one."""
        if bad.any():
            at = int(bad.argmax())
            value = self.stored[at]
            shown = str(value).removesuffix(".0") if self.levels is None else repr(self.levels[int(value)])
            raise InputError(f"{self.name_entry(at)} is {shown}, but {reason}")

    def refuse_unstored(self, reason: str) -> None:
        if self.zeros:
            shown = "0" if self.levels is None else repr(self.levels[0])
            raise InputError(f"{self.name_entry(None)} is {shown}, but {reason}")

    def require_numbers(self, family: str) -> None:
        if self.levels is not None:
            reason = f"the {family} family takes numbers. {_use('Categorical')}"
            self.refuse(~np.isnan(self.stored), reason)
            self.refuse_unstored(reason)
        self.refuse(
            np.abs(self.stored) > 1e100,
            "no family takes infinite values, or any beyond 1e100. Make it missing (NaN), or rescale.",
        )


def _use(family: str) -> str:
    return f"Use family={family}() (--family {family.lower()})."


@dataclass(frozen=True)
class Encoding:
    """The values and the prior as the core takes them, and the way back to the user's terms."""

    family: Family
    """With every hyperparameter filled in."""
    codes: Floats
    prior: tuple[float, ...]
    modelled: Floats
    """The values whose probability the evidence is."""
    notices: tuple[str, ...] = ()
    centre: float = 0.0
    spread: float = 1.0
    level_order: tuple[int, ...] = ()
    """For each of the user's levels, its code."""


class Family(ABC):
    """The law of the values between two blocks, with its conjugate prior."""

    _name: ClassVar[str]

    @abstractmethod
    def _encode(self, values: Values) -> Encoding: ...

    @abstractmethod
    def _draw(self, encoding: Encoding, count: Floats, sums: Floats, rng: np.random.Generator) -> Floats:
        """Draw each cell's mean value (or level probabilities) from its posterior."""

    @abstractmethod
    def _mean(self, encoding: Encoding, count: Floats, sums: Floats, prior_weight: Floats | float) -> Floats:
        """Each cell's posterior mean, or its sample mean where `prior_weight` is zero."""


@public
@dataclass(frozen=True)
class Bernoulli(Family):
    """Ties that are present or absent, with probability μ ~ Beta(a, b). Any positive value is a tie."""

    a: float = 1.0
    b: float = 1.0
    _name = "bernoulli"

    def __post_init__(self) -> None:
        concentration_like("Bernoulli's a", self.a)
        concentration_like("Bernoulli's b", self.b)

    def _encode(self, values: Values) -> Encoding:
        values.require_numbers("Bernoulli")
        values.refuse(values.stored < 0, f"a tie cannot be negative. {_use('Gaussian')}")
        observed, notices = values.observed, []
        if weighted := np.count_nonzero(observed != 1):
            better = "Poisson" if np.all(observed == np.round(observed)) else "Gaussian"
            notices.append(
                f"Weights are ignored: {weighted:,} entries other than 0 and 1 count as plain ties. "
                f"To model them, use family={better}() (--family {better.lower()})."
            )
        codes = np.sign(values.stored) if weighted else values.stored
        return Encoding(
            Bernoulli(float(self.a), float(self.b)), codes, (self.a, self.b), codes, tuple(notices)
        )

    def _draw(self, encoding: Encoding, count: Floats, sums: Floats, rng: np.random.Generator) -> Floats:
        return rng.beta(self.a + sums[..., 0], self.b + count - sums[..., 0])

    def _mean(self, encoding: Encoding, count: Floats, sums: Floats, prior_weight: Floats | float) -> Floats:
        return (prior_weight * self.a + sums[..., 0]) / (prior_weight * (self.a + self.b) + count)


@public
@dataclass(frozen=True)
class Poisson(Family):
    """Counts, with rate λ ~ Gamma(shape, rate).

    By default `shape` is 1, and `rate` puts the prior's mean at the mean of the counts above zero.
    """

    shape: float | None = None
    rate: float | None = None
    _name = "poisson"

    def __post_init__(self) -> None:
        if self.shape is not None:
            concentration_like("Poisson's shape", self.shape)
        if self.rate is not None:
            real_number("Poisson's rate", self.rate, 1e-20, 1e20)

    def _encode(self, values: Values) -> Encoding:
        values.require_numbers("Poisson")
        stored = values.stored
        values.refuse((stored < 0) | (stored > np.floor(stored)), f"a count is 0, 1, 2, … {_use('Gaussian')}")
        observed = values.observed
        if observed.sum() > _MAX_TOTAL:
            reason = f"all counts may add up to {_MAX_TOTAL:g} at most, and these make {observed.sum():.2g}"
            values.refuse(stored == observed.max(), f"{reason}. {_use('Gaussian')}")
        shape = float(self.shape or 1.0)
        rate = float(self.rate or shape / (observed.mean() if observed.size else 1.0))
        return Encoding(Poisson(shape, rate), stored, (shape, rate), stored)

    def _draw(self, encoding: Encoding, count: Floats, sums: Floats, rng: np.random.Generator) -> Floats:
        shape, rate = encoding.prior
        return rng.gamma(shape + sums[..., 0]) / (rate + count)

    def _mean(self, encoding: Encoding, count: Floats, sums: Floats, prior_weight: Floats | float) -> Floats:
        shape, rate = encoding.prior
        return (prior_weight * shape + sums[..., 0]) / (prior_weight * rate + count)


@public
@dataclass(frozen=True)
class Categorical(Family):
    """Unordered categories, with probabilities from a symmetric Dirichlet(`concentration`).

    `levels` is a count (for the values 0, 1, …) or the values themselves, at most 64.
    By default they are the values that occur.
    """

    concentration: float = 1.0
    levels: int | Sequence[Hashable] | None = None
    _name = "categorical"

    def __post_init__(self) -> None:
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

    def _encode(self, values: Values) -> Encoding:
        if values.levels is None:
            values.require_numbers("Categorical")
        present = np.unique(np.append(values.observed, [0.0] if values.zeros else []))
        if self.levels is None and len(present) > MAX_LEVELS:
            raise InputError(
                f"The data have {len(present):,} distinct values, and the limit is {MAX_LEVELS} categories. "
                f"Group them, or for numbers use family=Poisson() or Gaussian() (--family)."
            )
        names: list[Hashable] = [
            values.levels[int(value)] if values.levels else int(value) if value % 1 == 0 else float(value)
            for value in present
        ]
        levels = tuple(
            self.levels if isinstance(self.levels, Sequence) else range(self.levels or 0)
        ) or tuple(names)
        if len(levels) < 2:
            raise InputError(
                "The data have fewer than two categories. Name them all with Categorical(levels=...)."
            )
        known = np.array([name in levels for name in names], dtype=bool)
        if not known.all():
            self._refuse_unknown(values, present[~known], levels)
        # The core stores nothing for code 0, so the level of the unstored entries must get it.
        order = list(range(len(levels)))
        if values.zeros:
            unstored = levels.index(names[int(np.searchsorted(present, 0.0))])
            order[0], order[unstored] = unstored, 0
        lookup = np.array([order[levels.index(name)] for name in names] + [np.nan])
        codes = lookup[np.searchsorted(present, values.stored)]
        family = Categorical(float(self.concentration), levels)
        return Encoding(
            family, codes, (self.concentration, len(levels)), values.stored, level_order=tuple(order)
        )

    @staticmethod
    def _refuse_unknown(values: Values, unknown: Floats, levels: tuple[Hashable, ...]) -> None:
        reason = (
            f"the levels are {list(levels)}. Add it to them, or use Categorical() to take them from the data."
        )
        values.refuse(np.isin(values.stored, unknown), reason)
        values.refuse_unstored(reason)

    @staticmethod
    def _by_level(encoding: Encoding, count: Floats, sums: Floats) -> Floats:
        first = count[..., None] - sums.sum(-1, keepdims=True)
        return np.concatenate([first, sums], axis=-1)[..., list(encoding.level_order)]

    def _draw(self, encoding: Encoding, count: Floats, sums: Floats, rng: np.random.Generator) -> Floats:
        weights = rng.gamma(self.concentration + self._by_level(encoding, count, sums)) + 1e-300
        return weights / weights.sum(-1, keepdims=True)

    def _mean(self, encoding: Encoding, count: Floats, sums: Floats, prior_weight: Floats | float) -> Floats:
        weights = np.asarray(prior_weight)[..., None] * self.concentration + self._by_level(
            encoding, count, sums
        )
        return weights / weights.sum(-1, keepdims=True)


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
    _name = "gaussian"

    def __post_init__(self) -> None:
        if self.mean is not None:
            real_number("Gaussian's mean", self.mean, -1e100, 1e100)
        if self.scale is not None:
            real_number("Gaussian's scale", self.scale, 1e-250, 1e250)
        for name in ("kappa", "shape"):
            if getattr(self, name) is not None:
                concentration_like(f"Gaussian's {name}", getattr(self, name))

    def _encode(self, values: Values) -> Encoding:
        values.require_numbers("Gaussian")
        observed = values.observed
        count = max(observed.size + values.zeros, 1)
        average, variance = self._moments(observed, values.zeros)
        mean, kappa = float(average if self.mean is None else self.mean), float(self.kappa or 0.1)
        shape = float(self.shape or 2.0)
        scale = float(self.scale or shape * variance / 4)
        if not 1e-10 < scale / variance < 1e30 or abs(mean - average) > 1e15 * variance**0.5:
            raise InputError(
                f"Gaussian(mean={mean:g}, scale={scale:g}) is too far from the data's mean ({average:g}) and "
                f"variance ({variance:g}) to compute with. Leave them out, or rescale the data."
            )
        notices = []
        if self.scale and (rounding := 2e-16 * count * observed.size * variance / scale) > 0.05:
            notices.append(
                f"Gaussian's scale is only {scale / variance:.1g} of the data's variance. If a block pair "
                f"is nearly constant, rounding can move the evidence by up to {rounding:.1g} nats. Raise it."
            )
        # Standard units keep the digits of Σy². Centring fills in the zeros, so it is done only where they
        # are few. Elsewhere they hold the mean within three standard deviations of zero.
        centre, spread = 0.0 if values.zeros > 0.1 * count else average, variance**0.5
        prior = ((mean - centre) / spread, kappa, shape, scale / variance)
        family, codes = Gaussian(mean, kappa, shape, scale), (values.stored - centre) / spread
        return Encoding(family, codes, prior, values.stored, tuple(notices), centre, spread)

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

    def _draw(self, encoding: Encoding, count: Floats, sums: Floats, rng: np.random.Generator) -> Floats:
        mean, kappa, shape, scale = encoding.prior
        total = kappa * mean + sums[..., 0]
        scatter = np.maximum(sums[..., 1] + kappa * mean**2 - total**2 / (kappa + count), 0)
        width = np.sqrt((scale + scatter / 2) / (shape + count / 2) / (kappa + count))
        noise = np.nan_to_num(rng.standard_t(2 * shape + count), posinf=1e100, neginf=-1e100)
        return self._mean(encoding, count, sums, 1.0) + encoding.spread * width * noise

    def _mean(self, encoding: Encoding, count: Floats, sums: Floats, prior_weight: Floats | float) -> Floats:
        mean, kappa, _, _ = encoding.prior
        standard = (prior_weight * kappa * mean + sums[..., 0]) / (prior_weight * kappa + count)
        return encoding.centre + encoding.spread * standard


def check_family(family: object) -> None:
    if not isinstance(family, Family):
        raise InputError(
            f"family must be Bernoulli(), Poisson(), Categorical() or Gaussian(), not {family!r}."
        )


DEFAULT_FAMILY = Bernoulli()
FAMILIES: dict[str, type[Family]] = {
    family._name: family for family in (Bernoulli, Poisson, Categorical, Gaussian)
}
