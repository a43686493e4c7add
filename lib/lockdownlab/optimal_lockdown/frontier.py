"""The trade-off between lives and income: the planner's problem at many values of life."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from lockdownlab.cores import cores
from lockdownlab.optimal_lockdown.city import City
from lockdownlab.optimal_lockdown.planner import Plan, follow, solve

CHAIN = 3  # values of life that warm-start each other; fixed, so that cores change no result


def frontier(
    city: City, values_of_life: Iterable[float], *, jobs: int | None = None, **options: Any
) -> dict[float, dict[str, Plan]]:
    """For each value of life, the ``spatial`` and ``uniform`` optimum, and ``none``.

    Short chains of neighbouring values run on all cores. ``options`` go to `solve`.
    """
    values = sorted(values_of_life)
    chains = [values[first : first + CHAIN] for first in range(0, len(values), CHAIN)]
    run = Parallel(min(jobs or cores(), len(chains)))
    solved = run(delayed(_chain)(city, chain, options) for chain in chains)
    return {value: plans for chain in solved for value, plans in chain.items()}


def saving_at(cases: float, cost: float, curve: pd.DataFrame) -> float:
    """The share of ``cost`` that a frontier of ``cases`` and ``cost`` saves at the same cases.

    It interpolates in the logarithm of cases, and is NaN where the frontier does not reach.
    """
    curve = curve.sort_values("cases")
    along = np.interp(np.log(cases), np.log(curve["cases"]), curve["cost"], np.nan, np.nan)
    return float(1 - along / cost)


def _chain(city: City, values: Sequence[float], options: dict[str, Any]) -> dict:
    found: dict[float, dict[str, Plan]] = {}
    previous: Plan | float = 1.0
    for value in values:
        priced = city.having(value_of_life=value)
        uniform = solve(priced, "uniform", **options)
        previous = spatial = solve(priced, starts=[uniform, previous], **options)
        found[value] = {
            "spatial": spatial,
            "uniform": uniform,
            "none": follow(priced, 1.0, uniform.edges),
        }
    return found
