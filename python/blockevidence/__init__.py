"""How many blocks does a network support, and how sure is that?

>>> import blockevidence as be
>>> result = be.compare("karate", rng=0)
>>> result.best.blocks
6
"""

import importlib
import typing

from ._core import VERSION as __version__

if typing.TYPE_CHECKING:
    from ._analysis import central_members, cross_table, edge_table, trim
    from ._clusterer import BlockClusterer
    from ._data import Data
    from ._errors import DataNotice, InputError
    from ._export import export
    from ._families import Bernoulli, Categorical, Gaussian, Poisson
    from ._from_draws import evidence_from_draws
    from ._io import read
    from ._models import LBM, SBM
    from ._results import BayesFactor, Comparison, Evidence, Fit, bayes_factor
    from ._sampling import Posterior
    from ._side_by_side import side_by_side
    from ._simulate import simulate
    from ._storage import load
    from ._verbs import compare, evidence, sample

__all__ = [
    "LBM",
    "SBM",
    "BayesFactor",
    "Bernoulli",
    "BlockClusterer",
    "Categorical",
    "Comparison",
    "Data",
    "DataNotice",
    "Evidence",
    "Fit",
    "Gaussian",
    "InputError",
    "Poisson",
    "Posterior",
    "__version__",
    "bayes_factor",
    "central_members",
    "compare",
    "cross_table",
    "edge_table",
    "evidence",
    "evidence_from_draws",
    "export",
    "load",
    "read",
    "sample",
    "side_by_side",
    "simulate",
    "trim",
]

_HOMES = {
    "_analysis": "central_members cross_table edge_table trim",
    "_clusterer": "BlockClusterer",
    "_data": "Data",
    "_errors": "DataNotice InputError",
    "_export": "export",
    "_families": "Bernoulli Categorical Gaussian Poisson",
    "_from_draws": "evidence_from_draws",
    "_io": "read",
    "_models": "LBM SBM",
    "_results": "BayesFactor Comparison Evidence Fit bayes_factor",
    "_sampling": "Posterior",
    "_side_by_side": "side_by_side",
    "_simulate": "simulate",
    "_storage": "load",
    "_verbs": "compare evidence sample",
}


def __getattr__(name: str) -> object:
    """Names load on first use, for a quick import. `plots` needs an extra, so is not in `__all__`."""
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    for module, names in _HOMES.items():
        if name in names.split():
            return globals().setdefault(name, getattr(importlib.import_module(f".{module}", __name__), name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
