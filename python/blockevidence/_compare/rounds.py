"""One round of work on one mixture: search, sample, estimate. It is the task that executors get."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._base.types import Pair
from .._estimate.estimate import Estimate
from .._estimate.exact import exact, is_cheap, log_term_count
from .._estimate.methods import BY_MODE, CRITERIA
from .._estimate.outcome import Outcome, assess
from .._estimate.ties import as_ties
from .._model.joint import Joint
from .._run.settings import Settings
from .._sample.chains import FEWEST_DRAWS, Guide, run_chains
from .._sample.mixture import Mixture
from .._sample.modes import Labellings
from .._sample.pool import Pool
from .._sample.sampling import CHAINS, Sample, Trail, draw_sample
from .._sample.search import Peak, Search, Searches, pursued
from .question import Question

DRAWS_ALONE = "sample"
"""In place of a method, for a call that wants the draws."""
TARGET_SE = 0.05

_FIRST_SEARCH, _MOST_SEARCH = 0.1, 0.85
"""Shares of a round. The searches get more than the first only while they disagree."""
_THOROUGH_SWEEPS, _THOROUGH_WORK, _THOROUGH_ROUNDS = 300, 0.5, 8
"""Searching is so cheap on small data that a run that matters gets so many sweeps a node, up to this
work and to that of so many rounds."""
_CHAINS_SHARE = 0.4
"""Of what the searches leave. The estimators get the rest, and stop early at the target."""
_FIXED_DRAWS = 5000
"""For each chain, where no error decides its length."""
_FIT_WORK, _HYPERPARAMETER_DRAWS = 0.1, 200
"""For the chain behind a fit whose evidence needs none; and its least length where no label can change."""


@dataclass(frozen=True, eq=False)
class Order:
    """What a round is to do. Work is in nominal seconds."""

    mixture: Mixture
    searches: Searches
    trail: Trail
    question: Question
    work: float
    tempering: float
    """More work, for the chains alone."""
    patience: float
    """What the searches and the chains may each take, if this is the only round."""
    target_se: float
    stream: tuple[int, ...]
    is_minor: bool = False

    @property
    def name(self) -> str:
        return "-".join(map(str, ("sampling", *self.stream)))


@dataclass(frozen=True, eq=False)
class Round:
    outcome: Outcome
    searches: Searches = field(default_factory=lambda: Searches(()))
    spent: float = 0.0
    tempering: float = 0.0
    """The work that chains would need for enough trips from the prior, if these made too few."""
    sample: Sample | None = None


def has_one_round(method: str, settings: Settings) -> bool:
    return bool(settings.draws) or not (method in BY_MODE or (method == DRAWS_ALONE and settings.target_se))


def needs_no_draws(joint: Joint, blocks: Pair, method: str) -> bool:
    if method == "auto":
        return is_cheap(joint, blocks)
    return method in ("exact", *CRITERIA) or (max(blocks) == 1 and method != DRAWS_ALONE)


def advance(joint: Joint, order: Order, settings: Settings) -> Round:
    done = _round(joint, order, settings)
    return replace(done, outcome=as_ties(joint, done.outcome)) if order.question.counts_are_ties else done


def _round(joint: Joint, order: Order, settings: Settings) -> Round:
    rng, method = settings.stream(*order.stream), order.question.method
    if needs_no_draws(joint, order.mixture.blocks, method):
        return Round(_without_draws(joint, order, settings, rng))
    searches, sample, work = order.searches, order.question.sample, order.work
    if sample is None:
        searches, work = _search(joint, order, settings, rng)
        sample, work = _sample(joint, order, searches, work, settings, rng)
    if (seconds := settings.seconds_left(0.5 * settings.threads)) is not None:
        work = min(work, seconds)
    estimator = method if method != DRAWS_ALONE else "auto" if settings.target_se else None
    evidence_at = partial(_evidence_at, joint, order, settings)
    outcome = assess(joint, order.mixture, sample, estimator, work, order.target_se, evidence_at, rng)
    spent = searches.work - order.searches.work + sample.work + work
    tempering = 0.0 if outcome.assurance == "travelled" else sample.work_to_travel
    return Round(outcome, searches, spent, tempering, sample if method == DRAWS_ALONE else None)


def _evidence_at(joint: Joint, order: Order, settings: Settings, blocks: Pair, method: str) -> Estimate:
    """For an estimator that builds on the evidence for other numbers of blocks."""
    other = replace(
        order,
        mixture=Mixture.of(joint, {blocks: 0.0}),
        searches=Searches((Search(), Search())),
        trail=Trail(),
        question=Question([blocks], method),
        tempering=0.0,
        stream=(*order.stream, *blocks),
    )
    return advance(joint, other, replace(settings, draws=settings.draws or _FIXED_DRAWS)).outcome.estimate


def _search(
    joint: Joint, order: Order, settings: Settings, rng: np.random.Generator
) -> tuple[Searches, float]:
    """Also return the work that is left of the round."""
    sweep = joint.core.sweep_cost(order.searches.typical(order.mixture))
    # More sweeps than there are partitions would be wasted.
    exhaustive = math.exp(min(math.log(sweep) + log_term_count(joint.nodes, order.mixture.blocks), 0))
    cheap = 0.0 if order.is_minor else min(exhaustive, _THOROUGH_WORK)
    thorough = min(_THOROUGH_SWEEPS * sum(joint.nodes) * sweep, cheap, _THOROUGH_ROUNDS * order.work)
    first = max(_FIRST_SEARCH * order.work, thorough - order.searches.own_work)
    # Tempering is slow to find a mode of one lone partition, and a search is quick. So the two go together.
    first += min(cheap, order.tempering)
    patience = _MOST_SEARCH * order.work
    if order.question.init is None:
        is_only = has_one_round(order.question.method, settings)
        patience = max(patience, 3 * first, order.patience if is_only else 0.0)
    searches = pursued(joint, order.mixture, order.searches, order.trail.ends, first, patience, settings, rng)
    extra = max(searches.work - order.searches.work - first, 0.0)
    return searches, max((1 - _FIRST_SEARCH) * order.work - extra, (1 - _MOST_SEARCH) * order.work)


def _sample(
    joint: Joint, order: Order, searches: Searches, work: float, settings: Settings, rng: np.random.Generator
) -> tuple[Sample, float]:
    """Also return the work that is left for the estimators."""
    is_only = has_one_round(order.question.method, settings)
    if is_only and not settings.draws:
        affordable = order.patience / CHAINS / joint.core.draw_cost(searches.pooled.leader.groups)
        settings = replace(settings, draws=int(np.clip(affordable, 6 * FEWEST_DRAWS, _FIXED_DRAWS)))
    init, for_chains = order.question.init, _CHAINS_SHARE * work
    sample = draw_sample(
        joint, order.mixture, searches, order.trail, init, for_chains, order.tempering, settings, rng
    )
    # With no second round, the estimators may take as much as the chains did.
    return sample, max(work - for_chains, min(sample.work, order.patience) if is_only else 0.0)


def _without_draws(joint: Joint, order: Order, settings: Settings, rng: np.random.Generator) -> Outcome:
    """A short chain from the best partition serves the fit alone."""
    mixture, method = order.mixture, order.question.method
    if method in CRITERIA:
        estimate, labels = CRITERIA[method](joint, mixture, order.patience / 2, settings, rng)
        first, second = Labellings(joint.nodes, mixture.blocks).space.occupied(labels[None])[0].tolist()
        peaks = [Peak((first, second), labels, joint.core.likeliest_coordinates(labels), 0.0)]
        occupancy = None
    else:
        estimate, occupancy, peaks = exact(joint, mixture)
        # With one block, every estimator that uses draws reduces to the closed form.
        estimate = replace(estimate, method="exact" if method == "auto" else method)
    best = max(peaks, key=lambda peak: peak.value(mixture))
    guide = Guide(best.groups, [best.labels], [(best.labels, peak.labels, 0.0) for peak in peaks])
    draws = min(int(min(order.work, _FIT_WORK) / joint.core.draw_cost(best.groups)), _FIXED_DRAWS)
    if max(mixture.blocks) == 1:
        draws = max(draws, _HYPERPARAMETER_DRAWS) if joint.coordinate_count else 0
    chains = run_chains(joint, mixture, [(best.state, guide)], max(draws, 4), 0, settings.for_own_use(), rng)
    pool = replace(Pool.of([chains], np.ones(1)), peaks=peaks)
    diagnostics = {estimate.method: estimate.details} if estimate.details else {}
    return Outcome(estimate, occupancy, pool, "enumerated" if occupancy else None, diagnostics=diagnostics)
