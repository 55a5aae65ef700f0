"""The comparison behind scikit-learn's interface, without a dependency on scikit-learn."""

from __future__ import annotations

import inspect
from typing import Any, Self

import numpy as np

from .._base.arguments import one_of
from .._base.errors import InputError
from .._base.pickling import public
from .._estimate.methods import Method
from .._model.families import Bernoulli, Family, Poisson
from .._model.models import LBM, SBM, Model
from .._results.comparison import Comparison
from .._show.sides import fit_of, sides_of
from .verbs import compare


@public
class BlockClusterer:
    """Cluster the nodes of a network, or the rows and columns of a table, choosing the number of blocks.

    Parameters
    ----------
    blocks : int, pair or iterable of them, optional
        The numbers of blocks to choose from. By default the range is found from the data.
    model : "sbm" or "lbm"
        Whether X is a network or a rows × columns table.
    family, directed, concentration, self_loops, degree_corrected
        As in `SBM`. The default family is `Bernoulli()`.
    method, draws, target_se, max_seconds, threads
        As in `compare`.
    random_state : int or numpy Generator, optional
        The `rng` of `compare`.

    Attributes
    ----------
    labels_, membership_ : arrays
        The block of each node or row, and its probability for every block.
    column_labels_ : array or None
        The block of each column of a table.
    n_blocks_ : int or pair
        The number of blocks that the labels use. ``result_.best.blocks`` also counts empty ones.
    nodes_ : sequence
        The names, in the order of `labels_`.
    n_features_in_ : int
        The number of columns of the table, or of the network's adjacency matrix.
    result_ : Comparison
    """

    def __init__(
        self,
        blocks: Any = None,
        *,
        model: str = "sbm",
        family: Family | None = None,
        directed: bool | None = None,
        concentration: float = 1.0,
        self_loops: bool | None = None,
        degree_corrected: bool = False,
        method: Method = "auto",
        draws: int | None = None,
        target_se: float | None = None,
        max_seconds: float | None = None,
        threads: int | None = None,
        random_state: Any = None,
    ) -> None:
        # scikit-learn's `clone` requires that these are stored untouched, and checked only by `fit`.
        self.blocks = blocks
        self.model = model
        self.family = family
        self.directed = directed
        self.concentration = concentration
        self.self_loops = self_loops
        self.degree_corrected = degree_corrected
        self.method = method
        self.draws = draws
        self.target_se = target_se
        self.max_seconds = max_seconds
        self.threads = threads
        self.random_state = random_state

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        for name in params:
            one_of("A parameter", name, self.get_params())
        vars(self).update(params)
        return self

    def _build_model(self, data: Any) -> Model:
        options: dict[str, Any] = {
            "family": Bernoulli() if self.family is None else self.family,
            "concentration": self.concentration,
            "degree_corrected": self.degree_corrected,
        }
        if one_of("model", self.model, ("sbm", "lbm")) == "sbm":
            return SBM(data, directed=self.directed, self_loops=self.self_loops, **options)
        if self.directed is not None or self.self_loops is not None:
            raise InputError('directed and self_loops apply to networks. Leave them out with model="lbm".')
        return LBM(data, **options)

    def _compare(self, model: Model) -> Comparison:
        return compare(
            model,
            self.blocks,
            method=self.method,
            draws=self.draws,
            target_se=self.target_se,
            max_seconds=self.max_seconds,
            threads=self.threads,
            rng=self.random_state,
        )

    def _is_positive_only(self) -> bool:
        return self.family is None or isinstance(self.family, Bernoulli | Poisson)

    def _fault_of(self, X: Any) -> str:
        """What is wrong with a refused array, in the words by which scikit-learn's tools know it."""
        if not isinstance(X, np.ndarray) or X.ndim != 2 or X.dtype.kind not in "iuf":
            return ""
        if not X.shape[1]:
            return f"X has 0 feature(s) (shape={X.shape}) while a minimum of 1 is required. "
        if self._is_positive_only() and (X < 0).any():
            return "Negative values in data. "
        return "X has 1 sample. " if len(X) == 1 else ""

    def fit(self, X: Any, y: object = None) -> Self:
        """Fit X, which is anything that `SBM` or `LBM` takes. `y` is ignored."""
        try:
            result = self._compare(self._build_model(X))
        except InputError as error:
            error.args = (f"{self._fault_of(X)}{error}",)
            raise
        if result.log_z is None:
            raise InputError(f"method={self.method!r} gave no value to choose by. {result.best.warnings[0]}")
        first, *others = sides_of(result)
        self.result_, self.n_blocks_ = result, fit_of(result).occupied
        self.nodes_, self.labels_, self.membership_ = first.nodes, first.labels, first.membership
        self.column_labels_ = others[0].labels if others else None
        self.n_features_in_ = len((others[0] if others else first).nodes)
        return self

    def fit_predict(self, X: Any, y: object = None) -> Any:
        """Fit X and return `labels_`."""
        return self.fit(X).labels_

    def __sklearn_tags__(self) -> Any:
        # Only scikit-learn calls this, so it is there to import.
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(
            sparse=True, allow_nan=True, pairwise=self.model == "sbm", positive_only=self._is_positive_only()
        )
        return Tags("clusterer", TargetTags(required=False), input_tags=inputs)

    def __repr__(self) -> str:
        parameters = inspect.signature(type(self)).parameters
        changed = (
            f"{name}={value!r}"
            for name, value in self.get_params().items()
            if repr(value) != repr(parameters[name].default)
        )
        return f"{type(self).__name__}({', '.join(changed)})"
