"""The size of THAMES's truncation set B: the allocations of a Cartesian set E above a log joint.

It is counted where E is small. Otherwise it is estimated from uniform draws on E, as in the paper,
or from draws of the membership probabilities weighted by their reciprocal, or by annealing those.

E often holds several labellings of one partition, of which the membership probabilities reach only
one. So a proposal stands for its partition: its weight is the number of its labellings in E over
their total probability.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._diagnostics import effective_terms, log_mean_exp, log_sum_exp
from .._regions import Target, spread
from .._settings import next_seed
from .._types import Floats, Labels, Table

_BATCH_BYTES = 2**22
_FEWEST_EFFECTIVE = 25
_MOST_UNSEEN = 0.1
_LINGER = 20


@dataclass(frozen=True)
class Size:
    log_size: float
    variance: float
    trusted: bool
    method: str


def _from_weights(log_weights: Floats, method: str, unseen: float = 0.0) -> Size | None:
    log_size = log_mean_exp(log_weights)
    if log_size == -math.inf:
        return None
    effective = effective_terms(np.exp(log_weights - log_size))
    variance = max(1 / effective - 1 / len(log_weights), 0.0) + unseen**2
    return Size(log_size, variance, effective >= _FEWEST_EFFECTIVE and unseen <= _MOST_UNSEEN, method)


class SetSize:
    """`log_law` is minus infinity outside E. About `count` proposals are made, as `work` allows."""

    def __init__(
        self,
        target: Target,
        log_law: Table,
        mean_counts: Floats | None,
        count: int,
        work: float,
        rng: np.random.Generator,
    ) -> None:
        self.target, self.mean_counts, self.work, self.rng = target, mean_counts, work, rng
        self.batch = max(_BATCH_BYTES // len(log_law), 1)
        self.sweep_cost = target.core.sweep_cost(target.blocks) if target.core else 0.0
        self.count = max(min(count, int(work / self.sweep_cost)) if target.core else count, 200)
        self.allowed = np.isfinite(log_law)
        self.log_law = log_law - np.log(np.exp(log_law).sum(1, keepdims=True))
        self.anchored = all(self._is_anchored(self.allowed[span]) for span, _ in target.sides)
        self.log_set = float(np.log(self.allowed.sum(1)).sum())
        self.method = "counted" if self.log_set <= math.log(4 * self.count) else "weighted"
        if self.method == "counted":
            self.pilot = self._enumerate(), np.zeros(0)
            return
        self.pilot = weighted = self._propose(self.count // 8, -math.inf)
        if self.log_set < weighted[1].mean() + 4:
            bar = float(np.median(weighted[0]))
            to_beat, self.method = self.forecast_variance(bar), "uniform"
            self.pilot = self._propose(self.count // 8, -math.inf)
            if self.forecast_variance(bar) > to_beat:
                self.method, self.pilot = "weighted", weighted

    @staticmethod
    def _is_anchored(allowed: np.ndarray) -> bool:
        """Whether every label in use has a node of its own, so that E holds no partition twice."""
        return bool(np.array_equal(allowed[allowed.sum(1) == 1].any(0), allowed.any(0)))

    def _enumerate(self) -> Floats:
        choices = self.allowed.sum(1)
        free, total = np.flatnonzero(choices > 1), math.prod(choices.tolist())
        log_joints = []
        for first in range(0, total, self.batch):
            index = np.arange(first, min(first + self.batch, total))
            draws = np.tile(self.allowed.argmax(1).astype(np.uint8), (len(index), 1))
            for node in free:
                index, digit = np.divmod(index, choices[node])
                draws[:, node] = np.flatnonzero(self.allowed[node])[digit]
            log_joints.append(self.target.log_joint(draws))
        return np.concatenate(log_joints)

    def _log_weights(self, draws: Labels) -> Floats:
        """The reciprocal of the mean probability of a draw's labellings in E, of which it must have one."""
        space = self.target.space
        if self.anchored:
            return -space.log_density(draws, self.log_law)
        copies = space.log_relabellings_inside(draws, self.allowed, next_seed(self.rng))
        with np.errstate(invalid="ignore"):
            return copies - space.log_symmetrised(draws, self.log_law, next_seed(self.rng))

    def _propose(self, count: int, bar: float) -> tuple[Floats, Floats]:
        """The log joints and log weights of `count` proposals. Those below `bar` weigh nothing."""
        uniform = self.method == "uniform"
        law = np.where(self.allowed, np.float32(0), np.float32(-np.inf)) if uniform else self.log_law
        batches = []
        for first in range(0, count, self.batch):
            draws, _ = self.target.space.propose(law, min(self.batch, count - first), next_seed(self.rng))
            log_joint = self.target.log_joint(draws)
            above, log_weights = log_joint >= bar, np.full(len(draws), -np.inf)
            log_weights[above] = self.log_set if uniform else self._log_weights(draws[above])
            batches.append((log_joint, log_weights))
        log_joints, weights = zip(*batches, strict=True)
        return np.concatenate(log_joints), np.concatenate(weights)

    def forecast_variance(self, bar: float) -> float:
        """The variance that `measure` will have, judged from proposals that it will not use."""
        if self.method == "counted":
            return 0.0
        log_joint, log_weights = self.pilot
        size = _from_weights(np.where(log_joint >= bar, log_weights, -np.inf), self.method)
        return 1.0 if size is None else size.variance * len(log_joint) / self.count

    def measure(self, bar: float, members: Labels, log_terms: Floats, worth_annealing: bool) -> Size | None:
        """The size of the set above `bar`.

        `members` are the held-out posterior draws in B. Weighted by their THAMES terms they are
        uniform on it, and so show what the proposals miss.
        """
        if self.method == "counted":
            inside = np.count_nonzero(self.pilot[0] >= bar)
            return Size(math.log(inside), 0.0, True, self.method) if inside else None
        _, log_weights = self._propose(self.count, bar)
        if self.method == "uniform":
            return _from_weights(log_weights, self.method)
        some = spread(len(members), 1000)
        theirs = self._log_weights(members[some])
        theirs, log_terms = theirs[np.isfinite(theirs)], log_terms[some][np.isfinite(theirs)]
        beyond = theirs > log_weights.max() + 1e-3
        unseen = math.exp(log_sum_exp(log_terms[beyond]) - log_sum_exp(log_terms)) if beyond.any() else 0.0
        size = _from_weights(log_weights, self.method, unseen)
        if (size is None or not size.trusted) and worth_annealing:
            annealed = self._anneal(bar)
            if annealed is not None and (size is None or annealed.variance < size.variance):
                return annealed
        return size

    def _anneal(self, bar: float) -> Size | None:
        """|B| is the posterior mass of E, times the mean there of (above the bar) / p."""
        target, space = self.target, self.target.space
        if target.core is None or self.mean_counts is None:
            return None
        sweeps = self.work / self.sweep_cost
        # The variance of the plain log weights is about the divergence that the path has to cross.
        steps = int(max(min(2 * np.var(self.pilot[0] + self.pilot[1]), sweeps / 150), 3))
        runs = int(min(max(sweeps / (steps + 2 * _LINGER), 16), 2000, max(self.batch // 2, 16)))
        none = np.empty((0, len(self.log_law)), np.uint8)
        log_weights, draws = target.core.anneal(
            target.blocks, self.log_law, self.mean_counts, steps, runs, none, _LINGER, next_seed(self.rng)
        )
        log_joint = target.log_joint(draws)
        above, terms = log_joint >= bar, np.full(len(draws), -np.inf)
        share = self._log_weights(draws[above]) + space.log_density(draws[above], self.log_law)
        terms[above] = share - log_joint[above]
        means = np.logaddexp.reduce(terms.reshape(runs, -1), axis=1) - math.log(_LINGER + 1)
        return _from_weights(log_weights + means, "annealed")
