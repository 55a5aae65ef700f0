"""A result's groups, merged step by step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import whole_number
from .._base.errors import InputError
from .._base.pickling import public
from .._base.types import Floats, Labels
from .fit import OrPair

_LEAST_STEP = 1e-6
"""SciPy cannot cut between merges of equal height."""


@dataclass(frozen=True, eq=False)
class Tree:
    """Of one side. The groups are its leaves, and merge number i makes the cluster `groups` + i."""

    labels: Labels
    merges: list[tuple[int, int]]
    costs: Floats

    @property
    def groups(self) -> int:
        return len(self.merges) + 1

    @property
    def leaves(self) -> list[list[int]]:
        """The groups in each cluster, in an order in which no branches cross."""
        leaves = [[group] for group in range(self.groups)]
        for first, second in self.merges:
            leaves.append(leaves[first] + leaves[second])
        return leaves

    @property
    def linkage(self) -> Floats:
        heights, sizes = np.maximum(self.costs, _LEAST_STEP).cumsum(), map(len, self.leaves[self.groups :])
        return np.column_stack([np.reshape(self.merges, (-1, 2)), heights, list(sizes)]).astype(float)

    def cut(self, count: Any) -> NDArray[np.int32]:
        steps, first = self.groups - whole_number("k", count, 1, self.groups), np.arange(self.groups)
        for leaves in self.leaves[self.groups : self.groups + steps]:
            first[leaves] = min(leaves)
        if not steps:
            return self.labels.astype(np.int32)
        order = np.argsort(-np.bincount(first[self.labels]), kind="stable")
        return np.argsort(order)[first[self.labels]].astype(np.int32)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy:
    """The coarser levels of a partition. For a table, every value is a pair: rows, then columns."""

    _trees: tuple[Tree, ...]

    def _by_side(self, values: list[Any]) -> Any:
        return tuple(values) if len(values) == 2 else values[0]

    @property
    def linkage(self) -> Floats | OrPair:
        """As in SciPy, with the groups as leaves. A height is the sum of the positive `costs` so far."""
        return self._by_side([tree.linkage for tree in self._trees])

    @property
    def costs(self) -> Floats | OrPair:
        """The nats of evidence that each merge loses, in the order of `linkage`. Below zero, it gains."""
        return self._by_side([tree.costs for tree in self._trees])

    def cut(self, k: int | tuple[int, int]) -> NDArray[np.int32] | OrPair:
        """The label of every node when `k` groups are left. They are numbered by falling size."""
        counts = k if isinstance(k, tuple | list) else [k]
        if len(counts) != len(self._trees):
            wanted = "a pair (row groups, column groups)" if len(self._trees) == 2 else "one number"
            raise InputError(f"For these data, k is {wanted}, not {k!r}.")
        return self._by_side([tree.cut(count) for tree, count in zip(self._trees, counts, strict=True)])

    def __repr__(self) -> str:
        from .._show.text import hierarchy_text

        return hierarchy_text(self)
