"""How runs and studies stand against each other, before their first round and after it."""

from __future__ import annotations

import math

from .._results.comparison import ERRORS_OF_REACH
from .study import Run, Study

_SURVEY_NATS, _SURVEY_SHARE = 15.0, 0.015
"""A survey may fall short by so many nats, plus this share of what groups gain over none."""


def standing(study: Study) -> float:
    """What others must come near: a rival's total, or else the best row."""
    if not study.rows:
        return max(map(_forecast, study.runs))
    return study.total if study.question.is_rival else max(row.value for row in study.rows.values())


def reach(run: Run) -> float:
    """The most that a run may turn out to be worth."""
    study = run.study
    if not (run.spent or run.rounds):
        scores = [peak.score for peak in study.surveys[0].peaks] or [0.0]
        return _forecast(run) + _SURVEY_NATS + _SURVEY_SHARE * (max(scores) - min(scores))
    value = standing(study) if run.is_main else max(study.rows[blocks].value for blocks in run.rows)
    estimate = run.outcome.estimate
    return math.inf if estimate.log_z is None else value + ERRORS_OF_REACH * (estimate.se or 0.0)


def _forecast(run: Run) -> float:
    """From the survey: the value of the run's best row, or of its mixture."""
    study = run.study
    if run.is_main:
        return study.surveys[0].leader.value(run.mixture) + study.surveyed_gain
    if not study.surveys[0].peaks or (study.shares_chains and not study.question.wanted):
        return -math.inf
    return float(max(study.forecasts(run.rows) + [study.log_prior(blocks) for blocks in run.rows]))
