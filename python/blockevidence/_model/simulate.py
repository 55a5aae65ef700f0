"""Data from a block model with known parameters, in time proportional to the entries that are not zero."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import flag, whole_number
from .._base.errors import InputError
from .._base.pickling import public
from .._base.seeds import seed_from
from .._base.types import Floats
from .._io.data import Data
from .families import DEFAULT_FAMILY, Bernoulli, Categorical, Gaussian, Poisson, as_family
from .family import MAX_LEVELS, Family

_MOST_NODES = 10**8
_MOST_ENTRIES = 10**8
_HIGHEST_RATE = 1e11

Positions = NDArray[np.int64]


@public
@dataclass(frozen=True, eq=False, repr=False)
class Simulated(Data):
    """`Data` with its planted `labels`: an int array, or for a table a pair of them."""

    labels: Any = None


def simulate(
    nodes: int | tuple[int, int],
    connectivity: Any,
    *,
    proportions: Any = None,
    labels: Any = None,
    family: Family | str = DEFAULT_FAMILY,
    directed: bool = False,
    self_loops: bool | None = None,
    propensities: Any = None,
    sd: Any = None,
    rng: Any = None,
) -> Simulated:
    """Draw a network or a table from a block model.

    The result is `Data` with one more attribute, the planted `labels`. For a table, `proportions`,
    `labels` and `propensities` are pairs: rows, then columns.

    Parameters
    ----------
    nodes : int, or (rows, columns) for a table
    connectivity : blocks × blocks array
        The probability, rate or mean of each pair of blocks. For categories it has a last axis,
        with the probability of each level.
    proportions : array, optional
        The weights from which each node draws its block. They are equal by default.
    labels : int array, optional
        The block of every node, from 0, in place of `proportions`.
    family : Bernoulli, Poisson, Categorical or Gaussian
        Its prior plays no part. The `levels` of a Categorical name the values.
    directed : bool
    self_loops : bool, optional
        Whether the diagonal is drawn. By default it is only with `propensities`.
    propensities : array, optional
        Degree correction: each node's θ, which is rescaled to a mean of one in each block. A directed
        network also takes a pair (out, in). Exponential draws give the prior that `SBM` assumes.
    sd : float or blocks × blocks array, optional
        The standard deviation of Gaussian values. It is 1 by default.
    rng : int or numpy Generator

    Examples
    --------
    >>> network = simulate(200, [[0.3, 0.02], [0.02, 0.3]], rng=0)
    >>> network.labels.shape
    (200,)
    """
    generator = np.random.default_rng(seed_from(rng))
    directed, diagonal = flag("directed", directed), flag("self_loops", self_loops)
    table = isinstance(nodes, tuple | list)
    shape = [whole_number("nodes", count, 1, _MOST_NODES) for count in _sides("nodes", nodes, table)]
    if table and (directed or self_loops is not None):
        raise InputError("A table has no direction and no diagonal. Leave out directed and self_loops.")
    if proportions is not None and labels is not None:
        raise InputError("Give proportions or labels, not both: labels fix what proportions would draw.")
    undirected, corrected = not table and not directed, propensities is not None
    family = as_family(family)
    law = _Law(family, connectivity, sd, table, undirected)
    if corrected and not isinstance(family, Poisson):
        raise InputError("Degree correction is offered for counts only. Add family=Poisson().")
    if corrected and self_loops is not None and not diagonal:
        raise InputError("The degree-corrected model includes the diagonal. Leave out self_loops=False.")

    given = zip(_sides("proportions", proportions, table), _sides("labels", labels, table), strict=True)
    planted = [
        _plant(count, blocks, *side, generator)
        for count, blocks, side in zip(shape, law.density.shape, given, strict=False)
    ]
    members = [_members(planted[at], law.density.shape[at]) for at in (0, -1)]
    theta = _rescaled(propensities, planted, table, undirected) if corrected else None
    sizes = [np.array([len(block) for block in side], float) for side in members]
    expected = float(sizes[0] @ law.density @ sizes[1]) / (2 if undirected else 1)
    if expected > _MOST_ENTRIES:
        raise InputError(
            f"These data would hold about {expected:.1e} entries other than zero, and the limit is "
            f"{_MOST_ENTRIES:.0e}. Use fewer nodes or a sparser connectivity."
        )

    keys, values = [np.empty(0, np.int64)], [np.empty(0)]
    for g, h in np.argwhere(np.outer(*sizes) * (np.triu(law.density) if undirected else law.density) > 0):
        senders, receivers = members[0][g], members[1][h]
        if theta is None:
            at, drawn = law.draw(g, h, len(senders) * len(receivers), generator)
        else:
            at, drawn = _draw_corrected(law.mean[g, h], theta[0][senders], theta[1][receivers], generator)
        rows, columns = senders[at // len(receivers)], receivers[at % len(receivers)]
        if undirected and corrected:
            loops = rows == columns
            drawn[loops] = generator.binomial(drawn[loops].astype(np.int64), 0.5)
        keep = (drawn != 0) & (table or corrected or diagonal or rows != columns)
        if undirected:
            # Within a block both triangles were drawn, and one of them is enough.
            keep &= g != h or rows <= columns
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        keys.append((rows * shape[-1] + columns)[keep])
        values.append(drawn[keep])

    key = np.concatenate(keys)
    order = np.argsort(key)
    rows, columns = np.divmod(key[order], shape[-1])
    return Simulated(
        rows.astype(np.int32),
        columns.astype(np.int32),
        np.concatenate(values)[order],
        range(shape[0]),
        range(shape[1]) if table else None,
        None if table else directed,
        law.names,
        labels=tuple(planted) if table else planted[0],
    )


def _sides(name: str, value: Any, table: bool) -> list[Any]:
    if not table or value is None:
        return [value] * (1 + table)
    if not np.iterable(value) or len(sides := list(value)) != 2:
        raise InputError(f"For a table, {name} is a pair: one for the rows, and one for the columns.")
    return sides


def _numbers(name: str, value: Any, least: float, most: float) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length.") from None
    if (bad := ~((array >= least) & (array <= most))).any():
        raise InputError(
            f"{name} holds {array[bad][0]:g}, but its values must be from {least:g} to {most:g}."
        )
    return array


class _Law:
    """For each pair of blocks: the probability that an entry is not zero, and its value if so."""

    def __init__(self, family: Family, connectivity: Any, sd: Any, table: bool, undirected: bool) -> None:
        if not isinstance(family, Bernoulli | Poisson | Categorical | Gaussian):
            raise InputError(
                "simulate() draws Bernoulli, Poisson, Categorical or Gaussian values. Use one of those."
            )
        if sd is not None and not isinstance(family, Gaussian):
            raise InputError("sd is for Gaussian values. Add family=Gaussian(), or leave it out.")
        limits = {"poisson": (0, _HIGHEST_RATE), "gaussian": (-1e90, 1e90)}.get(family._name, (0, 1))
        self.family, self.names = family, None
        self.mean = mean = _numbers(f"The {type(family).__name__} connectivity", connectivity, *limits)
        categorical = isinstance(family, Categorical)
        if mean.ndim != 2 + categorical or not mean.size or not (table or len(mean) == mean.shape[1]):
            wanted = (
                "row blocks × column blocks" if table else "blocks × blocks"
            ) + " × levels" * categorical
            raise InputError(f"connectivity must be an array of {wanted}, not one of shape {mean.shape}.")
        if max(mean.shape[:2]) > _core.MAX_BLOCKS:
            raise InputError(
                f"connectivity has {max(mean.shape[:2])} blocks. Use {_core.MAX_BLOCKS} at most."
            )
        self.sd = _numbers("sd", 1.0 if sd is None else sd, 0, 1e90)
        if self.sd.shape not in ((), mean.shape):
            raise InputError(f"sd must be one number, or an array of the shape {mean.shape} of connectivity.")
        self.sd = np.broadcast_to(self.sd, mean.shape)
        if undirected and not all(np.allclose(x, x.swapaxes(0, 1), 1e-9, 0) for x in (mean, self.sd)):
            raise InputError(
                "An undirected network needs the same parameters for (g, h) and (h, g). "
                "Make them symmetric, or add directed=True."
            )
        if isinstance(family, Categorical):
            self.codes, self.names = self._levels(family)
            self.density = mean[..., self.codes != 0].sum(-1).clip(max=1)
        elif isinstance(family, Poisson):
            self.density = -np.expm1(-mean)
        else:
            self.density = np.ones(mean.shape) if isinstance(family, Gaussian) else mean

    def _levels(self, family: Categorical) -> tuple[Floats, Any]:
        """The value that stands for each level, and their names if they are text."""
        count = self.mean.shape[2]
        levels = family.levels if isinstance(family.levels, tuple) else range(family.levels or count)  # type: ignore[arg-type]
        if len(levels) != count or not 2 <= count <= MAX_LEVELS:
            raise InputError(
                f"The last axis of connectivity has {count} probabilities. Give one for each of the "
                f"family's levels, of which there may be 2 to {MAX_LEVELS}."
            )
        if not np.allclose(self.mean.sum(-1), 1):
            raise InputError("The probabilities of the levels must add up to 1 for each pair of blocks.")
        if any(isinstance(level, str) for level in levels):
            return np.arange(count, dtype=np.float64), tuple(map(str, levels))
        return _numbers("levels", levels, -1e100, 1e100), None

    def draw(self, g: int, h: int, pairs: int, rng: np.random.Generator) -> tuple[Positions, Floats]:
        """Which of a cell's entries are not zero, and their values."""
        mean, density = self.mean[g, h], self.density[g, h]
        count = rng.binomial(pairs, density)
        at = np.arange(pairs) if count == pairs else rng.choice(pairs, count, replace=False, shuffle=False)
        if isinstance(self.family, Gaussian):
            return at, rng.normal(mean, self.sd[g, h], count)
        if isinstance(self.family, Poisson):
            # A count above zero is one arrival, and then those in the time that it leaves.
            left = mean + np.log1p(-density * rng.random(count))
            return at, 1.0 + rng.poisson(left.clip(min=0))
        if isinstance(self.family, Categorical):
            weights = mean * (self.codes != 0)
            return at, rng.choice(self.codes, count, p=weights / weights.sum())
        return at, np.ones(count)


def _draw_corrected(
    rate: float, senders: Floats, receivers: Floats, rng: np.random.Generator
) -> tuple[Positions, Floats]:
    if rate >= 1:
        rates = rate * np.outer(senders, receivers).ravel()
        if rates.max() > _HIGHEST_RATE:
            raise InputError(f"A pair has the rate {rates.max():g}. Keep θ θ λ under {_HIGHEST_RATE:g}.")
        return np.arange(rates.size), rng.poisson(rates).astype(np.float64)
    total = rng.poisson(rate * len(senders) * len(receivers))
    rows, columns = (rng.choice(len(side), total, p=side / side.sum()) for side in (senders, receivers))
    at, counts = np.unique(rows * len(receivers) + columns, return_counts=True)
    return at, counts.astype(np.float64)


def _plant(nodes: int, blocks: int, proportions: Any, labels: Any, rng: np.random.Generator) -> NDArray[Any]:
    if labels is not None:
        given = _numbers(f"labels (for {blocks} blocks)", labels, 0, blocks - 1)
        if given.shape != (nodes,) or (given % 1).any():
            raise InputError(f"labels must be {nodes:,} whole numbers, one for each node.")
        return given.astype(np.int32)
    weights = np.ones(blocks) if proportions is None else _numbers("proportions", proportions, 0, 1e100)
    if weights.shape != (blocks,) or not weights.any():
        raise InputError(f"proportions must be {blocks} weights, one for each block, and not all zero.")
    return rng.choice(blocks, nodes, p=weights / weights.sum()).astype(np.int32)


def _members(labels: NDArray[Any], blocks: int) -> list[Positions]:
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels, minlength=blocks).cumsum()[:-1])


def _rescaled(propensities: Any, planted: list[NDArray[Any]], table: bool, undirected: bool) -> list[Floats]:
    """The θ of senders and of receivers."""
    sides = _sides("propensities", propensities, table)
    if not table:
        both = _numbers("propensities", propensities, 0, 1e100)
        sides = list(both) if both.ndim == 2 and len(both) == 2 and not undirected else [both, both]
    theta = []
    for side, labels in zip(sides, (planted[0], planted[-1]), strict=True):
        weights = _numbers("propensities", side, 0, 1e100)
        if weights.shape != labels.shape:
            raise InputError(
                f"propensities must be {len(labels):,} numbers, one for each node, not an array of shape "
                f"{weights.shape}. Only a table or a directed network takes a pair."
            )
        totals = np.bincount(labels, weights)[labels]
        if not totals.all():
            raise InputError(
                "The propensities of a block are all zero. Give one of its nodes a positive one."
            )
        theta.append(weights / totals * np.bincount(labels)[labels])
    return theta
