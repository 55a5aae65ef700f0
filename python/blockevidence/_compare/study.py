"""Many rows at once: a cheap look at each, more effort on the contenders, and the verdict on the winner."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._base.errors import InputError
from .._base.types import Pair, fits, format_blocks, public_blocks
from .._estimate.estimate import Estimate
from .._estimate.exact import check_feasible
from .._estimate.pooling import check_bound
from .._estimate.reweighting import log_ratio
from .._estimate.rows import Row, fit_around, needs_draws, proven_log_bound, row_without_draws, sampled_row
from .._results.records import Comparison
from .._run.memory import check_memory
from .._run.runner import Runner
from .._run.settings import Settings, is_small
from .._sample.starts import Atlas, check_init
from .doubts import doubts_about
from .range import CLEARLY_FALLEN, MOST_ROWS, first_rows, frontier

_SCREENING_SHARE, _CONTENDER_SHARE = 0.2, 0.3
_SMALL_ROW_WORK, _SMALL_SCREENING_WORK, _SMALL_CONTENDER_WORK = 3.0, 18.0, 16.0
"""Nominal seconds. On small data they stand in for the shares, which would be too little."""
_MOST_DIRECT_ROWS = 16
_SCREENING_ROUNDS = 5
_HOPELESS_NATS = 50.0
_ROUNDS_OF_REFINING = ((1, 0.6), (3, 0.4), (0, 0.4), (0, 0.4), (0, 0.4))
"""With reweighting: the most rows to refine, and the share of the work. 0 is for a winner in doubt."""
_LAST_CHANCE_SHARE = 1.5
"""For a winner that still fails a check. It must exceed the earlier shares, or the run would be no longer."""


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
        self.small = is_small(self.model._counts)
        self.counts: set[Pair] = set()
        self.rows: dict[Pair, Row] = {}
        self.derived: dict[Pair, Estimate] = {}
        """Values that follow from another row's draws better than from any of their own."""
        self.refined: set[Pair] = set()
        self.finds_range = self.cut_short = False
        self._atlas: Atlas | None = None
        self._batches = 0

    def run(self, wanted: list[Pair] | None) -> Comparison:
        if wanted is None:
            self.finds_range = True
            check_memory(self.model, [(2, 0)], self.settings, self.runner.is_local)
            self._atlas = Atlas(self.runner, [], self.settings)
            self._add(first_rows(self.atlas, self.log_prior))
            while self.settings.seconds_left() != 0 and (unseen := frontier(self.model, self._values())):
                self._add(unseen)
            self.cut_short = len(self.counts) >= MOST_ROWS or bool(frontier(self.model, self._values()))
        else:
            self._add(wanted)
        if len(self.counts) > 1:
            for most, share in _ROUNDS_OF_REFINING if self._reweighs else [(6, 1.0)]:
                self._refine(most, share)
            if self._reweighs and self.settings.max_seconds is None and self._is_curable(self._ranked()[0]):
                self._refine(0, _LAST_CHANCE_SHARE)
        return self._conclude()

    @property
    def atlas(self) -> Atlas:
        assert self._atlas is not None
        return self._atlas

    @property
    def _reweighs(self) -> bool:
        """Whether rows may follow from the chains of others: where chains are costly and left to us."""
        settings = self.settings
        specified = (self.init, settings.draws, settings.burn_in, settings.chains, settings.target_se)
        defaults = self.method == settings.sampler == "auto" and all(option is None for option in specified)
        return defaults and len(self.counts) > (_MOST_DIRECT_ROWS if self.small else 4)

    def _estimate(self, blocks: Pair) -> Estimate:
        return self.derived.get(blocks) or self.rows[blocks].estimate

    def _values(self) -> dict[Pair, float]:
        values = {blocks: self._estimate(blocks).log_z for blocks in sorted(self.counts)}
        return {b: -math.inf if value is None else value + self.log_prior(b) for b, value in values.items()}

    def _ranked(self) -> list[Pair]:
        values = self._values()
        return sorted(values, key=lambda blocks: (-values[blocks], blocks))

    def _is_curable(self, blocks: Pair) -> bool:
        return self.small and any(problem.curable for problem in self._estimate(blocks).problems)

    def _budget(self) -> float:
        return self.settings.budget(self.model, max(sorted(self.counts), key=self.model._core.sweep_cost))

    def _map(self, stage: str, function: Callable[..., Row], tasks: dict[Pair, tuple[object, ...]]) -> None:
        # The costliest go first, so that no thread is left alone with a long one at the end.
        order = sorted(tasks, key=lambda blocks: -self.model._core.sweep_cost(blocks))
        self._batches += 1
        named = {f"{stage}-{self._batches}-{blocks[0]}-{blocks[1]}": tasks[blocks] for blocks in order}
        self.rows.update(zip(order, self.runner.map(stage, function, named), strict=True))
        for blocks in order:
            self.derived.pop(blocks, None)

    def _add(self, new: list[Pair]) -> None:
        model, method, settings = self.model, self.method, self.settings
        self.counts.update(new)
        check_memory(model, self.counts, settings, self.runner.is_local)
        pending = [blocks for blocks in new if needs_draws(model, blocks, method)]
        inits = {blocks: check_init(model, self.init, blocks, settings) for blocks in new}
        if method == "exact":
            for blocks in new:
                check_feasible(model, blocks)
        if pending and self._atlas is None:
            self._atlas = Atlas(self.runner, pending, settings)
        self._map("summing", row_without_draws, {b: (b, method, settings) for b in new if b not in pending})
        self._derive(pending, sorted(self.rows))
        for rounds_left in reversed(range(_SCREENING_ROUNDS)):
            pending = [blocks for blocks in pending if blocks not in self.derived and blocks not in self.rows]
            if not pending:
                return
            now = self._sources(pending) if self._reweighs and rounds_left else pending
            work = self._screening_work(len(now))
            starts = {blocks: self.atlas.starts(blocks, settings, inits[blocks]) for blocks in now}
            tasks = {b: (b, starts[b], method, settings, work * self._interest(b)) for b in now}
            self._map("sampling", sampled_row, dict(tasks))
            self._derive(sorted(self.counts), now)

    def _sources(self, pending: list[Pair]) -> list[Pair]:
        """One row for each group that has about the same best partition: one with a few blocks to spare."""
        occupied = {blocks: np.array(self.atlas.leaders(blocks)[0][1].occupied) for blocks in pending}
        ideal, reach = (3, 1) if self.small or self.model.data.is_table else (1, 0)

        def fitness(blocks: Pair) -> tuple[int, float]:
            return int(np.minimum(blocks - occupied[blocks], ideal).sum()), self.atlas.forecast(blocks)

        sources: list[Pair] = []
        for blocks in sorted(pending, key=fitness, reverse=True):
            if all(np.abs(occupied[blocks] - occupied[other]).max() > reach for other in sources):
                sources.append(blocks)
        return sources

    def _interest(self, blocks: Pair) -> float:
        """Less effort goes to a hopeless row that nobody asked for."""
        best = max(map(self.atlas.forecast, self.counts)) if self.finds_range else -math.inf
        return 0.3 if self.atlas.forecast(blocks) < best - _HOPELESS_NATS else 1.0

    def _screening_work(self, new: int) -> float:
        rows = new + sum(row.occupancy is not None for row in self.rows.values())
        share = _SCREENING_SHARE + _CONTENDER_SHARE * (len(self.counts) == 1)
        work = share * self._budget() / rows
        if self.settings.max_seconds is not None:
            return work
        if self.small:
            total = _SMALL_SCREENING_WORK / (3 if self._reweighs else 1)
            work = max(work, min(_SMALL_ROW_WORK, total / rows))
        return work * self.settings.patience

    def _derive(self, targets: list[Pair], sources: list[Pair]) -> None:
        """Give each target the value that a source's draws imply, where that is clearly the better one."""
        sources = [blocks for blocks in sources if self.rows[blocks].occupancy is not None]
        if not self._reweighs or not sources:
            return
        for target in targets:
            if target in self.refined or not needs_draws(self.model, target, self.method):
                continue
            bar = self.atlas.forecast(target) - CLEARLY_FALLEN
            modes = [m.occupied for _, m in self.atlas.leaders(target) if self.atlas.value(m, target) > bar]
            for source in sources:
                implied = self._implied(source, target, modes[:1] if self.small else modes)
                own = self.rows[target].estimate if target in self.rows else None
                if implied and _improves(implied, self.derived.get(target), own):
                    self.derived[target] = implied

    def _implied(self, source: Pair, target: Pair, modes: list[Pair]) -> Estimate | None:
        """`modes` are the occupied counts of the target's best partitions, which the source must have met."""
        estimate, occupancy = self.rows[source].estimate, self.rows[source].occupancy
        if source == target or occupancy is None or estimate.log_z is None or estimate.se is None:
            return None
        if not all(map(occupancy.covers, modes)):
            return None
        ratio, error = log_ratio(self.model, occupancy, source, target)
        if error > max(0.15, estimate.se):
            return None
        details = {"derived_from": format_blocks(public_blocks(source))}
        se = math.hypot(estimate.se, error)
        return replace(estimate, method="nobile", log_z=estimate.log_z + ratio, se=se, details=dict(details))

    def _refine(self, most: int, share: float) -> None:
        """Run longer chains for the best contenders that want them, and for a winner that has none."""
        values, ranked, settings = self._values(), self._ranked(), self.settings
        winner = ranked[0]
        bar, problems = values[winner] - CLEARLY_FALLEN, self._estimate(winner).problems
        in_doubt = winner in self.derived or bool(self._is_curable(winner) and self.rows[winner].onward)
        eager = [
            blocks
            for blocks in ranked
            if values[blocks] + min(self._estimate(blocks).se or 0.0, 4.0) >= bar
            and (
                (blocks == winner and in_doubt)
                or (blocks not in self.derived and blocks not in self.refined and self.rows[blocks].onward)
            )
        ][: max(most, in_doubt)]
        if not eager or settings.seconds_left() == 0:
            return
        work = _CONTENDER_SHARE * self._budget()
        if settings.max_seconds is None:
            work = max(work, _SMALL_CONTENDER_WORK * self.small) * settings.patience
        # Where the winner is only a floor, longer chains sharpen nothing that matters.
        work *= share / len(eager) * (1.0 if all(problem.curable for problem in problems) else 0.4)
        tasks: dict[Pair, tuple[object, ...]] = {}
        for blocks in eager:
            row = self.rows.get(blocks)
            starts = (row and row.onward) or self.atlas.starts(blocks, settings, None)
            cost = 2.5 * len(starts.chains) * self.model._core.draw_cost(blocks, settings.sampler)
            # A new run replaces the old one, so it must be the longer.
            fewest = int(1.5 * row.diagnostics["draws"]) if row and blocks not in self.derived else 1
            if fewest * cost < work:
                tasks[blocks] = (blocks, starts, self.method, settings, work, fewest)
        self.refined.update(eager)
        self._map("refining", sampled_row, tasks)
        self._derive(sorted(self.counts), list(tasks))

    def _conclude(self) -> Comparison:
        model, order = self.model, sorted(self.counts)
        prior = np.exp([self.log_prior(blocks) for blocks in order])
        if not prior.any():
            raise InputError(
                "The prior gives no weight to any of the counts that the data suggest. Name yours in blocks."
            )
        bare = [blocks for blocks in order if blocks not in self.rows]
        tasks = {f"fit-{b[0]}-{b[1]}": (b, self.atlas.leaders(b)[0][1].labels, self.settings) for b in bare}
        made = dict(zip(bare, self.runner.map("fitting", fit_around, tasks), strict=True))
        rows = self.rows | {
            blocks: Row(estimate, made.get(blocks) or self.rows[blocks].fit, dict(estimate.details))
            for blocks, estimate in self.derived.items()
        }
        evidence = []
        for blocks in order:
            bound = max(
                proven_log_bound(model, rows[other], other, blocks) for other in order if fits(other, blocks)
            )
            row = replace(rows[blocks], estimate=check_bound(rows[blocks].estimate, bound))
            evidence.append(row.publish(model, blocks, self.settings))
        result = Comparison(evidence, prior / prior.sum())
        return replace(result, warnings=doubts_about(model, result, self.cut_short))


def _improves(implied: Estimate, derived: Estimate | None, own: Estimate | None) -> bool:
    """A row's own sound value gives way only to one that agrees with it and has half the error."""
    assert implied.log_z is not None and implied.se is not None
    if derived is not None:
        return (not implied.sound, implied.se) < (not derived.sound, derived.se)
    if own is None or own.log_z is None or own.se is None:
        return True
    agrees = abs(implied.log_z - own.log_z) < 4 * math.hypot(implied.se, own.se)
    return implied.sound and agrees and (not own.sound or implied.se < own.se / 2)
