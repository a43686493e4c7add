"""Which places to close."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.commuting_sir.dynamics import Dynamics

BATCH_CELLS = 16_000  # designs × places that stay in the processor's cache
BEAM = 4


def closure_paths(
    dynamics: Dynamics, designs: Array, start: int, keep: Sequence[float] | float = 0.0
) -> Array:
    """Expected daily cases in all places, designs by days, without the general policy.

    Each row of ``designs`` lists the places that close on day ``start``. Their links keep the
    share ``keep`` of their strength. A design costs two matrix-vector products a day.
    """
    kept, lost = dynamics.split(keep)
    is_open = np.ones((len(designs), len(kept)))
    np.put_along_axis(is_open, np.asarray(designs, dtype=int), 0.0, axis=1)

    def totals(batch: Array) -> Array:
        def spread(_: int, active: Array) -> Array:
            return active @ kept.T + batch * ((batch * active) @ lost.T)

        steps = dynamics.steps(start, len(batch), spread)
        return np.column_stack([cases.sum(axis=1) for cases in steps])

    batches = np.array_split(is_open, min(len(is_open), 1 + is_open.size // BATCH_CELLS))
    observed = np.tile(dynamics.panel.cases[:start].sum(axis=1), (len(designs), 1))
    return np.hstack([observed, np.vstack([totals(batch) for batch in batches])])


def best_designs(
    dynamics: Dynamics,
    size: int,
    start: int,
    keep: Sequence[float] | float = 0.0,
    *,
    most: int = 10_000,
) -> pd.DataFrame:
    """``places`` (positions) and ``expected_cases`` of designs that close ``size``, best first.

    Up to ``most`` designs, all are tried. Beyond that, each place in turn joins the best few
    designs that are one smaller, and the column ``exhaustive`` is false.
    """
    count = dynamics.links.shape[1]
    exhaustive = size == 1 or math.comb(count, size) <= most
    if exhaustive:
        designs = list(itertools.combinations(range(count), size))
    else:
        smaller = best_designs(dynamics, size - 1, start, keep, most=most)["places"][:BEAM]
        grown = ({*design, place} for design in smaller for place in range(count))
        designs = sorted({tuple(sorted(design)) for design in grown if len(design) == size})
    cases = closure_paths(dynamics, np.array(designs), start, keep).sum(axis=1)
    table = pd.DataFrame({"places": designs, "expected_cases": cases, "exhaustive": exhaustive})
    return table.sort_values("expected_cases", kind="stable", ignore_index=True)
