"""How many blocks does a network support, and how sure is that?

>>> import blockevidence as be
>>> result = be.compare("karate", rng=0)
>>> result.best.blocks
6
"""

from ._core import VERSION as __version__
from ._data import Data
from ._errors import DataNotice, InputError
from ._families import Bernoulli, Categorical, Gaussian, Poisson
from ._io import read
from ._models import LBM, SBM
from ._results import BayesFactor, Comparison, Evidence, Fit, bayes_factor
from ._sampling import Posterior
from ._simulate import simulate
from ._storage import load
from ._verbs import compare, evidence, sample

__all__ = [
    "LBM",
    "SBM",
    "BayesFactor",
    "Bernoulli",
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
    "compare",
    "evidence",
    "load",
    "read",
    "sample",
    "simulate",
]
