"""Grouping chains by the part of the posterior that they sample, and describing each part.

Chains in one region are averaged. Regions are added up, after every allocation has been given to
exactly one of them, so that none is counted twice where they overlap.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.seeds import next_seed
from .._base.types import Floats, Labels, Pair, Table
from .._run.parallel import parallel_map
from .chains import Chain, stack_evenly
from .relabel import distances, relabel

_SIGNATURE_DRAWS, _TRACE_DRAWS = 200, 2000
_BATCH_BYTES = 2**22
_NEGLIGIBLE_NATS = 10.0
_SEPARATION = 2.5
"""Chains are in one region if a classifier trained on them parts them by fewer standard deviations."""


@dataclass(frozen=True)
class Target:
    """What estimators need of a model. `core` is None for a model of the user's own."""

    nodes: Pair
    blocks: Pair
    log_joint: Callable[[Labels], Floats]
    core: _core.Model | None = None
    claims: Callable[[Labels], NDArray[np.bool_]] | None = None
    """Which allocations belong to the region under study, if it has rivals."""
    rival_peaks: Labels | None = None

    @classmethod
    def of(cls, core: _core.Model, nodes: Pair, blocks: Pair) -> Target:
        return cls(nodes, blocks, lambda draws: core.log_joints(blocks, draws), core)

    @cached_property
    def space(self) -> _core.Space:
        return _core.Space(self.nodes, self.blocks)

    @property
    def sides(self) -> list[tuple[slice, int]]:
        """Each side's nodes and number of blocks."""
        spans = (slice(0, self.nodes[0]), slice(self.nodes[0], sum(self.nodes)))
        return [(span, count) for span, count in zip(spans, self.blocks, strict=True) if count]

    @property
    def log_permutations(self) -> float:
        return sum(math.lgamma(count + 1) for count in self.blocks)

    def keep_claimed(self, draws: Labels, values: Floats, bar: float = -math.inf) -> Floats:
        """Set to −∞, in place, the values of the draws that a rival claims. Those below `bar` may stay."""
        if self.claims is not None:
            above = np.flatnonzero(np.isfinite(values) & (values >= bar))
            values[above[~self.claims(draws[above])]] = -np.inf
        return values

    def relabel(self, draws: Labels, pivot: Labels) -> Labels:
        return relabel(draws, pivot, self.nodes, self.blocks)

    def distances(self, draws: Labels, pivot: Labels) -> NDArray[np.int64]:
        return distances(draws, pivot, self.nodes, self.blocks)

    def log_law(self, weights: NDArray[Any], floor: float) -> Table:
        """The log of a product law in proportion to `weights` plus `floor`."""
        law = np.zeros(weights.shape, np.float32)
        for span, count in self.sides:
            law[span, :count] = weights[span, :count] + np.float32(floor)
        law /= law.sum(1, keepdims=True)
        with np.errstate(divide="ignore"):
            return np.log(law, out=law)


def spread(length: int, count: int) -> NDArray[np.intp]:
    """At most `count` positions, evenly spaced."""
    count = min(count, length)
    return ((np.arange(count) + 0.5) * (length / count)).astype(np.intp)


def thinned_trace(log_joint: Floats) -> Floats:
    """What a result keeps of chains × draws."""
    return log_joint[:, spread(log_joint.shape[1], _TRACE_DRAWS)]


@dataclass(frozen=True)
class Unthinned:
    """Every draw of one half of some chains whose labels were thinned."""

    chains: Sequence[Chain]
    span: slice
    pivot: Labels

    @cached_property
    def log_joint(self) -> Floats:
        return stack_evenly([chain.log_joint[self.span] for chain in self.chains])

    def apply(self, target: Target, function: Callable[[Labels], Floats], bar: float) -> Floats:
        """`function` of each relabelled draw above `bar`, and −∞ for the others."""
        values, batch = np.full(self.log_joint.shape, -np.inf), max(_BATCH_BYTES // len(self.pivot), 1)
        for chain, log_joint, row in zip(self.chains, self.log_joint, values, strict=True):
            above = np.flatnonzero(log_joint >= bar)
            for first in range(0, len(above), batch):
                some = above[first : first + batch]
                row[some] = function(target.relabel(chain.recover(self.span.start + some), self.pivot))
        return values


@dataclass(frozen=True)
class Fold:
    """One half of every chain of a region, relabelled."""

    draws: Labels
    log_joint: Floats
    """As chains × draws; flattened, it lines up with `draws`."""
    log_law: Table
    """The membership probabilities, as a product law that rules out no label."""
    mean_counts: Floats | None
    unthinned: Unthinned | None = None

    @property
    def size(self) -> int:
        """The number of draws that can be scored."""
        return (self.unthinned or self).log_joint.size

    @cached_property
    def entropy(self) -> float:
        """Of the product law. The posterior's is lower, by the dependence among nodes."""
        log_law = np.maximum(self.log_law, -80)
        return -float((np.exp(log_law) * log_law).sum(dtype=np.float64))


def _make_fold(target: Target, draws: Labels, log_joint: Floats, conditionals: int, seed: int) -> Fold:
    counts = target.space.count_labels(draws)[0].astype(np.float32)
    if target.core is None:
        return Fold(draws, log_joint, target.log_law(counts, 0.5 / max(target.blocks)), None)
    chosen = draws[spread(len(draws), conditionals)]
    membership, mean_counts = target.core.average_conditionals(target.blocks, chosen, seed)
    # Conditionals are the less noisy, but counts have seen every draw, and so every slow excursion.
    if len(chosen) < len(draws):
        counts *= 0.3 / len(draws)
        membership *= 0.7
        membership += counts
    return Fold(draws, log_joint, target.log_law(membership, 0.01 / membership.size), mean_counts)


class Region:
    """Chains that sample the same part of the posterior, relabelled against their best draw."""

    def __init__(
        self, target: Target, chains: Sequence[Chain], conditionals: int, rng: np.random.Generator
    ) -> None:
        self.target, self.chains = target, chains
        self.origins = {chain.origin for chain in chains}
        self.pivot = max(chains, key=lambda chain: chain.log_joint.max()).best
        self.rivals: list[Region] = []
        log_joint = stack_evenly([chain.kept_log_joint for chain in chains])
        half = log_joint.shape[1] // 2

        def fold(job: tuple[slice, int]) -> Fold:
            span, seed = job
            draws = target.relabel(np.concatenate([chain.draws[span] for chain in chains]), self.pivot)
            fold, every = (
                _make_fold(target, draws, log_joint[:, span], conditionals, seed),
                chains[0].keep_every,
            )
            if not all(chain.is_recoverable for chain in chains):
                return fold
            whole = slice(span.start * every, span.stop * every)
            return replace(fold, unthinned=Unthinned(chains, whole, self.pivot))

        spans = (slice(0, half), slice(half, log_joint.shape[1]))
        self.folds = parallel_map(fold, [(span, next_seed(rng)) for span in spans])

    @property
    def trace(self) -> Floats:
        return stack_evenly([chain.log_joint for chain in self.chains])

    def claims(self, draws: Labels) -> NDArray[np.bool_]:
        """Which draws this region explains better than every rival does."""
        claimed = np.ones(len(draws), bool)
        if self.rivals:
            own = self.target.space.log_match(draws, self.folds[0].log_law)
            for rival in self.rivals:
                claimed &= own > self.target.space.log_match(draws, rival.folds[0].log_law)
        return claimed

    def resembles(self, draws: Labels) -> NDArray[np.bool_]:
        """Which draws match this region about as well as its own do."""
        space, (tuning, held_out) = self.target.space, self.folds
        own = space.log_match(held_out.draws[spread(len(held_out.draws), _SIGNATURE_DRAWS)], tuning.log_law)
        return space.log_match(draws, tuning.log_law) > own.min() - np.ptp(own) - 25

    @cached_property
    def rough_log_mass(self) -> float:
        """Mean log joint, entropy and labellings. It is too high by the dependence among nodes."""
        occupied = np.median(np.concatenate([chain.occupied for chain in self.chains]), axis=0)
        empty = sum(
            math.lgamma(count - used + 1) for count, used in zip(self.target.blocks, occupied, strict=True)
        )
        fold = self.folds[1]
        return float(fold.log_joint.mean()) + fold.entropy + self.target.log_permutations - empty

    def dwarfs(self, other: Region) -> bool:
        """Whether `other` is negligible. Entropy alone does not decide, since ours may be overrated."""
        margin = _NEGLIGIBLE_NATS + 0.3 * math.sqrt(sum(self.target.nodes))
        higher = self.trace.mean() - other.trace.mean() > _NEGLIGIBLE_NATS / 2
        return bool(higher and self.rough_log_mass - other.rough_log_mass > margin)


def group_chains(target: Target, chains: Sequence[Chain], scouts: int = 0) -> list[list[int]]:
    """Return the positions of the chains in each region. The last `scouts` of them may be in several."""
    if len(chains) == 1:
        return [[0]]
    halves = [len(chain.draws) // 2 for chain in chains]
    held_out = [
        chain.draws[half:][spread(half, _SIGNATURE_DRAWS)] for chain, half in zip(chains, halves, strict=True)
    ]

    def matches(at: int) -> list[Floats]:
        training = chains[at].draws[spread(halves[at], _SIGNATURE_DRAWS)]
        counts = target.space.count_labels(target.relabel(training, chains[at].best))[0]
        log_law = target.log_law(counts, 0.5)
        return [target.space.log_match(draws, log_law) for draws in held_out]

    match = parallel_map(matches, range(len(chains)))

    def together(a: int, b: int) -> bool:
        in_a, in_b = (match[a][at] - match[b][at] for at in (a, b))
        return bool(
            in_a.mean() - in_b.mean() <= _SEPARATION * math.sqrt((in_a.var() + in_b.var()) / 2) + 1e-3
        )

    # A scout that crosses between two chains' regions does not make those chains cross.
    main, others = range(len(chains) - scouts), range(len(chains) - scouts, len(chains))
    groups = [
        group + [scout for scout in others if any(together(at, scout) for at in group)]
        for group in connected(main, together)
    ]
    return groups + connected([at for at in others if not any(at in group for group in groups)], together)


def connected(items: Sequence[int], linked: Callable[[int, int], bool]) -> list[list[int]]:
    groups: list[list[int]] = []
    for item in items:
        near = [group for group in groups if any(linked(other, item) for other in group)]
        groups = [group for group in groups if group not in near]
        groups.append(sorted([item, *(other for group in near for other in group)]))
    return sorted(groups)
