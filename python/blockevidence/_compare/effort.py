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
from .._sample.search import Peak, Search, least_work
from .counting import count_groups
from .ranges import CLEARLY_FALLEN
from .rounds import TARGET_SE, Order, advance, has_one_round, needs_no_draws, survey
from .study import Run, Study

_FIRST_DRAWS = 4000
"""The work of a first round, in draws. It settles most small networks."""
_LEAST_GROWTH, _MOST_GROWTH = 2.0, 6.0
"""A round replaces the one before, so it must be clearly longer; and errors are too rough to leap further."""
_COMFORT = 2.5
"""The work that a run may take to sharpen an answer that is reliable already."""
_TARGET_PATIENCE = 30
"""A target error that the user sets may take so many budgets."""
_SIDE_SHARE = 0.1
"""Of the budget, for all the rows and rivals together that are hopeless and that nobody asked for."""
_GROUPS_ERROR = 0.012
"""The error to aim for in the probability of a number of groups."""
_RIVALS_LOOSENESS = 3.0
"""Models differ by more than rows do, so among rivals every target is this much looser."""
_SURVEY_NOISE = (25.0, 0.02)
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
    _survey(runner, studies)
    for study in studies:
        study.begin(runner.is_local)
    while plan := effort.plan():
        # The longest go first, so that no thread is left alone with one at the end.
        plan.sort(key=lambda item: -item[2])
        tasks = {}
        for study, run, work in plan:
            stream = (1, studies.index(study), study.runs.index(run), run.rounds, int(run.spent > 0))
            order = effort.order(study, run, work, stream)
            tasks["-".join(map(str, ("sampling", *stream[1:4])))] = (study.joint, order, study.settings)
        for (study, run, work), result in zip(plan, runner.map("sampling", advance, tasks), strict=True):
            study.take(run, work, result)
        for study in studies:
            study.extend_range()


def _survey(runner: Runner, studies: Sequence[Study]) -> None:
    """Two searches of the first study.

    Each rival starts from those, and makes only one until it proves a contender.
    """
    for batch, count in ((studies[:1], 2), (studies[1:], 1)):
        for study in batch if count == 1 else ():
            for at, search in enumerate(studies[0].surveys):
                labels = search.leader.labels
                study.surveys[at] = Search(
                    (Peak(search.leader.groups, labels, study.joint.core.likeliest_coordinates(labels)),)
                )
        boxes: dict[Study, Pair] = {}
        while True:
            targets = {study: target for study in batch if (target := study.survey_target())}
            # A search that ended near the edge of its room goes on in a larger one.
            targets = {
                s: t for s, t in targets.items() if s not in boxes or _is_cramped(s, boxes[s], t.blocks)
            }
            if not targets:
                break
            boxes |= {study: target.blocks for study, target in targets.items()}
            places = [(study, at) for study in targets for at in range(count)]
            tasks = {
                f"search-{studies.index(s)}-{at}": (
                    s.joint,
                    targets[s],
                    _unscored(s.surveys[at]),
                    s.settings,
                    (0, studies.index(s), at),
                )
                for s, at in places
            }
            for (study, at), search in zip(places, runner.map("searching", survey, tasks), strict=True):
                study.surveys[at] = search


def _is_cramped(study: Study, box: Pair, wider: Pair) -> bool:
    groups = study.surveys[0].leader.groups
    return any(count > 0.8 * most < 0.8 * more for count, most, more in zip(groups, box, wider, strict=True))


def _unscored(search: Search) -> Search:
    return Search(tuple(Peak(peak.groups, *peak.state) for peak in search.peaks[:1]))


class _Effort:
    def __init__(self, studies: Sequence[Study], runner: Runner) -> None:
        self.runner = runner
        self.studies, self.settings, self.began = studies, studies[0].settings, time.time()
        self.looseness = _RIVALS_LOOSENESS if studies[0].question.is_rival else 1.0
        self.target_se = self.settings.target_se or TARGET_SE * self.looseness
        self.budget = 0.0

    def _runs(self) -> list[tuple[Study, Run]]:
        return [(study, run) for study in self.studies for run in study.runs]

    def _left(self) -> float:
        spent, settings = sum(run.spent for _, run in self._runs()), self.settings
        if (seconds := settings.seconds_left(0.8)) is None:
            return self.budget * (_TARGET_PATIENCE if settings.target_se else 1) - spent
        # What this machine has done so far says what it can do.
        return self.runner.reading(
            seconds * (spent + 0.7 * settings.threads) / (time.time() - self.began + 1)
        )

    def _standing(self, study: Study, run: Run) -> float:
        """The most that a run's rows may be worth."""
        if run.spent or run.rounds:
            rows = [study.rows[blocks] for blocks in run.rows]
            total = study.total if run.is_main and study.question.is_rival else max(row.value for row in rows)
            return total + ERRORS_OF_REACH * (run.outcome.estimate.se or 0.0)
        if not run.is_main:
            return math.inf if study.question.wanted else -math.inf
        search = study.surveys[0]
        gain = search.leader.score - min(peak.score for peak in search.peaks)
        return search.leader.value(run.mixture) + _SURVEY_NOISE[0] + _SURVEY_NOISE[1] * gain

    def _contenders(self) -> set[Run]:
        bests = []
        for study in self.studies:
            if study.rows:
                bests.append(
                    study.total if study.question.is_rival else max(row.value for row in study.rows.values())
                )
            elif study.runs[0].is_main:
                bests.append(study.surveys[0].leader.value(study.runs[0].mixture))
        bar = max(bests, default=-math.inf) - CLEARLY_FALLEN
        return {run for study, run in self._runs() if self._standing(study, run) >= bar}

    def plan(self) -> list[tuple[Study, Run, float]]:
        """The runs that get another round, with the work for each. New ones go first, all together."""
        contenders = self._contenders()
        self.budget = self.budget or self.studies[0].question.budget_share * max(
            budget_for(s.joint, run.typical) for s, run in self._runs() if run in contenders or not contenders
        )
        left = max(self._left(), 0.0)
        if new := [(study, run) for study, run in self._runs() if not run.rounds]:
            minor = sum(run not in contenders and study.shares_chains for study, run in new)
            whole = left if self.settings.max_seconds else self.budget
            plan = []
            for study, run in new:
                is_minor = run not in contenders and study.shares_chains
                allowed = (
                    _SIDE_SHARE * whole / minor
                    if is_minor
                    else max(left, _SIDE_SHARE * whole) / (len(new) - minor)
                )
                first = (
                    _FIRST_DRAWS
                    * study.joint.core.draw_cost(run.typical)
                    * (0.25 if is_minor and study.question.is_rival else 1)
                )
                # If there is room for only one round, it gets all.
                fits_twice = allowed > (1 + _LEAST_GROWTH) * first or is_minor or len(new) - minor > 1
                plan.append(
                    (
                        study,
                        run,
                        max(
                            min(first, allowed / (1 if is_minor else 2)) if fits_twice else 0.9 * allowed,
                            run.work,
                        ),
                    )
                )
            return plan
        wishes = [(study, run, self._wish(study, run, run in contenders)) for study, run in self._runs()]
        eager = [item for item in wishes if item[2] and (item[1] in contenders or item[0].question.wanted)]
        weights = {run: 4.0 if run in contenders else 1.0 for _, run, _ in eager}
        plan = []
        for study, run, wish in sorted(eager, key=lambda item: item[2] / weights[item[1]]):
            allowed = left * weights[run] / sum(weights.values())
            is_last = not run.outcome.estimate.sound and allowed < (1 + _LEAST_GROWTH) * wish
            work = allowed if is_last else min(wish, allowed)
            del weights[run]
            if work > 0.75 * _LEAST_GROWTH * run.work:
                plan.append((study, run, work))
                left -= work
        return plan

    def _wish(self, study: Study, run: Run, is_contender: bool) -> float:
        """The work that a run wants for its next round, or zero."""
        settings, method = self.settings, study.question.method
        if (
            needs_no_draws(study.joint, run.mixture.blocks, method)
            or has_one_round(method, settings)
            or study.question.sample
        ):
            return 0.0
        bar = max(row.value for row in study.rows.values()) - 1
        rows = [row for blocks in run.rows if (row := study.rows[blocks]).value > bar or not run.is_main]
        weighty = [row for b in run.rows if (row := study.rows[b]).value > study.total + math.log(WEIGHTY)]
        problems = [problem for row in rows + weighty for problem in row.estimate.problems]
        shortfall = max(((row.estimate.se or 0.0) / self.target_se for row in rows), default=0.0)
        if is_contender and len(study.rows) > 1 and (count := count_groups(study)):
            problems += count.problems if run in count.runs else []
            shortfall = max(shortfall, count.error / (_GROUPS_ERROR * self.looseness))
        if any(problem.cure is None for problem in problems):
            return max(2 * _LEAST_GROWTH * run.work, 2 * least_work(study.joint, run.typical))
        is_asked = settings.max_seconds or settings.target_se
        comfort = math.inf if is_asked else _COMFORT / self.looseness - run.spent
        wish = run.work * min(max(1.3 * shortfall**2, _LEAST_GROWTH), _MOST_GROWTH) if shortfall > 1 else 0.0
        if 0 < run.last.tempering_work < min(comfort, self._left()):
            wish = max(wish, run.last.tempering_work, _LEAST_GROWTH * run.work)
        return 0.0 if problems else max(min(wish, comfort), 0.0)

    def order(self, study: Study, run: Run, work: float, stream: tuple[int, ...]) -> Order:
        question, own = study.question, run.searches.own
        if (
            work < least_work(study.joint, run.typical)
            and run not in self._contenders()
            and not question.wanted
        ):
            # Too little for an agreement that counts, so one search will do.
            searches = replace(run.searches, own=own[:1])
        else:
            searches = (
                run.searches
                if len(own) == 2
                else replace(run.searches, own=(*own, Search(study.surveys[1].peaks)))
            )
        trail = run.outcome.trail if run.spent and len(own) == 2 else Trail()
        patience = (self._left() if self.settings.max_seconds else self.budget) / 2 / len(study.runs)
        return Order(
            run.mixture,
            searches,
            trail,
            question.method,
            question.init,
            work,
            patience,
            self.target_se,
            stream,
            question.sample,
        )
