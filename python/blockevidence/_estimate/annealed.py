"""The annealed estimator: runs out from one partition, runs back from posterior draws, and a bridge.

The path loosens a tether to that partition, whose mass is known. Labels, learned hyperparameters and the
number of groups need no care on the way.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._base.logs import log_mean_exp
from .._base.seeds import next_seed
from .._base.types import Floats
from .._model.joint import Joint
from .._run.parallel import parallel_map
from .._sample.chains import Guide, spread
from .._sample.mixture import Mixture
from .._sample.modes import Mode
from .._sample.search import State
from .bridge import Bridge, bridge
from .estimate import Estimate, Problem

_BEST_GAP = 1.5
"""The nats between the two sides at which a given work buys the least variance. It falls as 1 / steps."""
_FEWEST_RUNS, _FEWEST_MEETING = 12, 2.0
"""Each way; and of those, the effective number that must reach the other side's values."""
_FIRST_STEPS, _PILOT_SHARE = 8, 0.15
_MARGIN, _CHECK_SLACK = 0.7, 4.0
"""The error to aim for, as a share of the target; and for a check, as a multiple of THAMES's."""
_DETOURS = 8
"""Runs back learn the way to the centre from so many other draws."""
_BATCHES, _BATCH_BYTES = 4, 2**24


@dataclass(frozen=True)
class _Path:
    mode: Mode
    sampler: _core.Sampler
    centre: State
    firmness: np.ndarray
    log_mass: float

    def run(self, steps: int, runs: int, rng: np.random.Generator) -> Bridge | None:
        chains, nodes = self.mode.chains, len(self.firmness)
        each = math.ceil(runs / len(chains))
        starts = [
            chain.state(at)
            for chain in chains
            for at in np.sort(np.resize(spread(len(chain.draws), each), each))
        ]
        if self.mode.rivals:
            starts = [start for start in starts if self.mode.claims(start[0][None])[0]]

        def batch(job: tuple[np.ndarray, int]) -> tuple[Floats, Floats]:
            some = [starts[at] for at in job[0]]
            weights, ends = self.sampler.anneal(self.centre, self.firmness, steps, len(some), some, job[1])
            forward, reverse = np.split(weights + self.log_mass, 2)
            return np.where(self.mode.claims(ends), forward, -np.inf), reverse

        if len(starts) < 2:
            return None
        parts = np.array_split(
            np.arange(len(starts)), min(max(_BATCHES, runs * nodes // _BATCH_BYTES), len(starts))
        )
        results = parallel_map(batch, [(part, next_seed(rng)) for part in parts])
        forward, reverse = (np.concatenate(side) for side in zip(*results, strict=True))
        return bridge(forward, reverse.reshape(len(chains) if len(starts) == each * len(chains) else 1, -1))


def _path_of(joint: Joint, mixture: Mixture, guide: Guide, mode: Mode) -> _Path:
    """The centre gives each node its commonest label, and its groups are held by their steadiest members.

    A draw would do as well in the long run, but its unlikely labels make the weights several times as noisy.
    """
    labellings = mode.labellings
    centre, draws = mode.log_law.argmax(1).astype(np.uint8), labellings.some(mode.chains, 0)
    if not math.isfinite(height := float(joint.heights(labellings.blocks, centre[None])[0])):
        centre, height = mode.pivot, float(joint.heights(labellings.blocks, mode.pivot[None])[0])
    firmness = (labellings.relabel(draws, centre) == centre).mean(0, dtype=np.float32)
    groups = labellings.space.occupied(centre[None])[0].tolist()
    detours = [(centre, draw, 0.0) for draw in draws[spread(len(draws), _DETOURS)]]
    guide = Guide(guide.typical, [centre, *guide.examples], [*detours, *guide.rivals])
    state = centre, joint.core.likeliest_coordinates(centre)
    log_mass = height + mixture.log_weight(tuple(groups))
    return _Path(mode, guide.sampler(joint, mixture), state, firmness, log_mass)


def _choose_steps(path: _Path, affordable: float, rng: np.random.Generator) -> tuple[int, float, int]:
    """Lengthen the path while that buys more than it costs.

    Also return the overlap to expect, and the steps spent.
    """
    longest, spent = max(int(affordable / _FEWEST_RUNS), 2), 0
    steps, best = min(_FIRST_STEPS, longest), (math.inf, 0, 0.0)
    while (
        runs := int(min((_PILOT_SHARE * affordable - spent) / steps / 2, 5 * _FEWEST_RUNS))
    ) >= _FEWEST_RUNS / 3:
        pilot, spent = path.run(steps, runs, rng), spent + runs * steps
        overlap, gap = (pilot.overlap, pilot.gap) if pilot else (0.0, 0.0)
        if overlap * runs >= _FEWEST_MEETING:
            if (price := steps * _variance(overlap)) > best[0]:
                break
            best = price, steps, overlap
        if gap < 1.5 * _BEST_GAP:
            return steps, overlap, spent
        tried, steps = steps, min(int(steps * min(gap / _BEST_GAP, 6)), longest)
    else:
        # With no pilot at this length, the gap of the last says how far to go.
        if spent and best[2] < 0.15:
            return min(max(steps, int(gap * tried / _BEST_GAP)), longest), 0.0, spent
    return best[1] or longest, best[2], spent


def _variance(overlap: float) -> float:
    """Of the estimate from one run each way, about."""
    return 2 * (1 / max(overlap, 1e-3) - 1.7)


def annealed(
    joint: Joint,
    mixture: Mixture,
    guide: Guide,
    mode: Mode,
    work: float,
    target_se: float,
    to_beat: float,
    rng: np.random.Generator,
) -> Estimate:
    """The mass of one mode, from at most about `work` nominal seconds.

    `to_beat` is THAMES's error. If that is small enough, or cannot be beaten, a rough check will do.
    """
    path, affordable = _path_of(joint, mixture, guide, mode), work / joint.core.draw_cost(guide.typical) / 2
    steps, overlap, spent = _choose_steps(path, affordable, rng)
    most_runs, run_variance = (affordable - spent) / (steps + 1), _variance(overlap)
    is_check = to_beat < target_se or to_beat**2 * most_runs < run_variance
    aim = _CHECK_SLACK * max(target_se, to_beat) if is_check else _MARGIN * target_se
    runs = int(max(min(max(run_variance / aim**2, 4 / aim, _FEWEST_RUNS), most_runs), _FEWEST_RUNS / 3))
    if (result := path.run(steps, runs, rng)) is None:
        message = "The annealed estimate is undefined: no run ended among the chains' partitions."
        return Estimate("annealed", None, None, (Problem(message),))
    forward, reverse = log_mean_exp(result.forward), -log_mean_exp(-result.reverse)
    log_z, variance, problems = result.log_z, result.variance, []
    if result.overlap * runs < _FEWEST_MEETING:
        # A short path parts the sides by the variance of the weights. A wider gap comes from runs back that
        # stick, and halfway across it would be far too high.
        log_z = min(log_z, forward + 1 + float(result.forward[np.isfinite(result.forward)].var()) / 2)
        variance = max(variance, ((reverse - forward) / 2) ** 2)
        problems.append(Problem(f"Forward and reverse annealing hardly meet ({result.gap:,.1f} nats apart)."))
    details: dict[str, float | str] = {"forward": forward, "reverse": reverse, "steps": steps, "runs": runs}
    return Estimate("annealed", log_z, math.sqrt(variance), tuple(problems), details)
