"""One round of work on one mixture: search, sample, estimate. It is the task that executors get."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .._base.seeds import next_seed
from .._base.types import Labels, Pair
from .._estimate.estimate import Estimate
from .._estimate.exact import exact, is_cheap
from .._estimate.methods import BY_MODE, CRITERIA
from .._estimate.outcome import Outcome, assess
from .._model.joint import Joint
from .._run.settings import Settings
from .._sample.chains import FEWEST_DRAWS, Guide, run_chains, tempering_work
from .._sample.mixture import Mixture
from .._sample.modes import Labellings
from .._sample.pool import Pool
from .._sample.sampling import HOPELESS_GAP, Sample, Trail, draw_sample
from .._sample.search import Peak, Search, Searches, pursued, searched

DRAWS_ALONE = "sample"
"""In place of a method, for a call that wants the draws."""
TARGET_SE = 0.05

_FIRST_SEARCH, _MOST_SEARCH = 0.1, 0.6
"""Shares of a round. The searches get more than the first only while they disagree."""
_CHAINS_SHARE = 0.5
"""Of what the searches leave. The estimators get the rest, and stop early at the target."""
_CHAINS_PER_ROUND = 4
_FIXED_DRAWS = 5000
"""For each chain, where no error decides its length."""
_FIT_WORK = 0.1


@dataclass(frozen=True, eq=False)
class Order:
    """What a round is to do."""

    mixture: Mixture
    searches: Searches
    trail: Trail
    method: str
    init: Labels | str | None
    work: float
    """In nominal seconds."""
    patience: float
    """The work that the searches may take if this is the only round."""
    target_se: float
    stream: tuple[int, ...]
    sample: Sample | None = None
    """Draws that the user has already."""


@dataclass(frozen=True, eq=False)
class Round:
    outcome: Outcome
    searches: Searches = field(default_factory=lambda: Searches(()))
    spent: float = 0.0
    tempering_work: float = 0.0
    """What a round needs in order to temper, if this one did not."""
    sample: Sample | None = None


def survey(
    joint: Joint, mixture: Mixture, start: Search, settings: Settings, stream: tuple[int, ...]
) -> Search:
    """A first look: split while that pays, and then merge."""
    return searched(joint, mixture, start, 0.0, settings, next_seed(settings.stream(*stream)))


def has_one_round(method: str, settings: Settings) -> bool:
    return bool(settings.draws) or not (method in BY_MODE or (method == DRAWS_ALONE and settings.target_se))


def needs_no_draws(joint: Joint, blocks: Pair, method: str) -> bool:
    if method == "auto":
        return is_cheap(joint, blocks)
    return method in ("exact", *CRITERIA) or (max(blocks) == 1 and method != DRAWS_ALONE)


def advance(joint: Joint, order: Order, settings: Settings) -> Round:
    rng, method, mixture = settings.stream(*order.stream), order.method, order.mixture
    if needs_no_draws(joint, mixture.blocks, method):
        return Round(_without_draws(joint, order, settings, rng))
    searches, sample, work = order.searches, order.sample, order.work
    if sample is None:
        is_only = has_one_round(method, settings)
        patience = max(_MOST_SEARCH * work, order.patience * (is_only and order.init is None))
        searches = pursued(
            joint, mixture, searches, order.trail.ends, _FIRST_SEARCH * work, patience, settings, rng
        )
        work = max(work - (searches.work - order.searches.work), (1 - _MOST_SEARCH) * work)
        # Where the value is only a floor, long chains sharpen nothing that matters.
        chain_work = work * _CHAINS_SHARE * (1.0 if searches.gap < HOPELESS_GAP else 0.5)
        cost = _CHAINS_PER_ROUND * joint.core.draw_cost(searches.pooled.leader.groups)
        if is_only:
            draws = settings.draws or int(np.clip(order.patience / cost, 6 * FEWEST_DRAWS, _FIXED_DRAWS))
            settings, work = (
                replace(settings, draws=draws),
                chain_work + max(work, min(draws * cost, order.patience)),
            )
        sample = draw_sample(joint, mixture, searches, order.trail, order.init, chain_work, settings, rng)
        work -= chain_work
    if (seconds := settings.seconds_left(0.5 * settings.threads)) is not None:
        work = min(work, seconds)

    def evidence_at(blocks: Pair, name: str) -> Estimate:
        other = Order(
            Mixture.of(joint, {blocks: 0.0}),
            Searches((Search(),) * 2),
            Trail(),
            name,
            None,
            *(order.work, order.patience, order.target_se),
            (*order.stream, *blocks),
        )
        return advance(
            joint, other, replace(settings, draws=settings.draws if name != "auto" else None)
        ).outcome.estimate

    estimator = method if method != DRAWS_ALONE else "auto" if settings.target_se else None
    outcome = assess(joint, mixture, sample, estimator, work, order.target_se, evidence_at, rng)
    needed = tempering_work(sample.rungs, joint.core.draw_cost(sample.guide.typical)) * len(sample.chains)
    needed /= _CHAINS_SHARE * (1 - 2 * _FIRST_SEARCH)
    spent = max(order.work, searches.work - order.searches.work)
    return Round(
        outcome, searches, spent, needed * (not sample.is_tempered), sample if method == DRAWS_ALONE else None
    )


def _without_draws(joint: Joint, order: Order, settings: Settings, rng: np.random.Generator) -> Outcome:
    """A short chain from the best partition serves the fit alone."""
    mixture, method = order.mixture, order.method
    if method in CRITERIA:
        estimate, labels = CRITERIA[method](joint, mixture, order.patience / 2, settings, rng)
        first, second = Labellings(joint.nodes, mixture.blocks).space.occupied(labels[None])[0].tolist()
        occupancy, peaks = (
            None,
            [Peak((first, second), labels, joint.core.likeliest_coordinates(labels), 0.0)],
        )
    else:
        estimate, occupancy, peaks = exact(joint, mixture)
        # With one block, every estimator that uses draws reduces to the closed form.
        estimate = replace(estimate, method="exact" if method == "auto" else method)
    best = max(peaks, key=lambda peak: peak.value(mixture))
    guide = Guide(best.groups, [best.labels], [(best.labels, peak.labels, 0.0) for peak in peaks])
    draws = (
        int(min(order.work, _FIT_WORK) / joint.core.draw_cost(best.groups))
        if max(mixture.blocks) > 1
        else 200 * bool(joint.coordinate_count)
    )
    usual = replace(settings, sampler="auto", burn_in=None, keep_draws=False)
    chains = run_chains(
        joint, mixture, [(best.state, guide)], int(np.clip(draws, 4, _FIXED_DRAWS)), 0, usual, rng
    )
    pool = replace(Pool.of([chains], np.ones(1)), peaks=peaks)
    diagnostics = {estimate.method: estimate.details} if estimate.details else {}
    return Outcome(estimate, occupancy, pool, "enumerated" if occupancy else None, diagnostics=diagnostics)
