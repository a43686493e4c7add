"""The simulator beside EoN on the same graph, and on larger graphs."""

import warnings
from collections.abc import Iterator

import networkx as nx

from benchmarks.measure import best_time, peak_memory, ratio
from lockdownlab import contact_graph as model
from lockdownlab.cores import cores
from lockdownlab.scenarios import papers_scenarios


def eon(graph: model.Contacts) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import EoN
    G = nx.from_scipy_sparse_array(graph.everyday)
    alone = nx.DiGraph([("E", "I", {"rate": 1 / 5.2}), ("I", "R", {"rate": 0.2})])
    between = nx.DiGraph()
    between.add_edge(
        ("I", "S"), ("I", "E"), rate=0.5, rate_function=lambda G, _, to: 1 / G.degree(to)
    )
    start = {node: "S" if node % 200 else "I" for node in G}
    return best_time(
        lambda: EoN.Gillespie_simple_contagion(G, alone, between, start, ["R"], tmax=500), 5
    )


def each(graph: model.Contacts, scenario: model.Scenario, runs: int, threads: int = 1) -> float:
    return best_time(lambda: model.replicate(graph, scenario, runs=runs, threads=threads), 5) / runs


def large(nodes: int) -> tuple[float, float]:
    made = []

    def build() -> None:
        made.append(model.contacts(model.pruned_scale_free(nodes)))
        model.simulate(made[0], model.Scenario(days=1))  # lays out the edges

    return best_time(build, 1), each(made[0], model.Scenario(), 1_000_000 // nodes)


def run() -> Iterator[str]:
    graph, scenarios = model.contacts(model.pruned_scale_free()), papers_scenarios()
    baseline = each(graph, model.Scenario(), 50)
    yield ratio("baseline, 10,000 nodes", baseline, "EoN", eon(graph))
    for name in ("testing and tracing", "behaviour B", "behaviour E"):
        yield f"{name}: {each(graph, scenarios[name], 20) / baseline:.1f} times the baseline's time"
    yield f"{cores()} cores: {baseline / each(graph, model.Scenario(), 100, cores()):.1f} times one"
    previous = baseline
    for nodes in (100_000, 1_000_000):
        (build, seconds), memory = peak_memory(large, nodes)
        yield (
            f"{nodes:,} nodes: graph {build:.1f} s, epidemic {seconds:.3f} s, {memory:.0f} MB; "
            f"{seconds / previous:.0f} times the time of a tenth the nodes"
        )
        previous = seconds
