"""The paper's graphs: preferential attachment, thinned so that some people have few contacts."""

import numpy as np
from scipy import sparse

from lockdownlab.arrays import Array
from lockdownlab.compiled import kernel
from lockdownlab.errors import LockdownLabError


def pruned_scale_free(
    nodes: int = 10_000, *, links: int = 9, scale: float | None = 100.0, seed: int = 0
) -> sparse.csr_array:
    """A Barabási–Albert graph with ``links`` edges for each new node, pruned at ``scale``.

    Each node in turn keeps at most an exponential number of its edges, with mean ``scale``.
    ``None`` prunes nothing. Time and memory are linear in the edges.
    """
    if not 1 <= links < nodes:
        raise LockdownLabError(f"links is {links}; give a number from 1 to nodes - 1")
    rng = np.random.default_rng(seed)
    ends = _attach(nodes, links, rng)
    half = sparse.coo_array((np.ones(len(ends) // 2), (ends[::2], ends[1::2])), (nodes, nodes))
    graph = (half + half.T).tocsr()
    return graph if scale is None else prune(graph, scale, rng)


def prune(graph: sparse.csr_array, scale: float, rng: np.random.Generator) -> sparse.csr_array:
    """A symmetric graph in which each node in turn has dropped its edges beyond a random quota."""
    entries = np.arange(graph.nnz, dtype=graph.indices.dtype)
    twin = sparse.csr_array((entries, graph.indices, graph.indptr), graph.shape).T.tocsr().data
    quotas = rng.exponential(scale, graph.shape[0]).astype(np.int64)
    kept = graph.copy()
    kept.data *= _survivors(graph.indptr, twin, quotas, rng)
    kept.eliminate_zeros()
    return kept


@kernel
def _attach(nodes: int, links: int, rng: np.random.Generator) -> Array:
    # A uniform draw from the list of edges' ends is a draw in proportion to degree.
    ends = np.empty(2 * links * (nodes - links), np.int32)
    chosen_by = np.zeros(nodes, np.int32)
    for node in range(links, nodes):
        filled = 2 * links * (node - links)
        for link in range(links):
            other = link
            while filled:
                other = ends[int(rng.random() * filled)]
                if chosen_by[other] != node:
                    break
            chosen_by[other] = node
            ends[filled + 2 * link], ends[filled + 2 * link + 1] = node, other
    return ends


@kernel
def _survivors(starts: Array, twin: Array, quotas: Array, rng: np.random.Generator) -> Array:
    alive = np.ones(len(twin), np.bool_)
    for node, quota in enumerate(quotas):
        left = alive[starts[node] : starts[node + 1]].sum()
        for entry in range(starts[node], starts[node + 1]):
            if alive[entry] and quota < left:
                if rng.random() * left < quota:
                    quota -= 1
                else:
                    alive[entry] = alive[twin[entry]] = False
                left -= 1
    return alive
