"""From chains to one value: each region's mass, their sum, and the verdict on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, zip_longest
from typing import Any

import numpy as np

from .._base.logs import log_sum_exp
from .._base.types import Floats
from .._run.settings import is_small
from .._sample.chains import Chain
from .._sample.diagnostics import effective_size, r_hat
from .._sample.modes import cut_at_jumps, evened
from .._sample.regions import Region, Target, group_chains, spread
from .._sample.starts import Sighting
from .annealed import annealed
from .estimate import MORE_DRAWS, Estimate, Problem
from .thames import is_hopeless, thames

_HIGHEST_R_HAT = 1.1
_FEWEST_EFFECTIVE = 20
_MOST_UNCONFIRMED = 0.2
_LARGEST_SE = 1.0
_MINOR_SHARE, _UNSEEN_SHARE = 0.02, 0.2
_EXACT_SIZES = ("counted", "listed")
_SEARCH_LONGER = "Give the search more time (max_seconds=, --max-seconds), or compare other seeds."


@dataclass(frozen=True)
class Pooled:
    estimate: Estimate
    diagnostics: dict[str, Any]
    monte_carlo_se: float
    """The part of the error that more draws would shrink."""
    shares: Floats
    """Of the evidence, for each region."""


class Survey:
    """The regions of the posterior that a set of chains sampled, heaviest first."""

    def __init__(
        self,
        target: Target,
        chains: Sequence[Chain],
        scouts: Sequence[Chain],
        work: float,
        rng: np.random.Generator,
        sightings: Sequence[Sighting] = (),
    ) -> None:
        self.target, self.chains = target, chains
        pieces = cut_at_jumps(target, chains) if is_small(target.nodes) else None
        chains = pieces or chains
        everyone = [*chains, *scouts]
        sweep = target.core.sweep_cost(target.blocks) if target.core else 1.0
        groups = group_chains(target, everyone, len(scouts))
        conditionals = int(np.clip(0.04 * work / sweep / len(groups), 12, 500))
        sampled, self.unsampled = [], []
        self.companions: dict[Region, list[Chain]] = {}
        """The scouts that keep to each region, at least in part."""
        for group in groups:
            own = [chains[at] for at in group if at < len(chains)]
            own = evened(own) if pieces and own else own
            region = Region(target, own or [everyone[at] for at in group], conditionals, rng)
            region.origins = {everyone[at].origin for at in group}
            if own:
                sampled.append(region)
                self.companions[region] = [everyone[at] for at in group if at >= len(chains)]
            else:
                self.unsampled.append(region)
        sampled.sort(key=lambda region: -region.rough_log_mass)
        self.negligible = [region for region in sampled if any(other.dwarfs(region) for other in sampled)]
        self.regions = [region for region in sampled if region not in self.negligible]
        for region in self.regions:
            region.rivals = [other for other in self.regions if other is not region]
        self.unvisited = self._place(sightings, [*sampled, *self.unsampled]) if sightings else None
        """The heaviest mode that a search met and no draw came near."""

    def _place(self, sightings: Sequence[Sighting], regions: Sequence[Region]) -> Sighting | None:
        """Credit each region to the searches that met it, and return the first sighting that is in none."""
        labels, placed = np.stack([each.labels for each in sightings]), np.zeros(len(sightings), bool)
        for region in regions:
            near = region.resembles(labels)
            region.origins |= {each.origin for each in compress(sightings, near & region.claims(labels))}
            placed |= near
        for each in compress(sightings, ~placed):
            if each.weight > _MINOR_SHARE and all(
                self.target.distances(chain.draws, each.labels).min() > each.reach for chain in self.chains
            ):
                return each
        return None

    def close(self) -> None:
        """Break the cycle among rivals, so that their draws are freed at once."""
        for region in self.regions:
            region.rivals = []

    def estimate(self, method: str, work: float, target_se: float, rng: np.random.Generator) -> Pooled:
        """Estimate each region by "thames", "annealed" or "auto", and add them up."""
        work /= len(self.regions)
        tried: dict[str, list[Estimate]] = {}
        if method == "thames" or (method == "auto" and not is_hopeless(self.regions[0])):
            share = 0.2 if method == "auto" else 1.0
            tried["thames"] = [thames(region, share * work, rng) for region in self.regions]
        if method != "thames":
            # Where THAMES is sound and its set measured exactly, annealing is only its check.
            leads = [e.sound and e.details["set_size"] in _EXACT_SIZES for e in tried.get("thames", [])]
            tried["annealed"] = [
                annealed(region, (0.2 if lead else 0.8) * work, 0.7 * target_se, rng)
                for region, lead in zip_longest(self.regions, leads)
            ]
        total, shares = _add_up([_better_founded(rivals) for rivals in zip(*tried.values(), strict=True)])
        figures = {name: _figures(_add_up(estimates)[0]) for name, estimates in tried.items()}
        return self.judge(total, shares, figures)

    def judge(self, estimate: Estimate, shares: Floats, figures: dict[str, Any]) -> Pooled:
        """Add the checks that concern the chains, whatever the estimator."""
        problems, doubt = self._judge_starts(shares)
        main = int(shares.argmax())
        mixing = [self._mixing[at] for at, share in enumerate(shares) if share > 0.1 or at == main]
        highest, fewest = max(value for value, _ in mixing), min(size for _, size in mixing)
        if highest > _HIGHEST_R_HAT:
            problems.append(Problem(f"The chains have not settled (R-hat {highest:.2f}). {MORE_DRAWS}"))
        elif fewest < _FEWEST_EFFECTIVE:
            problems.append(
                Problem(f"The chains move too slowly ({fewest:.0f} effective draws). {MORE_DRAWS}")
            )
        problems += estimate.problems
        left_out = math.log1p(self.unvisited.weight * shares[main]) if self.unvisited else 0.0
        # The more the evidence is spread over modes, the more lies in others that our searches miss.
        # That rate says nothing about a user's sampler.
        unseen = _UNSEEN_SHARE * (1 - shares[main]) if self.target.core else 0.0
        minor = max(_MINOR_SHARE, unseen) * (len(self.regions) > 1)
        se = None if estimate.se is None else math.hypot(estimate.se, doubt, left_out, minor)
        if se is not None and se > _LARGEST_SE and not problems:
            problems.append(Problem(f"An error this large is itself uncertain. {MORE_DRAWS}"))
        diagnostics = {
            "r_hat": highest,
            "effective_draws": fewest,
            "chains": len(self.chains),
            "draws": min(len(chain.log_joint) for chain in self.chains),
            "modes": len(self.regions) + len(self.negligible),
        }
        judged = replace(estimate, se=se, problems=tuple(problems))
        return Pooled(judged, diagnostics | figures, math.hypot(estimate.se or 0.0, left_out), shares)

    @cached_property
    def _mixing(self) -> list[tuple[float, float]]:
        return [(r_hat(region.trace), effective_size(region.trace)) for region in self.regions]

    @property
    def rough_shares(self) -> Floats:
        masses = np.array([region.rough_log_mass for region in self.regions])
        return np.exp(masses - log_sum_exp(masses))

    def _scouts_stray(self, shares: Floats) -> bool:
        """Whether scouts, which have every move, often left the main region for where no chain went."""
        for scout in self.companions[self.regions[int(shares.argmax())]]:
            draws = scout.draws[spread(len(scout.draws), 200)]
            if np.any([region.resembles(draws) for region in self.regions], axis=0).mean() < 0.9:
                return True
        return False

    def _judge_starts(self, shares: Floats) -> tuple[list[Problem], float]:
        """A mode that one start alone found suggests others that none did. Also return the error to add."""
        top, small = self.regions[0].rough_log_mass, is_small(self.target.nodes)
        lead = max((region.rough_log_mass - top for region in self.unsampled), default=-math.inf)
        if lead > -3 or self._scouts_stray(shares):
            size = f"about {lead:,.0f} nats more evidence" if lead > 2 else "comparable evidence"
            cure = "Leave init, sampler and chains at their defaults."
            return [
                Problem(f"The chains missed a partition with {size}, which a search found. {cure}", small)
            ], max(lead, 1.0)
        everywhere = set().union(
            *(region.origins for region in [*self.regions, *self.negligible, *self.unsampled])
        )
        lone = float(
            sum(share for share, region in zip(shares, self.regions, strict=True) if len(region.origins) < 2)
        )
        if len(everywhere) < 2 or lone == 0:
            return [], 0.0
        if lone <= _MOST_UNCONFIRMED:
            return [], -math.log1p(-lone)
        main = self.regions[int(shares.argmax())]
        others = [
            math.log(shares.max() / max(share, 1e-300))
            for share, region in zip(shares, self.regions, strict=True)
            if region.origins != main.origins
        ] + [
            top - region.rough_log_mass
            for region in self.negligible + self.unsampled
            if region.origins != main.origins
        ]
        gap = min(others, default=0.0)
        message = (
            "Independent starts ended in different partitions, so better ones may exist: "
            "read this value as a floor."
        )
        return [Problem(f"{message} {_SEARCH_LONGER}", small)], max(gap, lone)


def _better_founded(estimates: Sequence[Estimate]) -> Estimate:
    """The estimate with no problem and the smaller error, checked against the other."""
    if len(estimates) == 1:
        return estimates[0]
    # Where both have problems, annealing is the one whose error shows them.
    best, other = sorted(
        estimates, key=lambda e: (e.log_z is None, not e.sound, e.se if e.sound else e.method == "thames")
    )
    if best.log_z is None or other.log_z is None or not other.sound:
        return best
    gap = abs(best.log_z - other.log_z)
    if gap > 3.5 * math.hypot(best.se or 0.0, other.se or 0.0) + 0.01:
        problem = Problem(
            f"THAMES and annealing disagree by {gap:.2f} nats, more than their errors allow. {MORE_DRAWS}"
        )
        return replace(best, se=gap, problems=(problem,))
    return best


def _add_up(estimates: Sequence[Estimate]) -> tuple[Estimate, Floats]:
    """The sum over regions, and each one's share. The first is the heaviest by its rough mass."""
    values = np.array([-math.inf if estimate.log_z is None else estimate.log_z for estimate in estimates])
    total = log_sum_exp(values)
    if estimates[0].log_z is None:
        return estimates[0], np.eye(len(estimates))[0]
    shares = np.exp(values - total)
    main = estimates[int(shares.argmax())]
    se = math.hypot(
        *(share * (estimate.se or 0.0) for share, estimate in zip(shares, estimates, strict=True))
    )
    weighty = [
        e for share, e in zip(shares, estimates, strict=True) if share > _MINOR_SHARE or e.log_z is None
    ]
    details = dict(main.details)
    for side in {"forward", "reverse"} & details.keys():
        details[side] = log_sum_exp(
            np.array([float(estimate.details.get(side, -math.inf)) for estimate in estimates])
        )
    problems = next((estimate.problems for estimate in [main, *weighty] if estimate.problems), ())
    return Estimate(main.method, total, se, problems, details), shares


def _figures(estimate: Estimate) -> dict[str, Any]:
    return {"log_z": estimate.log_z, "se": estimate.se, "sound": estimate.sound} | estimate.details


def check_bound(estimate: Estimate, log_bound: float) -> Estimate:
    """Fail a value that lies below what some allocation proves."""
    if estimate.log_z is None or estimate.se is None or estimate.log_z + 4 * estimate.se + 1e-6 >= log_bound:
        return estimate
    short = log_bound - estimate.log_z
    message = (
        f"A known partition proves that the evidence is at least {short:,.2f} nats higher. {_SEARCH_LONGER}"
    )
    return replace(estimate, se=short, problems=(*estimate.problems, Problem(message)))
