"""The one rule for effort: rounds that grow, for the runs whose doubts could change the answer.

Work is counted in nominal seconds, which the core derives from the size of the data and never from
the clock. So a seed gives one result on any machine, unless the user sets `max_seconds`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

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
_LEAST_BUDGET, _BUDGET, _RIVALS_SHARE = 20.0, 160.0, 0.7
"""For small data, and for 100,000 nodes and ties. Rivals leave part of it to their surveys and fits."""
_MINOR_SHARE, _NAMED_WORK = 0.1, 14.0
"""For all the hopeless rows and rivals together: a share of the budget, or this work if the user named
them."""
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


def budget_for(joint: Joint) -> float:
    """For a whole call.

    Beyond 100,000 nodes and ties it grows slowly, since patience does not follow the data.
    """
    size = (sum(joint.nodes) + joint.degrees.sum() / 2) / 1e5
    return float(max(_LEAST_BUDGET, _BUDGET * min(size, size**0.1)))


def pursue(runner: Runner, studies: Sequence[Study]) -> None:
    """Work on one study, or on rival ones, until the answer is settled or the budget is gone."""
    effort = _Effort(studies, runner)
    for study in studies:
        study.check_memory(runner.is_local)
    survey_all(runner, studies, effort.budget)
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
        share = studies[0].question.budget_share * (_RIVALS_SHARE if self.looseness > 1 else 1.0)
        self.budget = share * budget_for(studies[0].joint)

    @property
    def runs(self) -> list[Run]:
        return [run for study in self.studies for run in study.runs]

    def plan(self) -> dict[Run, Order]:
        """The runs that get another round. New ones go first, all together."""
        bar, settings = max(map(_best_of, self.studies)) - CLEARLY_FALLEN, self.settings
        contenders = [run for run in self.runs if _reach(run) >= bar]
        others = [run for run in self.runs if run not in contenders]
        named = [run for run in others if run.study.question.wanted or not run.study.shares_chains]
        if settings.max_seconds or settings.target_se:
            contenders, named = contenders + named, []
        left = self._left()
        minor = _MINOR_SHARE * (left if settings.max_seconds else self.budget)
        side = max(
            max(_NAMED_WORK, minor) - sum(run.spent for run in named),
            minor * (not all(run.rounds for run in named)),
        )
        purses = [(contenders, max(left, minor * (not all(run.rounds for run in contenders)))), (named, side)]
        if all(run.rounds for run in self.runs):
            return {
                run: order
                for runs, purse in purses
                for run, order in self._further(runs, purse, runs is contenders)
            }
        orders: dict[Run, Order] = {}
        for runs, purse in (*purses, ([run for run in others if run not in contenders + named], minor)):
            new = [run for run in runs if not run.rounds and not _is_summed(run)]
            orders |= {run: self._first(run, run not in contenders + named, purse / len(new)) for run in new}
        return orders | {
            run: self._order(run, minor, 0.0) for run in self.runs if not run.rounds and _is_summed(run)
        }

    def _further(self, runs: list[Run], purse: float, are_contenders: bool) -> Iterator[tuple[Run, Order]]:
        """Modest wishes are met first, and what they leave goes to the others."""
        ease = (1.0 if are_contenders else 0.5) * min(4 / max(len(runs), 1), 1) / self.looseness
        wishes = {run: wish for run in runs if (wish := self._wish(run, are_contenders, ease))}
        for done, run in enumerate(sorted(wishes, key=lambda run: sum(wishes[run]))):
            (work, tempering), allowed = wishes[run], purse / (len(wishes) - done)
            tempering *= work + tempering < allowed
            # A round that leaves no room for another may as well have the rest.
            is_last = not run.outcome.estimate.sound and allowed - tempering < (0.5 + _LEAST_GROWTH) * work
            work = allowed - tempering if is_last else min(work, allowed)
            if tempering or work > 0.75 * _LEAST_GROWTH * run.work:
                purse -= work + tempering
                yield run, self._order(run, work, tempering)

    def _left(self) -> float:
        surveys = sum(search.work for search in self.studies[0].surveys)
        spent, settings = surveys + sum(run.spent for run in self.runs), self.settings
        if (seconds := settings.seconds_left(0.8)) is None:
            return max(self.budget * (_TARGET_PATIENCE if settings.target_se else 1) - spent, 0.0)
        # What this machine has done so far says what it can do.
        return self.runner.reading(
            seconds * (spent + 0.7 * settings.threads) / (time.time() - self.began + 1)
        )

    def _first(self, run: Run, is_minor: bool, allowed: float) -> Order:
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

    def _wish(self, run: Run, is_contender: bool, ease: float) -> tuple[float, float] | None:
        """The work that a run wants for its next round, and that for tempering on top."""
        study, settings = run.study, self.settings
        if _is_summed(run) or has_one_round(study.question.method, settings) or study.question.sample:
            return None
        rows, bar = [study.rows[blocks] for blocks in run.rows], study.total + math.log(WEIGHTY)
        problems = [p for row in rows if row.value > bar or not run.is_main for p in row.estimate.problems]
        error = (min if run.is_main else max)(row.estimate.se or 0.0 for row in rows)
        target = max(self.target_se, _NEAR_ALLOWANCE * run.outcome.estimate.allowance)
        shortfall = error / target
        tempering = run.last.tempering
        tempering = tempering if tempering < _TRAVEL * ease / self.looseness - run.tempered else 0.0
        if (lead := max(map(_best_of, self.studies)) - _best_of(study)) > 0:
            # Of a rival that is behind, all that matters is whether it could win after all.
            is_open = lead < _reach(run) - _best_of(study) + self.target_se
            problems, shortfall, tempering = problems * (is_open and error > 1), shortfall * is_open, 0.0
        elif is_contender and len(study.rows) > 1 and (count := count_groups(study)):
            problems += count.problems if run in count.runs else []
            shortfall = max(shortfall, count.error / (_GROUPS_ERROR * self.looseness))
            # The number of groups is the answer, so it may take longer to sharpen than the evidence does.
            ease *= 2 if count.error > _GROUPS_ERROR and not study.question.is_rival else 1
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


def _is_summed(run: Run) -> bool:
    return needs_no_draws(run.study.joint, run.mixture.blocks, run.study.question.method)


def _forecast(run: Run) -> float:
    """Before its first round: the value of its best row, or of the mixture, from the survey."""
    study = run.study
    if run.is_main:
        return study.surveys[0].leader.value(run.mixture) + study.surveyed_gain
    if not study.surveys[0].peaks or (study.shares_chains and not study.question.wanted):
        return -math.inf
    return float(max(study.forecasts(run.rows) + [study.log_prior(blocks) for blocks in run.rows]))


def _best_of(study: Study) -> float:
    """What others must come near: a rival's total, or else the best row."""
    if not study.rows:
        return max(map(_forecast, study.runs))
    return study.total if study.question.is_rival else max(row.value for row in study.rows.values())


def _reach(run: Run) -> float:
    """The most that a run may turn out to be worth."""
    study, scores = run.study, [peak.score for peak in run.study.surveys[0].peaks] or [0.0]
    if not (run.spent or run.rounds):
        return _forecast(run) + _SURVEY_NATS + _SURVEY_SHARE * (max(scores) - min(scores))
    value = _best_of(study) if run.is_main else max(study.rows[blocks].value for blocks in run.rows)
    estimate = run.outcome.estimate
    return math.inf if estimate.log_z is None else value + ERRORS_OF_REACH * (estimate.se or 0.0)
