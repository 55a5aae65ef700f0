"""The public files, against the counts in their catalogue."""

import re
from pathlib import Path

import numpy as np
import pytest
from blockevidence._io import as_data, read
from read_checks import check_contract, content, said

CATALOGUE = Path(__file__).resolve().parents[2] / "benches" / "public_data.md"


def catalogue(section):
    text = CATALOGUE.read_text(encoding="utf-8").split(f"## {section}/")[1].split("\n## ")[0]
    rows = [
        [cell.strip() for cell in line.split("|")[1:]] for line in text.splitlines() if line.startswith("|")
    ]
    assert len(rows) > 8
    return rows[2:]


def test_every_format(shared):
    for name, nodes, edges, directed, loops, duplicates, *_ in catalogue("formats"):
        if edges == "-":
            continue
        data = read(shared / "data" / "formats" / name)
        check_contract(data)
        assert data.edges == int(edges) - int(duplicates), name
        if "+" in nodes:
            assert data.is_table and data.shape == tuple(map(int, nodes.split("+"))), name
            data = as_data(data, kind="network")
        assert len(data.nodes) == sum(map(int, nodes.split("+"))), name
        assert data.directed == (directed == "yes"), name
        assert np.count_nonzero(data.rows == data.columns) == int(loops), name
        assert duplicates == "0" or f"{int(duplicates):,}" in said(data), name


def test_every_network(shared):
    for name, nodes, edges, directed, *_ in catalogue("networks"):
        path = shared / "data" / "networks" / name
        labels = path.with_name(name.replace(".csv", ".labels.csv"))
        node_list = ["Pucci"] if name == "florentine.csv" else labels if "isolated" in nodes else None
        data = read(path, nodes=node_list)
        if data.directed != (directed == "yes"):
            assert "--directed" in said(data), name
            data = as_data(data, kind="network", directed=True)
        assert (len(data.nodes), data.edges) == (int(nodes.split()[0]), int(edges)), name


def test_every_matrix(shared):
    for name, shape, counts, *_ in catalogue("matrices"):
        data = read(shared / "data" / "matrices" / name)
        assert data.is_table and data.shape == tuple(map(int, shape.split(" x "))), name
        assert data.notices == (), name
        if found := re.search(r"(\d+) (?:non-zero|y,)", counts):
            assert data.edges == int(found[1]), name
        if found := re.search(r"(\d+) missing", counts):
            assert np.isnan(data.values).sum() == int(found[1]), name


@pytest.mark.parametrize(
    "name",
    [
        "networks/karate.csv",
        "formats/gml/karate.gml",
        "formats/graphml/karate_club.graphml",
        "formats/mtx/karate.mtx",
        "formats/konect/out.ucidata-zachary",
    ],
)
def test_karate_is_one_matrix_in_every_format(shared, name):
    assert (read(shared / "data" / name).to_scipy() != read("karate").to_scipy()).nnz == 0


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("networks/lesmis.csv", "formats/gml/lesmis.gml"),
        ("networks/dolphins.csv", "formats/gml/dolphins.gml"),
        ("formats/gephi_csv/got-edges.csv", "formats/graphml/got-network.graphml"),
    ],
)
def test_names_and_weights_agree_across_formats(shared, first, second):
    assert content(read(shared / "data" / first)) == content(read(shared / "data" / second))


def test_netzschleuder_tables(shared):
    folder = shared / "data" / "formats" / "netzschleuder"
    edges = folder / "plant_pol_kato.edges.csv"
    assert "--model lbm" in said(read(edges))
    assert read(edges, kind="table").values.sum() == 2392
    assert read(edges, nodes=folder / "plant_pol_kato.nodes.csv").nodes == tuple(map(str, range(772)))
