"""What one round shows of a mixture: its evidence, its numbers of groups, and its assurance."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.types import Floats, Pair
from .._model.joint import Joint
from .._results.records import Assurance
from .._sample.chains import Chain, spread, stack_evenly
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
from .weighing import MINOR_SHARE, find_modes, weigh

_UNSEEN = 0.02
"""What is added to every error for modes that nobody met. Even a hundred trips can miss a narrow one
with 5% of the mass."""
_THAMES_SHARE = 0.3
_TRACE_DRAWS = 2000
_SCOUTS_R_HAT = 1.2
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
    everyone = [*sample.chains, *sample.scouts]
    # Annealing may end on more labels than any draw has, and other modes must be able to claim that.
    labellings = Labellings(joint.nodes, mixture.blocks)
    if len(sample.chains) == 2 and not (sample.agreed or sample.witnesses or sample.scouts):
        modes, members, lead = [Mode(labellings, sample.chains)], [[0]], -math.inf
    else:
        modes, members, lead = find_modes(labellings, sample.chains, sample.scouts, mixture.log_weights)
    rivals, pivots, work = len(modes), [mode.pivot for mode in modes], work / len(modes)

    def estimators(mode: Mode) -> list[Estimate]:
        if method is None:
            return [Estimate("none", 0.0, 0.0)]
        if method in FROM_DRAWS:
            estimate = FROM_DRAWS[method](Draws.of(joint, mixture, sample.chains), evidence_at, rng)
            split = Problem(
                f"The chains stayed in {rivals} separate modes, which this estimator cannot weigh.", USE_AUTO
            )
            return [
                replace(estimate, se=None, problems=(split, *estimate.problems)) if rivals > 1 else estimate
            ]
        blocks = (
            labellings.blocks
            if mode.rivals
            else Labellings.holding(joint.nodes, [c.draws for c in mode.chains]).blocks
        )
        target = Target.of(joint, mixture, blocks)
        target, found = (
            replace(
                target, mode=mode, rival_peaks=[p for p in pivots if mode.rivals and p is not mode.pivot]
            ),
            [],
        )
        draws = min(sum(len(chain.draws) for chain in mode.chains), _THAMES_SHARE * work / target.cost)
        if method == "thames" or (method == "auto" and draws >= draws_needed(mode.chains[0].heights)):
            found.append(thames(target, mode, work * (1 if method == "thames" else _THAMES_SHARE), rng))
        if method != "thames":
            # Where THAMES has reached the target, annealing is only its check.
            is_check = any(e.sound and (e.se or 0.0) < target_se for e in found)
            found.append(
                annealed(joint, mixture, sample.guide, mode, work, target_se * (2 if is_check else 0.7), rng)
            )
        return found

    weighed = weigh(modes[:1] if method in FROM_DRAWS else modes, estimators)
    if weighed.estimate.log_z is None and rivals > 1 and method == "auto":
        # No run stayed within the heaviest mode, so the modes are not as separate as short chains made them
        # look.
        modes, members = (
            [Mode(labellings, sample.chains)],
            [list(range(len(everyone)))] if sample.agreed else [[0]],
        )
        weighed = weigh(modes, estimators)
    trips = sample.trips or 0
    main = members[modes.index(weighed.modes[0])]
    has_met = len(sample.witnesses) > 1 and set(sample.witnesses) <= set(main)
    assurance: Assurance = (
        "travelled" if trips >= FEWEST_TRIPS else "searches agree" if sample.agreed or has_met else "floor"
    )
    # No work lowers this allowance, so it must leave the user's target within reach.
    extra = min(_UNSEEN, target_se / 2) * (method not in FROM_DRAWS)
    doubts = list(weighed.mixing)
    beside = [everyone[at].heights for at in main]
    strays = (
        bool(sample.scouts)
        and r_hat(np.stack([h[spread(len(h), min(map(len, beside)))] for h in beside])) > _SCOUTS_R_HAT
    )
    if lead > math.log(MINOR_SHARE) or (strays and not doubts):
        size = f"about {lead:,.0f} nats more evidence" if lead > 2 else "comparable evidence"
        doubts.append(Problem(f"The chains missed a partition with {size}, which a search found.", _DEFAULTS))
        assurance, extra = "floor", max(lead, 1.0)
    elif assurance == "floor":
        doubts.append(
            Problem(
                "No second search confirmed the best partition, so better ones may exist: read this "
                "value as a floor."
            )
        )
    estimate = weighed.estimate
    se = None if estimate.se is None else math.hypot(estimate.se, extra)
    estimate = replace(estimate, se=se, problems=tuple(dict.fromkeys([*doubts[::-1], *estimate.problems])))
    if method is not None and se is not None:
        estimate = estimate.held_to(_proven(joint, mixture, everyone))
    chains, heights = (
        [mode.chains for mode in weighed.modes],
        stack_evenly([chain.heights for chain in sample.chains]),
    )
    return Outcome(
        estimate,
        Occupancy.of(chains, weighed.shares, weighed.errors),
        Pool.of(chains, weighed.shares),
        assurance,
        tuple(doubts[::-1]),
        diagnostics=weighed.diagnostics
        | {"chains": len(sample.chains)}
        | ({} if sample.trips is None else {"trips": trips}),
        trace=thinned_trace(heights),
        trail=Trail.of(
            sample, [each for each, share in zip(chains, weighed.shares, strict=True) if share > MINOR_SHARE]
        ),
    )


def _proven(joint: Joint, mixture: Mixture, chains: list[Chain]) -> float:
    """The log mass of the best draw alone."""
    masses = [(c.heights + mixture.log_weights[tuple(c.occupied.T)])[c.kept] for c in chains]
    chain, at = max(zip(chains, masses, strict=True), key=lambda pair: pair[1].max())
    draw, groups = chain.draws[at.argmax()], chain.occupied[chain.kept][at.argmax()]
    return float(joint.heights(mixture.blocks, draw[None])[0] + mixture.log_weights[tuple(groups)])


def thinned_trace(heights: Floats) -> Floats:
    """What a result keeps of chains × draws."""
    return heights[:, spread(heights.shape[1], _TRACE_DRAWS)]
