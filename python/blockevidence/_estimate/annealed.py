"""The two-sided annealed estimator: runs out from a product law, runs back from posterior draws,
and Bennett's (1976) bridge between them.

The law covers one labelling. A run's weight is therefore multiplied by a factor that averages one
over the labellings of its last partition, which is right whether or not those overlap.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.logs import log_mean_exp
from .._base.seeds import next_seed
from .._base.types import Floats
from .._run.parallel import parallel_map
from .._sample.diagnostics import relative_variance_of_mean
from .._sample.regions import Region, spread
from .estimate import MORE_DRAWS, Estimate, Problem

_FEWEST_RUNS = 8
_MOST_RUNS = 20_000
_BATCH_BYTES = 2**23
_FEWEST_OVERLAPPING = 4.0
_STEP_COST = 1.8
"""In sweeps: a step also blends the counts and takes their marginal twice."""
_RUN_COST = 3.0


@dataclass(frozen=True)
class _Bridge:
    log_z: float
    variance: float
    overlap: float
    """The mean of the bridge's terms: ½ when the two sides coincide, 0 when they never meet."""
    forward: Floats
    reverse: Floats

    @property
    def gap(self) -> float:
        return float(np.median(self.reverse) - np.median(self.forward[np.isfinite(self.forward)]))


def bridge(forward: Floats, reverse: Floats) -> _Bridge | None:
    """Find the value at which the two sets of log weights agree. `reverse` is chains × runs."""
    finite = forward[np.isfinite(forward)]
    if not finite.size:
        return None

    def log_terms(log_z: float) -> tuple[Floats, Floats]:
        return -np.logaddexp(0, log_z - forward), -np.logaddexp(0, reverse - log_z)

    low, high = min(finite.min(), reverse.min()) - 20, max(finite.max(), reverse.max()) + 20
    for _ in range(60):
        middle = (low + high) / 2
        out, back = log_terms(middle)
        low, high = (middle, high) if log_mean_exp(out) > log_mean_exp(back) else (low, middle)
        if high - low < 1e-7:
            break
    overlap = math.exp(log_mean_exp(out))
    out, back = np.exp(out - out.max()), np.exp(back - back.max())
    variance = float(out.var(ddof=1) / out.mean() ** 2 / out.size) + relative_variance_of_mean(back)
    runs = min(out.size, back.size)
    # The first factor allows for a variance taken from few runs; the last term for what none showed.
    return _Bridge(middle, variance * (1 + 6 / runs) + 1 / runs**2, overlap, forward, reverse)


def _run_both_ways(region: Region, steps: int, runs: int, rng: np.random.Generator) -> _Bridge | None:
    target, (tuning, held_out) = region.target, region.folds
    core, space, log_law, mean_counts = target.core, target.space, tuning.log_law, tuning.mean_counts
    assert core is not None and mean_counts is not None
    chains, length = held_out.log_joint.shape
    columns = np.resize(spread(length, math.ceil(runs / chains)), math.ceil(runs / chains))
    chosen = (np.arange(chains)[:, None] * length + np.sort(columns)).ravel()

    def run(job: tuple[np.ndarray, int]) -> tuple[Floats, Floats]:
        positions, seed = job
        starts = held_out.draws[positions]
        starts = space.relabel_at_random(starts[region.claims(starts)], log_law, seed)
        weights, ends = core.anneal(
            target.blocks, log_law, mean_counts, steps, len(positions), starts, 0, seed + 1
        )
        forward = weights[: len(ends)] + space.log_labelling_weight(ends, log_law)
        reverse = weights[len(ends) :] + space.log_labelling_weight(starts, log_law)
        return np.where(region.claims(ends), forward, -np.inf), reverse

    batches = max(2, math.ceil(len(chosen) * len(log_law) / _BATCH_BYTES))
    results = parallel_map(
        run, [(part, next_seed(rng)) for part in np.array_split(chosen, min(batches, len(chosen)))]
    )
    forward, reverse = (np.concatenate(side) for side in zip(*results, strict=True))
    if len(reverse) < 2:
        return None
    return bridge(forward, reverse.reshape(chains if len(reverse) == len(chosen) else 1, -1))


def _choose_steps(region: Region, sweeps: float, rng: np.random.Generator) -> tuple[int, float]:
    """Lengthen the path while the sides meet too seldom and it helps. Also return the overlap to expect."""
    most = max(int(sweeps / (2 * _FEWEST_RUNS * _STEP_COST)), 1)
    steps, before = 1, 0.0
    while True:
        cost = 2 * (_STEP_COST * steps + _RUN_COST)
        pilot = _run_both_ways(region, steps, int(min(max(0.04 * sweeps / cost, 4), 200)), rng)
        overlap, gap = (pilot.overlap, pilot.gap) if pilot else (0.0, 0.0)
        # Past a few steps, many runs that meet now and then beat a few that always do.
        enough = 0.3 if steps < 8 else min(0.12, max(30 * cost / sweeps, 0.04))
        if overlap > enough or (before > 0.02 and overlap < 1.3 * before):
            return steps, overlap
        # The gap between the sides falls about as one over the number of steps.
        tried, steps, before = steps, min(int(steps * min(max(gap / 2.5, 3), 60)), most), overlap
        if gap * tried / most > 40 and not overlap > 1e-3:
            # The sides will not meet, so their distance is the error. Half the runs halve it.
            return 2 * most, 0.0
        if 16 * steps > most:
            return (most if gap > 12 else min(2 * steps, most)), 0.1


def annealed(region: Region, work: float, target_se: float, rng: np.random.Generator) -> Estimate:
    """The mass of one region, from at most about `work` nominal seconds."""
    assert region.target.core is not None
    sweeps = work / region.target.core.sweep_cost(region.target.blocks)
    steps, overlap = _choose_steps(region, sweeps, rng)
    needed = max(2 * (1 / max(overlap, 1e-3) - 1.7) / target_se**2, 4 / target_se)
    affordable = 0.8 * sweeps / (2 * (_STEP_COST * steps + _RUN_COST))
    runs = int(max(min(needed, affordable, _MOST_RUNS), _FEWEST_RUNS if overlap else _FEWEST_RUNS // 2))
    result = _run_both_ways(region, steps, runs, rng)
    if result is None:
        message = (
            f"The annealed estimate is undefined: no run ended among the chains' partitions. {MORE_DRAWS}"
        )
        return Estimate("annealed", None, None, (Problem(message),))
    forward, reverse = log_mean_exp(result.forward), -log_mean_exp(-result.reverse)
    log_z, variance, problems = result.log_z, result.variance, []
    if result.overlap * runs < min(_FEWEST_OVERLAPPING, 0.3 * runs):
        # A short path parts the sides by the variance of the weights. A wider gap comes from draws that the
        # law does not cover, and halfway across it would be far too high.
        log_z = min(log_z, forward + 1 + 2 * float(result.forward[np.isfinite(result.forward)].var()))
        variance = max(variance, (result.gap / 2) ** 2)
        problems.append(
            Problem(f"Forward and reverse annealing hardly meet ({result.gap:.1f} nats apart). {MORE_DRAWS}")
        )
    details: dict[str, float | str] = {"forward": forward, "reverse": reverse, "steps": steps, "runs": runs}
    return Estimate("annealed", log_z, math.sqrt(variance), tuple(problems), details)
