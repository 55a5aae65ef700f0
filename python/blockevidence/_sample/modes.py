"""Cutting chains where they jump between modes too seldom for their visits to weigh those modes.

The draws that a chain spends in one mode are a chain on that mode. Each mode then gets an estimate of
its own, and the sum does not depend on the jumps.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.types import Labels
from .chains import Chain
from .regions import Target, connected, spread

_MOST_MODES = 8
_AMPLE_JUMPS = 60
_FEWEST_DRAWS = 40


def _nearest_centres(target: Target, draws: Labels, order: NDArray[np.intp]) -> NDArray[np.intp] | None:
    """Each draw's mode, if a few centres part the draws with clear gaps. `order` ranks the draws."""
    steps = [target.distances(draws[at + 1 : at + 2], draws[at])[0] for at in spread(len(draws) - 1, 25)]
    reach = 3 + 2 * np.quantile(steps, 0.8)
    distances: list[NDArray[np.int64]] = []
    far = order
    while far.size and len(distances) < _MOST_MODES:
        distances.append(target.distances(draws, draws[far[0]]))
        far = far[distances[-1][far] > reach]
    if len(distances) < 2:
        return None
    nearest, second = np.sort(distances, axis=0)[:2]
    return np.argmin(distances, axis=0) if np.mean(second - nearest > reach / 3) > 0.95 else None


def _slow_modes(nearest: Sequence[NDArray[np.intp]]) -> NDArray[np.intp]:
    """Join the centres between which chains often pass, and each rare one to where its visits came from."""
    jumps = np.zeros((_MOST_MODES, _MOST_MODES), int)
    for series in nearest:
        np.add.at(jumps, (series[:-1], series[1:]), 1)
    visits = np.bincount(np.concatenate(nearest), minlength=_MOST_MODES)
    np.fill_diagonal(jumps, 0)
    jumps += jumps.T
    linked = jumps >= _AMPLE_JUMPS
    for rare in np.flatnonzero(visits < np.maximum(_FEWEST_DRAWS, 10 * jumps.sum(1))):
        linked[rare, (jumps[rare] + (visits == visits.max()) / 2).argmax()] = True
    modes = np.empty(_MOST_MODES, np.intp)
    for mode, centres in enumerate(connected(range(_MOST_MODES), lambda a, b: linked[a, b] or linked[b, a])):
        modes[centres] = mode
    return modes


def cut_at_jumps(target: Target, chains: Sequence[Chain]) -> list[Chain] | None:
    """For each chain, its draws in each mode; or None if there is nothing to cut."""
    if any(chain.keep_every > 1 or len(chain.draws) < 2 * _FEWEST_DRAWS for chain in chains):
        return None
    order = np.argsort(-np.concatenate([chain.log_joint for chain in chains]), kind="stable")
    nearest = _nearest_centres(target, np.concatenate([chain.draws for chain in chains]), order)
    if nearest is None:
        return None
    by_chain = np.split(nearest, np.cumsum([len(chain.draws) for chain in chains[:-1]]))
    modes = _slow_modes(by_chain)
    pieces = [
        (chain, modes[series] == mode)
        for chain, series in zip(chains, by_chain, strict=True)
        for mode in np.unique(modes[series])
    ]
    if len(pieces) == len(chains):
        return None
    return [
        Chain.of(chain.origin, chain.log_joint[inside], chain.occupied[inside], chain.draws[inside])
        for chain, inside in pieces
        if inside.sum() >= _FEWEST_DRAWS / 2
    ] or None


def evened(pieces: Sequence[Chain]) -> list[Chain]:
    """The draws of one mode, dealt into chains of equal length."""
    whole = Chain.joined(pieces)
    count = max(min(len(pieces), len(whole.draws) // _FEWEST_DRAWS), 1)
    length = len(whole.draws) // count
    spans = (slice(at * length, (at + 1) * length) for at in range(count))
    return [Chain.of(whole.origin, whole.log_joint[s], whole.occupied[s], whole.draws[s]) for s in spans]
