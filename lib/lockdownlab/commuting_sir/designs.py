"""Which places to close."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.commuting_sir.dynamics import Dynamics
from lockdownlab.errors import LockdownLabError

BATCH = 500  # designs at a time, so that their paths stay in the processor's cache
BEAM, SHORTLIST = 5, 40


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

    batches = np.array_split(is_open, math.ceil(len(is_open) / BATCH))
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

    Up to ``most`` designs, all are tried. Beyond that, each of the 40 best single places joins
    the 5 best designs that are one smaller, and the column ``exhaustive`` is false.
    """
    count = dynamics.links.shape[1]

    def ranked(designs: Iterable[tuple[int, ...]]) -> pd.DataFrame:
        listed = sorted(designs)
        cases = closure_paths(dynamics, np.array(listed), start, keep).sum(axis=1)
        table = pd.DataFrame({"places": listed, "expected_cases": cases})
        return table.sort_values("expected_cases", kind="stable", ignore_index=True)

    if not 1 <= size <= count:
        raise LockdownLabError(f"size is {size}; there are {count} places to close")
    if size == 1 or math.comb(count, size) <= most:
        return ranked(itertools.combinations(range(count), size)).assign(exhaustive=True)
    table = ranked((place,) for place in range(count))
    shortlist = [place for (place,) in table["places"][: SHORTLIST + size]]
    for _ in range(size - 1):
        pairs = itertools.product(table["places"][:BEAM], shortlist)
        table = ranked({tuple(sorted((*old, new))) for old, new in pairs if new not in old})
    return table.assign(exhaustive=False)
