"""The draws for one number of blocks, as users hold them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.pickling import public
from .._base.types import Blocks, Floats, Pair, public_blocks
from .._model.models import Model
from .._run.settings import Settings
from .chains import Chain, Guide, stack_evenly
from .sampling import Sample


@public
class Posterior:
    """Draws of the labels from the posterior for one number of blocks. `evidence` accepts it.

    Attributes
    ----------
    model : SBM or LBM
    keep_every : int
        `draws` holds the labels of every so many draws. It is 1 unless they would pass 32 MB a
        chain, and always with ``keep_draws=True``.
    """

    def __init__(self, model: Model, blocks: Pair, sample: Sample, settings: Settings) -> None:
        self.model, self.keep_every = model, sample.chains[0].keep_every
        self._blocks, self._sample, self._settings = blocks, sample, settings

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_chains" in state:
            state = vars(_from_first_release(state))
        vars(self).update(state)

    @property
    def blocks(self) -> Blocks:
        return public_blocks(self._blocks)

    @property
    def log_joint(self) -> Floats:
        """The log joint of every draw, as chains × draws.

        It is given the draw's learned hyperparameters, if any.
        """
        heights = stack_evenly([chain.heights for chain in self._sample.chains])
        return heights + self.model._joint.log_normaliser(self._blocks)

    @property
    def draws(self) -> Any:
        """The labels as sampled, as chains × kept draws × nodes; for a table, a pair of such arrays."""
        draws = stack_evenly([chain.draws for chain in self._sample.chains])
        rows, columns = self.model._joint.nodes
        return (draws[..., :rows], draws[..., rows:]) if columns else draws

    def __repr__(self) -> str:
        chains, draws = self.log_joint.shape
        return f"<Posterior: blocks={self.blocks}, {chains} chains of {draws:,} draws>"


def _from_first_release(state: dict[str, Any]) -> Posterior:
    """Its chains held log joints, and each the number of the search that it started from."""
    model, blocks, everyone = state["model"], state["_blocks"], [*state["_chains"], *state["_scouts"]]
    shift, count = model._joint.log_normaliser(blocks), len(state["_chains"])
    chains = [
        Chain(c.log_joint - shift, c.occupied, c.draws, np.zeros((len(c.draws), 0)), c.keep_every)
        for c in everyone
    ]
    witnesses = tuple({chain.origin: at for at, chain in enumerate(everyone)}.values())[:2]
    guide = Guide(blocks, [chain.draws[-1] for chain in chains])
    return Posterior(
        model, blocks, Sample(chains[:count], guide, chains[count:], witnesses=witnesses), state["_settings"]
    )
