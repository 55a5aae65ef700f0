"""The rows of one model, the runs that serve them, and what those say so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from .._base.errors import InputError
from .._base.logs import log_sum_exp
from .._base.types import Floats, Pair, fits
from .._estimate.estimate import Estimate, Problem
from .._estimate.methods import check_offered
from .._estimate.outcome import Outcome
from .._estimate.ties import tie_gain
from .._model.joint import Joint
from .._run.memory import check_memory
from .._run.settings import Settings
from .._sample.mixture import Mixture, log_row_weights
from .._sample.occupancy import reweighted
from .._sample.pool import Pool
from .._sample.search import Search, Searches
from .question import Question
from .ranges import CLEARLY_FALLEN, around_the_peak, box_for, frontier, ladder, most_rows
from .rounds import Order, Round, needs_no_draws

_MOST_INFLATION = 3.0
"""A row that was asked for gets chains of its own, if one of their draws is worth more of another run's."""
_LARGEST_RATIO_ERROR = 0.4
"""A named row that follows from another's draws with a larger error rests on a handful of them."""


@dataclass(eq=False)
class Run:
    """Rounds of growing length on one mixture."""

    study: Study
    mixture: Mixture
    rows: list[Pair]
    searches: Searches
    is_main: bool = False
    """Whether its rows are to be found from its draws."""
    rounds: int = 0
    work: float = 0.0
    """That of the last round."""
    spent: float = 0.0
    tempered: float = 0.0
    """The part of that which went to tempering."""
    found: list[Pair] = field(default_factory=list)
    """The numbers of groups at which its searches have ended."""
    last: Round = field(init=False)

    @property
    def outcome(self) -> Outcome:
        return self.last.outcome

    @property
    def typical(self) -> Pair:
        """The number of groups to expect."""
        return self.searches.typical(self.mixture)

    @property
    def is_summed(self) -> bool:
        return self.study.is_summed(self.mixture.blocks)


@dataclass(frozen=True, eq=False)
class Row:
    run: Run
    estimate: Estimate
    value: float
    """The log of its evidence times its prior."""
    weights: Floats | None = None
    """For each number of groups that the run saw, its probability here over that in the run."""
    inflation: float = 1.0


class Study:
    def __init__(
        self,
        joint: Joint,
        question: Question,
        settings: Settings,
        log_prior: Callable[[Pair], float] = lambda _: 0.0,
    ) -> None:
        self.joint, self.question, self.settings, self.log_prior = joint, question, settings, log_prior
        self.runs: list[Run] = []
        self.rows: dict[Pair, Row] = {}
        self.surveys = [Search(), Search()]
        chosen = (question.init, question.sample, settings.draws, settings.burn_in, settings.chains)
        self.shares_chains = question.method == settings.sampler == "auto" and all(x is None for x in chosen)
        """Otherwise each row gets chains and an estimate of its own, as the user's options describe."""
        for blocks in question.wanted or [joint.fewest_blocks]:
            check_offered(joint, blocks, question.method)

    def survey_target(self) -> Mixture | None:
        """Where the first searches are to look, if there is a need to."""
        if self.question.wanted is None:
            return self._box([search.leader.groups for search in self.surveys if search.peaks])
        rows = [blocks for blocks in self.question.wanted if not self.is_summed(blocks)]
        return Mixture.of(self.joint, dict.fromkeys(rows, 0.0)) if rows and not self.question.sample else None

    def _box(self, groups: list[Pair]) -> Mixture:
        (low, left), (high, right) = self.joint.fewest_blocks, box_for(self.joint, groups)
        shares = {
            blocks: share
            for blocks in product(range(low, high + 1), range(left, right + 1))
            if (share := self.log_prior(blocks)) > -math.inf
        }
        if not shares:
            raise InputError(
                "The prior gives no weight to any of the counts that the data suggest. Name yours in blocks."
            )
        return Mixture.of(self.joint, shares)

    def is_summed(self, blocks: Pair) -> bool:
        return needs_no_draws(self.joint, blocks, self.question.method)

    @cached_property
    def surveyed_gain(self) -> float:
        """What the survey's score leaves out, where counts stand for ties."""
        leader = self.surveys[0].leader
        pool = Pool(leader.labels[None], leader.coordinates[None], np.array([leader.groups]), [])
        return tie_gain(self.joint, pool)[0] if self.question.counts_are_ties else 0.0

    def forecasts(self, rows: list[Pair]) -> Floats:
        """Rough log evidences from the peaks that searches have met."""
        searches = [*self.surveys, *(search for run in self.runs for search in run.searches.own)]
        peaks = [peak for search in searches for peak in search.peaks if peak.score > -math.inf]
        weights = log_row_weights(self.joint, rows, np.array([peak.groups for peak in peaks]))
        return (weights + [peak.score for peak in peaks]).max(1)

    def begin(self, is_local: bool) -> None:
        """After the survey."""
        wanted, target = self.question.wanted, self.survey_target()
        if wanted is None and target is not None and self.shares_chains:
            self.runs.append(Run(self, target, [], Searches(tuple(self.surveys)), is_main=True))
            wanted = [self.runs[0].typical]
        elif wanted is None and target is not None:
            rows = [(g, k) for g, k in np.argwhere(np.isfinite(target.log_shares)).tolist()]
            wanted = around_the_peak(self.joint, self._values(rows, self.forecasts(rows)))
            self._open([[blocks] for blocks in sorted({*wanted, *ladder(self.joint, wanted)})])
        elif wanted is not None:
            sampled = [blocks for blocks in wanted if self.shares_chains and not self.is_summed(blocks)]
            ahead = []
            if len(sampled) > 1:
                # The rows that hold the best partition share a run. It will show which others it can serve.
                best = sampled[int(self.forecasts(sampled).argmax())]
                peak = max((s.leader for s in self.surveys), key=lambda peak: peak.score).groups
                ahead = [blocks for blocks in sampled if fits(peak, blocks) or blocks == best]
            self._open([ahead, *self._by_ceiling(set(wanted) - set(ahead), peak if ahead else None)])
        self.check_memory(is_local, wanted)

    def check_memory(self, is_local: bool, rows: list[Pair] | None = None) -> None:
        """An open range needs room for two blocks at the least."""
        check_memory(self.joint.nodes, rows or self.question.wanted or [(2, 0)], self.settings, is_local)

    def _by_ceiling(self, rows: Iterable[Pair], top: Pair | None) -> list[list[Pair]]:
        """Rows that differ only in blocks beyond `top` hold the same partitions, and can share chains."""
        together: dict[tuple[Pair, bool], list[Pair]] = {}
        for blocks in sorted(rows):
            alone = top is None or self.is_summed(blocks)
            ceiling = (
                blocks if top is None or alone else (min(blocks[0], top[0] + 1), min(blocks[1], top[1] + 1))
            )
            together.setdefault((ceiling, alone), []).append(blocks)
        return list(together.values())

    def _open(self, groups_of_rows: list[list[Pair]]) -> None:
        """A run for each list of rows. Its mixture gives them all about the same share of the draws."""
        source = self.runs[0].searches.own if self.runs else ()
        searches = Searches(source if len(source) == 2 else tuple(self.surveys)).for_another_target()
        for rows in filter(None, groups_of_rows):
            for blocks in rows:
                check_offered(self.joint, blocks, self.question.method)
            shares = (-self.forecasts(rows)).tolist() if len(rows) > 1 else [0.0]
            self.runs.append(
                Run(self, Mixture.of(self.joint, dict(zip(rows, shares, strict=True))), rows, searches)
            )

    def _values(self, rows: list[Pair], log_z: Floats) -> dict[Pair, float]:
        return {
            blocks: value + self.log_prior(blocks) for blocks, value in zip(rows, log_z.tolist(), strict=True)
        }

    def take(self, run: Run, order: Order, result: Round) -> None:
        run.last, run.searches, run.work = result, result.searches, order.work
        run.rounds += 1
        run.spent += result.spent
        run.tempered += order.tempering
        run.found += [search.leader.groups for search in result.searches.own if search.peaks]
        self.rows = {blocks: row for blocks, row in self.rows.items() if row.run is not run}
        if run.is_main:
            run.rows = self._rows_found_by(run)
        rows = self._derived(run)
        asked = self.question.wanted is not None and len(rows) > 1
        served = min(rows.values(), key=lambda row: row.inflation).inflation if rows else 0.0
        unserved = [b for b, row in rows.items() if asked and row.inflation > max(_MOST_INFLATION, served)]
        self.rows |= {blocks: row for blocks, row in rows.items() if blocks not in unserved}
        run.rows = [blocks for blocks in run.rows if blocks not in unserved]
        if unserved and run.outcome.occupancy is not None:
            first, second = run.outcome.occupancy.groups.max(0).tolist()
            self._open(self._by_ceiling(unserved, (first, second)))

    def _rows_found_by(self, run: Run) -> list[Pair]:
        occupancy, mixture = run.outcome.occupancy, run.mixture
        assert occupancy is not None
        rows = [(g, k) for g, k in np.argwhere(np.isfinite(mixture.log_shares)).tolist()]
        ratios = reweighted(self.joint, mixture, occupancy, rows)
        values = self._values(rows, ratios.log_ratios)
        # One block has a closed form, and so a run of its own.
        taken = {blocks for other in self.runs if other is not run for blocks in other.rows}
        taken |= {blocks for blocks in rows[:1] if max(blocks) == 1 and len(rows) > 1}
        errors = {
            blocks: error for blocks, error in zip(rows, ratios.errors, strict=True) if blocks not in taken
        }
        # An unlikely row that rests on a draw or two is left out.
        bar = max(values[blocks] for blocks in errors) - CLEARLY_FALLEN / 2
        values = {b: values[b] for b, error in errors.items() if error < 1 or values[b] > bar}
        return around_the_peak(self.joint, values, self.question.is_rival)

    def _derived(self, run: Run) -> dict[Pair, Row]:
        estimate, occupancy, log_prior = run.outcome.estimate, run.outcome.occupancy, self.log_prior
        if occupancy is None or estimate.log_z is None:
            value = -math.inf if estimate.log_z is None else estimate.log_z
            return {blocks: Row(run, estimate, value + log_prior(blocks)) for blocks in run.rows}
        rows, ratios = {}, reweighted(self.joint, run.mixture, occupancy, run.rows)
        for at, blocks in enumerate(run.rows):
            log_z, problems = estimate.log_z + float(ratios.log_ratios[at]), estimate.problems
            se = None if estimate.se is None else math.hypot(estimate.se, ratios.errors[at])
            if not problems and ratios.errors[at] > (1 if run.is_main else _LARGEST_RATIO_ERROR):
                problems = (Problem("Few draws have a number of groups that suits these blocks."),)
            own = replace(estimate, log_z=log_z, se=se, problems=problems)
            rows[blocks] = Row(
                run, own, log_z + log_prior(blocks), ratios.weights[at], float(ratios.inflation[at])
            )
        return rows

    def extend_range(self) -> None:
        """After each round, where the range is left to the data: add the rows that are still missing."""
        if self.question.wanted is not None:
            return
        main, values = self.runs[0], {blocks: row.value for blocks, row in self.rows.items()}
        planned = {blocks for run in self.runs for blocks in run.rows}
        if not main.is_main:
            has_time = self.settings.seconds_left() != 0 and len(planned) < most_rows(
                self.joint, max(planned)
            )
            missing = frontier(self.joint, values) if has_time else []
        else:
            bar = max(values.values()) - CLEARLY_FALLEN
            edge = [b for b in frontier(self.joint, values) if not fits(b, main.mixture.blocks)]
            if edge and any(self.rows[blocks].value > bar for blocks in main.rows):
                wider = self._box([main.mixture.blocks])
                if wider.blocks != main.mixture.blocks:
                    main.mixture, main.rounds = wider, 0
            missing = [self.joint.fewest_blocks] if self.question.is_rival else ladder(self.joint, main.rows)
            missing = missing if len(self.runs) == 1 else []
        self._open([[blocks] for blocks in missing if blocks not in planned])

    @property
    def total(self) -> float:
        return log_sum_exp([row.value for row in self.rows.values()])
