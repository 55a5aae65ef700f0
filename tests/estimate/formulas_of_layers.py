"""Layers of four families, three kinds of attribute, and their literal likelihood."""

from functools import cache

import blockevidence as be
import learned_formulas as literal
import numpy as np
from learned_cases import NODES, shaped, values_for
from literal_formulas import FAMILIES, Case

_rng = np.random.default_rng(2)
LAYERS = {
    name: Case(kind, shaped(kind, values_for(name, _rng)), (NODES,), family)
    for name, kind, family in zip(
        ["bernoulli", "poisson", "categorical", "gaussian"],
        ["directed", "undirected"] * 2,
        FAMILIES[1:],
        strict=True,
    )
}
LAYERS["bernoulli"].matrix[0, 3] = np.nan
COLOUR, HEIGHT, VISITS = np.array(
    [[0, 1, 0, 2, np.nan, 1], [1.5, 3.1, np.nan, 2.7, 1.2, 3.6], [0, 7, 1, 4, 0, 12]]
)
ATTRIBUTES = {
    "colour": {node: "abc"[int(code)] for node, code in enumerate(COLOUR) if code >= 0},
    "height": dict(enumerate(HEIGHT)),
    "visits": dict(enumerate(VISITS)),
}
_OF_ATTRIBUTES = [
    literal.attribute(COLOUR, literal.around([0.4, 0.4, 0.2])),
    literal.attribute(HEIGHT, literal.normal(HEIGHT[HEIGHT > 0])),
    literal.attribute(VISITS, literal.overdispersed(VISITS.mean())),
]


@cache
def _likelihood(has_attributes, labels):
    parts = [layer.log_likelihood for layer in LAYERS.values()] + _OF_ATTRIBUTES * has_attributes
    return sum(part(np.array(labels)) for part in parts)


def case(has_attributes, fixed):
    model = be.SBM(
        {name: layer.matrix for name, layer in LAYERS.items()},
        directed=[name for name, layer in LAYERS.items() if layer.kind == "directed"],
        family={name: layer.family for name, layer in LAYERS.items()},
        concentration=0.7,
        attributes=ATTRIBUTES if has_attributes else None,
        fixed=fixed,
    )
    return model, lambda labels: _likelihood(has_attributes, tuple(labels))
