"""Known groups and coarser levels, as sentences and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base.errors import import_extra
from .._results.hierarchy import Hierarchy
from .._results.score import GroupScore, Overlap
from .escaping import shortened
from .tables import Grid
from .words import lead

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN = 4
"""Groups that are named in one cell."""


def _words(sides: int) -> tuple[str, ...]:
    return ("row group", "column group") if sides == 2 else ("group",)


def _verdict(log_bf: float, rival: str) -> str:
    if abs(log_bf) < 1:
        return f"do about as well as {rival}"
    return f"{'beat' if log_bf > 0 else 'trail'} {rival} by {lead(abs(log_bf))} nats"


def score_sentence(score: GroupScore) -> str:
    known = [
        (word, each) for word, each in zip(_words(len(score._overlaps)), score._overlaps, strict=True) if each
    ]
    free, doubts = _verdict(score.log_bf_free, "freely chosen ones"), []
    if len(known) < len(score._overlaps):
        doubts.append("at worst, with the other side held as fitted")
    if not score.reliable:
        doubts.append("provisionally")
    subject = " and ".join(
        f"{len(each.names)} known {word}{'s' * (len(each.names) > 1)}" for word, each in known
    )
    agreement = " and ".join(f"{each.adjusted_rand:.2f}" for _, each in known)
    remark = f" ({'; '.join(doubts)})" * bool(doubts)
    return (
        f"Your {subject} {_verdict(score.log_bf_one, 'no groups')}, and {free}{remark}. "
        f"Agreement with the groups found (adjusted Rand): {agreement}."
    )


def overlap_tables(score: GroupScore) -> list[Grid]:
    """A cross-table with its zeros left out, which stays narrow for any number of groups."""

    def line(name: object, counts: np.ndarray) -> tuple[str, ...]:
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        parts = [f"{group} ({counts[group]:,})" for group in order[:_SHOWN]]
        rest = [f"others ({counts[order[_SHOWN:]].sum():,})"] * (len(order) > _SHOWN)
        return shortened(name), f"{counts.sum():,}", ", ".join(parts + rest)

    return [
        Grid(
            (f"known {word}", "size", f"found in {word} (members)"),
            list(map(line, each.names, each.counts)),
            [1],
        )
        for word, each in zip(_words(len(score._overlaps)), score._overlaps, strict=True)
        if each
    ]


def overlap_frame(overlap: Overlap) -> DataFrame:
    pandas = import_extra("pandas", "pandas", "The table of a GroupScore")
    index = pandas.Index(overlap.names, name="known", tupleize_cols=False)
    return pandas.DataFrame(overlap.counts, index).rename_axis(columns="found")


def merge_tables(levels: Hierarchy) -> list[Grid]:
    """The coarsest level comes first, since a reader starts there."""

    def named(groups: list[int]) -> str:
        return ", ".join(map(str, sorted(groups)[:_SHOWN])) + f" and {len(groups) - _SHOWN} more" * (
            len(groups) > _SHOWN
        )

    grids = []
    for word, tree in zip(_words(len(levels._trees)), levels._trees, strict=True):
        leaves, steps = tree.leaves, enumerate(zip(tree.merges[::-1], tree.costs[::-1], strict=True), 1)
        rows = [
            (f"{left + 1} to {left}", lead(cost), *(named(leaves[at]) for at in pair))
            for left, (pair, cost) in steps
        ]
        grids += [Grid((f"{word}s", "cost in nats", "joins", "with"), rows, [1])] * bool(rows)
    return grids
