"""From chains to one value: each mode's mass, their sum, and the verdict on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.logs import log_sum_exp, shares_of
from .._base.types import Floats
from .._sample.chains import Chain, stack_evenly
from .._sample.diagnostics import effective_size, r_hat
from .._sample.modes import Labellings, Mode, crossing, entropy_of
from .estimate import ERRORS_APART, Estimate, Problem

_HIGHEST_R_HAT, _FEWEST_EFFECTIVE = 1.1, 20
MINOR_SHARE = 0.02
"""A mode or row with less of the evidence cannot spoil a verdict."""
_UNSEEN_SHARE = 0.2
"""The more the evidence is spread over modes, the more lies in others. This much of the spread joins
the error."""
_LARGEST_SE = 1.0
"""A larger error is itself unsure."""


@dataclass(frozen=True, eq=False)
class Weighed:
    estimate: Estimate
    modes: Sequence[Mode]
    """The heaviest first."""
    shares: Floats
    errors: Floats
    mixing: tuple[Problem, ...]
    """Those of the estimate's problems that concern the chains, whatever the estimator."""
    diagnostics: dict[str, Any]


def find_modes(
    labellings: Labellings, chains: Sequence[Chain], scouts: Sequence[Chain], log_weights: Floats
) -> tuple[list[Mode], list[list[int]], float]:
    """The modes that may matter, the heaviest first, and the positions of the chains and scouts in each.

    Last, the nats by which a mode of scouts alone leads. `log_weights` are those of the mixture.
    """
    everyone = [*chains, *scouts]
    members = crossing(labellings, everyone, len(scouts))
    modes = [
        Mode(labellings, [everyone[at] for at in each if at < len(chains) or each[0] >= len(chains)])
        for each in members
    ]
    if len(modes) == 1:
        return modes, members, -math.inf
    heights = np.array(
        [np.mean([(c.heights + log_weights[tuple(c.occupied.T)]).mean() for c in m.chains]) for m in modes]
    )
    masses = heights + [entropy_of(mode.log_law) for mode in modes]
    order = [at for at in np.argsort(-masses, kind="stable") if members[at][0] < len(chains)]
    lead = (
        max((masses[at] for at in range(len(modes)) if at not in order), default=-math.inf) - masses[order[0]]
    )
    # A product law overrates the entropy, and the more so the more nodes there are.
    margin = 10 + 0.3 * math.sqrt(sum(labellings.nodes))
    order = [
        at for at in order if masses[at] > masses[order[0]] - margin or heights[at] > heights[order[0]] - 5
    ]
    for at in order[::-1]:
        modes[at].rivals = [modes[other].log_law for other in order if other != at]
        # Where most of a mode's draws belong to others, those cover it.
        if modes[at].claims(labellings.some(modes[at].chains, 1)).mean() < 0.5:
            order.remove(at)
    for at in order:
        modes[at].rivals = [modes[other].log_law for other in order if other != at]
    return [modes[at] for at in order], [members[at] for at in order], float(lead)


def weigh(
    modes: Sequence[Mode], estimators: Callable[[Mode], list[Estimate]], unseen_share: float = _UNSEEN_SHARE
) -> Weighed:
    """Add up the modes, each by the better founded of its estimates."""
    tried = [estimators(mode) for mode in modes]
    chosen = list(map(_better_founded, tried))
    total, shares = _add_up(chosen)
    order = np.argsort(-shares, kind="stable")
    traces = [
        stack_evenly([chain.heights for chain in modes[at].chains])
        for at in order
        if shares[at] > 0.1 or at == order[0]
    ]
    highest, fewest = max(map(r_hat, traces)), min(map(effective_size, traces))
    mixing = []
    if highest > _HIGHEST_R_HAT:
        mixing.append(Problem(f"The chains have not settled (R-hat {highest:.2f})."))
    elif fewest < _FEWEST_EFFECTIVE:
        mixing.append(Problem(f"The chains move too slowly ({fewest:.0f} effective draws)."))
    problems = (*mixing, *total.problems)
    allowance = float(unseen_share * (1 - shares.max()))
    se = None if total.se is None else math.hypot(total.se, allowance)
    if se is not None and se > _LARGEST_SE and not problems:
        problems = (Problem("An error this large is itself uncertain."),)
    diagnostics: dict[str, Any] = {
        "r_hat": highest,
        "effective_draws": fewest,
        "chains": sum(len(mode.chains) for mode in modes),
        "draws": traces[0].shape[1],
        "modes": len(modes),
    }
    for name in (estimate.method for estimate in tried[order[0]]):
        whole = _add_up(
            [
                next((e for e in each if e.method == name), best)
                for each, best in zip(tried, chosen, strict=True)
            ]
        )[0]
        diagnostics[name] = {"log_z": whole.log_z, "se": whole.se, "sound": whole.sound} | whole.details
    errors = np.array([estimate.se or 0.0 for estimate in chosen])
    estimate = replace(total, se=se, problems=problems, allowance=allowance)
    return Weighed(
        estimate, [modes[at] for at in order], shares[order], errors[order], tuple(mixing), diagnostics
    )


def _better_founded(estimates: Sequence[Estimate]) -> Estimate:
    """The estimate with no problem and the smaller error, checked against the other."""
    # Where both have problems, annealing is the one whose error shows them.
    best, *others = sorted(
        estimates, key=lambda e: (e.log_z is None, not e.sound, e.se if e.sound else e.method == "thames")
    )
    for other in others:
        if other.sound and best.log_z is not None and other.log_z is not None:
            gap = abs(best.log_z - other.log_z)
            if gap > ERRORS_APART * math.hypot(best.se or 0.0, other.se or 0.0) + 0.01:
                message = f"THAMES and annealing disagree by {gap:.2f} nats, more than their errors allow."
                return replace(best, se=gap, problems=(Problem(message),))
    return best


def _add_up(estimates: Sequence[Estimate]) -> tuple[Estimate, Floats]:
    """The sum over modes, and each one's share. The first is the heaviest by its rough mass."""
    if estimates[0].log_z is None or len(estimates) == 1:
        return estimates[0], np.eye(len(estimates))[0]
    values = [-math.inf if estimate.log_z is None else estimate.log_z for estimate in estimates]
    shares, errors = shares_of(values), np.array([estimate.se or 0.0 for estimate in estimates])
    main = estimates[int(shares.argmax())]
    weighty = [
        e for share, e in zip(shares, estimates, strict=True) if share > MINOR_SHARE or e.log_z is None
    ]
    sides = {
        side: log_sum_exp([float(estimate.details.get(side, -math.inf)) for estimate in estimates])
        for side in ("forward", "reverse")
        if side in main.details
    }
    problems = next((estimate.problems for estimate in [main, *weighty] if estimate.problems), ())
    se = float(np.linalg.norm(shares * errors))
    return Estimate(main.method, log_sum_exp(values), se, problems, main.details | sides), shares
