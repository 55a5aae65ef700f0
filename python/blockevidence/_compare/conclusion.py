"""From finished studies to the records that users get."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.types import Pair, format_blocks, public_blocks
from .._estimate.estimate import Problem
from .._model.attributes import levels_of
from .._model.models import Model
from .._results.records import Comparison, Evidence, Fit, Groups
from .._run.runner import Runner
from .counting import Count, count_groups
from .doubts import doubts_about
from .fits import Wish, make_fits
from .rounds import has_one_round
from .study import Run, Study

_FIT_WORK, _MINOR_FIT_WORK = 0.03, 0.001
"""Nominal seconds: for a fit that will be read, and for one of the many that will not."""
_MORE_EFFORT = 5
"""Advice names so many times the effort that fell short."""
_FEWEST_ADVISED = 1000
"""Draws. A multiple of a handful is still too few."""


def conclude(
    runner: Runner, studies: Sequence[Study], models: Sequence[Model], with_groups: bool = True
) -> list[Comparison]:
    counts = [count_groups(study) if with_groups else None for study in studies]
    leader, tasks, places = max(studies, key=lambda study: study.total), {}, []
    for at, (study, count) in enumerate(zip(studies, counts, strict=True)):
        for number, run in enumerate(study.runs):
            wishes = _wishes(study, run, count, _FIT_WORK if study is leader else _MINOR_FIT_WORK)
            climb = run.outcome.assurance not in (None, "enumerated")
            tasks[f"fit-{at}-{number}"] = (
                study.joint,
                run.outcome.pool,
                wishes,
                climb,
                study.settings,
                (2, at, number),
            )
            places.append([(study, None if wish.has_no_empty_block else wish.blocks) for wish in wishes])
    made = runner.map("fitting", make_fits, tasks)
    fits = {
        place: fit
        for own, each in zip(places, made, strict=True)
        for place, fit in zip(own, each, strict=True)
    }
    spent = sum(run.spent for study in studies for run in study.runs)
    return [
        _comparison(
            study,
            model,
            count,
            {key: _named(fit, model) for (own, key), fit in fits.items() if own is study},
            spent,
        )
        for study, model, count in zip(studies, models, counts, strict=True)
    ]


def _wishes(study: Study, run: Run, count: Count | None, work: float) -> list[Wish]:
    occupancy, wishes = run.outcome.occupancy, []
    groups = np.unique(run.outcome.pool.occupied, axis=0) if occupancy is None else occupancy.groups
    law = (
        np.all(run.outcome.pool.occupied[:, None] == groups, axis=2).mean(0)
        if occupancy is None
        else occupancy.probabilities
    )
    best = max(study.rows, key=lambda blocks: study.rows[blocks].value)
    each = max(min(work, 8 * work / len(study.rows)) * bool(study.question.wanted), _MINOR_FIT_WORK)
    for blocks in run.rows:
        weights = study.rows[blocks].weights
        held = (groups <= blocks).all(1) if weights is None else weights
        wishes.append(Wish(blocks, groups, law * held, work if blocks == best else each))
    if count is not None and count.runs[0] is run:
        # A losing rival's row may as well share that fit, since each can take 100 MB.
        wishes = [
            wish
            for wish in wishes
            if work > _MINOR_FIT_WORK or len(run.rows) > 1 or wish.blocks != count.likeliest
        ]
        wishes.append(
            Wish(count.likeliest, np.array([count.likeliest]), np.ones(1), work, has_no_empty_block=True)
        )
    return wishes


def _named(fit: Fit, model: Model) -> Fit:
    """Tasks know nodes, levels and known groups by their numbers only."""
    attributes = {
        name: each | {"levels": levels_of(model.attributes[name])}
        for name, each in (fit.attributes or {}).items()
    }
    given: dict[Any, Any] = dict(enumerate(model._group_names))
    names = fit.names and tuple(map(given.get, fit.names))
    return replace(fit, nodes=model.nodes, attributes=attributes or None, names=names)


def _advice(study: Study, spent: float) -> str:
    settings = study.settings
    seconds = _rounded_up(_MORE_EFFORT * (settings.max_seconds or max(spent / 2, 2)))
    more_time = f"max_seconds={seconds} (--max-seconds {seconds})"
    if not has_one_round(study.question.method, settings) and not study.question.sample:
        return f"Try {more_time}."
    had = max(run.outcome.diagnostics.get("draws", 1) for run in study.runs)
    draws = _rounded_up(max(_MORE_EFFORT * had, _FEWEST_ADVISED))
    return f"Try draws={draws} (--draws {draws}), or leave draws and method out and give {more_time}."


def _rounded_up(value: float) -> int:
    unit = 10 ** max(math.floor(math.log10(value)), 0)
    return int(math.ceil(value / unit) * unit)


def _comparison(
    study: Study, model: Model, count: Count | None, fits: dict[Pair | None, Fit], spent: float
) -> Comparison:
    question, order, advice = study.question, sorted(study.rows), _advice(study, spent)
    prior = np.exp([study.log_prior(blocks) for blocks in order])
    if not prior.any():
        raise InputError(
            "The prior gives no weight to any of the counts that the data suggest. Name yours in blocks."
        )
    prior /= 1.0 if question.wanted is None and question.prior_name == "1/G²" else prior.sum()
    settings = study.settings.record() | {"prior": question.prior_name}
    rows = [
        _evidence(study, blocks, fits.get(blocks) or fits[None], model._description, settings)
        for blocks in order
    ]
    matter = Comparison(rows, prior)._failed_rows()

    def said(problems: Sequence[Problem], is_advised: bool) -> list[str]:
        return [f"{p.message} {p.cure or advice * is_advised}".rstrip() for p in problems]

    for at, blocks in enumerate(order):
        problems = said(
            study.rows[blocks].estimate.problems,
            rows[at] in matter or (question.wanted is not None and len(rows) == 1),
        )
        rows[at] = replace(rows[at], warnings=problems + rows[at].warnings)
    groups = None
    if count is not None:
        assurances = [run.outcome.assurance for run in count.runs]
        weakest: Any = next(
            each for each in ("floor", "searches agree", "travelled", "enumerated") if each in assurances
        )
        found = {each for run in count.runs for each in run.found if run.outcome.assurance == "floor"}
        probabilities = {
            public_blocks((g, k)): p
            for (g, k), p in zip(count.groups.tolist(), count.probabilities.tolist(), strict=True)
        }
        groups = Groups(
            probabilities,
            not count.problems,
            said(count.problems, True),
            fits[None],
            weakest,
            tuple(map(public_blocks, sorted(found))),
        )
    result = Comparison(rows, prior, groups=groups)
    return replace(result, warnings=doubts_about(study, result))


def _evidence(
    study: Study, blocks: Pair, fit: Fit, description: dict[str, Any], settings: dict[str, Any]
) -> Evidence:
    """Without the warnings for its problems.

    A run's figures go to its best row, and the others derive from that.
    """
    row, target = study.rows[blocks], study.settings.target_se
    estimate, outcome = row.estimate, row.run.outcome
    source = max(row.run.rows, key=lambda other: study.rows[other].value)
    is_own = source == blocks or outcome.assurance == "enumerated"
    diagnostics: dict[str, Any] = {"derived_from": format_blocks(source)}
    if is_own:
        shift = (estimate.log_z or 0.0) - (outcome.estimate.log_z or 0.0)
        diagnostics = {name: _shifted(figures, shift) for name, figures in outcome.diagnostics.items()}
    is_short = target and estimate.se is not None and estimate.se > target
    return Evidence(
        blocks=public_blocks(blocks),
        log_z=None if estimate.log_z is None else float(estimate.log_z),
        se=None if estimate.se is None else float(estimate.se),
        method=estimate.method if is_own else "nobile",
        reliable=estimate.sound,
        warnings=[
            *estimate.remarks,
            *[f"The target error of {target or 0:g} was not reached."] * bool(is_short),
        ],
        fit=fit,
        diagnostics=diagnostics,
        trace=outcome.trace + study.joint.log_normaliser(blocks)
        if is_own and outcome.trace is not None
        else None,
        model=description,
        settings=settings,
        assurance=outcome.assurance,
    )


def _shifted(figures: Any, shift: float) -> Any:
    """An estimator's values are of the run's mixture, and a reader wants those of the row."""
    if not isinstance(figures, dict):
        return figures
    return figures | {
        name: figures[name] + shift
        for name in ("log_z", "forward", "reverse")
        if figures.get(name) is not None
    }
