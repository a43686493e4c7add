"""Graph formats and graph objects, as tables of edges. networkx and SciPy do the parsing."""

import io
import re
import shlex
import warnings
from typing import Any

import numpy as np
import pandas as pd

from lockdownlab.inputs import words
from lockdownlab.inputs.sheet import Sheet
from lockdownlab.inputs.tables import adjacency
from lockdownlab.inputs.tables.unpack import MOST_PARSED_BYTES, MOST_ROWS, within

FORMATS = {
    "Matrix Market": rb"(?i)%%?MatrixMarket",
    "GraphML": rb"(?s)\s*<.*<?graphml[\s>]",
    "GEXF": rb"(?s)\s*<.*<?gexf[\s>]",
    "Pajek": rb"(?i)(\s*(%|\*network).*\n)*\s*\*vertices\s",
    "GML": rb"(\s*(#|[A-Za-z]+ +[\"\d]).*\n)*\s*graph\s*\[",
}


def parsed(sheet: Sheet, text: bytes) -> Any:
    """The graph or matrix that the text holds, or ``None`` if it is in no such format."""
    kind = next((name for name, mark in FORMATS.items() if re.match(mark, text[:5000])), None)
    if kind is None and sheet.role == "edges":
        kind = adjacency.kind_of(text[:100_000].decode(errors="ignore"))
    if kind is None:
        return None
    if sheet.role not in ("edges", "flows"):
        raise sheet.error(f"it is a graph in {kind}, and not a table of {sheet.role}")
    if kind != "Matrix Market":
        within(sheet, len(text), most=MOST_PARSED_BYTES, kind=f", for {kind}")
    size = re.search(rb"(?im)^\s*(?:\*vertices\s+)?(\d+)(?:\s+\d+\s+(\d+))?", text[:1_000_000])
    if size and kind in ("Matrix Market", "Pajek"):
        within(sheet, 0, max(int(size[1]), int(size[2] or 0) * (kind != "Pajek")))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes that we do not use
            return _parse(kind, text.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    except MemoryError:
        raise
    except Exception as error:  # the parsers' errors share no base class
        raise sheet.error(
            f"not {kind} that can be read: {str(error)[:200] or 'it ends early'}"
        ) from None


def _parse(kind: str, text: bytes) -> Any:
    import networkx as nx
    from scipy import io as scipy_io

    if kind not in FORMATS:
        return adjacency.parse(kind, text.decode())
    if kind == "Matrix Market":
        spaced = b"%%" + text.lstrip(b"%").replace("\xa0".encode(), b" ")
        return _Numbered(scipy_io.mmread(io.BytesIO(spaced)), b"pattern" in text[:80].lower())
    if kind == "Pajek":
        return _pajek(text.decode())
    if kind == "GML":
        # Without this line, networkx refuses a pair that is listed twice.
        marked = re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text.decode(), count=1)
        return _labelled(nx.parse_gml(marked, label="id"))
    undeclared = io.BytesIO(re.sub(rb"^\s*<\?xml.*?\?>", b"", text))  # it is UTF-8 by now
    return _labelled((nx.read_graphml if kind == "GraphML" else nx.read_gexf)(undeclared))


class _Numbered:
    """A matrix whose file numbers the people from 1. A pattern has no weights."""

    def __init__(self, matrix: Any, pattern: bool):
        self.matrix, self.pattern = matrix, pattern


def _pajek(text: str) -> Any:
    import networkx as nx

    lines = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "%")]
    starts = [at for at, line in enumerate(lines) if line[0] == "*"]
    sections = [lines[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    (heading, *listed), *links = (s for s in sections if s[0][:4].lower() != "*net")
    people = [str(number + 1) for number in range(int(heading.split()[1]))]
    # networkx needs every vertex listed, joins those that share a label, and reads one section.
    vertices = [f"*Vertices {len(people)}", *(f"{number} {number}" for number in people)]
    graph = nx.MultiDiGraph() if any(s[0][:4].lower() != "*edg" for s in links) else nx.MultiGraph()
    graph.add_nodes_from(people)
    for title, *rows in links:
        if title.lower().split()[0].endswith("list"):
            graph.add_edges_from((row.split()[0], to) for row in rows for to in row.split()[1:])
        elif title.lower().startswith(("*edges", "*arcs", "*matrix")):
            graph.add_edges_from(nx.parse_pajek([*vertices, title, *rows]).edges(data=True))
    for row in listed:
        number, *label = shlex.split(row) if '"' in row else row.split()
        graph.nodes[number]["label"] = (label or [number])[0]
    return _labelled(graph)


def _labelled(graph: Any) -> Any:
    """Under the nodes' names, where each has its own."""
    import networkx as nx

    for attribute in ("name", "label"):
        names = nx.get_node_attributes(graph, attribute)
        if len({str(name).strip().casefold() for name in names.values()} - {""}) == len(graph):
            return nx.relabel_nodes(graph, names)
    return graph


def as_table(sheet: Sheet, graph: Any) -> pd.DataFrame:
    """A row for each edge, and one with no target for each node that has none."""
    from scipy import sparse

    if isinstance(graph, _Numbered):
        table = _from_matrix(sheet, sparse.coo_array(graph.matrix), 1)
        return table.drop(columns="weight") if graph.pattern else table
    if isinstance(graph, list) and sheet.role == "edges" and graph and np.ndim(graph[0]) == 1:
        return pd.DataFrame(graph).rename(columns=dict(enumerate(("source", "target", "weight"))))
    is_array = isinstance(graph, np.ndarray) and graph.ndim == 2 and graph.dtype.kind in "biuf"
    if (sparse.issparse(graph) or is_array) and sheet.role in ("edges", "flows"):
        return _from_matrix(sheet, sparse.coo_array(graph), 0)
    if not hasattr(graph, "is_directed") or sheet.role not in ("edges", "flows"):
        also = ", a networkx graph or a sparse matrix" * (sheet.role in ("edges", "flows"))
        raise sheet.error(f"give a path or a DataFrame{also}, and not a {type(graph).__name__}")
    if sheet.role == "flows" and not graph.is_directed():
        raise sheet.error("its edges have no direction, so they do not say which end is home")
    rows = [{**data, "source": str(a), "target": str(b)} for a, b, data in graph.edges(data=True)]
    table = pd.DataFrame(rows or {"source": [], "target": []})
    table = table[
        ["source", "target", *table.columns.drop(["source", "target", "id"], errors="ignore")]
    ]
    named = [name for name in table.select_dtypes("number") if words.WEIGHT(str(name))]
    if "weight" not in table and len(named) == 1:
        sheet.note(f"took the edges' {named[0]!r} for their weight")
        table = table.rename(columns={named[0]: "weight"})
    if "weight" in table:
        table["weight"] = table["weight"].fillna(1)
    alone = [str(node) for node, degree in graph.degree if not degree]
    return _with_loners(sheet, table, alone)


def _from_matrix(sheet: Sheet, matrix: Any, first: int) -> pd.DataFrame:
    if matrix.shape[0] != matrix.shape[1] or matrix.shape[0] > MOST_ROWS:
        raise sheet.error(
            f"the matrix is {matrix.shape[0]} by {matrix.shape[1]}; it must be square"
        )
    once = sheet.role == "edges" and not (matrix.tocsr() != matrix.T.tocsr()).nnz
    kept = (matrix.row <= matrix.col) | (not once)
    ends = {"source": matrix.row[kept] + first, "target": matrix.col[kept] + first}
    table = pd.DataFrame({**ends, "weight": matrix.data[kept].real.astype(float)})
    alone = np.setdiff1d(np.arange(matrix.shape[0]), np.union1d(matrix.row, matrix.col)) + first
    return _with_loners(sheet, table.astype({"target": "Int64"}), alone)


def _with_loners(sheet: Sheet, table: pd.DataFrame, alone: Any) -> pd.DataFrame:
    if sheet.role == "flows":
        return table.rename(columns={"source": "origin", "target": "destination"})
    return pd.concat([table, pd.DataFrame({"source": alone})]) if len(alone) else table
