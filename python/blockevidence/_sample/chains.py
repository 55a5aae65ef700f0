"""Running chains, and the posterior sample that they make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.pickling import public
from .._base.seeds import next_seed
from .._base.types import Blocks, Floats, Labels, Pair, public_blocks
from .._model.models import Model
from .._run.parallel import parallel_map
from .._run.settings import Settings
from .starts import Start, Starts

_KEPT_BYTES = 12 * 2**20
"""The cap on one chain's stored labels. Beyond it they are thinned evenly."""
_CHANGE_BYTES = 200
_FEWEST_KEPT = 32
_MAX_KEPT_BYTES = 8 * 2**30
_SCOUT_DRAWS = 1000


@dataclass(frozen=True)
class Chain:
    origin: int
    log_joint: Floats
    """Of every draw, whether or not its labels were kept."""
    occupied: Labels
    draws: Labels
    keep_every: int
    best: Labels
    changes: Sequence[NDArray[np.uint32]] = ()
    """Where the labels are thinned: the packed moves, and how many lead up to each draw."""

    @classmethod
    def of(cls, origin: int, log_joint: Floats, occupied: Labels, draws: Labels) -> Chain:
        """A chain with all its labels."""
        return cls(origin, log_joint, occupied, draws, 1, draws[log_joint.argmax()])

    @classmethod
    def joined(cls, parts: Sequence[Chain]) -> Chain:
        names = ("log_joint", "occupied", "draws")
        return cls.of(parts[0].origin, *(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    @property
    def is_recoverable(self) -> bool:
        return bool(self.changes) and len(self.changes[1]) == len(self.log_joint)

    def recover(self, positions: NDArray[np.intp]) -> Labels:
        """The labels of any draws, each from the kept draw before it and the moves since."""
        (moves, ends), kept = self.changes, positions // self.keep_every
        draws = self.draws[kept]
        for labels, first, last in zip(draws, kept * self.keep_every, positions, strict=True):
            for draw in range(first, last):
                step = moves[ends[draw] : ends[draw + 1]]
                labels[step >> 8] = step & 255
        return draws

    @property
    def kept_log_joint(self) -> Floats:
        return self.log_joint[:: self.keep_every]

    def onward(self) -> Start:
        return Start(self.draws[-1].copy(), self.origin)


@dataclass(frozen=True)
class Length:
    """How to run the chains of one round."""

    burn_in: int
    draws: int
    sampler: str


def run_chain(
    model: Model,
    blocks: Pair,
    start: Start,
    length: Length,
    seed: int,
    keep_all: bool = False,
    seconds: float | None = None,
) -> Chain:
    nodes, keep_every = len(start.labels), 1
    if not keep_all and length.draws * nodes > _KEPT_BYTES:
        # A long chain's changes take a part of the room.
        room = _KEPT_BYTES - min(_CHANGE_BYTES * length.draws, _KEPT_BYTES // 3)
        keep_every = math.ceil(length.draws / max(room // nodes, _FEWEST_KEPT))
    log_joint, occupied, draws, best, changes = model._core.run_chain(
        blocks, start.labels, length.sampler, length.burn_in, length.draws, keep_every, seconds, seed
    )
    return Chain(start.origin, log_joint, occupied, draws, keep_every, best, changes)


@public
class Posterior:
    """Draws of the labels from the posterior for one number of blocks. `evidence` accepts it.

    Attributes
    ----------
    model : SBM or LBM
    keep_every : int
        `draws` holds the labels of every so many draws. It is 1 unless they would pass 12 MB a
        chain, and always with ``keep_draws=True``.
    """

    def __init__(
        self,
        model: Model,
        blocks: Pair,
        chains: Sequence[Chain],
        scouts: Sequence[Chain],
        starts: Starts,
        settings: Settings,
    ) -> None:
        self.model = model
        self.keep_every = chains[0].keep_every
        self._blocks, self._chains, self._scouts = blocks, tuple(chains), tuple(scouts)
        self._starts, self._settings = starts, settings

    @property
    def blocks(self) -> Blocks:
        return public_blocks(self._blocks)

    @property
    def log_joint(self) -> Floats:
        """The log joint of every draw, as chains × draws."""
        return stack_evenly([chain.log_joint for chain in self._chains])

    @property
    def draws(self) -> Any:
        """The labels as sampled, as chains × kept draws × nodes; for a table, a pair of such arrays."""
        draws = stack_evenly([chain.draws for chain in self._chains])
        rows, columns = self.model._counts
        return (draws[..., :rows], draws[..., rows:]) if columns else draws

    def __repr__(self) -> str:
        chains, draws = self.log_joint.shape
        return f"<Posterior: blocks={self.blocks}, {chains} chains of {draws:,} draws>"


def can_extend(posterior: Posterior, draws: int) -> bool:
    """Whether its chains can grow to `draws` with all their labels kept."""
    return posterior.keep_every == 1 and draws * sum(posterior.model._counts) <= _KEPT_BYTES


def joined(first: Posterior, second: Posterior) -> Posterior:
    """`second` went on from where `first` ended."""
    chains = [Chain.joined(parts) for parts in zip(first._chains, second._chains, strict=True)]
    return Posterior(first.model, first._blocks, chains, second._scouts, first._starts, first._settings)


def stack_evenly(series: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Stack at the shortest length, since a time limit can stop chains at different draws."""
    length = min(map(len, series))
    return np.stack([values[:length] for values in series])


def run_chains(
    model: Model, blocks: Pair, starts: Starts, length: Length, settings: Settings, rng: np.random.Generator
) -> Posterior:
    size = len(starts.chains) * length.draws * sum(model._counts)
    if settings.keep_draws and size > _MAX_KEPT_BYTES:
        raise InputError(
            f"Keeping every draw takes {size / 2**30:.0f} GB, and the limit is 8. Ask for fewer draws."
        )
    scout_draws = min(max(length.draws // 4, 100), _SCOUT_DRAWS)
    jobs = [(start, length, settings.keep_draws, next_seed(rng)) for start in starts.chains]
    jobs += [
        (start, Length(scout_draws // 4, scout_draws, "auto"), False, next_seed(rng))
        for start in starts.scouts
    ]
    seconds = settings.seconds_left(0.6 / len(jobs))

    def run(job: tuple[Start, Length, bool, int]) -> Chain:
        start, length, keep_all, seed = job
        return run_chain(
            model,
            blocks,
            start,
            length,
            seed,
            keep_all,
            seconds and seconds * min(settings.threads, len(jobs)),
        )

    chains, count = parallel_map(run, jobs), len(starts.chains)
    return Posterior(model, blocks, chains[:count], chains[count:], starts, settings)
