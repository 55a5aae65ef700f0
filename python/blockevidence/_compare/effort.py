"""The one rule for effort: rounds that grow, for the runs whose doubts could change the answer.

Work is counted in nominal seconds, which the core derives from the size of the data and never from
the clock. So a seed gives one result on any machine, unless the user sets `max_seconds`.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .._model.joint import Joint
from .._results.comparison import WEIGHTY
from .._run.runner import Runner
from .._sample.sampling import Trail
from .._sample.search import Search, least_work
from .counting import count_groups
from .ranges import CLEARLY_FALLEN
from .rounds import TARGET_SE, Order, advance, has_one_round
from .standing import reach, standing
from .study import Run, Study
from .surveys import survey_all

_LEAST_BUDGET, _BUDGET, _RIVALS_SHARE = 20.0, 190.0, 0.6
"""For small data, and for 100,000 nodes and ties. Rivals leave part of it to their fits and checks."""
_TARGET_PATIENCE = 30
"""A target error that the user sets may take so many budgets."""
_CLOCK_SHARE = 0.8
"""Of the seconds that are left of `max_seconds`. The fits need the rest."""
_MINOR_SHARE, _NAMED_WORK = 0.1, 14.0
"""For all the hopeless rows and rivals: a share of the budget, or this work if the user named them."""
_FIRST_DRAWS, _MINOR_DRAWS = 4000, 1200
"""The work of a first round, in draws: enough for most small networks, and enough for a rough value."""
_LEAST_GROWTH, _DOUBTFUL_GROWTH, _MOST_GROWTH = 1.5, 3.0, 6.0
"""A round replaces the one before, so it must be clearly longer; and errors are too rough to leap further."""
_COMFORT, _TRAVEL = 2.5, 10.0
"""The work that a run may take to sharpen an answer that is reliable already, and that for tempering."""
_CROWD = 4
"""More runs than this share the comfort of so many."""
_NEAR_ALLOWANCE = 1.2
"""An error within this factor of the part that no work lowers is as small as it will get."""
_GROUPS_ERROR = 0.012
"""The error to aim for in the probability of a number of groups."""
_RIVALS_LOOSENESS = 4.0
"""Models differ by more than rows do, so among rivals the targets are this much looser, and comfort less."""


class _Wish(NamedTuple):
    work: float
    tempering: float


def budget_for(joint: Joint) -> float:
    """For a whole call. Beyond 100,000 nodes and ties it stops growing, since patience does too."""
    size = (sum(joint.nodes) + joint.degrees.sum() / 2) / 1e5
    return float(max(_LEAST_BUDGET, _BUDGET * min(size, 1.0) ** 1.25))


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
        tasks = {orders[run].name: (run.study.joint, orders[run], run.study.settings) for run in runs}
        for run, result in zip(runs, runner.map("sampling", advance, tasks), strict=True):
            run.study.take(run, orders[run], result)
        for study in studies:
            study.extend_range()


class _Effort:
    def __init__(self, studies: Sequence[Study], runner: Runner) -> None:
        question = studies[0].question
        self.studies, self.runner = studies, runner
        self.settings, self.began = studies[0].settings, time.time()
        self.looseness = _RIVALS_LOOSENESS if question.is_rival else 1.0
        self.target_se = self.settings.target_se or TARGET_SE * self.looseness
        self.has_users_goal = bool(self.settings.max_seconds or self.settings.target_se)
        share = question.budget_share * (_RIVALS_SHARE if question.is_rival else 1.0)
        self.budget = share * budget_for(studies[0].joint)

    @property
    def runs(self) -> list[Run]:
        return [run for study in self.studies for run in study.runs]

    def plan(self) -> dict[Run, Order]:
        """The runs that get another round. New ones go first, all together."""
        contenders, named, hopeless = self._sorted_by_hope()
        left = self._left()
        minor = _MINOR_SHARE * (left if self.settings.max_seconds else self.budget)
        for_named = max(_NAMED_WORK, minor) - sum(run.spent for run in named)
        if all(run.rounds for run in self.runs):
            return self._further(contenders, left, True) | self._further(named, for_named, False)
        return (
            self._firsts(contenders, max(left, minor), False)
            | self._firsts(named, max(for_named, minor), False)
            | self._firsts(hopeless, minor, True)
            | {run: self._order(run, minor) for run in self.runs if not run.rounds and run.is_summed}
        )

    def _sorted_by_hope(self) -> tuple[list[Run], list[Run], list[Run]]:
        """The runs that could win; those that cannot, but that the user asked for; and the rest."""
        bar = max(map(standing, self.studies)) - CLEARLY_FALLEN
        contenders = [run for run in self.runs if reach(run) >= bar]
        others = [run for run in self.runs if run not in contenders]
        named = [run for run in others if run.study.question.wanted or not run.study.shares_chains]
        hopeless = [run for run in others if run not in named]
        return (contenders + named, [], hopeless) if self.has_users_goal else (contenders, named, hopeless)

    def _left(self) -> float:
        spent = sum(search.work for search in self.studies[0].surveys) + sum(run.spent for run in self.runs)
        if (seconds := self.settings.seconds_left(_CLOCK_SHARE)) is None:
            return max(self.budget * (_TARGET_PATIENCE if self.settings.target_se else 1) - spent, 0.0)
        # What this machine has done so far says what it can do. One second at a guessed pace steadies that.
        pace = (spent + 0.7 * self.settings.threads) / (time.time() - self.began + 1)
        return self.runner.reading(seconds * pace)

    def _firsts(self, runs: list[Run], purse: float, are_minor: bool) -> dict[Run, Order]:
        new = [run for run in runs if not run.rounds and not run.is_summed]
        return {run: self._first(run, purse / len(new), are_minor) for run in new}

    def _first(self, run: Run, allowed: float, is_minor: bool) -> Order:
        joint, draws = run.study.joint, _MINOR_DRAWS if is_minor else _FIRST_DRAWS
        work = min(draws * joint.core.draw_cost(run.typical) / math.sqrt(self.looseness), allowed)
        if not is_minor:
            return self._order(run, max(_stretched(work, allowed), run.work))
        order = self._order(run, max(work, run.work))
        # One search will do for a rival, or if there is too little work for an agreement that counts.
        count = 1 if run.is_main or work < least_work(joint, run.typical) else 2
        return replace(order, searches=replace(order.searches, own=order.searches.own[:count]), is_minor=True)

    def _further(self, runs: list[Run], purse: float, are_contenders: bool) -> dict[Run, Order]:
        """Modest wishes are met first, and what they leave goes to the others."""
        ease = (1.0 if are_contenders else 0.5) * _CROWD / max(len(runs), _CROWD) / self.looseness
        wishes = {run: wish for run in runs if (wish := self._wish(run, are_contenders, ease))}
        orders = {}
        for done, run in enumerate(sorted(wishes, key=lambda run: sum(wishes[run]))):
            (work, tempering), allowed = wishes[run], purse / (len(wishes) - done)
            if work + tempering >= allowed:
                tempering = 0.0
            work = min(work, allowed) if run.outcome.estimate.sound else _stretched(work, allowed - tempering)
            if tempering or work > _LEAST_GROWTH * run.work:
                purse -= work + tempering
                orders[run] = self._order(run, work, tempering)
        return orders

    def _wish(self, run: Run, is_contender: bool, ease: float) -> _Wish | None:
        """What a run wants for its next round. `ease` scales the work that is not strictly needed."""
        study = run.study
        if run.is_summed or has_one_round(study.question.method, study.settings) or study.question.sample:
            return None
        rows, bar = [study.rows[blocks] for blocks in run.rows], study.total + math.log(WEIGHTY)
        problems = [p for row in rows if row.value > bar or not run.is_main for p in row.estimate.problems]
        error = (min if run.is_main else max)(row.estimate.se or 0.0 for row in rows)
        shortfall = error / max(self.target_se, _NEAR_ALLOWANCE * run.outcome.estimate.allowance)
        can_travel = run.tempered + run.last.tempering < _TRAVEL * ease / self.looseness
        tempering = run.last.tempering if can_travel else 0.0
        if (lead := max(map(standing, self.studies)) - standing(study)) > 0:
            # Of a rival that is behind, all that matters is whether it could win after all.
            if lead >= reach(run) - standing(study) + self.target_se and study.total > -math.inf:
                return None
            problems, tempering = problems if error > 1 else [], 0.0
        elif is_contender and len(study.rows) > 1 and (count := count_groups(study)):
            problems += count.problems if run in count.runs else []
            shortfall = max(shortfall, count.error / (_GROUPS_ERROR * self.looseness))
        if any(problem.cure is None for problem in problems) or study.total == -math.inf:
            # Searches make most of their work if they get it in one piece.
            growth = _MOST_GROWTH if run.outcome.assurance == "floor" else _DOUBTFUL_GROWTH
            return _Wish(max(growth * run.work, 2 * least_work(study.joint, run.typical)), tempering)
        if problems:
            return None
        # Errors fall as the root of the work, and a little more is cheaper than a further round.
        growth = min(max(1.3 * shortfall**2, 2), _MOST_GROWTH) if shortfall > 1 else 0.0
        work = min(growth * run.work, math.inf if self.has_users_goal else _COMFORT * ease - run.spent)
        return _Wish(max(work, run.work), tempering) if work > 0 or tempering else None

    def _order(self, run: Run, work: float, tempering: float = 0.0) -> Order:
        study, searches = run.study, run.searches
        trail = run.outcome.trail if run.spent else Trail()
        if len(searches.own) < 2:
            # A rival that seemed hopeless has come back, and needs its second search.
            searches, trail = replace(searches, own=(*searches.own, Search(study.surveys[1].peaks))), Trail()
        patience = (self._left() if self.settings.max_seconds else self.budget) / 2 / len(study.runs)
        stream = (1, self.studies.index(study), study.runs.index(run), run.rounds, run.mixture.blocks[0])
        return Order(
            run.mixture, searches, trail, study.question, work, tempering, patience, self.target_se, stream
        )


def _stretched(work: float, allowed: float) -> float:
    """A round that leaves no room for a longer one may as well have all that is allowed."""
    return work if allowed > (1 + _DOUBTFUL_GROWTH) * work else allowed
