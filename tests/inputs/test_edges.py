"""Graphs in the formats that networkx and SciPy write, and lists of meetings."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io

from lockdownlab import your_data

GRAPH = nx.relabel_nodes(nx.gnm_random_graph(30, 70, seed=1), lambda node: node + 1)
WEIGHTS = np.random.default_rng(0).integers(1, 7, 70).tolist()
nx.set_edge_attributes(GRAPH, dict(zip(GRAPH.edges, WEIGHTS, strict=True)), "weight")
EDGES = nx.to_pandas_edgelist(GRAPH)


def weights(table):
    pairs = table[table["target"] != ""].astype(int).to_numpy()
    return {frozenset(pair[:2]): pair[2] for pair in pairs}


def meetings(start, step):
    rows = EDGES.loc[EDGES.index.repeat(EDGES["weight"])].sample(frac=1, random_state=0)
    return rows.assign(weight=start + step * (np.arange(len(rows)) // 8)).rename(
        columns={"weight": "t"}
    )


def matrix_market():
    file = io.BytesIO()
    scipy_io.mmwrite(file, nx.to_scipy_sparse_array(GRAPH))
    return file.getvalue().decode()


def bare(table, sep=" "):
    return table.to_csv(sep=sep, index=False, header=False)


def lgl():
    people = EDGES.groupby("source")[["target", "weight"]]
    return "".join(f"# {person}\n{bare(rows)}" for person, rows in people)


FORMATS = {
    "LGL": lgl,
    "a multi-line adjacency list": lambda: "\n".join(nx.generate_multiline_adjlist(GRAPH)),
    "a space between the people, then tabs": lambda: "".join(
        f"{a} {b}\t{n}\n" for a, b, n in EDGES.to_numpy()
    ),
    "Matrix Market from an old Mac": lambda: matrix_market().replace("\n", "\r"),
    "comments of one word": lambda: (
        "# monday\n" + bare(EDGES[:9]) + "# tuesday\n" + bare(EDGES[9:])
    ),
    "GraphML": lambda: "\n".join(nx.generate_graphml(GRAPH)),
    "GML": lambda: "\n".join(nx.generate_gml(GRAPH)),
    "GEXF": lambda: "\n".join(nx.generate_gexf(GRAPH)),
    "Pajek": lambda: "\n".join(nx.generate_pajek(GRAPH)),
    "Matrix Market": matrix_market,
    "networkx's edge list": lambda: "\n".join(nx.generate_edgelist(GRAPH)),
    "comments": lambda: '# a 5" grid, invented\n' + bare(EDGES[:9]) + "# more\n" + bare(EDGES[9:]),
    "its size first": lambda: "30 70\n" + bare(EDGES),
    "other headings": lambda: EDGES.set_axis(["id1", "id2", "duration"], axis=1).to_csv(),
    "saved from R": lambda: EDGES.set_axis(["V1", "V2", "V3"], axis=1).to_csv(
        sep=" ", index_label=False, quoting=2
    ),
    "a square table": lambda: nx.to_pandas_adjacency(GRAPH).to_csv(),
    "a bare matrix": lambda: bare(nx.to_pandas_adjacency(GRAPH, dtype=int), ","),
    "time first": lambda: bare(meetings(1, 1)[["t", "source", "target"]], "\t"),
    "time last": lambda: bare(meetings(1_600_000_000, 20)),
    "time with a heading": lambda: meetings(0, 20).to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMATS)
def test_a_format(read, form, tmp_path):
    (tmp_path / "graph").write_text(FORMATS[form]())
    assert weights(read(edges=tmp_path / "graph").tables["edges"]) == weights(EDGES)


def test_an_adjacency_list(read, tmp_path):
    nx.write_adjlist(GRAPH, tmp_path / "graph")
    assert read(edges=tmp_path / "graph").summary["read"] == {"nodes": 30, "edges": 70}


@pytest.mark.parametrize(
    ("rows", "says", "edges"),
    [("7,8 8,9", "", 2), ("0,1 1,2", "", 2), ("1,2 2,3", "first row, 0,1, for a contact", 3)],
)
def test_the_header_that_pandas_gives_unnamed_columns(read, rows, says, edges, tmp_path):
    (tmp_path / "graph").write_text("\n".join(["0,1", *rows.split()]))
    assert read(says=says, edges=tmp_path / "graph").summary["read"]["edges"] == edges


def test_a_word_among_numbered_people_is_named(read):
    read(says="numbers, except 'about 3'", edges=EDGES.replace({"source": {3: "about 3"}}))


def test_a_graph_and_a_matrix_give_the_epidemics_of_their_list():
    def runs(edges):
        return your_data.simulate(edges, runs=5).tables["runs"]

    assert runs(GRAPH).equals(runs(EDGES))
    assert runs(nx.to_scipy_sparse_array(GRAPH)).equals(runs(EDGES - [1, 1, 0]))


def test_the_tidy_list_keeps_someone_with_no_contact(read, tmp_path):
    (tmp_path / "graph").write_text("source,target\n1,2\n2,1\n3,\n")
    first = read(edges=tmp_path / "graph")
    first.save(tmp_path / "out")
    again = read(edges=tmp_path / "out/edges.csv")
    assert first.summary["read"] == again.summary["read"] == {"nodes": 3, "edges": 1}


def test_na_is_a_name_or_nobody(read, refused):
    def edges(*names):
        return pd.DataFrame({"source": names, "target": [names[1], *["NA"] * (len(names) - 1)]})

    def people(*names, flags="", **more):
        return read(flags, edges=edges(*names), **more).summary["read"]["nodes"]

    names = ("Ann", "Bob", "Cy", "Di")
    assert (people("P1", "P2", "P3", "P4"), people("AY", "BW", "CX", "DM")) == (4, 5)
    assert [
        people(*names, flags=flags) for flags in refused("'NA' could be", edges=edges(*names))
    ] == [4, 5]
    assert people(*names, places=pd.DataFrame({"place": ["NA"], "population": 9})) == 5


@pytest.mark.parametrize("spelling", ["{}.00", "{},0", "{:03}", "{:.1e}"])
def test_one_person_spelt_in_two_ways(read, spelling):
    edges = EDGES.assign(source=EDGES["source"].map(spelling.format))
    assert weights(read(edges=edges).tables["edges"]) == weights(EDGES)


def test_minus_one_is_nobody(read):
    edges = pd.concat([EDGES, EDGES[:9].assign(target=[-1, -1, -2] * 3)])
    assert weights(read(says="9 rows with -1", edges=edges).tables["edges"]) == weights(EDGES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<?xml version='1.0'?><graphml><graph", "not GraphML that can be read"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", "must be square"),
        ("% bip unweighted\n1 1\n1 2\n", "two kinds of thing"),
        ('source,target\n1,"2, 3"\n', "several people"),
        ("Ann,Bob\nCy,Di\n", "could be headings or people"),
    ],
)
def test_what_is_no_graph_of_people(refused, text, message, tmp_path):
    (tmp_path / "graph").write_text(text)
    refused(message, edges=tmp_path / "graph")
