import io
import pickle
import subprocess
import sys
from types import SimpleNamespace

import blockevidence as be
import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx
from output_cases import AWKWARD, cliques, network, sampled, table, uninstall
from same_results import assert_same
from sklearn.base import clone, is_clusterer
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer
from sklearn.utils.validation import check_is_fitted

PLANTED = dict(zip(AWKWARD, [0] * 6 + [1] * 4, strict=True))


def test_frames_hold_the_table_and_the_members_by_name():
    result = network()[0]
    frame = result.to_pandas()
    assert frame["log_z"].tolist() == [row.log_z for row in result.rows]
    assert frame.loc[frame["probability"].idxmax(), "blocks"] == 2
    assert result.best.fit.to_pandas()["block"].to_dict() == PLANTED
    grid = table()[0]
    assert grid.best.to_pandas().loc[0, ["row_blocks", "column_blocks"]].tolist() == [2, 2]
    assert grid.best.fit.to_pandas("columns")["block"].tolist() == [0, 0, 0, 1, 1]


def test_the_printed_table_marks_the_best_row_and_states_the_prior():
    result = network()[0]
    [marked] = [line for line in str(result).splitlines() if line.startswith("*")]
    assert marked.split()[1:4] == ["2", "2", f"{result.best.log_z:.2f}"]
    assert f"a uniform prior. Averaged over it, the log evidence is {result.log_z:.2f}" in str(result)


def test_a_criterion_is_not_called_reliable_nor_a_lone_row_best():
    text = str(be.compare("karate", 2, method="icl", rng=0, threads=1))
    assert "no error" in text and text.startswith("No other number was compared")


def test_notebooks_get_escaped_html():
    row = be.Evidence(2, -3.0, 0.25, "thames", False, ["<i>"])
    for result in (row, be.Comparison([row], np.ones(1))):
        assert all(part in result._repr_html_() for part in ("-3.00", "0.25", "UNRELIABLE", "&lt;i&gt;"))
    assert "60.0%" in network()[0].best.fit._repr_html_()


def test_the_trace_is_a_data_tree():
    log_joint = sampled().to_datatree()["posterior"]["log_joint"]
    assert log_joint.dims == ("chain", "draw") and np.array_equal(log_joint, sampled().trace)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_summarises_the_trace():
    arviz = pytest.importorskip("arviz")
    tree = sampled().to_datatree()
    summary = arviz.summary(arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree)
    assert float(summary.loc["log_joint", "mean"]) == pytest.approx(sampled().trace.mean(), abs=0.5)


def test_blocks_are_written_into_each_kind_of_graph():
    fit = network()[0].best.fit
    graph = cliques()
    graph.add_node("outsider")
    named = igraph.Graph(10, vertex_attrs={"name": AWKWARD[::-1]})
    converted = rustworkx.networkx_converter(cliques(), keep_attributes=True)
    for target in (graph, named, converted):
        fit.annotate(target, "group")
    assert nx.get_node_attributes(graph, "group") == PLANTED
    assert dict(zip(named.vs["name"], named.vs["group"], strict=True)) == PLANTED
    assert {node["__networkx_node__"]: node["group"] for node in converted.nodes()} == PLANTED
    assert graph.nodes["007"]["group_probability"] == fit.to_pandas().loc["007", "probability"]


def test_another_graph_is_refused_and_left_as_it_was():
    graph = nx.path_graph(AWKWARD[:9])
    with pytest.raises(be.InputError, match="no node '東京'"):
        network()[0].best.fit.annotate(graph)
    assert not any(attributes for _, attributes in graph.nodes(data=True))


def test_the_clusterer_works_in_scikit_learn():
    weights = nx.to_numpy_array(cliques())
    clusterer = clone(be.BlockClusterer(range(1, 4)).set_params(method="exact", random_state=0))
    assert is_clusterer(clusterer) and "method='exact'" in repr(clusterer)
    with pytest.raises(NotFittedError):
        check_is_fitted(clusterer)
    assert make_pipeline(Binarizer(), clusterer).fit_predict(weights).tolist() == list(PLANTED.values())
    restored = pickle.loads(pickle.dumps(clusterer))
    assert (restored.n_blocks_, restored.column_labels_, restored.membership_.shape) == (2, None, (10, 2))
    with pytest.raises(be.InputError, match="colour"):
        clusterer.set_params(colour=1)


def test_the_clusterer_counts_the_blocks_that_its_labels_use():
    clusterer = be.BlockClusterer((3, 2), model="lbm", family=be.Categorical(), method="exact")
    clusterer.fit(table()[1].data)
    assert clusterer.n_blocks_ == (2, 2) == (len(set(clusterer.labels_)), len(set(clusterer.column_labels_)))


def test_results_pickle():
    for result in (network()[0], table()[0], sampled(), be.bayes_factor(sampled(), sampled())):
        assert_same(pickle.loads(pickle.dumps(result)), result)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("place", "progress", "shown"),
    [("pipe", None, False), ("pipe", True, True), ("terminal", None, True), ("terminal", False, False)],
)
def test_progress_shows_only_where_someone_watches(monkeypatch, capfd, place, progress, shown):
    stream = Terminal() if place == "terminal" else io.StringIO()
    monkeypatch.setattr(sys, "stderr", stream)
    be.compare("karate", 1, progress=progress)
    assert "1/1" in stream.getvalue() if shown else stream.getvalue() == ""
    assert capfd.readouterr() == ("", "")


def test_progress_shows_in_a_notebook(monkeypatch, capsys):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    be.compare("karate", 1)
    out, err = capsys.readouterr()
    assert "1/1" in out and not err


def test_importing_loads_no_heavy_package():
    code = "import sys, blockevidence.cli; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = "scipy tqdm matplotlib pandas polars xarray networkx igraph sklearn openpyxl dask distributed"
    assert "numpy" in loaded and not loaded & set(heavy.split())


@pytest.mark.parametrize(
    ("package", "extra", "use"),
    [
        ("matplotlib", "plot", lambda: be.plots),
        ("pandas", "pandas", lambda: sampled().to_pandas()),
        ("pandas", "pandas", lambda: sampled().fit.to_pandas()),
        ("pandas", "pandas", lambda: be.edge_table(*network())),
        ("pandas", "pandas", lambda: be.central_members(*network())),
        ("pandas", "pandas", lambda: be.cross_table([0], [0])),
        ("xarray", "arviz", lambda: sampled().to_datatree()),
    ],
)
def test_a_missing_extra_names_the_command_that_installs_it(monkeypatch, package, extra, use):
    network(), sampled()
    uninstall(monkeypatch, package)
    with pytest.raises(ImportError, match=rf"pip install {package}.*\[{extra}\]"):
        use()
