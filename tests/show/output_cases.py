"""Small fits that the tests of the output share. They are exact, so they are quick and never vary."""

import functools
import sys
from dataclasses import replace

import blockevidence as be
import networkx as nx
import numpy as np

AWKWARD = [
    "007",
    "NA",
    "=1+1",
    "<b>&amp;</b>",
    r"$\nope{$",
    'a,"b";c',
    "1234567890123456789",
    "é\x1b[31m",
    "'x",
    "東京",
]


def cliques(names=AWKWARD):
    """Cliques of six and four, joined by one edge of weight 3."""
    graph = nx.Graph()
    graph.add_nodes_from(names)
    for group in (names[:6], names[6:]):
        graph.add_edges_from(nx.complete_graph(group).edges, weight=1)
    graph.add_edge(names[5], names[6], weight=3)
    return graph


@functools.cache
def network():
    model = be.SBM(nx.Graph(cliques().edges))
    return be.compare(model, [1, 2, 3], method="exact", rng=0, threads=1), model


@functools.cache
def table():
    """Rows and columns share the names 0 to 4. Rows 0-4 favour columns 0-2, and rows 5-7 the rest."""
    votes = np.where((np.arange(8) < 5)[:, None] == (np.arange(5) < 3), "y", "n").astype(object)
    votes[0, 0] = None
    model = be.LBM(votes, family=be.Categorical())
    return be.compare(model, [(1, 1), (1, 2), (2, 1), (2, 2)], method="exact", rng=0, threads=1), model


@functools.cache
def sampled():
    return be.evidence("karate", 3, method="thames", draws=200, chains=2, rng=0, threads=1)


def groups_of(probabilities, fit=None, **fields):
    fields = {"reliable": True, "warnings": [], "assurance": "enumerated"} | fields
    return be.Groups(probabilities, fit=fit or network()[0].rows[1].fit, **fields)


def with_fit(**fields):
    """The two cliques, as `Groups` whose fit has these fields."""
    result = network()[0]
    fit = replace(result.rows[1].fit, **{"leaders": [[5, 0, 1], [6, 7, 8]]} | fields)
    return replace(result, groups=groups_of({1: 0.01, 2: 0.9, 3: 0.09}, fit), warnings=[])


def shifted(result, nats, **fields):
    return replace(result, rows=[replace(row, log_z=row.log_z + nats, **fields) for row in result.rows])


def selection(best=None, **fields):
    """Its winner has a name that would run in a spreadsheet and a browser."""
    best, model = best or with_fit(), network()[1]
    results = {"=<b>plain": best, "close": shifted(best, -2), "far": shifted(best, -90, reliable=False)}
    models = dict.fromkeys(results, model) | {"far": be.SBM(model.data, family=be.Poisson(2, 3))}
    return be.Selection(results, models, **{"checks": [], "warnings": [], "dropped": ("far",)} | fields)


def uninstall(monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    if package == "matplotlib":
        monkeypatch.delitem(sys.modules, "blockevidence.plots", raising=False)
        monkeypatch.delitem(vars(be), "plots", raising=False)
