"""Where chains start: the modes of independent searches, k-means, or the user's labels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._base.seeds import next_seed
from .._base.types import Labels, Pair, fits
from .._model.models import Model
from .._run.runner import Runner
from .._run.settings import Settings, is_small
from .kmeans import kmeans_labels
from .relabel import distances

_SEARCH_STREAM, _KMEANS_STREAM = 0, 1
_SEARCH_SHARE = 0.5
_RIVAL_NATS = 5.0
_MOST_SEARCHES, _MOST_CONFIRMED_ROWS, _MOST_CONFIRMING_WORK = 8, 4, 30.0
"""On large data, searches go on until two agree, if few rows are asked for and searches are cheap."""
_GREATER_EFFORTS = (3, 8)
"""On small data, for the counts at which fewer than three searches agree."""
USER_ORIGIN = -1


@dataclass(frozen=True)
class Mode:
    occupied: Pair
    labels: Labels
    score: float
    """An estimate of the log mass around `labels`, less `Model._log_partition_weight`."""
    log_joint: float
    """Of `labels` themselves, less the prior's normaliser."""
    wander: int
    """The number of nodes in which two draws of this mode differ."""


@dataclass(frozen=True)
class Start:
    labels: Labels
    origin: int
    """Starts that share an origin are not independent."""


@dataclass(frozen=True)
class Sighting(Start):
    """A good mode that a search met."""

    weight: float
    """Its rough mass, as a share of the best mode's."""
    reach: int
    """Draws within this many nodes of `labels` belong to it."""


@dataclass(frozen=True)
class Starts:
    chains: tuple[Start, ...]
    scouts: tuple[Start, ...]
    """Independent starts that serve the verdict alone, where the chains have too few of their own."""
    log_bound: float
    """The highest lower bound on the log evidence that an allocation from the search proves."""
    sightings: tuple[Sighting, ...] = ()
    """For small data, by falling weight. They show which modes were found twice, and which chains left."""


def run_search(
    model: Model,
    wanted: list[Pair],
    work: float,
    settings: Settings,
    origin: int,
    entropy: bool = True,
    effort: int = 1,
) -> list[Mode]:
    """One independent search. With `entropy` off it maximises the log joint."""
    seed = next_seed(settings.stream(_SEARCH_STREAM, origin))
    seconds = settings.seconds_left(_SEARCH_SHARE / math.ceil(search_count(model) / settings.threads))
    modes = []
    for (first, second), labels, score, wander in model._core.search(
        wanted, entropy, effort * is_small(model._counts), work, seconds, seed
    ):
        log_joint = model._core.log_joints((first, second), labels[None])[0]
        log_joint -= model._log_prior_normaliser((first, second))
        modes.append(Mode((first, second), labels, score, log_joint, wander))
    return modes


def search_count(model: Model) -> int:
    return 4 if is_small(model._counts) else 2


class Atlas:
    """The modes that independent searches found, for every number of occupied blocks."""

    def __init__(self, runner: Runner, wanted: list[Pair], settings: Settings) -> None:
        """With nothing `wanted`, the searches look for the best number of blocks."""
        self.model = model = runner.model
        count = search_count(model)
        largest = max(wanted or [_likely_blocks(model)], key=model._core.sweep_cost)
        work = _SEARCH_SHARE * settings.budget(model, largest) / count
        if is_small(model._counts):
            work = min(work, 3500 * model._core.sweep_cost(largest) * (len(wanted) or 100) ** 0.3)
        self.searches: list[list[Mode]] = []
        self._search(runner, "searching", wanted, work, settings, count)
        if settings.max_seconds is not None:
            return
        if is_small(model._counts):
            for effort in _GREATER_EFFORTS:
                if doubtful := self._unconfirmed(wanted or self._up_to_the_peak(), 3):
                    self._search(runner, "confirming", doubtful, effort * work, settings, count, effort)
        elif 0 < len(wanted) <= _MOST_CONFIRMED_ROWS and work < _MOST_CONFIRMING_WORK:
            while len(self.searches) < _MOST_SEARCHES and (doubtful := self._unconfirmed(wanted, 2)):
                self._search(runner, "confirming", doubtful, work, settings, count)

    def _search(
        self,
        runner: Runner,
        stage: str,
        wanted: list[Pair],
        work: float,
        settings: Settings,
        count: int,
        effort: int = 1,
    ) -> None:
        origins = range(len(self.searches), len(self.searches) + count)
        tasks = {f"search-{origin}": (wanted, work, settings, origin, True, effort) for origin in origins}
        self.searches += runner.map(stage, run_search, tasks)
        self._leaders: dict[Pair, list[tuple[int, Mode]]] = {}

    def _unconfirmed(self, counts: list[Pair], quorum: int) -> list[Pair]:
        """The counts at which fewer than `quorum` searches reached the best score, within its noise."""
        noise = 1.5 + 0.05 * math.sqrt(sum(self.model._counts))
        return [b for b in counts if self.forecast(b) - self.value(self.leaders(b)[quorum - 1][1], b) > noise]

    def found_counts(self) -> list[Pair]:
        return sorted({mode.occupied for modes in self.searches for mode in modes})

    def _up_to_the_peak(self) -> list[Pair]:
        """A table has too many such counts, so there only the peak is confirmed."""
        peak = max(self.found_counts(), key=self.forecast)
        return [peak] if peak[1] else [(count, 0) for count in range(1, peak[0] + 2)]

    def value(self, mode: Mode, blocks: Pair) -> float:
        return mode.score + self.model._log_partition_weight(blocks, mode.occupied)

    def leaders(self, blocks: Pair) -> list[tuple[int, Mode]]:
        """The best searches' best modes within `blocks`; then their second, where that rivals the first."""
        if blocks not in self._leaders:
            self._leaders[blocks] = self._rank(blocks)
        return self._leaders[blocks]

    def _rank(self, blocks: Pair) -> list[tuple[int, Mode]]:
        ranked = [
            sorted(
                (mode for mode in modes if fits(mode.occupied, blocks)),
                key=lambda mode: -self.value(mode, blocks),
            )
            for modes in self.searches
        ]
        order = sorted(range(len(ranked)), key=lambda origin: -self.value(ranked[origin][0], blocks))
        del order[search_count(self.model) :]
        leaders = [(origin, ranked[origin][0]) for origin in order]
        if not is_small(self.model._counts):
            bar = self.value(leaders[0][1], blocks) - _RIVAL_NATS
            leaders += [(o, mode) for o in order for mode in ranked[o][1:2] if self.value(mode, blocks) > bar]
        return leaders

    def forecast(self, blocks: Pair) -> float:
        """A rough log evidence, good enough to tell contenders from the rest."""
        return self.value(self.leaders(blocks)[0][1], blocks)

    def starts(self, blocks: Pair, settings: Settings, init: Labels | str | None) -> Starts:
        model = self.model
        rivals = self._rivals(blocks)
        chosen = list(self.leaders(blocks))
        for origin, mode in rivals:
            if len(chosen) < 2 * search_count(model) and all(
                _differ(model, mode, held) for _, held in chosen
            ):
                chosen.append((origin, mode))
        found = [Start(mode.labels, origin) for origin, mode in chosen]
        count = settings.chains or (len(found) if init is None else search_count(model))
        if init is None:
            chains = [found[at % len(found)] for at in range(count)]
            scouts = found[count:]
        elif isinstance(init, str):
            streams = [settings.stream(_KMEANS_STREAM, *blocks, at) for at in range(count)]
            chains = [
                Start(kmeans_labels(model, blocks, rng), USER_ORIGIN - at) for at, rng in enumerate(streams)
            ]
        else:
            chains = [Start(init, USER_ORIGIN)] * count
        if init is not None:
            scouts = found[:2] + found[search_count(model) :]
        within = [mode for modes in self.searches for mode in modes if fits(mode.occupied, blocks)]
        bound = max(mode.log_joint + model._log_partition_weight(blocks, mode.occupied) for mode in within)
        top = self.forecast(blocks)
        sightings = [
            Sighting(mode.labels, origin, math.exp(self.value(mode, blocks) - top), 3 + 2 * mode.wander)
            for origin, mode in rivals
            if is_small(model._counts)
        ]
        return Starts(tuple(chains), tuple(scouts), bound, tuple(sightings))

    def _rivals(self, blocks: Pair) -> list[tuple[int, Mode]]:
        """Every search's modes that are nearly as good as the best, by falling value."""
        bar = self.forecast(blocks) - _RIVAL_NATS
        rivals = [
            (origin, mode)
            for origin, modes in enumerate(self.searches)
            for mode in modes
            if fits(mode.occupied, blocks) and self.value(mode, blocks) > bar
        ]
        return sorted(rivals, key=lambda rival: -self.value(rival[1], blocks))


def _differ(model: Model, one: Mode, other: Mode) -> bool:
    blocks = max(one.occupied[0], other.occupied[0]), max(one.occupied[1], other.occupied[1])
    return bool(
        distances(one.labels[None], other.labels, model._counts, blocks)[0] > 3 + one.wander + other.wander
    )


def _likely_blocks(model: Model) -> Pair:
    """A guess at the number of blocks that real data of this size want, to plan the effort by."""
    first, second = (min(math.ceil(nodes**0.5), 45) for nodes in model._counts)
    return first, second


def check_init(model: Model, init: Any, blocks: Pair, settings: Settings) -> Labels | str | None:
    """The user's start: labels, "kmeans", or None for the search. The paper's sampler starts as it does."""
    if init is None:
        return "kmeans" if settings.sampler == "gibbs" else None
    if not isinstance(init, str):
        return model._check_labels(init, blocks)
    if init not in ("kmeans", "search"):
        raise InputError(f"init must be labels, 'kmeans' or 'search', not {init!r}.")
    return init if init == "kmeans" else None
