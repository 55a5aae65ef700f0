import blockevidence as be
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from output_cases import AWKWARD, network, selection, table, with_fit

pytestmark = pytest.mark.filterwarnings("ignore::blockevidence.DataNotice")


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.integers(0, 3))
def test_trim_agrees_with_networkx(seed, directed, weighted, least):
    graph = nx.gnp_random_graph(20, 0.1, seed, directed)
    nx.set_edge_attributes(graph, {(a, b): 1 + (a + b) % 3 for a, b in graph.edges}, "weight")
    degree = dict((graph.in_degree if directed else graph.degree)(weight="weight" if weighted else None))
    graph.add_edge(0, 0, weight=9)
    popular = graph.subgraph(node for node in graph if degree[node] >= least)
    if not popular:
        with pytest.raises(be.InputError, match="Ask for less"):
            be.trim(graph, least, weighted=weighted)
        return
    kept = sorted(max(nx.connected_components(popular.to_undirected()), key=lambda c: (len(c), -min(c))))
    trimmed = be.trim(graph, least, weighted=weighted)
    assert (list(trimmed.nodes), trimmed.directed) == (kept, directed)
    assert np.array_equal(trimmed.to_scipy().toarray(), nx.to_numpy_array(graph, kept))


def test_trim_takes_a_direction_and_refuses_a_table():
    assert be.trim([("a", "b"), ("b", "c"), ("d", "c")], 1, directed=True).nodes == ("b", "c")
    with pytest.raises(be.InputError, match="Only a network"):
        be.trim(be.read("davis"), 1)


def test_trimmed_simulated_data_keep_no_stale_labels():
    trimmed = be.trim(be.simulate(50, [[0.05]], rng=0), 2)
    assert len(trimmed.nodes) < 50 and not hasattr(trimmed, "labels")


def test_the_estimates_given_the_labels_are_shares_of_the_data():
    fit = network()[0].best.fit
    assert fit.map_proportions == pytest.approx([0.6, 0.4])
    assert fit.map_connectivity == pytest.approx(np.array([[1, 1 / 24], [1 / 24, 1]]))
    low, high = fit.connectivity_interval
    assert (low < fit.connectivity).all() and (fit.connectivity < high).all()


def test_central_members_are_the_best_connected_of_each_block():
    frame = be.central_members(*network(), 1)
    assert frame[["block", "node", "degree"]].values.tolist() == [[0, AWKWARD[5], 6], [1, AWKWARD[6], 4]]
    columns = be.central_members(*table(), 9, side="columns")
    assert columns[["node", "degree"]].values.tolist() == [[1, 5], [2, 5], [0, 4], [3, 3], [4, 3]]


def test_in_a_directed_network_the_central_member_is_the_one_that_receives():
    star = nx.DiGraph([("a", "b"), ("a", "c"), ("a", "d"), ("b", "d")])
    assert be.central_members(be.evidence(star, 1), star, 1)["node"].tolist() == ["d"]


def test_the_edge_table_tags_both_ends():
    result, model = network()
    edges, blocks = be.edge_table(result, model), result.best.fit.to_pandas()["block"]
    assert edges.groupby(["source_block", "target_block"]).size().to_dict() == {
        (0, 0): 15,
        (0, 1): 1,
        (1, 1): 6,
    }
    assert all(
        edges[end].map(blocks).tolist() == edges[f"{end}_block"].tolist() for end in ("source", "target")
    )
    assert be.edge_table(*table())["value"].tolist() == ["y"] * 20


def test_the_cross_table_matches_nodes_by_name():
    result = network()[0]
    sides = pd.Series(list("aaaaabbbbb"), AWKWARD)
    for other in (sides[::-1], sides[::-1].to_dict(), sides.tolist()):
        assert be.cross_table(result, other).values.tolist() == [[5, 1], [0, 4]]
    assert be.cross_table(result.rows[0], result.best.fit).values.tolist() == [[6, 4]]


@pytest.mark.parametrize(
    ("other", "message"),
    [([0, 1], "same nodes"), (dict.fromkeys(range(10), 0), "lacks the node"), ([None] * 10, "missing")],
)
def test_the_cross_table_drops_no_node_in_silence(other, message):
    with pytest.raises(be.InputError, match=message):
        be.cross_table(network()[0], other)


def test_a_comparison_stands_for_its_best_row_here_and_a_selection_for_its_groups():
    released = network()[0].best.fit.labels
    result, model = with_fit(labels=1 - released), network()[1]
    for shown, labels in ((result, released), (selection(result), 1 - released)):
        assert np.trace(be.cross_table(shown, labels)) == 10
        assert be.edge_table(shown, model)["source_block"][0] == labels[0]
        assert be.central_members(shown, model.data, 9).set_index("node")["block"]["007"] == labels[0]
