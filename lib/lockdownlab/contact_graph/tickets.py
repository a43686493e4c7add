"""Choosing an infectious person's contact in constant time.

Lay each person's outgoing rates end to end, and cut the line into tickets of equal length. The
tickets of infectious people lie in a pool. A uniform point of a uniform ticket then falls on an
edge with a probability proportional to its rate, or on the blank end of a last ticket.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lockdownlab.arrays import Array
from lockdownlab.compiled import kernel

CHANNELS = 4  # the three layers, then tracing
TRACING = 3
PER_UNIT_RATE = 2.0  # more tickets waste fewer draws, but take longer to put in the pool
EDGES_PER_TRACING_TICKET = 8.0
STUB = np.dtype([("end", np.float64), ("target", np.int32)])


class Tickets(NamedTuple):
    first: Array  # by channel and person: the first ticket
    owner: Array  # by ticket
    first_stub: Array  # by ticket
    stubs: Array  # where each edge's stretch of the line ends, and whom it reaches; -1 is blank
    strength: Array  # by layer and person: the total weight of their contacts


def print_tickets(graphs: list[sparse.csr_array | None], people: int) -> Tickets:
    """The tickets of each channel that has a graph."""
    first = np.zeros((CHANNELS, people + 1), np.int32)
    strength = np.zeros((CHANNELS, people))
    stubs = np.empty(sum(graph.nnz + people for graph in graphs if graph is not None), STUB)
    tickets = filled = 0
    for channel, graph in enumerate(graphs):
        first[channel] = tickets
        if graph is None:
            continue
        strength[channel] = graph.sum(axis=1)
        if channel == TRACING:
            lengths = np.full(graph.nnz, 1 / EDGES_PER_TRACING_TICKET)
        else:
            lengths = PER_UNIT_RATE * graph.data / strength[channel][graph.indices]
        part = stubs[filled : filled + graph.nnz + people]
        _lay_out(graph.indptr, graph.indices, lengths, first[channel], part)
        tickets, filled = first[channel, -1], filled + len(part)
    owner = np.repeat(np.tile(np.arange(people, dtype=np.int32), CHANNELS), np.diff(first).ravel())
    first_stub = np.searchsorted(stubs["end"], np.arange(tickets), side="right").astype(np.int32)
    return Tickets(first, owner, first_stub, stubs, strength)


@kernel
def _lay_out(starts: Array, targets: Array, lengths: Array, first: Array, stubs: Array) -> None:
    for person in range(len(starts) - 1):
        total = 0.0
        for edge in range(starts[person], starts[person + 1]):
            total += lengths[edge]
            stubs[edge + person]["end"] = first[person] + total
            stubs[edge + person]["target"] = targets[edge]
        first[person + 1] = first[person] + np.ceil(total)
        blank = stubs[starts[person + 1] + person]
        blank["end"], blank["target"] = first[person + 1], -1
