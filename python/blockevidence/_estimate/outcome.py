"""What one round shows of a mixture: its evidence, its numbers of groups, and its assurance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.types import Floats, Labels, Pair
from .._model.joint import Joint
from .._results.records import Assurance
from .._sample.chains import Chain, Guide, spread, stack_evenly
from .._sample.diagnostics import r_hat
from .._sample.mixture import Mixture
from .._sample.modes import Labellings, Mode
from .._sample.occupancy import Occupancy
from .._sample.pool import Pool
from .._sample.sampling import FEWEST_TRIPS, Sample, Trail
from .annealed import annealed
from .draws import Draws
from .estimate import USE_AUTO, Estimate, Problem
from .methods import FROM_DRAWS, EvidenceAt
from .target import Target
from .thames import draws_needed, thames
from .weighing import MINOR_SHARE, Weighed, find_modes, weigh

_UNSEEN = 0.02
"""What is added to every error for modes that nobody met. Even a hundred trips can miss a narrow one
with 5% of the mass."""
_THAMES_SHARE = 0.3
"""Of the estimators' work. The size of its set costs less than annealing does."""
_ROUGH_WORK, _ROUGH_DRAWS = 2.0, 200
"""Within this work THAMES costs so little that a rough value, from so many draws, is worth showing."""
_TRACE_DRAWS = 2000
_SCOUTS_R_HAT = 1.2
"""Scouts are short, so they get more slack than chains do."""
_UNCONFIRMED = Problem(
    "No second search confirmed the best partition, so better ones may exist: read this value as a floor."
)
_DEFAULTS = "Leave init, sampler and chains at their defaults."


@dataclass(frozen=True, eq=False)
class Outcome:
    estimate: Estimate
    occupancy: Occupancy | None
    """None from a criterion."""
    pool: Pool
    assurance: Assurance | None = None
    doubts: tuple[Problem, ...] = ()
    """Those of the estimate's problems that also concern the number of groups."""
    found: tuple[Pair, ...] = ()
    """For a floor, the numbers of groups at which the searches ended."""
    diagnostics: dict[str, Any] = field(default_factory=dict)
    trace: Floats | None = None
    trail: Trail = field(default_factory=Trail)


def assess(
    joint: Joint,
    mixture: Mixture,
    sample: Sample,
    method: str | None,
    work: float,
    target_se: float,
    evidence_at: EvidenceAt,
    rng: np.random.Generator,
) -> Outcome:
    """With no `method` there is no estimate, and the rest serves to judge the draws."""
    # Annealing may end on more labels than any draw has, and other modes must be able to claim that.
    labellings = Labellings(joint.nodes, mixture.blocks)
    if len(sample.chains) == 2 and not (sample.agreed or sample.witnesses or sample.scouts):
        modes, members, lead = [Mode(labellings, sample.chains)], [[0]], -math.inf
    else:
        modes, members, lead = find_modes(labellings, sample.chains, sample.scouts, mixture.log_weights)
    pivots, work = [mode.pivot for mode in modes], work / len(modes)

    def estimators(mode: Mode) -> list[Estimate]:
        if method is None:
            return [Estimate("none", 0.0, 0.0)]
        if method in FROM_DRAWS:
            estimate = FROM_DRAWS[method](Draws.of(joint, mixture, sample.chains), evidence_at, rng)
            return [_if_one_mode(estimate, len(pivots))]
        return _thames_and_check(joint, mixture, sample.guide, mode, pivots, method, work, target_se, rng)

    weighed = weigh(modes[:1] if method in FROM_DRAWS else modes, estimators)
    if weighed.estimate.log_z is None and len(modes) > 1 and method == "auto":
        # No run stayed within the heaviest mode, so the modes are less separate than short chains suggest.
        modes = [Mode(labellings, sample.chains)]
        members = [list(range(len(sample.everyone))) if sample.agreed else [0]]
        weighed = weigh(modes, estimators)

    assurance, doubts, missed = _assurance(sample, members[modes.index(weighed.modes[0])], lead, weighed)
    # No work lowers this allowance, so it must leave the user's target within reach.
    unseen = 0.0 if method in FROM_DRAWS else min(_UNSEEN, target_se / 2)
    estimate = replace(weighed.estimate, problems=tuple(dict.fromkeys([*doubts, *weighed.estimate.problems])))
    if estimate.se is not None:
        estimate = replace(estimate, se=math.hypot(estimate.se, missed or unseen))
        if method is not None:
            estimate = estimate.held_to(_proven(joint, mixture, sample.everyone))

    chains = [mode.chains for mode in weighed.modes]
    weighty = [each for each, share in zip(chains, weighed.shares, strict=True) if share > MINOR_SHARE]
    trips = {} if sample.trips is None else {"trips": sample.trips}
    return Outcome(
        estimate,
        Occupancy.of(chains, weighed.shares, weighed.errors),
        Pool.of(chains, weighed.shares),
        assurance,
        doubts,
        diagnostics=weighed.diagnostics | {"chains": len(sample.chains)} | trips,
        trace=thinned_trace(stack_evenly([chain.heights for chain in sample.chains])),
        trail=Trail.of(sample, weighty),
    )


def _if_one_mode(estimate: Estimate, modes: int) -> Estimate:
    if modes == 1:
        return estimate
    split = f"The chains stayed in {modes} separate modes, which this estimator cannot weigh."
    return replace(estimate, se=None, problems=(Problem(split, USE_AUTO), *estimate.problems))


def _thames_and_check(
    joint: Joint,
    mixture: Mixture,
    guide: Guide,
    mode: Mode,
    pivots: list[Labels],
    method: str,
    work: float,
    target_se: float,
    rng: np.random.Generator,
) -> list[Estimate]:
    """The mass of one mode by THAMES, by annealing, or for "auto" by both where THAMES is affordable."""
    used = mode.labellings if mode.rivals else Labellings.holding(joint.nodes, [c.draws for c in mode.chains])
    others = [pivot for pivot in pivots if mode.rivals and pivot is not mode.pivot]
    target = replace(Target.of(joint, mixture, used.blocks), mode=mode, rival_peaks=others)
    if method == "thames":
        return [thames(target, mode, work, rng)]
    found = []
    draws = min(sum(len(chain.draws) for chain in mode.chains), _THAMES_SHARE * work / target.cost)
    is_cheap = work <= _ROUGH_WORK and not joint.coordinate_count
    if method == "auto" and draws >= (_ROUGH_DRAWS if is_cheap else draws_needed(mode.chains[0].heights)):
        found.append(thames(target, mode, _THAMES_SHARE * work, rng))
    to_beat = min((each.se or 0.0 for each in found if each.sound), default=math.inf)
    return [*found, annealed(joint, mixture, guide, mode, work, target_se, to_beat, rng)]


def _assurance(
    sample: Sample, main: list[int], lead: float, weighed: Weighed
) -> tuple[Assurance, tuple[Problem, ...], float]:
    """With the doubts that concern the number of groups, and the nats that the chains are known to miss.

    `main` holds the chains and scouts of the heaviest mode. `lead` is that of a mode of scouts alone.
    """
    beside = [sample.everyone[at].heights for at in main]
    length = min(map(len, beside))
    strays = sample.scouts and r_hat(np.stack([h[spread(len(h), length)] for h in beside])) > _SCOUTS_R_HAT
    if lead > math.log(MINOR_SHARE) or (strays and not weighed.mixing):
        size = f"about {lead:,.0f} nats more evidence" if lead > 2 else "comparable evidence"
        missed = Problem(f"The chains missed a partition with {size}, which a search found.", _DEFAULTS)
        return "floor", (missed, *weighed.mixing), max(lead, 1.0)
    if (sample.trips or 0) >= FEWEST_TRIPS:
        return "travelled", weighed.mixing, 0.0
    if sample.agreed or (sample.witnesses and set(sample.witnesses) <= set(main)):
        return "searches agree", weighed.mixing, 0.0
    return "floor", (_UNCONFIRMED, *weighed.mixing), 0.0


def _proven(joint: Joint, mixture: Mixture, chains: list[Chain]) -> float:
    """The log mass of the best draw alone."""
    masses = [(c.heights + mixture.log_weights[tuple(c.occupied.T)])[c.kept] for c in chains]
    chain, at = max(zip(chains, masses, strict=True), key=lambda pair: pair[1].max())
    draw, groups = chain.draws[at.argmax()], chain.occupied[chain.kept][at.argmax()]
    return float(joint.heights(mixture.blocks, draw[None])[0] + mixture.log_weights[tuple(groups)])


def thinned_trace(heights: Floats) -> Floats:
    """What a result keeps of chains × draws."""
    return heights[:, spread(heights.shape[1], _TRACE_DRAWS)]
