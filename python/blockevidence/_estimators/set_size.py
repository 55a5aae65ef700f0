"""The size of THAMES's truncation set B: the allocations of a Cartesian set E above a log joint.

It is counted where E is small. Otherwise it is estimated from uniform draws on E, as in the paper,
or from draws of the membership probabilities weighted by their reciprocal, or by annealing those.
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
        self.count = max(min(4 * count, int(2 * work / self.sweep_cost)) if target.core else 2 * count, 200)
        self.allowed = np.isfinite(log_law)
        self.log_law, self.method = log_law, "weighted"
        log_set = float(np.log(self.allowed.sum(1)).sum())
        if log_set <= math.log(self.count):
            self.method, self.pilot = "counted", (self._enumerate(), np.zeros(0))
            return
        self.pilot = self._propose(log_law, self.count // 6)
        if log_set < -self.pilot[1].mean() + 5:
            uniform = np.where(self.allowed, np.float32(0), np.float32(-np.inf))
            bar, weighted = float(np.median(self.pilot[0])), self.pilot
            to_beat = self.forecast_variance(bar)
            self.pilot = self._propose(uniform, self.count // 6)
            if self.forecast_variance(bar) < to_beat:
                self.log_law, self.method = uniform, "uniform"
            else:
                self.pilot = weighted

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

    def _propose(self, log_law: Table, count: int) -> tuple[Floats, Floats]:
        """The log joints and log densities of `count` proposals."""
        log_joints, densities = [], []
        for first in range(0, count, self.batch):
            draws, density = self.target.space.propose(
                log_law, min(self.batch, count - first), next_seed(self.rng)
            )
            log_joints.append(self.target.log_joint(draws))
            densities.append(density)
        return np.concatenate(log_joints), np.concatenate(densities)

    def forecast_variance(self, bar: float) -> float:
        """The variance that `measure` will have, judged from proposals that it will not use."""
        if self.method == "counted":
            return 0.0
        log_joint, density = self.pilot
        size = _from_weights(np.where(log_joint >= bar, -density, -np.inf), self.method)
        return 1.0 if size is None else size.variance * len(density) / self.count

    def measure(self, bar: float, draws: Labels, log_joint: Floats, worth_annealing: bool) -> Size | None:
        """The size of the set above `bar`. The held-out posterior `draws` show what proposals miss."""
        if self.method == "counted":
            inside = np.count_nonzero(self.pilot[0] >= bar)
            return Size(math.log(inside), 0.0, True, self.method) if inside else None
        proposed, density = self._propose(self.log_law, self.count)
        log_weights = np.where(proposed >= bar, -density, -np.inf)
        # Posterior draws in B, weighted by 1 / p, are uniform on it.
        above = np.flatnonzero(log_joint >= bar)
        above = above[spread(len(above), 4000)]
        their_weights, uniform = -self.target.space.log_density(draws[above], self.log_law), -log_joint[above]
        in_set = np.isfinite(their_weights)
        beyond = in_set & (their_weights > log_weights.max() + 1e-3)
        unseen = (
            math.exp(log_sum_exp(uniform[beyond]) - log_sum_exp(uniform[in_set])) if beyond.any() else 0.0
        )
        size = _from_weights(log_weights, self.method, unseen)
        if (size is None or not size.trusted) and worth_annealing and in_set.any():
            divergence = (their_weights - uniform)[in_set].mean() - (proposed - density).mean()
            annealed = self._anneal(bar, float(divergence))
            if annealed is not None and (size is None or annealed.variance < size.variance):
                return annealed
        return size

    def _anneal(self, bar: float, divergence: float) -> Size | None:
        """|B| is the posterior mass of E, times the mean there of (above the bar) / p."""
        if self.target.core is None or self.mean_counts is None:
            return None
        sweeps = 2 * self.work / self.sweep_cost
        steps = int(min(max(3 * divergence, 5), max(sweeps / 100, 5)))
        runs = int(min(max(sweeps / (steps + _LINGER), 16), 2000, 16 * self.batch))
        none = np.empty((0, len(self.log_law)), np.uint8)
        log_weights, _, log_joint = self.target.core.anneal(
            self.target.blocks,
            self.log_law,
            self.mean_counts,
            steps,
            runs,
            none,
            _LINGER,
            next_seed(self.rng),
        )
        terms = np.where(log_joint >= bar, -log_joint, -np.inf).reshape(runs, _LINGER)
        return _from_weights(log_weights + np.logaddexp.reduce(terms, axis=1) - math.log(_LINGER), "annealed")
