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
_DISPUTE_SHARE = 0.5
"""Searches that disagree get this much more work, for the places where they differ."""
_CALM = 4.0
"""An agreement counts at so many times the work that the last rise took. At twice, searches on
email_eu_core can agree on a mode that is 60 nats low."""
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
    disputant: State | None = None,
) -> Search:
    """Let a search take what is good in the `donors`, and go on.

    Without `entropy` it seeks the highest log joint. With a `disputant`, it works only where that differs.
    """
    known, given = ([(peak.state, peak.score) for peak in peaks] for peaks in (search.peaks, donors))
    limits = work, most_work, settings.seconds_left(0.5)
    found, rivals, gained, spent = _core.search(
        joint.core, mixture.core, known, given, disputant, entropy, *limits, seed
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
        """The further work, with no rise, after which an agreement counts."""
        return max(least_work(joint, self.pooled.leader.groups), _CALM * self.risen) - self.own_work

    def are_calm(self, joint: Joint) -> bool:
        return self.wanting(joint) <= _NEGLIGIBLE * self.own_work

    def agree(self, joint: Joint) -> bool:
        return self.gap <= AGREEMENT and self.are_calm(joint)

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

    def step(work: float, ends: Sequence[State] = (), disputes: bool = False) -> Searches:
        def go_on(job: tuple[int, int]) -> Search:
            at, seed = job
            donors = [Peak.at(end) for end in ends[at : at + 1]]
            disputant = searches.own[1 - at].leader.state if disputes else None
            each, most = work / len(own), work + _OVERRUN
            return searched(
                joint, mixture, searches.own[at], each, settings, seed, donors, True, most, disputant
            )

        found = parallel_map(go_on, [(at, next_seed(rng)) for at in range(len(own))])
        return _pooled(joint, mixture, searches, found, ends[2:], settings, rng)

    while True:
        searches, ends = step(work, ends), ()
        if searches.gap > AGREEMENT and len(own) > 1:
            left = max(patience - (searches.work - began), 0.0)
            searches = step(min(_DISPUTE_SHARE * work, left), disputes=True)
        spent = searches.work - began
        work = _next_work(joint, searches, spent, patience)
        if work <= _NEGLIGIBLE * spent or settings.seconds_left() == 0:
            return searches


def _next_work(joint: Joint, searches: Searches, spent: float, patience: float) -> float:
    if searches.gap >= HOPELESS_GAP:
        # Only a large population closes such a gap, and that needs its work in one piece.
        return (patience - spent) / (1 + _DISPUTE_SHARE)
    usual = min(spent, _NEAR_PATIENCE * patience - spent)
    if searches.gap > AGREEMENT:
        return usual
    needed = searches.wanting(joint)
    return needed if spent + needed < patience else min(needed, usual)


def _pooled(
    joint: Joint,
    mixture: Mixture,
    before: Searches,
    own: list[Search],
    ends: Sequence[State],
    settings: Settings,
    rng: np.random.Generator,
) -> Searches:
    """Pool what the searches have found, and see how much each would gain from that."""

    def taught(search: Search, donors: Sequence[Peak], seed: int) -> Search:
        return searched(joint, mixture, search, 0.0, settings, seed, donors)

    best = max((search.leader for search in own), key=lambda peak: peak.value(mixture))
    bar = best.value(mixture) - _NEAR_PEAKS
    near = [p for search in own for p in search.peaks if p is search.leader or p.value(mixture) > bar]
    pooled = before.pooled if before.pooled.peaks else Search((best,))
    pooled, gap = taught(pooled, [*near, *map(Peak.at, ends)], next_seed(rng)), np.inf
    if len(own) > 1:
        jobs = [(Search((search.leader,)), [pooled.leader], next_seed(rng)) for search in own]
        lessons = parallel_map(lambda job: taught(*job), jobs)
        gap = max(lesson.gained for lesson in lessons)
        pooled = replace(pooled, work=pooled.work + sum(lesson.work for lesson in lessons))
    value = pooled.leader.value(mixture)
    # Scores are noisy on large data, so contests must confirm a rise.
    has_gained = pooled.gained > before.pooled.gained + AGREEMENT / 2 or before.highest == -np.inf
    has_risen = has_gained and value > before.highest + AGREEMENT
    risen = sum(search.work for search in own) if has_risen else before.risen
    return Searches(tuple(own), pooled, gap, risen, max(value, before.highest))
