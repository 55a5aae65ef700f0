"""How many blocks does a network support, and how sure is that?

>>> import blockevidence as be
>>> result = be.compare("karate", rng=0)
>>> result.best.blocks
6
"""

from ._analysis import central_members, cross_table, edge_table, trim
from ._clusterer import BlockClusterer
from ._core import VERSION as __version__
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


def __getattr__(name: str) -> object:
    # matplotlib is optional and slow to import, so `plots` loads on first use and is not in `__all__`.
    if name == "plots":
        from importlib import import_module

        return import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
