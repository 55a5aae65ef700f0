"""The first look at each model: searches that split while that pays, and then merge."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.seeds import next_seed
from .._model.joint import Joint
from .._run.runner import Runner
from .._run.settings import Settings
from .._sample.mixture import Mixture
from .._sample.search import Peak, Search, searched
from .study import Study

_CRAMPED = 0.8
"""A search that used more than this share of its blocks goes on with more of them."""


def survey_all(runner: Runner, studies: Sequence[Study], work: float) -> None:
    """The first study gets two searches. Its rivals start from those, and make only one for now.

    They are cut short beyond half of `work`, and the rivals beyond all of it.
    """
    first, *rivals = studies
    _survey(runner, {0: first}, 2, work / 4)
    for study in rivals:
        study.surveys = [_afresh(study.joint, search) for search in first.surveys]
    _survey(runner, dict(enumerate(rivals, 1)), 1, work / max(len(rivals), 1))


def _afresh(joint: Joint, search: Search) -> Search:
    """From the leader of another search, whose score and hyperparameters mean nothing here."""
    leaders = search.peaks[:1]
    return Search(
        tuple(Peak(p.groups, p.labels, joint.core.likeliest_coordinates(p.labels)) for p in leaders)
    )


def _survey(runner: Runner, studies: dict[int, Study], count: int, work: float) -> None:
    targets = {number: target for number, study in studies.items() if (target := study.survey_target())}
    while targets:
        places, tasks = [(number, at) for number in targets for at in range(count)], {}
        for number, at in places:
            joint, settings = studies[number].joint, studies[number].settings
            start = _afresh(joint, studies[number].surveys[at])
            tasks[f"search-{number}-{at}"] = (joint, targets[number], start, work, settings, (0, number, at))
        for (number, at), search in zip(places, runner.map("searching", look, tasks), strict=True):
            studies[number].surveys[at] = search
        targets = {
            number: wider for number, old in targets.items() if (wider := _wider(studies[number], old))
        }


def _wider(study: Study, old: Mixture) -> Mixture | None:
    new = study.survey_target() or old
    sides = zip(study.surveys[0].leader.groups, old.blocks, new.blocks, strict=True)
    return new if any(groups > _CRAMPED * most and more > most for groups, most, more in sides) else None


def look(
    joint: Joint, mixture: Mixture, start: Search, work: float, settings: Settings, stream: tuple[int, ...]
) -> Search:
    return searched(joint, mixture, start, 0.0, settings, next_seed(settings.stream(*stream)), most_work=work)
