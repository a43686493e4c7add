"""Lists of each person's neighbours. Their lines look like edges, so they are told apart first."""

import re
from typing import Any

LGL_PERSON = re.compile(r"(?m)^# (\S+)\s*$")


def kind_of(top: str) -> str | None:
    """The format that this start of a file is in, if it is one of these."""
    if re.match(r"(#.*\n)*(\S+ 0\s*\n)*\S+ \d+\s*\n\S+ \{", top):
        return "a multi-line adjacency list"
    if re.match(r"#.*\n# GMT .*\n", top):  # as networkx begins it
        return "an adjacency list"
    # In LGL a person's name stands after #, where an edge list could have a comment.
    heads = LGL_PERSON.findall(top)
    if LGL_PERSON.match(top) and len(heads) == top.count("#") > 1:
        neighbours = set(re.findall(r"(?m)^[^#\s]+", top))
        if 2 * len(neighbours.intersection(heads)) >= len(heads) - 1 or all(
            map(str.isdecimal, heads)
        ):
            return "LGL"
    return None


def parse(kind: str, text: str) -> Any:
    import networkx as nx

    lines = [line for line in text.splitlines() if line.strip()]
    if kind == "an adjacency list":
        return nx.parse_adjlist(lines)
    if kind != "LGL":
        return nx.parse_multiline_adjlist(iter(lines))
    graph, person = nx.MultiGraph(), ""
    for first, *rest in map(str.split, lines):
        if first == "#":
            graph.add_node(person := rest[0])
        else:
            graph.add_edge(person, first, **({"weight": float(rest[0])} if rest else {}))
    return graph
