"""The evidence for one number of blocks: sample, estimate, and go on while that helps."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.types import Floats, Labels, Pair, as_pair, public_blocks
from .._model.models import Model
from .._results.records import Evidence, Fit
from .._run.progress import Progress
from .._run.runner import Runner
from .._run.settings import DEFAULT_TARGET_SE, Settings, is_small
from .._sample.chains import Length, Posterior, can_extend, joined, run_chains
from .._sample.fitting import summarise, summarise_around
from .._sample.regions import Target, thinned_trace
from .._sample.starts import Atlas, Start, Starts
from .estimate import Estimate
from .exact import is_cheap
from .methods import FROM_DRAWS, POOLED, WITHOUT_DRAWS, Context
from .pooling import Pooled, Survey, check_bound
from .reweighting import Occupancy

_ROW_STREAM, _GIVEN_DRAWS_STREAM = 2, 3
_FEWEST_DRAWS, _FIRST_DRAWS, _FIXED_DRAWS, _MOST_DRAWS = 100, 1000, 5000, 1_000_000
_DERIVED_FIT_WORK = 0.005
_AMPLE_EFFECTIVE = 300


@dataclass(frozen=True)
class Row:
    """A result, with what a comparison needs to build on it. It is small enough to send between machines."""

    estimate: Estimate
    fit: Fit
    diagnostics: dict[str, Any] = field(default_factory=dict)
    trace: Floats | None = None
    onward: Starts | None = None
    """Where to go on from, if more effort would help."""
    occupancy: Occupancy | None = None

    def publish(self, model: Model, blocks: Pair, settings: Settings) -> Evidence:
        estimate = self.estimate
        return Evidence(
            blocks=public_blocks(blocks),
            log_z=None if estimate.log_z is None else float(estimate.log_z),
            se=None if estimate.se is None else float(estimate.se),
            method=estimate.method,
            reliable=estimate.sound,
            warnings=[*(problem.message for problem in estimate.problems), *estimate.remarks],
            fit=replace(self.fit, nodes=model.nodes),
            diagnostics=self.diagnostics,
            trace=self.trace,
            model=model._description,
            settings=settings.record(),
        )


def needs_draws(model: Model, blocks: Pair, method: str) -> bool:
    if method == "auto":
        return not is_cheap(model, blocks)
    return method not in WITHOUT_DRAWS and max(blocks) > 1


def row_without_draws(model: Model, blocks: Pair, method: str, settings: Settings) -> Row:
    estimate, labels = WITHOUT_DRAWS.get(method, WITHOUT_DRAWS["exact"])(model, blocks, settings)
    if method not in ("auto", *WITHOUT_DRAWS):
        # With one block, every estimator that uses draws reduces to the closed form.
        estimate = replace(estimate, method=method)
    fit = summarise_around(model, blocks, labels, settings.stream(_ROW_STREAM, *blocks))
    return Row(estimate, fit, {estimate.method: estimate.details} if estimate.details else {})


def _affordable_draws(model: Model, blocks: Pair, starts: Starts, sampler: str, work: float) -> int:
    """Half of the work goes to the chains and their burn-in, and half to the estimators."""
    chains = len(starts.chains) + len(starts.scouts) / 4
    return int(min(0.4 * work / (chains * model._core.draw_cost(blocks, sampler)), _MOST_DRAWS))


def _length(draws: int, sampler: str, settings: Settings) -> Length:
    return Length(draws // 4 if settings.burn_in is None else settings.burn_in, draws, sampler)


def fixed_sample(model: Model, blocks: Pair, starts: Starts, settings: Settings, work: float) -> Posterior:
    """One run, for when no error decides its length."""
    affordable = _affordable_draws(model, blocks, starts, settings.sampler, work)
    length = _length(
        settings.draws or min(max(affordable, _FEWEST_DRAWS), _FIXED_DRAWS), settings.sampler, settings
    )
    return run_chains(model, blocks, starts, length, settings, settings.stream(_ROW_STREAM, *blocks))


def _assess(
    posterior: Posterior, method: str, work: float, rng: np.random.Generator
) -> tuple[Survey, Pooled]:
    model, settings = posterior.model, posterior._settings
    target = Target.of(model._core, model._counts, posterior._blocks)
    survey = Survey(target, posterior._chains, posterior._scouts, work, rng, posterior._starts.sightings)
    if method in POOLED:
        seconds = settings.seconds_left(0.5 * settings.threads)
        work = work if seconds is None else min(work, seconds)
        pooled = survey.estimate(method, work, settings.target_se or DEFAULT_TARGET_SE, rng)
    else:
        estimate = FROM_DRAWS[method](
            Context(posterior, rng, lambda blocks, name: _evidence_at(posterior, blocks, name))
        )
        pooled = survey.judge(
            estimate, survey.rough_shares, {method: estimate.details} if estimate.details else {}
        )
    survey.close()
    return survey, replace(pooled, estimate=check_bound(pooled.estimate, posterior._starts.log_bound))


def _evidence_at(posterior: Posterior, blocks: Pair, method: str) -> Evidence:
    model, settings = posterior.model, posterior._settings
    if not needs_draws(model, blocks, method):
        return row_without_draws(model, blocks, method, settings).publish(model, blocks, settings)
    starts = Atlas(Runner(model, Progress(False)), [blocks], settings).starts(blocks, settings, None)
    row = sampled_row(model, blocks, starts, method, settings, 0.1 * settings.budget(model, blocks))
    return row.publish(model, blocks, settings)


def _is_short(pooled: Pooled) -> bool:
    """Whether the chains have changed mode too seldom for their error to be taken at its word."""
    return bool(
        pooled.diagnostics["effective_draws"] < min(_AMPLE_EFFECTIVE, pooled.diagnostics["draws"] / 2)
    )


def _wants_more(pooled: Pooled, settings: Settings) -> bool:
    curable = any(problem.curable for problem in pooled.estimate.problems)
    return curable or _is_short(pooled) or pooled.monte_carlo_se > (settings.target_se or DEFAULT_TARGET_SE)


def _onward(posterior: Posterior, survey: Survey) -> Starts:
    """Where the chains ended, and a mode that they all left."""
    chains, scouts = (
        tuple(chain.onward() for chain in group) for group in (posterior._chains, posterior._scouts)
    )
    if survey.unvisited and posterior._settings.chains is None:
        chains += (Start(survey.unvisited.labels, survey.unvisited.origin),)
    return replace(posterior._starts, chains=chains, scouts=scouts)


def converge(
    model: Model, blocks: Pair, starts: Starts, method: str, settings: Settings, work: float, fewest: int = 0
) -> tuple[Posterior, Survey, Pooled]:
    """Run ever longer chains, each from where the last ended, until the target is met or `work` is spent."""
    rng, sampler = settings.stream(_ROW_STREAM, *blocks, fewest), settings.sampler
    affordable = _affordable_draws(model, blocks, starts, sampler, work)
    first = affordable if affordable < 320 else min(max(affordable // 8, 150), _FIRST_DRAWS)
    draws = settings.draws or max(first, fewest, _FEWEST_DRAWS if settings.max_seconds is None else 16)
    earlier: Posterior | None = None
    while True:
        reused = earlier.log_joint.shape[1] if earlier else 0
        length = Length(0, draws - reused, sampler) if earlier else _length(draws, sampler, settings)
        posterior = run_chains(model, blocks, starts, length, settings, rng)
        posterior = joined(earlier, posterior) if earlier else posterior
        draw_work = 1.25 * len(starts.chains) * model._core.draw_cost(blocks, sampler)
        estimating = draws * draw_work
        if settings.draws:
            # The estimators get no second round, so they are not held to the cost of a short chain.
            estimating = min(work / 2, math.inf if settings.target_se else max(2 * estimating, work / 60))
        survey, pooled = _assess(posterior, method, estimating, rng)
        if settings.draws or not _wants_more(pooled, settings) or settings.seconds_left() == 0:
            return posterior, survey, pooled
        work, starts = work - estimating - (draws - reused) * draw_work, _onward(posterior, survey)
        settled = pooled.diagnostics["r_hat"] <= 1.1
        stuck = not settled or (len(survey.regions) > 1 and not survey.unvisited)
        if stuck and sampler == "auto" and is_small(model._counts):
            tempered = _affordable_draws(model, blocks, starts, "tempered", work)
            if tempered >= 300:
                sampler, draws, earlier = "tempered", min(tempered, draws), None
                continue
        shortfall = (pooled.monte_carlo_se / (settings.target_se or DEFAULT_TARGET_SE)) ** 2
        affordable = _affordable_draws(model, blocks, starts, sampler, work)
        if affordable < 1.5 * draws:
            return posterior, survey, pooled
        draws = int(
            draws * min(max(1.3 * shortfall, 4 if pooled.estimate.problems or _is_short(pooled) else 1.6), 10)
        )
        draws = affordable if 2.5 * draws > affordable else draws
        earlier = posterior if settled and not survey.unvisited and can_extend(posterior, draws) else None
        del posterior, survey


def _finish(posterior: Posterior, survey: Survey, pooled: Pooled, rng: np.random.Generator) -> Row:
    settings, estimate = posterior._settings, pooled.estimate
    main = survey.regions[int(pooled.shares.argmax())]
    fit = summarise(posterior.model, main, [chain.best for chain in main.chains], rng)
    if settings.target_se and estimate.se is not None and estimate.se > settings.target_se:
        estimate = replace(
            estimate,
            remarks=(*estimate.remarks, f"The target error of {settings.target_se:g} was not reached."),
        )
    onward = _onward(posterior, survey) if not settings.draws and _wants_more(pooled, settings) else None
    occupancy = Occupancy.of(survey.regions, pooled.shares, pooled.diagnostics["effective_draws"])
    return Row(estimate, fit, pooled.diagnostics, thinned_trace(posterior.log_joint), onward, occupancy)


def sampled_row(
    model: Model, blocks: Pair, starts: Starts, method: str, settings: Settings, work: float, fewest: int = 0
) -> Row:
    if method not in POOLED:
        return row_from_posterior(fixed_sample(model, blocks, starts, settings, work), method)
    posterior, survey, pooled = converge(model, blocks, starts, method, settings, work, fewest)
    return _finish(posterior, survey, pooled, settings.stream(_ROW_STREAM, *blocks))


def row_from_posterior(posterior: Posterior, method: str) -> Row:
    model, blocks, settings = posterior.model, posterior._blocks, posterior._settings
    if not needs_draws(model, blocks, method):
        return row_without_draws(model, blocks, method, settings)
    rng = settings.stream(_GIVEN_DRAWS_STREAM, *blocks)
    work = max(
        posterior.log_joint.size * model._core.draw_cost(blocks, "auto"),
        0.05 * settings.budget(model, blocks),
    )
    return replace(_finish(posterior, *_assess(posterior, method, work, rng), rng), onward=None)


def fit_around(model: Model, blocks: Pair, labels: Labels, settings: Settings) -> Fit:
    return summarise_around(model, blocks, labels, settings.stream(_ROW_STREAM, *blocks), _DERIVED_FIT_WORK)


def proven_log_bound(model: Model, row: Row, blocks: Pair, larger: Pair) -> float:
    """What a row's best allocation proves about the evidence for `larger`."""
    occupied = as_pair(row.fit.occupied)
    return (
        row.fit.log_joint
        - model._log_prior_normaliser(blocks)
        + model._log_partition_weight(larger, occupied)
    )
