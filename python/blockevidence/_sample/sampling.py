"""The draws of one round: where its chains start, how they are guided, and what vouches for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.seeds import next_seed
from .._base.types import Labels, Pair
from .._model.joint import Joint
from .._run.settings import Settings
from .chains import FEWEST_DRAWS, Chain, Guide, Start, run_chains, spread, tempering_work, work_per_draw
from .kmeans import kmeans_labels
from .mixture import Mixture
from .modes import Labellings
from .search import AGREEMENT, HOPELESS_GAP, Rival, Searches, State

CHAINS, _MOST_CHAINS = 4, 8
FEWEST_TRIPS = 12
"""So many states from the prior would hardly all miss a mode with a third of the mass."""
_PLANNED_TRIPS = 22
"""Trips come at random, and a further round costs more than a margin does."""
_AMPLE_TRIPS, _AMPLE_WORK = 120, 1.6
"""With so many, tempering also weighs the modes. If they take less work, it feeds the chains themselves."""
_SCOUT_DRAWS = 100, 1000
"""The fewest and the most."""
_EXAMPLES = 6
"""The draws that guide the next round's moves."""


@dataclass(frozen=True, eq=False)
class Sample:
    chains: Sequence[Chain]
    guide: Guide
    scouts: Sequence[Chain] = ()
    """Chains from the searches, where the user chose the others' start or moves. They serve the verdict
    alone."""
    agreed: bool = False
    """Whether two searches found the same mode."""
    witnesses: tuple[int, ...] = ()
    """Otherwise, the chains and scouts that owe nothing to each other. If they meet, that is as good."""
    trips: int | None = None
    """None without tempering."""
    work: float = 0.0
    work_to_travel: float = math.inf
    """What the chains would need for enough trips."""

    @property
    def everyone(self) -> list[Chain]:
        return [*self.chains, *self.scouts]


@dataclass(frozen=True, eq=False)
class Trail:
    """What one round's chains leave for the next."""

    ends: Sequence[State] = ()
    """Of the chains of each search, and of the pooled one."""
    modes: Sequence[State] = ()
    """A draw of each mode with some weight, the heaviest first."""
    examples: Sequence[Labels] = ()
    rivals: Sequence[Rival] = ()
    trips: int | None = None
    typical: Pair = (0, 0)
    """The median number of groups, which where they are faint is far above the leader's."""

    @classmethod
    def of(cls, sample: Sample, modes: Sequence[Sequence[Chain]]) -> Trail:
        ends = [chain.state(-1) for chain in sample.scouts or sample.chains][:3]
        examples = [
            chain.state(at)[0] for chain in modes[0] for at in spread(len(chain.draws), _EXAMPLES // 2)
        ]
        return cls(
            ends,
            [chains[0].state(-1) for chains in modes],
            examples[:: 1 + len(examples) // _EXAMPLES],
            sample.guide.rivals[-2 * _EXAMPLES :],
            sample.trips,
            tuple(np.median(modes[0][0].occupied, axis=0).astype(int).tolist()),
        )


def _guide_of(searches: Searches, trail: Trail) -> Guide:
    leader, everyone = searches.pooled.leader, (*searches.own, searches.pooled)
    others = [search.leader.labels for search in searches.own if searches.gap < HOPELESS_GAP]
    rivals = [rival for search in everyone for rival in search.rivals]
    rivals += [(leader.labels, labels, 0.0) for labels in others]
    rivals += [(trail.modes[0][0], labels, 0.0) for labels, _ in trail.modes[1:]]
    return Guide(
        max(leader.groups, trail.typical, key=sum),
        [leader.labels, *trail.examples, *others],
        [*rivals, *(trail.rivals if trail.trips else ())],
    )


def _starts(searches: Searches, trail: Trail, guide: Guide) -> list[Start]:
    """The two searches' own, the pooled one, then other modes.

    A chain goes on unless its search overtook it.
    """
    everyone = (*searches.own, searches.pooled)
    states = [search.leader.state for search in everyone]
    for at, (end, search) in enumerate(zip(trail.ends, everyone, strict=False)):
        states[at] = end if search.gained <= AGREEMENT else states[at]
    if searches.gap >= HOPELESS_GAP:
        return [(states[-1], guide)] * 2
    guides = [guide] * 3
    if searches.gap > AGREEMENT:
        for at, search in enumerate(searches.own):
            guides[at] = Guide(guide.typical, [search.leader.labels, states[at][0]], search.rivals)
    others = [*trail.modes[1:], *((labels, states[-1][1]) for _, labels, _ in searches.close_rivals[:3])]
    others = others[: _MOST_CHAINS - 3] or [states[-1]]
    return [
        *zip(states, guides, strict=True),
        *((state, guide) for state in others[: (len(others) - 1) // 2 * 2 + 1]),
    ]


def draw_sample(
    joint: Joint,
    mixture: Mixture,
    searches: Searches,
    trail: Trail,
    init: Labels | str | None,
    work: float,
    tempering: float,
    settings: Settings,
    rng: np.random.Generator,
) -> Sample:
    """`init` is the user's labels, "kmeans", or None for the searches' leaders."""
    guide, trips = _guide_of(searches, trail), trail.trips
    found, cost = _starts(searches, trail, guide), joint.core.draw_cost(guide.typical)
    is_gibbs = settings.sampler == "gibbs"
    is_ours = init is None and not is_gibbs

    rungs = guide.sampler(joint, mixture).rungs_needed(searches.pooled.leader.state, next_seed(rng))
    ample = tempering_work(rungs, _AMPLE_TRIPS, cost)
    is_cheap = ample < _AMPLE_WORK
    to_travel = ample if is_cheap else tempering_work(rungs, _PLANNED_TRIPS, cost)
    is_tempered = (
        is_ours and not settings.draws and (work >= ample or (is_cheap and bool(tempering or trips)))
    )
    if is_tempered:
        work = max(work, ample / 2)
    if tempering and is_ours:
        draws = int(tempering / 2 / work_per_draw(cost, True)) + FEWEST_DRAWS
        travellers = run_chains(joint, mixture, found[-2:], draws, rungs, settings.for_own_use(), rng)
        trips = _more_trips(trips, travellers)
        to_travel = tempering * (_PLANNED_TRIPS - min(trips, FEWEST_TRIPS)) / max(trips, 2)
        guide, found = _joined_by(_strangers(joint, travellers), guide, found)

    if init is None:
        starts = [found[at % len(found)] for at in range(settings.chains or len(found))]
    else:
        starts = [_own_start(joint, mixture, init, guide, rng) for _ in range(settings.chains or CHAINS)]
    each = work_per_draw(joint.core.sweep_cost(mixture.blocks) if is_gibbs else cost, is_tempered)
    draws = settings.draws or max(int(work / len(starts) / each), FEWEST_DRAWS)
    chains = run_chains(joint, mixture, starts, draws, rungs if is_tempered else 0, settings, rng)
    if is_tempered:
        trips = _more_trips(trips, chains)

    is_near = AGREEMENT < searches.gap < HOPELESS_GAP and searches.are_calm(joint)
    witnesses: tuple[int, ...] = (0, 1) if is_near and not tempering else ()
    scouts = []
    if not is_ours or len(starts) < len(found):
        length = int(np.clip(draws // 4, *_SCOUT_DRAWS))
        scouts = run_chains(joint, mixture, found, length, 0, settings.for_own_use(), rng)
        # A start of the user's is confirmed if a search arrives at it.
        pooled = len(chains) + min(len(scouts), 3) - 1
        witnesses = tuple(len(chains) + at for at in witnesses) if init is None else (0, pooled)
    spent, to_travel = len(chains) * draws * each + tempering, to_travel if is_ours else math.inf
    return Sample(chains, guide, scouts, searches.agree(joint), witnesses, trips, spent, to_travel)


def _more_trips(trips: int | None, chains: Sequence[Chain]) -> int:
    return (trips or 0) + sum(chain.trips for chain in chains)


def _joined_by(strangers: list[State], guide: Guide, starts: list[Start]) -> tuple[Guide, list[Start]]:
    """All become rivals, and the first get chains: as many as keep the number of those even."""
    rivals = [(guide.examples[0], labels, 0.0) for labels, _ in strangers]
    guide = replace(guide, rivals=[*guide.rivals, *rivals])
    states = [state for state, _ in starts] + strangers[: 2 - len(starts) % 2]
    return guide, [(state, guide) for state in states]


def _strangers(joint: Joint, chains: Sequence[Chain]) -> list[State]:
    """The draws least like the others and like each other.

    A few trips find a narrow mode long before they weigh it rightly. Chains that know of it can.
    """
    draws = np.concatenate([chain.draws for chain in chains])
    coordinates = np.concatenate([chain.coordinates for chain in chains])
    heights = np.concatenate([chain.heights[chain.kept] for chain in chains])
    labellings = Labellings.holding(joint.nodes, [draws])
    good = np.flatnonzero(heights >= np.quantile(heights, 0.3))
    good, distances, chosen = good[spread(len(good), max(_SCOUT_DRAWS))], np.inf, [int(heights.argmax())]
    while len(chosen) <= _EXAMPLES:
        pivot = draws[chosen[-1]]
        distances = np.minimum(distances, (labellings.relabel(draws[good], pivot) != pivot).sum(1))
        chosen.append(good[np.argmax(distances)])
    return [(draws[at], coordinates[at]) for at in chosen]


def _own_start(
    joint: Joint, mixture: Mixture, init: Labels | str, guide: Guide, rng: np.random.Generator
) -> Start:
    labels = kmeans_labels(joint, mixture.blocks, rng) if isinstance(init, str) else init
    groups = tuple(len(np.unique(side)) for side in np.split(labels, joint.nodes[:1]))
    own = Guide(
        (max(groups[0], guide.typical[0]), max(groups[1], guide.typical[1])),
        [labels, *guide.examples],
        guide.rivals,
    )
    return (labels, joint.core.likeliest_coordinates(labels)), own
