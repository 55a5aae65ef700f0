"""The stochastic and latent block models: data, a family and a prior."""

from __future__ import annotations

import dataclasses
import hashlib
import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import concentration_like, flag, whole_number
from .._base.errors import DataNotice, InputError
from .._base.matching import is_a, positions_among
from .._base.pickling import public
from .._base.types import Blocks, Floats, Labels, Pair
from .._io import as_data
from .._io.data import Data
from .families import DEFAULT_FAMILY, Family, Gaussian, Poisson, Values, check_family


class Model:
    """What `SBM` and `LBM` share.

    Attributes
    ----------
    data : Data
        The data as read.
    family : Family
        With every hyperparameter filled in.
    notices : tuple of str
        What was merged, ignored or assumed. Each is also issued as a `DataNotice` warning.
    """

    def __init__(
        self, data: Data, family: Family, concentration: float, self_loops: bool, degree_corrected: bool
    ) -> None:
        check_family(family)
        data._check()
        if flag("degree_corrected", degree_corrected) and not isinstance(family, Poisson):
            raise InputError(
                "Degree correction is offered for counts only. Add family=Poisson() (--family poisson)."
            )
        self.data = data
        self.concentration = concentration_like("concentration", concentration)
        self.self_loops = bool(self_loops)
        self.degree_corrected = bool(degree_corrected)
        self._counts: Pair = data.shape if data.is_table else (data.shape[0], 0)
        self._kind = "table" if data.is_table else "directed" if data.directed else "undirected"

        notices = list(data.notices)
        rows, columns, stored = data.rows, data.columns, data.values
        if not self.self_loops and (diagonal := rows == columns).any():
            if loops := np.count_nonzero(~np.isnan(stored[diagonal])):
                notices.append(
                    f"Self-loops are ignored ({loops:,}). To model them, use self_loops=True (--self-loops)."
                )
            rows, columns, stored = rows[~diagonal], columns[~diagonal], stored[~diagonal]
        self._rows, self._columns = rows, columns
        values = Values(stored, self._entry_count() - len(stored), data.levels, self._name_entry)
        if degree_corrected and (missing := np.isnan(stored)).any():
            raise InputError(
                f"{self._name_entry(int(missing.argmax()))} is missing, and degree correction needs every "
                "entry. Fill it in, or leave out degree_corrected (--degree-corrected)."
            )
        self._encoding = family._encode(values)
        self.family = self._encoding.family
        self.notices = (*notices, *self._encoding.notices)
        for notice in self.notices:
            warnings.warn(notice, DataNotice, stacklevel=3)

    def _entry_count(self) -> int:
        rows, columns = self.data.shape
        off_diagonal = (rows * columns - rows) // (2 if self._kind == "undirected" else 1)
        return off_diagonal + (rows if self.self_loops else 0)

    def _name_entry(self, at: int | None) -> str:
        row, column = self._first_unstored() if at is None else (self._rows[at], self._columns[at])
        columns = self.data.nodes if self.data.column_nodes is None else self.data.column_nodes
        return f"The entry ({self.data.nodes[row]!r}, {columns[column]!r})"

    def _first_unstored(self) -> Pair:
        height, width = self.data.shape
        first = np.arange(height) * (self._kind == "undirected")
        row = int(
            (np.bincount(self._rows, minlength=height) < width - first - (not self.self_loops)).argmax()
        )
        taken = np.append(self._columns[self._rows == row], [] if self.self_loops else [row])
        return row, int(np.setdiff1d(np.arange(first[row], width), taken)[0])

    @cached_property
    def _core(self) -> _core.Model:
        encoding = self._encoding
        observed = self._entry_count() - np.count_nonzero(np.isnan(encoding.codes))
        rows, columns, codes = self._rows, self._columns, encoding.codes
        if encoding.centre and len(codes) < self._entry_count():
            rows, columns, codes = self._fill_in_zeros(-encoding.centre / encoding.spread)
        stored = codes != 0
        try:
            return _core.Model(
                self._kind,
                self._counts,
                rows[stored].astype(np.int32, copy=False),
                columns[stored].astype(np.int32, copy=False),
                codes[stored].astype(np.float64, copy=False),
                self.family._name,
                encoding.prior,
                self.concentration,
                self.self_loops,
                self.degree_corrected,
                -float(observed) * math.log(encoding.spread),
            )
        except ValueError as error:
            raise InputError(str(error)) from None

    def _fill_in_zeros(self, code: float) -> tuple[NDArray[Any], NDArray[Any], Floats]:
        """Every entry of the model, with `code` for those that are not stored."""
        codes, used = np.full(self.data.shape, code), np.ones(self.data.shape, bool)
        codes[self._rows, self._columns] = self._encoding.codes
        if not self.self_loops:
            np.fill_diagonal(used, False)
        rows, columns = np.nonzero(np.triu(used) if self._kind == "undirected" else used)
        return rows, columns, codes[rows, columns]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_core"}

    @cached_property
    def _description(self) -> dict[str, Any]:
        """Plain values that say what was fitted to what. Results keep them."""
        digest = hashlib.sha256(repr((self.data.shape, self.data.levels)).encode())
        modelled = self._encoding.modelled
        for part in (self._rows, self._columns, np.where(np.isnan(modelled), np.inf, modelled)):
            digest.update(np.ascontiguousarray(part, dtype=part.dtype.newbyteorder("<")).data)
        prior = dataclasses.asdict(self.family)  # type: ignore[call-overload]
        return {
            "model": "lbm" if self.data.is_table else "sbm",
            "shape": list(self.data.shape),
            "edges": int(np.count_nonzero(~np.isnan(modelled))),
            "directed": self.data.directed,
            "family": self.family._name,
            "prior": {
                name: list(value) if isinstance(value, tuple) else value for name, value in prior.items()
            },
            "concentration": self.concentration,
            "self_loops": self.self_loops,
            "degree_corrected": self.degree_corrected,
            "continuous": isinstance(self.family, Gaussian),
            "digest": digest.hexdigest(),
            "data": self.data.describe(),
            "notices": list(self.notices),
        }

    @property
    def nodes(self) -> Any:
        """The node names in the order of the labels; for a table, a pair of such sequences."""
        data = self.data
        return data.nodes if data.column_nodes is None else (data.nodes, data.column_nodes)

    def log_joint(self, labels: Any, blocks: Blocks) -> float:
        """Return log p(Y, C | G), with the parameters integrated out.

        `labels` run from 0 in the order of `nodes`, or are a mapping or pandas Series from node names.
        For a table, `labels` and `blocks` are pairs.
        """
        pair = self._check_blocks(blocks, beyond_nodes=True)
        return float(self._core.log_joints(pair, self._check_labels(labels, pair)[None])[0])

    def _check_blocks(self, blocks: Any, *, beyond_nodes: bool = False) -> Pair:
        table = self.data.is_table
        if table and not _is_pair(blocks):
            raise InputError(
                f"For a table, blocks is a pair (row blocks, column blocks), not {blocks!r}. "
                "compare() takes a list of pairs, such as itertools.product(range(1, 7), range(1, 5))."
            )
        counts = [
            whole_number("blocks", count, 1, _core.MAX_BLOCKS) for count in (blocks if table else [blocks])
        ]
        for count, nodes, word in zip(
            counts, self._counts, ("rows", "columns") if table else ("nodes",), strict=False
        ):
            if count > nodes and not beyond_nodes:
                raise InputError(
                    f"{count} blocks are more than the {nodes} {word} of the data. Ask for {nodes} at most."
                )
        return counts[0], counts[1] if table else 0

    def _check_labels(self, labels: Any, blocks: Pair) -> Labels:
        if self.data.column_nodes is None:
            return _side_labels(labels, self.data.nodes, blocks[0])
        if not _is_pair(labels):
            raise InputError("For a table, labels are a pair: those of the rows, and those of the columns.")
        return np.concatenate([_side_labels(*side) for side in zip(labels, self.nodes, blocks, strict=True)])

    def _log_prior_normaliser(self, blocks: Pair) -> float:
        """The only term of the log joint that depends on the number of blocks."""
        totals = [
            (count * self.concentration, nodes)
            for count, nodes in zip(blocks, self._counts, strict=True)
            if nodes
        ]
        return sum(math.lgamma(total) - math.lgamma(total + nodes) for total, nodes in totals)

    def _log_partition_weight(self, blocks: Pair, occupied: Pair) -> float:
        """What `blocks` adds to the log mass of a partition: the normaliser, and G!/(G − k)! labellings."""
        copies = math.perm(blocks[0], occupied[0]) * math.perm(blocks[1], occupied[1])
        return self._log_prior_normaliser(blocks) + math.log(copies)

    def __repr__(self) -> str:
        corrected = ", degree-corrected" if self.degree_corrected else ""
        return f"<{type(self).__name__}, {self.family!r}{corrected}: {self.data.describe()}>"


def _is_pair(value: Any) -> bool:
    """A range of two is none: who passes (range(1, 3), range(1, 3)) as blocks means a grid."""
    return isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(value) == 2


def _is_named_series(labels: Any) -> bool:
    """The index 0, 1, 2, … is only the default of pandas, and names nothing."""
    return is_a(labels, "pandas", "Series") and labels.index.tolist() != list(range(len(labels)))


def _side_labels(labels: Any, nodes: Sequence[Hashable], blocks: int) -> Labels:
    if isinstance(labels, Mapping) or _is_named_series(labels):
        given, order = [label for _, label in labels.items()], positions_among(nodes, list(labels.keys()))
        if -1 in order:
            raise InputError(
                f"The labels leave out the node {str(nodes[order.index(-1)])!r}. "
                "Give one for every node, or an array in node order."
            )
        labels = [given[at] for at in order]
    try:
        values = np.asarray(labels)
    except ValueError:
        values = np.fromiter(labels, object)
    if values.shape != (len(nodes),) or values.dtype.kind not in "biuf":
        raise InputError(
            f"Expected {len(nodes):,} whole numbers as labels, not {values.dtype} of shape {values.shape}."
        )
    if (bad := ~np.isin(values, np.arange(blocks))).any():
        at = int(bad.argmax())
        raise InputError(
            f"The node {nodes[at]!r} has the label {values[at]}, but with {blocks} blocks labels run from "
            f"0 to {blocks - 1}. If yours start at 1, subtract 1."
        )
    return values.astype(np.uint8)


@public
class SBM(Model):
    """The stochastic block model of a network.

    Parameters
    ----------
    data : array, sparse matrix, graph, data frame, path or Data
        NaN is a missing entry.
    directed : bool, optional
        By default, what the object or file declares; failing that, what the data show.
    family : Bernoulli, Poisson, Categorical or Gaussian
    concentration : float
        The symmetric Dirichlet parameter of the block proportions.
    self_loops : bool, optional
        Whether the diagonal is observed. By default it is only under degree correction.
    degree_corrected : bool
        Gives every node its own propensity. Needs the Poisson family and no missing entry.
    """

    def __init__(
        self,
        data: Any,
        *,
        directed: bool | None = None,
        family: Family = DEFAULT_FAMILY,
        concentration: float = 1.0,
        self_loops: bool | None = None,
        degree_corrected: bool = False,
    ) -> None:
        diagonal = flag("self_loops", self_loops)
        if flag("degree_corrected", degree_corrected) and self_loops is not None and not diagonal:
            raise InputError(
                "Degree correction integrates out only with the diagonal. Leave out self_loops=False."
            )
        network = as_data(data, kind="network", directed=directed)
        super().__init__(network, family, concentration, diagonal or degree_corrected, degree_corrected)

    @property
    def directed(self) -> bool:
        return bool(self.data.directed)


@public
class LBM(Model):
    """The latent block model of a rows × columns table. The parameters are those of `SBM`.

    Its `blocks` is a pair (G, K), and its `labels` a pair of arrays.
    """

    def __init__(
        self,
        data: Any,
        *,
        family: Family = DEFAULT_FAMILY,
        concentration: float = 1.0,
        degree_corrected: bool = False,
    ) -> None:
        super().__init__(as_data(data, kind="table"), family, concentration, True, degree_corrected)


def as_model(model: Any) -> Model:
    """Bare data stands for its default model."""
    if isinstance(model, Model):
        return model
    return LBM(model) if isinstance(model, Data) and model.is_table else SBM(model)
