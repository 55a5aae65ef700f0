"""The draws of one round: where its chains start, how they are guided, and what vouches for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._base.seeds import next_seed
from .._base.types import Labels, Pair
from .._model.joint import Joint
from .._run.settings import Settings
from .chains import Chain, Guide, affordable_draws, run_chains, spread, tempering_work
from .kmeans import kmeans_labels
from .mixture import Mixture
from .search import AGREEMENT, Searches, State, least_work

HOPELESS_GAP = 40.0
"""Chains from searches that are further apart, in nats, have not been seen to meet."""
_CHAINS, _MOST_CHAINS = 4, 8
_SCOUT_DRAWS = 1000
_EXAMPLES = 6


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
    rungs: int = 0
    """Those that tempering needs, whether or not it was used."""
    is_tempered: bool = False


@dataclass(frozen=True, eq=False)
class Trail:
    """What one round's chains leave for the next."""

    ends: Sequence[State] = ()
    """Of the chains of each search, and of the pooled one."""
    modes: Sequence[State] = ()
    """A draw of each mode with some weight, the heaviest first."""
    examples: Sequence[Labels] = ()

    @classmethod
    def of(cls, sample: Sample, modes: Sequence[Sequence[Chain]]) -> Trail:
        ends = [chain.state(-1) for chain in sample.scouts or sample.chains][:3]
        examples = [
            chain.state(at)[0] for chain in modes[0] for at in spread(len(chain.draws), _EXAMPLES // 2)
        ]
        return cls(
            ends, [chains[0].state(-1) for chains in modes], examples[:: 1 + len(examples) // _EXAMPLES]
        )


def guide_of(searches: Searches, trail: Trail) -> Guide:
    leader, everyone = searches.pooled.leader, (*searches.own, searches.pooled)
    others = [search.leader.labels for search in searches.own] * (searches.gap < HOPELESS_GAP)
    rivals = [rival for search in everyone for rival in search.rivals]
    rivals += [(leader.labels, labels, 0.0) for labels in others]
    rivals += [(trail.modes[0][0], labels, 0.0) for labels, _ in trail.modes[1:]]
    return Guide(leader.groups, [leader.labels, *trail.examples, *others], rivals)


def _starts(searches: Searches, trail: Trail, guide: Guide) -> list[tuple[State, Guide]]:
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
    rivals = sorted(searches.pooled.rivals, key=lambda rival: -rival[2])
    others = [
        *trail.modes[1:],
        *((labels, states[-1][1]) for _, labels, gain in rivals[:2] if gain > -AGREEMENT),
    ]
    others = others[: _MOST_CHAINS - 3] or [states[-1]]
    return [
        *zip(states, guides, strict=True),
        *((state, guide) for state in others[: 1 + len(others) // 2 * 2]),
    ]


def draw_sample(
    joint: Joint,
    mixture: Mixture,
    searches: Searches,
    trail: Trail,
    init: Labels | str | None,
    work: float,
    settings: Settings,
    rng: np.random.Generator,
) -> Sample:
    """`init` is the user's labels, "kmeans", or None for the searches' leaders."""
    guide = guide_of(searches, trail)
    found = starts = _starts(searches, trail, guide)
    is_thorough = searches.own_work >= least_work(joint, guide.typical)
    agreed = searches.gap <= AGREEMENT and searches.wanting(joint) <= 0.1 * searches.own_work
    if init is not None:
        starts = [
            _own_start(joint, mixture.blocks, init, guide, rng) for _ in range(settings.chains or _CHAINS)
        ]
    elif settings.chains:
        starts = [found[at % len(found)] for at in range(settings.chains)]
    is_gibbs, work = settings.sampler == "gibbs", work / len(starts)
    cost = joint.core.sweep_cost(mixture.blocks) if is_gibbs else joint.core.draw_cost(guide.typical)
    rungs = guide.sampler(joint, mixture).rungs_needed(searches.pooled.leader.state, next_seed(rng))
    is_tempered = not is_gibbs and not settings.draws and work >= tempering_work(rungs, cost)
    draws = settings.draws or affordable_draws(work, cost, is_tempered)
    chains, scouts = run_chains(joint, mixture, starts, draws, rungs * is_tempered, settings, rng), []
    witnesses: tuple[int, ...] = (0, 1) if is_thorough and AGREEMENT < searches.gap < HOPELESS_GAP else ()
    if init is not None or is_gibbs or len(starts) < len(found):
        usual = replace(settings, sampler="auto", burn_in=None, keep_draws=False)
        scouts = run_chains(joint, mixture, found, min(max(draws // 4, 100), _SCOUT_DRAWS), 0, usual, rng)
        # A start of the user's that a search arrives at is confirmed by that.
        witnesses = (
            (0, len(chains) + min(len(scouts), 3) - 1)
            if init is not None
            else tuple(len(chains) + at for at in witnesses)
        )
    return Sample(
        chains, guide, scouts, agreed, witnesses, rungs, is_tempered
    )


def _own_start(
    joint: Joint, blocks: Pair, init: Labels | str, guide: Guide, rng: np.random.Generator
) -> tuple[State, Guide]:
    labels = kmeans_labels(joint, blocks, rng) if isinstance(init, str) else init
    groups = tuple(len(np.unique(side)) for side in np.split(labels, joint.nodes[:1]))
    own = Guide(
        (max(groups[0], guide.typical[0]), max(groups[1], guide.typical[1])),
        [labels, *guide.examples],
        guide.rivals,
    )
    return (labels, joint.core.likeliest_coordinates(labels)), own
