"""Two independent searches, and what they find together. They give chains their starts and their guides."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from .. import _core
from .._base.seeds import next_seed
from .._base.types import Floats, Labels, Pair
from .._model.joint import Joint
from .._run.parallel import parallel_map
from .._run.settings import Settings
from .mixture import Mixture

State: TypeAlias = tuple[Labels, Floats]
"""Labels, and the coordinates of the learned hyperparameters."""
Rival: TypeAlias = tuple[Labels, Labels, float]
"""Two partitions of about equal mass, and what the second gains."""

AGREEMENT = 3.0
"""A search that learns fewer nats from the other has found the same mode, but for a choice that chains
can make."""
HOPELESS_GAP = 40.0
"""Chains from searches that are further apart, in nats, have not been seen to meet."""
_NEAR_PATIENCE = 0.7
"""Searches that are closer stop at this share of their patience, and leave the rest to the chains."""
_NEGLIGIBLE = 0.1
"""A further share of work that would change nothing."""
_CLOSE_RIVAL = math.log(0.01)
_FEWEST_SWEEPS = 1200
"""Searches that were shorter agree too often by taking the same wrong road."""
_OVERRUN = 2.0
"""Nominal seconds that a search may take beyond twice its work, to finish growing a partition."""
_NEAR_PEAKS, _MOST_RIVALS = 10.0, 48
"""Peaks within so many nats of the best are contested, to find the rivals that chains may switch between."""


@dataclass(frozen=True, eq=False)
class Peak:
    groups: Pair
    labels: Labels
    coordinates: Floats
    score: float = -np.inf
    """The log mass around it, roughly, less the mixture's weight. −∞ if it is yet to be scored."""

    @classmethod
    def at(cls, state: State) -> Peak:
        return cls((0, 0), *state)

    @property
    def state(self) -> State:
        return self.labels, self.coordinates

    def value(self, mixture: Mixture) -> float:
        return self.score + mixture.log_weight(self.groups)


@dataclass(frozen=True, eq=False)
class Search:
    peaks: tuple[Peak, ...] = ()
    """The leader, and then the best met for each number of groups."""
    rivals: tuple[Rival, ...] = ()
    gained: float = 0.0
    work: float = 0.0

    @property
    def leader(self) -> Peak:
        return self.peaks[0]


def searched(
    joint: Joint,
    mixture: Mixture,
    search: Search,
    work: float,
    settings: Settings,
    seed: int,
    donors: Sequence[Peak] = (),
    entropy: bool = True,
    most_work: float = np.inf,
) -> Search:
    """Let a search take what is good in the `donors`, and go on.

    Without `entropy` it seeks the highest log joint.
    """
    known, given = ([(peak.state, peak.score) for peak in peaks] for peaks in (search.peaks, donors))
    found, rivals, gained, spent = _core.search(
        joint.core, mixture.core, known, given, entropy, work, most_work, settings.seconds_left(0.5), seed
    )
    peaks = tuple(Peak((k[0], k[1]), labels, at, score) for k, labels, at, score in found)
    earlier = [(one, other, -np.inf if gained else gain) for one, other, gain in search.rivals]
    return Search(peaks, (*earlier, *rivals)[-_MOST_RIVALS:], search.gained + gained, search.work + spent)


@dataclass(frozen=True, eq=False)
class Searches:
    own: tuple[Search, ...]
    """They never learn from each other, so that their agreement means something."""
    pooled: Search = field(default_factory=Search)
    gap: float = np.inf
    """The most that one of them would gain from the pooled leader."""
    risen: float = 0.0
    """The work that they had done when the best value last rose."""
    highest: float = -np.inf

    @property
    def own_work(self) -> float:
        return sum(search.work for search in self.own)

    def wanting(self, joint: Joint) -> float:
        """The further work after which an agreement counts: as long again without a rise."""
        return max(least_work(joint, self.pooled.leader.groups), 2 * self.risen) - self.own_work

    def agree(self, joint: Joint) -> bool:
        return self.gap <= AGREEMENT and self.wanting(joint) <= _NEGLIGIBLE * self.own_work

    @property
    def work(self) -> float:
        return self.pooled.work + self.own_work

    @property
    def close_rivals(self) -> list[Rival]:
        """The best first, from the search that knows most of them."""
        fresh = [[r for r in search.rivals if r[2] > _CLOSE_RIVAL] for search in (self.pooled, *self.own)]
        most = max(fresh, key=len)
        return sorted(most, key=lambda rival: -rival[2])

    def typical(self, mixture: Mixture) -> Pair:
        """The number of groups to expect."""
        leaders = [peak.groups for search in (self.pooled, *self.own) for peak in search.peaks[:1]]
        first, second = np.minimum([*leaders, mixture.blocks][0], mixture.blocks).tolist()
        return first, second

    def for_another_target(self) -> Searches:
        return Searches(tuple(Search(search.peaks) for search in self.own))


def least_work(joint: Joint, groups: Pair) -> float:
    """For two searches whose agreement counts."""
    return 2 * _FEWEST_SWEEPS * joint.core.sweep_cost(groups)


def pursued(
    joint: Joint,
    mixture: Mixture,
    searches: Searches,
    ends: Sequence[State],
    work: float,
    patience: float,
    settings: Settings,
    rng: np.random.Generator,
) -> Searches:
    """Spend `work`, and go on until the searches agree or `patience` is spent."""
    began = searches.work
    own = tuple(replace(search, gained=0.0) for search in searches.own)
    searches = replace(searches, own=own, pooled=replace(searches.pooled, gained=0.0))
    while True:
        searches, ends = _advanced(joint, mixture, searches, ends, work, settings, rng), ()
        spent = searches.work - began
        if searches.gap >= HOPELESS_GAP:
            # Only a large population closes such a gap, and that needs its work in one piece.
            work = patience - spent
        else:
            wanted = max(searches.wanting(joint), spent if searches.gap > AGREEMENT else 0.0)
            work = min(wanted, _NEAR_PATIENCE * patience - spent)
        if work <= _NEGLIGIBLE * spent or settings.seconds_left() == 0:
            return searches


def _advanced(
    joint: Joint,
    mixture: Mixture,
    searches: Searches,
    ends: Sequence[State],
    work: float,
    settings: Settings,
    rng: np.random.Generator,
) -> Searches:
    """Each search learns from where its own chain ended, and goes on. Then their findings are pooled."""

    def run(job: tuple[Search, float, Sequence[Peak], int]) -> Search:
        search, its_work, donors, seed = job
        most = 2 * its_work + _OVERRUN if its_work else np.inf
        return searched(joint, mixture, search, its_work, settings, seed, donors, most_work=most)

    donors, each = [Peak.at(end) for end in ends], work / len(searches.own)
    own = parallel_map(
        run, [(search, each, donors[at : at + 1], next_seed(rng)) for at, search in enumerate(searches.own)]
    )
    best = max((search.leader for search in own), key=lambda peak: peak.value(mixture))
    bar = best.value(mixture) - _NEAR_PEAKS
    near = [p for search in own for p in search.peaks if p is search.leader or p.value(mixture) > bar]
    pooled = searches.pooled if searches.pooled.peaks else Search((best,))
    pooled, gap = run((pooled, 0.0, near + donors[2:], next_seed(rng))), np.inf
    if len(own) > 1:
        lessons = parallel_map(
            run, [(Search((s.leader,)), 0.0, [pooled.leader], next_seed(rng)) for s in own]
        )
        gap = max(lesson.gained for lesson in lessons)
        pooled = replace(pooled, work=pooled.work + sum(lesson.work for lesson in lessons))
    value = pooled.leader.value(mixture)
    risen = sum(search.work for search in own) if value > searches.highest + AGREEMENT else searches.risen
    return Searches(tuple(own), pooled, gap, risen, max(value, searches.highest))
