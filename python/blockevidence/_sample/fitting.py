"""From the draws of a region to a `Fit`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.seeds import next_seed
from .._base.types import Floats, Labels, Pair, public_blocks
from .._model.models import Model
from .._results.records import Fit
from .._run.parallel import parallel_map
from .chains import Length, run_chain
from .regions import Region, Target, spread
from .starts import Start

_PARAMETER_DRAWS = 400
_MOST_PARAMETER_VALUES = 400_000


def _split_counts(model: Model, blocks: Pair, draws: Labels) -> tuple[list[Floats], Floats, Floats]:
    """For each draw: the block sizes of each side, and each cell's count and sums."""
    counts = model._core.statistics(blocks, draws)
    cells = counts[:, sum(blocks) :].reshape(len(draws), blocks[0], blocks[1] or blocks[0], -1)
    if model._kind == "undirected":
        cells = cells + np.tril(np.ones((blocks[0], blocks[0])), -1)[..., None] * cells.swapaxes(1, 2)
    sizes = [side for side in np.split(counts[:, : sum(blocks)], [blocks[0]], axis=1) if side.size]
    return sizes, cells[..., 0], cells[..., 1:]


def _by_falling_size(target: Target, labels: Labels, draws: Labels, membership: Any) -> None:
    """Renumber the blocks in all three, in place."""
    for span, count in target.sides:
        used, first, sizes = np.unique(labels[span], return_index=True, return_counts=True)
        order = np.concatenate([used[np.lexsort((first, -sizes))], np.setdiff1d(np.arange(count), used)])
        renamed = np.argsort(order).astype(np.uint8)
        labels[span], draws[:, span] = renamed[labels[span]], renamed[draws[:, span]]
        membership[span, :count] = membership[span, :count][:, order]


def _pair_or_one(sides: list[Any]) -> Any:
    return tuple(sides) if len(sides) == 2 else sides[0]


def summarise(
    model: Model, region: Region, candidates: list[Labels], rng: np.random.Generator, climb: bool = True
) -> Fit:
    """`labels` becomes the best of the `candidates`, each improved node by node if `climb`."""
    target, blocks, nodes = region.target, region.target.blocks, sum(model._counts)
    passes = int(min(30, 3 + 0.3 / model._core.sweep_cost(blocks))) if climb else 0
    polished = parallel_map(lambda labels: model._core.polish(blocks, labels, passes), candidates)
    labels, log_joint = max(polished, key=lambda best: best[1])
    labels = target.relabel(labels[None], region.pivot)[0]
    membership = np.exp(region.folds[0].log_law)
    membership += np.exp(region.folds[1].log_law)
    membership /= membership.sum(1, keepdims=True)
    some = int(np.clip(_MOST_PARAMETER_VALUES / nodes, 8, 100))
    draws = np.concatenate([fold.draws[spread(len(fold.draws), some)] for fold in region.folds])
    _by_falling_size(target, labels, draws, membership)

    family, encoding = model.family, model._encoding
    (best_sizes, best_count, best_sums) = _split_counts(model, blocks, labels[None])
    wanted = int(np.clip(_MOST_PARAMETER_VALUES / best_sums.size, 40, _PARAMETER_DRAWS))
    sizes, count, sums = _split_counts(model, blocks, draws[spread(len(draws), wanted)])
    repeated = np.resize(np.arange(len(count)), wanted)
    weights = [rng.gamma(model.concentration + side[repeated]) + 1e-300 for side in sizes]
    connectivity = np.quantile(
        family._draw(encoding, count[repeated], sums[repeated], rng), [0.025, 0.975], axis=0
    )
    if model._kind == "undirected":
        upper, lower = np.triu_indices(blocks[0], 1)
        connectivity[:, lower, upper] = connectivity[:, upper, lower]
    means = [model.concentration + side.mean(0) for side in sizes]
    occupied = [int(np.count_nonzero(side)) for side in best_sizes] + [0]
    return Fit(
        nodes=None,
        labels=_pair_or_one([labels[span].astype(np.int32) for span, _ in target.sides]),
        log_joint=float(log_joint),
        occupied=public_blocks((occupied[0], occupied[1])),
        membership=_pair_or_one(
            [np.ascontiguousarray(membership[span, :count]) for span, count in target.sides]
        ),
        proportions=_pair_or_one([mean / mean.sum() for mean in means]),
        connectivity=family._mean(encoding, count, sums, 1.0).mean(0),
        proportions_interval=_pair_or_one(
            [np.quantile(side / side.sum(1, keepdims=True), [0.025, 0.975], axis=0) for side in weights]
        ),
        connectivity_interval=connectivity,
        map_proportions=_pair_or_one([side[0] / side.sum() for side in best_sizes]),
        map_connectivity=family._mean(encoding, best_count, best_sums, (best_count == 0).astype(float))[0],
    )


def summarise_around(
    model: Model, blocks: Pair, labels: Labels, rng: np.random.Generator, work: float = 0.03
) -> Fit:
    """A fit for an allocation that came without draws: a short chain from it gives the uncertainty."""
    draws = 4 if max(blocks) == 1 else int(np.clip(work / model._core.draw_cost(blocks, "auto"), 40, 1000))
    chain = run_chain(model, blocks, Start(labels, 0), Length(draws // 8, draws, "auto"), next_seed(rng))
    region = Region(Target.of(model._core, model._counts, blocks), [chain], min(draws // 4, 50), rng)
    return summarise(model, region, [labels], rng, climb=False)
