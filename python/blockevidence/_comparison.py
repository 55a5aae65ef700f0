"""Many rows at once: a cheap look at each, more effort on the contenders, and the verdict on the winner."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ._estimators.exact import check_feasible
from ._models import Model
from ._pooling import check_bound
from ._range import CLEARLY_FALLEN, first_rows, frontier, neighbours
from ._results import Comparison
from ._rows import Row, derived_row, needs_draws, proven_log_bound, row_without_draws, sampled_row
from ._runner import Runner
from ._settings import SMALL_DATA, Settings
from ._starts import Atlas, check_init
from ._types import Pair, as_pair, fits, format_blocks, public_blocks

_SCREENING_SHARE, _CONTENDER_SHARE = 0.2, 0.3
_SMALL_ROW_WORK, _SMALL_TOTAL_WORK = 3.0, 45.0


class Study:
    """The rows of one call, as they come in."""

    def __init__(
        self,
        runner: Runner,
        method: str,
        settings: Settings,
        init: object,
        log_prior: Callable[[Pair], float],
    ) -> None:
        self.runner, self.model, self.method, self.settings = runner, runner.model, method, settings
        self.init, self.log_prior = init, log_prior
        self.small = sum(self.model._counts) <= SMALL_DATA
        self.rows: dict[Pair, Row] = {}
        self.parents: dict[Pair, Pair] = {}
        """Rows that follow from another's draws, with no chain of their own."""
        self.atlas: Atlas | None = None

    def run(self, wanted: list[Pair] | None) -> Comparison:
        if wanted is None:
            self.atlas = Atlas(self.runner, [], self.settings)
            self._add(first_rows(self.atlas, self.log_prior))
            while self.settings.seconds_left() != 0 and (unseen := frontier(self.model, self._values())):
                self._add(unseen)
        else:
            self._add(wanted)
        self._refine_contenders()
        return self._conclude()

    def _values(self) -> dict[Pair, float]:
        values = {blocks: row.estimate.log_z for blocks, row in self.rows.items()}
        return {
            blocks: -math.inf if value is None else value + self.log_prior(blocks)
            for blocks, value in values.items()
        }

    def _map(self, stage: str, function: Callable[..., Row], tasks: dict[Pair, tuple[object, ...]]) -> None:
        # The costliest go first, so that no thread is left alone with a long one at the end.
        order = sorted(tasks, key=lambda blocks: -self.model._core.sweep_cost(blocks))
        named = {f"{stage}-{blocks[0]}-{blocks[1]}": tasks[blocks] for blocks in order}
        self.rows.update(zip(order, self.runner.map(stage, function, named), strict=True))

    def _add(self, new: list[Pair]) -> None:
        model, method, settings = self.model, self.method, self.settings
        sampled = [blocks for blocks in new if needs_draws(model, blocks, method)]
        inits = {blocks: check_init(model, self.init, blocks, settings) for blocks in new}
        if method == "exact":
            for blocks in new:
                check_feasible(model, blocks)
        if sampled and self.atlas is None:
            self.atlas = Atlas(self.runner, sampled, settings)
        self._map("summing", row_without_draws, {b: (b, method, settings) for b in new if b not in sampled})
        while sampled:
            assert self.atlas is not None
            deferred = [
                blocks for blocks in sampled if any(self._may_follow(other, blocks) for other in sampled)
            ]
            now = [blocks for blocks in sampled if blocks not in deferred and not self._find_parent(blocks)]
            work = self._screening_work(new, len(now))
            starts = {blocks: self.atlas.starts(blocks, settings, inits[blocks]) for blocks in now}
            self._map("sampling", sampled_row, {b: (b, starts[b], method, settings, work) for b in now})
            sampled = [blocks for blocks in deferred if not self._find_parent(blocks)]
        self._derive("deriving", [blocks for blocks in new if blocks in self.parents])

    def _budget(self, rows: list[Pair]) -> float:
        return self.settings.budget(self.model, max([*rows, *self.rows], key=self.model._core.sweep_cost))

    def _screening_work(self, new: list[Pair], sampled: int) -> float:
        rows = len(self.rows.keys() | set(new))
        share = _SCREENING_SHARE + _CONTENDER_SHARE if rows == 1 else _SCREENING_SHARE
        work = share * self._budget(new) / max(sampled, rows - len(new) + sampled, 1)
        if self.settings.max_seconds is not None:
            return work
        work = max(work, min(_SMALL_ROW_WORK, _SMALL_TOTAL_WORK / rows)) if self.small else work
        return work * self.settings.patience

    def _may_follow(self, parent: Pair, blocks: Pair) -> bool:
        """Whether `blocks` would start from the same partitions as `parent`, with yet more empty blocks."""
        options = (self.init, self.settings.draws, self.settings.sampler)
        if (
            self.atlas is None
            or self.small
            or self.method != "auto"
            or parent == blocks
            or not fits(parent, blocks)
        ):
            return False
        if any(option is not None for option in options[:2]) or options[2] != "auto":
            return False
        leaders = self.atlas.leaders(blocks)
        bar = self.atlas.forecast(blocks) - 3 * CLEARLY_FALLEN
        return all(
            _has_room(mode.occupied, parent, blocks)
            for _, mode in leaders
            if self.atlas.value(mode, blocks) > bar
        )

    def _can_follow(self, parent: Pair, blocks: Pair) -> bool:
        row = self.rows[parent]
        seen = [occupied for occupied, probability in row.occupancy.items() if probability > 1e-4]
        return (
            bool(seen) and row.estimate.log_z is not None and all(_has_room(k, parent, blocks) for k in seen)
        )

    def _find_parent(self, blocks: Pair) -> bool:
        for parent in sorted(self.rows):
            if self._may_follow(parent, blocks) and self._can_follow(parent, blocks):
                self.parents[blocks] = parent
                return True
        return False

    def _derive(self, stage: str, children: list[Pair]) -> None:
        tasks = {
            b: (replace(self.rows[self.parents[b]], onward=None), self.parents[b], b, self.settings)
            for b in children
        }
        self._map(stage, derived_row, dict(tasks))

    def _refine_contenders(self) -> None:
        values = self._values()
        bar = max(values.values()) - CLEARLY_FALLEN
        reach = {blocks: 2 * min(row.estimate.se or 0.0, 2.0) for blocks, row in self.rows.items()}
        contenders = {
            self.parents.get(blocks, blocks) for blocks in values if values[blocks] + reach[blocks] >= bar
        }
        eager = sorted(
            (b for b in contenders if self.rows[b].onward), key=lambda blocks: (-values[blocks], blocks)
        )[:6]
        if len(self.rows) == 1 or not eager or self.settings.seconds_left() == 0:
            return
        work = _CONTENDER_SHARE * self._budget(eager) / len(eager)
        if self.small and self.settings.max_seconds is None:
            work = max(work, 2 * _SMALL_ROW_WORK)
        tasks: dict[Pair, tuple[object, ...]] = {}
        for blocks in eager:
            row = self.rows[blocks]
            assert row.onward is not None
            fewest = 2 * row.diagnostics["draws"]
            if (
                2.5
                * fewest
                * len(row.onward.chains)
                * self.model._core.draw_cost(blocks, self.settings.sampler)
                < work
            ):
                tasks[blocks] = (blocks, row.onward, self.method, self.settings, work, fewest)
        self._map("refining", sampled_row, tasks)
        children = [blocks for blocks, parent in self.parents.items() if parent in tasks]
        self._derive(
            "rederiving", [blocks for blocks in children if self._can_follow(self.parents[blocks], blocks)]
        )

    def _conclude(self) -> Comparison:
        order, evidence = sorted(self.rows), []
        for blocks in order:
            row = self.rows[blocks]
            bound = max(
                proven_log_bound(self.model, self.rows[other], other, blocks)
                for other in order
                if fits(other, blocks)
            )
            evidence.append(
                replace(row, estimate=check_bound(row.estimate, bound)).publish(
                    self.model, blocks, self.settings
                )
            )
        prior = np.exp([self.log_prior(blocks) for blocks in order])
        result = Comparison(evidence, prior / prior.sum())
        return replace(result, warnings=_doubts(self.model, result))


def _has_room(occupied: Pair, parent: Pair, blocks: Pair) -> bool:
    """Whether `parent` has a spare block on every side where `blocks` has more."""
    return all(k <= own - (more > own) for k, own, more in zip(occupied, parent, blocks, strict=True))


def _doubts(model: Model, result: Comparison) -> list[str]:
    if len(result.rows) < 2 or result.log_z is None:
        return []
    best, weights = result.best, result._log_weights()
    name, doubts = format_blocks(best.blocks), []
    rivals = [
        (weights.max() - weights[at], result.rows[at]) for at in np.argsort(-weights, kind="stable")[1:]
    ]
    lead, second = rivals[0]
    error = math.hypot(best.se or 0.0, second.se or 0.0)
    if lead < max(2 * error, 1.0):
        cause = f"within twice the error of {error:.2f}" if lead < 2 * error else "which is weak evidence"
        doubts.append(
            f"{name} is not separated from {format_blocks(second.blocks)}: it leads by {lead:.2f} nats, {cause}."
        )
    if not best.reliable:
        doubts.append(f"The winner rests on an unreliable row ({name}).")
    shaky = [
        row
        for gap, row in rivals
        if not row.reliable and (row.log_z is None or gap < CLEARLY_FALLEN + 2 * (row.se or 0))
    ]
    if shaky and best.reliable:
        doubts.append(
            f"Unreliable rows could overtake the winner: {', '.join(format_blocks(row.blocks) for row in shaky)}."
        )
    compared = {as_pair(row.blocks) for row in result.rows}
    if beyond := [blocks for blocks in neighbours(model, as_pair(best.blocks)) if blocks not in compared]:
        doubts.append(
            f"The winner lies at the edge of the range: {format_blocks(public_blocks(beyond[-1]))} was not compared. "
            "Widen the range, or leave blocks out to have it found."
        )
    return doubts
