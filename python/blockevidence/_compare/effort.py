"""The one rule for effort: rounds that grow, for the runs whose doubts could change the answer.

Work is counted in nominal seconds, which the core derives from the size of the data and never from
the clock. So a seed gives one result on any machine, unless the user sets `max_seconds`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from .._base.types import Pair
from .._model.joint import Joint
from .._results.comparison import ERRORS_OF_REACH, WEIGHTY
from .._run.runner import Runner
from .._sample.sampling import Trail
from .._sample.search import Search, least_work
from .counting import count_groups
from .ranges import CLEARLY_FALLEN
from .rounds import TARGET_SE, Order, advance, has_one_round, needs_no_draws
from .study import Run, Study
from .surveys import survey_all

_FIRST_DRAWS, _MINOR_DRAWS = 4000, 1200
"""The work of a first round, in draws: enough for most small networks, and enough for a rough value."""
_LEAST_GROWTH, _MOST_GROWTH = 2.0, 6.0
"""A round replaces the one before, so it must be clearly longer; and errors are too rough to leap further."""
_COMFORT, _TRAVEL = 2.5, 6.0
"""The work that a run may take to sharpen an answer that is reliable already, and that for tempering."""
_SIDE_SHARE = 0.1
"""Of the budget, for all the rows and rivals together that are hopeless and that nobody asked for."""
_CONTENDER_WEIGHT = 4.0
"""Its share of the budget, beside a hopeless row that was asked for."""
_TARGET_PATIENCE = 30
"""A target error that the user sets may take so many budgets."""
_NEAR_ALLOWANCE = 1.2
"""An error within this factor of the part that no work lowers is as small as it will get."""
_GROUPS_ERROR = 0.012
"""The error to aim for in the probability of a number of groups."""
_RIVALS_LOOSENESS = 4.0
"""Models differ by more than rows do, so among rivals the targets are this much looser, and comfort less."""
_SURVEY_NATS, _SURVEY_SHARE = 15.0, 0.015
"""A survey may fall short by so many nats, plus this share of what groups gain over none."""


def budget_for(joint: Joint, groups: Pair) -> float:
    """For a whole call. Beyond about two minutes it grows slowly, since patience does not follow the data."""
    sweep = joint.core.sweep_cost(groups)
    return max(20.0, min(140_000 * sweep, 160 * (sweep / 1e-3) ** 0.1))


def pursue(runner: Runner, studies: Sequence[Study]) -> None:
    """Work on one study, or on rival ones, until the answer is settled or the budget is gone."""
    effort = _Effort(studies, runner)
    for study in studies:
        study.check_memory(runner.is_local)
    survey_all(runner, studies)
    for study in studies:
        study.begin(runner.is_local)
    while orders := effort.plan():
        # The longest go first, so that no thread is left alone with one at the end.
        runs = sorted(orders, key=lambda run: -orders[run].work - orders[run].tempering)
        names = ("-".join(map(str, ("sampling", *orders[run].stream))) for run in runs)
        tasks = [(run.study.joint, orders[run], run.study.settings) for run in runs]
        for run, result in zip(
            runs, runner.map("sampling", advance, dict(zip(names, tasks, strict=True))), strict=True
        ):
            run.tempered += orders[run].tempering
            run.study.take(run, orders[run].work, result)
        for study in studies:
            study.extend_range()


class _Effort:
    def __init__(self, studies: Sequence[Study], runner: Runner) -> None:
        self.runner = runner
        self.studies, self.settings, self.began = studies, studies[0].settings, time.time()
        self.looseness = _RIVALS_LOOSENESS if studies[0].question.is_rival else 1.0
        self.target_se = self.settings.target_se or TARGET_SE * self.looseness
        self.budget = 0.0

    @property
    def runs(self) -> list[Run]:
        return [run for study in self.studies for run in study.runs]

    def plan(self) -> dict[Run, Order]:
        """The runs that get another round. New ones go first, all together."""
        bar = max(map(_best_of, self.studies)) - CLEARLY_FALLEN
        contenders = [run for run in self.runs if _reach(run) >= bar]
        self.budget = self.budget or self.studies[0].question.budget_share * max(
            budget_for(run.study.joint, run.typical) for run in contenders or self.runs
        )
        asked = [
            run
            for run in self.runs
            if run in contenders or run.study.question.wanted or not run.study.shares_chains
        ]
        if new := [run for run in self.runs if not run.rounds]:
            minor = [run for run in new if run not in asked]
            return {
                run: self._first(run, run in minor, len(minor) if run in minor else len(new) - len(minor))
                for run in new
            }
        wishes = {run: wish for run in asked if (wish := self._wish(run, run in contenders, len(asked)))}
        weights = {run: _CONTENDER_WEIGHT if run in contenders else 1.0 for run in wishes}
        orders, left = {}, self._left()
        for run in sorted(wishes, key=lambda run: sum(wishes[run]) / weights[run]):
            (work, tempering), allowed = wishes[run], left * weights[run] / sum(weights.values())
            tempering *= work + tempering < allowed
            # A round that leaves no room for another may as well have the rest.
            is_last = not run.outcome.estimate.sound and allowed - tempering < (0.5 + _LEAST_GROWTH) * work
            work = allowed - tempering if is_last else min(work, allowed)
            del weights[run]
            if tempering or work > 0.75 * _LEAST_GROWTH * run.work:
                orders[run], left = self._order(run, work, tempering), left - work - tempering
        return orders

    def _left(self) -> float:
        spent, settings = sum(run.spent for run in self.runs), self.settings
        if (seconds := settings.seconds_left(0.8)) is None:
            return max(self.budget * (_TARGET_PATIENCE if settings.target_se else 1) - spent, 0.0)
        # What this machine has done so far says what it can do.
        return self.runner.reading(
            seconds * (spent + 0.7 * settings.threads) / (time.time() - self.began + 1)
        )

    def _first(self, run: Run, is_minor: bool, sharers: int) -> Order:
        side = _SIDE_SHARE * (self._left() if self.settings.max_seconds else self.budget)
        allowed = (side if is_minor else max(self._left(), side)) / sharers
        joint, draws = run.study.joint, _MINOR_DRAWS if is_minor else _FIRST_DRAWS
        usual = draws * joint.core.draw_cost(run.typical) / math.sqrt(self.looseness)
        # If there is room for only one round, it gets all.
        work = min(usual, allowed) if is_minor or allowed > (1 + _LEAST_GROWTH) * usual else allowed
        order = self._order(run, max(work, run.work), 0.0)
        if not is_minor:
            return order
        # One search will do for a rival, or if there is too little work for an agreement that counts.
        is_rough = run.is_main or work < least_work(joint, run.typical)
        return replace(
            order, searches=replace(order.searches, own=order.searches.own[: 2 - is_rough]), is_minor=True
        )

    def _wish(self, run: Run, is_contender: bool, sharers: int) -> tuple[float, float] | None:
        """The work that a run wants for its next round, and that for tempering on top."""
        study, settings, method = run.study, self.settings, run.study.question.method
        if (
            needs_no_draws(study.joint, run.mixture.blocks, method)
            or has_one_round(method, settings)
            or study.question.sample
        ):
            return None
        rows, bar = [study.rows[blocks] for blocks in run.rows], study.total + math.log(WEIGHTY)
        problems = [p for row in rows if row.value > bar or not run.is_main for p in row.estimate.problems]
        error = (min if run.is_main else max)(row.estimate.se or 0.0 for row in rows)
        target = max(self.target_se, _NEAR_ALLOWANCE * run.outcome.estimate.allowance)
        ease, shortfall = min(4 / sharers, 1) ** (not is_contender) / self.looseness, error / target
        tempering = run.last.tempering
        tempering = tempering if tempering < _TRAVEL * ease / self.looseness - run.tempered else 0.0
        if (lead := max(map(_best_of, self.studies)) - _best_of(study)) > 0:
            # Of a rival that is behind, all that matters is whether it could win after all.
            is_open = lead < _reach(run) - _best_of(study) + self.target_se
            problems, shortfall, tempering = problems * (is_open and error > 1), shortfall * is_open, 0.0
        elif is_contender and len(study.rows) > 1 and (count := count_groups(study)):
            problems += count.problems if run in count.runs else []
            shortfall = max(shortfall, count.error / (_GROUPS_ERROR * self.looseness))
        if any(problem.cure is None for problem in problems) or study.total == -math.inf:
            return max(1.5 * _LEAST_GROWTH * run.work, 2 * least_work(study.joint, run.typical)), tempering
        comfort = math.inf if settings.max_seconds or settings.target_se else _COMFORT * ease - run.spent
        growth = min(max(1.3 * shortfall**2, _LEAST_GROWTH), _MOST_GROWTH) * (shortfall > 1)
        work = min(growth * run.work, comfort)
        return None if problems or not (work > 0 or tempering) else (max(work, run.work), tempering)

    def _order(self, run: Run, work: float, tempering: float) -> Order:
        study, question, searches = run.study, run.study.question, run.searches
        is_whole = len(searches.own) == 2
        return Order(
            run.mixture,
            searches if is_whole else replace(searches, own=(*searches.own, Search(study.surveys[1].peaks))),
            run.outcome.trail if run.spent and is_whole else Trail(),
            question,
            work,
            tempering,
            (self._left() if self.settings.max_seconds else self.budget) / 2 / len(study.runs),
            self.target_se,
            (1, self.studies.index(study), study.runs.index(run), run.rounds, run.mixture.blocks[0]),
        )


def _best_of(study: Study) -> float:
    """What others must come near: a rival's total, or else the best row.

    Before any round, the survey's value.
    """
    if not study.rows:
        return study.surveys[0].leader.value(study.runs[0].mixture) if study.runs[0].is_main else -math.inf
    return study.total if study.question.is_rival else max(row.value for row in study.rows.values())


def _reach(run: Run) -> float:
    """The most that a run may turn out to be worth."""
    study, search = run.study, run.study.surveys[0]
    if run.spent or run.rounds:
        value = _best_of(study) if run.is_main else max(study.rows[blocks].value for blocks in run.rows)
        estimate = run.outcome.estimate
        return math.inf if estimate.log_z is None else value + ERRORS_OF_REACH * (estimate.se or 0.0)
    if not run.is_main:
        return math.inf if study.question.wanted else -math.inf
    gain = search.leader.score - min(peak.score for peak in search.peaks)
    return search.leader.value(run.mixture) + _SURVEY_NATS + _SURVEY_SHARE * gain
