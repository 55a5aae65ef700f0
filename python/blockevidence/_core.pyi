from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from ._types import Floats, Labels, Pair, Table

__all__ = ["MAX_BLOCKS", "VERSION", "Model", "Space", "StopSwitch"]

MAX_BLOCKS: int
VERSION: str

@final
class StopSwitch:
    def watch(self) -> None: ...
    def stop(self) -> None: ...

@final
class Space:
    def __new__(cls, nodes: Pair, blocks: Pair) -> Space: ...
    def agreement_tables(self, draws: Labels, pivot: Labels, side: int) -> NDArray[np.int32]: ...
    def permute(self, draws: Labels, permutations: Labels, side: int) -> None: ...
    def count_labels(self, ranked: Labels) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]: ...
    def log_relabellings_inside(self, draws: Labels, allowed: NDArray[np.bool_], seed: int) -> Floats: ...
    def propose(self, log_law: Table, count: int, seed: int) -> tuple[Labels, Floats]: ...
    def log_density(self, draws: Labels, log_law: Table) -> Floats: ...
    def relabel_at_random(self, draws: Labels, log_law: Table, seed: int) -> Labels: ...
    def log_labelling_weight(self, draws: Labels, log_law: Table) -> Floats: ...
    def log_match(self, draws: Labels, log_law: Table) -> Floats: ...
    def log_symmetrised(self, draws: Labels, log_law: Table, seed: int) -> Floats: ...

@final
class Model:
    def __new__(
        cls,
        kind: str,
        nodes: Pair,
        rows: NDArray[np.int32],
        columns: NDArray[np.int32],
        values: Floats,
        family: str,
        prior: Sequence[float],
        concentration: float,
        self_loops: bool,
        degree_corrected: bool,
        log_jacobian: float,
    ) -> Model: ...
    def sweep_cost(self, blocks: Pair) -> float: ...
    def draw_cost(self, blocks: Pair, sampler: str) -> float: ...
    def term_cost(self, blocks: Pair) -> float: ...
    def log_joints(self, blocks: Pair, draws: Labels) -> Floats: ...
    def log_likelihoods(self, blocks: Pair, draws: Labels) -> Floats: ...
    def statistics(self, blocks: Pair, draws: Labels) -> Floats: ...
    def run_chain(
        self,
        blocks: Pair,
        start: Labels,
        sampler: str,
        burn_in: int,
        draws: int,
        keep_every: int,
        seconds: float | None,
        seed: int,
    ) -> tuple[Floats, Labels, Labels, Labels]: ...
    def search(
        self,
        wanted: Sequence[Pair],
        starts: Labels,
        entropy: bool,
        work: float,
        seconds: float | None,
        seed: int,
    ) -> list[tuple[list[int], Labels, float]]: ...
    def polish(self, blocks: Pair, labels: Labels, passes: int) -> tuple[Labels, float]: ...
    def average_conditionals(self, blocks: Pair, draws: Labels, seed: int) -> tuple[Table, Floats]: ...
    def anneal(
        self,
        blocks: Pair,
        log_law: Table,
        mean: Floats,
        steps: int,
        runs: int,
        starts: Labels,
        linger: int,
        seed: int,
    ) -> tuple[Floats, Labels]: ...
    def enumerate(
        self, blocks: Pair, share: int, shares: int
    ) -> tuple[float, tuple[Labels, float] | None]: ...
