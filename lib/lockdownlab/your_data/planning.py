"""The optimal lockdown of a user's city."""

from typing import Any

import numpy as np
import pandas as pd

from lockdownlab import optimal_lockdown as model
from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.dates import one_date
from lockdownlab.inputs.shapes import Shapes
from lockdownlab.inputs.sheet import Table
from lockdownlab.region import Region
from lockdownlab.your_data.analysis import Analysis
from lockdownlab.your_data.reading import read_region, sizes

MOST_PLACES = 200
FULL_FRONTIER_PLACES = 40
COLUMNS = ["population", "area_km2", "wage", "lat", "lon"]
DAYS = 365


def plan(
    cases: Table,
    flows: Table,
    places: Table,
    start: object,
    *,
    r0: float = 2.27,
    value_of_life: float = 1e7,
    shapes: Shapes | None = None,
    **reading: Any,
) -> Analysis:
    """Solve the planner's problem of chapter 5, from the cases before ``start``.

    ``value_of_life`` is in the currency of the wages. The defaults, and the other parameters,
    are the paper's for New York. The tables are ``policy`` and ``frontier``, both for the first
    year. Welfare is the expected loss against no epidemic, as negative days of income.

    The model takes steps of one day. Where a step infects more people than a place has left, that
    plan's figures are NaN and a note says so.
    """
    first_day = one_date(start, "start")
    if not 0 < r0 <= 15 or not 0 < value_of_life <= 1e15:
        raise LockdownLabError("r0 must be above 0 and at most 15, and the value of life above 0")
    region, sheet = read_region(cases, flows, places, shapes, COLUMNS, MOST_PLACES, reading)
    days, notes, people = region.cases.index, sheet.notes, region.population.sum()
    if not days[0] < first_day <= days[-1] + pd.Timedelta(days=1):
        raise sheet.error(
            f"the start, {first_day:%Y-%m-%d}, is outside the data. Choose a day after "
            f"{days[0]:%Y-%m-%d}, and at most one day after {days[-1]:%Y-%m-%d}"
        )
    known = region.cases[days < first_day]
    if not known.to_numpy().any():
        raise sheet.error("there are no cases before the start, so there is nothing to lock down")
    for place in region.codes[known.sum() > region.population]:
        raise sheet.error(f"{place!r} has more cases than residents; check both files")
    if not np.diag(region.flows).any():
        notes.append(
            "The flows list nobody who works in their own place, so we take it that nobody does."
        )
    city = model.make_city(region).having(r0=r0, value_of_life=value_of_life)
    city = model.after_cases(city, known.to_numpy() / people)
    if city.trade.home_share < 0.55:
        notes.append(
            f"Jobs are so far from homes that people spend {city.trade.home_share:.0%} in their "
            "own place, and not the paper's 55%."
        )
    reach = 2 if len(region.codes) <= FULL_FRONTIER_PLACES else 1
    try:
        solved = model.frontier(city, [value_of_life * 10.0**k for k in range(-reach, reach + 1)])
    except np.linalg.LinAlgError:
        # Overshooting steps grow until they overflow, and then the markets cannot clear.
        if _most_force(city).max() <= 1:
            raise
        raise LockdownLabError(_too_fast(region, city)) from None
    chosen = solved[value_of_life]
    best = chosen["spatial"].checked()
    if any(_overshoots(found, people) for plans in solved.values() for found in plans.values()):
        notes.append(f"Some plans' figures are left empty, because {_too_fast(region, city)}.")
    rows = []
    for value, plans in solved.items():
        for rule in ("spatial", "uniform"):
            if not plans[rule].converged:
                notes.append(
                    f"The {rule} plan at {value:.3g} a life did not converge, and is left out."
                )
                continue
            if _overshoots(plans[rule], people):
                rows.append((value, rule, np.nan, np.nan, np.nan))
                continue
            path = plans[rule].path(DAYS).clip(0, 1)  # against rounding
            outcome = people * path["ever_infected"].iloc[-1], path["income_lost"].mean()
            rows.append((value, rule, *outcome, plans[rule].welfare))
    closed = pd.DataFrame(best.closed(DAYS), columns=region.codes).rename_axis(
        index="day", columns="place"
    )
    tables = {
        "policy": closed.stack().rename("share_closed").clip(0, 1).reset_index(),
        "frontier": pd.DataFrame(
            rows, columns=["value_of_life", "rule", "cases", "income_lost", "welfare"]
        ),
    }
    welfare = {
        f"welfare_{rule}": float(f"{found.welfare:.10g}")
        if (found.converged or rule == "none") and not _overshoots(found, people)
        else np.nan
        for rule, found in chosen.items()
    }
    summary = {"r0": city.r0, "kappa0": city.trade.kappa0, **welfare, "notes": notes}
    summary["read"] = sizes(region.cases, region.flows)
    return Analysis(summary, tables, best, region)


def _overshoots(found: model.Plan, people: float) -> bool:
    """Whether any place ever has more infections than people, by half a person or more."""
    left = found.city.state[0] - found.new_infections(int(found.edges[-1])).cumsum(axis=0)
    return not (people * left > -0.5).all()


def _most_force(city: model.City) -> Array:
    """The share of each place that one day would infect, if the whole city were infected."""
    removal = city.parameters.recovery + city.parameters.death
    return removal * city.next_generation @ city.residents / city.residents


def _too_fast(region: Region, city: model.City) -> str:
    place = region.codes[_most_force(city).argmax()]
    return (
        f"at an R0 of {city.r0:.3g}, a day's step of the model can infect more people than "
        f"{place!r} has. Its residents work where very many share little land: check the areas, "
        "join small places to their neighbours, or lower R0"
    )
