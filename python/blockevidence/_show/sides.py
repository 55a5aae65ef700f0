"""One view of a result for all that shows it: a network has one side, and a table two."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import DataNotice, InputError
from .._base.types import Floats, Table
from .._model.families import FAMILIES
from .._model.models import LBM, SBM, Model
from .._results.records import Comparison, Evidence, Fit, Groups, Selection

Result = Selection | Comparison | Evidence
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Side:
    word: str
    """node, row or column."""
    nodes: Sequence[Hashable]
    labels: Indices
    membership: Table
    leaders: list[list[int]] | None
    names: tuple[Hashable | None, ...] | None

    @property
    def sizes(self) -> Indices:
        """Of the blocks up to the last that is occupied."""
        return np.bincount(self.labels)

    @property
    def groups(self) -> list[int]:
        return np.flatnonzero(self.sizes).tolist()

    @property
    def certainty(self) -> Floats:
        """The posterior probability of each node's own block."""
        return self.membership[np.arange(len(self.labels)), self.labels].astype(float)

    @property
    def group_word(self) -> str:
        return "group" if self.word == "node" else f"{self.word} group"

    def given_name(self, group: int) -> Hashable | None:
        return self.names[group] if self.names else None


def row_of(result: Any) -> Evidence:
    """A comparison stands for its best row."""
    return result if isinstance(result, Evidence) else comparison_of(result).best


def comparison_of(result: Any) -> Comparison:
    """A selection stands for its winner."""
    if not isinstance(result, Result):
        raise InputError(
            f"Expected a result of compare(), select() or evidence(), not {type(result).__name__}."
        )
    if isinstance(result, Evidence):
        return Comparison([result], np.ones(1))
    return result.best if isinstance(result, Selection) else result


def fit_of(result: Any) -> Fit:
    """The partition that a result stands for: that of its groups, or failing that of its best row."""
    if isinstance(result, Fit | Groups):
        return result.fit if isinstance(result, Groups) else result
    comparison = comparison_of(result)
    fit = (comparison.groups or comparison.best).fit
    if fit is None:
        raise InputError(
            "A result of evidence_from_draws holds no blocks. Use a result of compare() or evidence()."
        )
    return fit


def sides_of(result: Any) -> list[Side]:
    fit = fit_of(result)
    if not isinstance(fit.labels, tuple):
        return [Side("node", fit.nodes, fit.labels.astype(np.intp), fit.membership, fit.leaders, fit.names)]
    parts: Any = zip(
        ("row", "column"), fit.nodes, fit.labels, fit.membership, fit.leaders or (None, None), strict=True
    )
    return [
        Side(word, nodes, labels.astype(np.intp), shares, leaders, None)
        for word, nodes, labels, shares, leaders in parts
    ]


def side_named(result: Any, side: str) -> Side:
    """A network's nodes count as its rows."""
    sides = sides_of(result)
    if side not in ("rows", "columns")[: len(sides)]:
        raise InputError(f"side must be 'rows' or, for a table, 'columns', not {side!r}.")
    return sides[side == "columns"]


def fitted_model(result: Any, model: Any) -> Model:
    """The model behind `result`. A result keeps only a digest of its data, which `model` must match."""
    fit_of(comparison_of(result))
    recorded = comparison_of(result).model
    if not isinstance(model, Model):
        # Bare data do not say how layers were modelled, nor hold the attributes and the known members.
        if not (recorded.get("layers") or recorded.get("attributes") or fit_of(result).names):
            model = _rebuild(recorded, model)
        elif isinstance(result, Selection):
            model = result.model
        else:
            raise InputError(
                "This result rests on more than one network's ties. Pass the model, not its data."
            )
    if any(model._description[key] != recorded[key] for key in ("digest", "model", "directed", "family")):
        raise InputError(
            f"This result was fitted to other data or with another model ({recorded['family']}; "
            f"{recorded['data']}). Pass the model that was fitted, which a selection has as .model."
        )
    return model


def _rebuild(recorded: dict[str, Any], data: Any) -> Model:
    options = {name: recorded[name] for name in ("concentration", "degree_corrected")} | recorded.get(
        "options", {}
    )
    options["family"] = FAMILIES[recorded["family"]](**recorded["prior"])
    # The notices were given when the result was computed.
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        if recorded["model"] == "lbm":
            return LBM(data, **options)
        return SBM(data, directed=recorded["directed"], self_loops=recorded["self_loops"], **options)


def ties(model: Model) -> tuple[Indices, Indices, Floats]:
    """The observed entries other than zero that the model saw, with their values as read."""
    data = model.data
    kept = ~np.isnan(data.values) & ((data.rows != data.columns) | model.self_loops)
    return data.rows[kept].astype(np.intp), data.columns[kept].astype(np.intp), data.values[kept]


def degrees(model: Model) -> list[Indices]:
    """For each side, the ties of each node. In a directed network, those that it receives."""
    rows, columns, _ = ties(model)
    height, width = model.data.shape
    sent, received = np.bincount(rows, minlength=height), np.bincount(columns, minlength=width)
    if model.data.is_table:
        return [sent, received]
    return [received if model.data.directed else sent + received]


def members_by_degree(side: Side, degree: Indices) -> list[Indices]:
    """The nodes of each block, the best connected first."""
    return np.split(np.lexsort((-degree, side.labels)), np.cumsum(side.sizes)[:-1])
