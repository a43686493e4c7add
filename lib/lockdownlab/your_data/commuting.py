"""The commuting model on a user's cases and flows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lockdownlab import commuting_sir as model
from lockdownlab.arrays import Array
from lockdownlab.inputs.dates import one_date
from lockdownlab.inputs.shapes import Shapes
from lockdownlab.inputs.sheet import Sheet, Table
from lockdownlab.region import Region
from lockdownlab.your_data.analysis import Analysis
from lockdownlab.your_data.reading import read_region, require_whole_counts, sizes

MOST_PLACES = 1000
FEWEST_DAYS = 7  # fitted, on each side of the policy date
HORIZON_DAYS = 120
LISTED = 10
IMPULSE_DAYS = 7
LARGEST = 1e250  # cases that can still be added up without overflow


class _Outcome(NamedTuple):
    """An expected path, and the first day and place at which it has more cases than people."""

    daily: Array
    passes_on: str | None
    passes_in: str | None

    @property
    def cases(self) -> float:
        return np.nan if self.passes_on else float(self.daily.sum())


def fit(
    cases: Table,
    flows: Table,
    places: Table,
    policy_date: object,
    *,
    lags: int = 7,
    decay: float | None = None,
    shapes: Shapes | None = None,
    **reading: Any,
) -> Analysis:
    """Fit the model of chapter 4, and find the best one, two and three places to close.

    The first ``lags`` days only feed the lags. The tables are ``estimates``, ``lockdowns`` and
    ``key_places``. Of several maxima, the highest is used, and the notes list the others.

    The model has no immunity. Where an expected path gives any place more cases than people, its
    count is NaN and a note says so. The rows keep their order, best first.
    """
    spec, policy = model.Specification(lags=lags, decay=decay), one_date(policy_date, "policy date")
    region, sheet = read_region(cases, flows, places, shapes, ["population"], MOST_PLACES, reading)
    _check(region, sheet, policy, lags)
    days, notes = region.cases.index, sheet.notes
    panel = model.make_panel(region, policy, days[lags], days[-1])
    peaks = model.maxima(panel, spec, starts=10 if panel.cases.size < 50_000 else 3)
    best = next((peak for peak in peaks if peak.converged), None)
    if best is None:
        raise sheet.error("the fit did not converge. Try a longer or a fuller run of days")
    notes += [
        f"The likelihood has another maximum, at {other.loglik:.1f}, where the network's share is "
        f"{other.shares['network']:.0%}."
        for other in peaks
        if other is not best and other.converged
    ][:3]
    if decay is None and (lags == 1 or not 0.01 < best.decay < 3.99):
        notes.append("The data does not pin down the decay rate. If you know it, give it.")
    start = panel.policy_day
    process = replace(best.dynamics, endemic=best.dynamics.endemic[: start + HORIZON_DAYS])
    unchecked = _outcome(region, process, ())
    lockdowns, exhaustive = _lockdowns(region, process, unchecked)
    key_places = _key_places(region, process)
    if not exhaustive:
        notes.append("There are too many combinations to try all, so we searched among the best.")
    if not process.before[1:].any():
        notes.append("No spread between places was found before the policy, so no closure helps.")
    notes += _population_notes(region, best, unchecked, lockdowns, key_places)
    tables = {
        "estimates": best.estimates.filter(regex="_before|_ratio", axis=0).reset_index(),
        "lockdowns": lockdowns,
        "key_places": key_places,
    }
    summary = {
        "loglik": best.loglik,
        "decay": best.decay,
        "pseudo_r2": best.pseudo_r2,
        "network_share": float(best.shares["network"]),
        "first_day": f"{panel.days[0]:%Y-%m-%d}",
        "expected_until": f"{panel.days[len(process.endemic) - 1]:%Y-%m-%d}",
        "expected_cases_without_closure": unchecked.cases,
        "exhaustive": exhaustive,
        "notes": notes,
        "passes_population_on": unchecked.passes_on,
        "passes_population_in": unchecked.passes_in,
        "read": sizes(region.cases, region.flows),
    }
    return Analysis(summary, tables, best, region)


def _check(region: Region, sheet: Sheet, policy: pd.Timestamp, lags: int) -> None:
    days = region.cases.index
    span = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    if len(days) < lags + 2 * FEWEST_DAYS:
        raise sheet.error(
            f"{len(days)} days are too few to fit. It takes {lags} for the lags, then "
            f"{FEWEST_DAYS} before the policy date and {FEWEST_DAYS} from it on"
        )
    earliest, latest = days[lags + FEWEST_DAYS], days[-FEWEST_DAYS]
    if not earliest <= policy <= latest:
        fault = "leaves too few days on one side in" if policy in days else "is outside"
        raise sheet.error(
            f"the policy date {policy:%Y-%m-%d} {fault} the data, {span}. Choose one from "
            f"{earliest:%Y-%m-%d} to {latest:%Y-%m-%d}, or add days. "
            f"The lags take the first {lags} days"
        )
    require_whole_counts(region, sheet)
    for side, part in {"before": days[lags:] < policy, "from": days[lags:] >= policy}.items():
        if not region.cases[lags:][part].to_numpy().any():
            raise sheet.error(f"there are no cases to fit {side} the policy date; check the date")


def _outcome(region: Region, process: model.Dynamics, closed: tuple[int, ...]) -> _Outcome:
    panel, start = process.panel, process.panel.policy_day
    with np.errstate(over="ignore", invalid="ignore"):
        path = process.expected(start, start, process.closing(closed))
        daily, overfull = path.sum(axis=1), np.argwhere(panel.overfull(path))
    daily[~(daily < LARGEST)] = np.inf
    for day, place in overfull:
        return _Outcome(daily, f"{panel.days[day]:%Y-%m-%d}", str(region.codes[place]))
    return _Outcome(daily, None, None)


def _lockdowns(
    region: Region, process: model.Dynamics, unchecked: _Outcome
) -> tuple[pd.DataFrame, bool]:
    count, start = len(region.codes), process.panel.policy_day
    sizes = range(1, min(3, count) + 1)
    most = min(50_000, 200_000_000 // count**2)  # a design costs places² a day
    # No closure adds cases, so none overflows on the days on which the open path does not.
    finite = replace(
        process, endemic=process.endemic[: np.isfinite(unchecked.daily.cumsum()).sum()]
    )
    found = [model.best_designs(finite, size, start, most=most) for size in sizes]
    table = pd.concat([designs[:LISTED] for designs in found], ignore_index=True)
    outcomes = [_outcome(region, process, design) for design in table["places"]]
    listed = pd.DataFrame(
        {
            "size": table["places"].map(len),
            "places": ["; ".join(region.codes[list(design)]) for design in table["places"]],
            "expected_cases": [outcome.cases for outcome in outcomes],
            "rank": 0,
            "passes_population_on": [outcome.passes_on or "" for outcome in outcomes],
        }
    )
    totals = np.column_stack([[each.daily.sum() for each in outcomes], table["expected_cases"]])
    order = np.lexsort(totals.T[::-1])
    listed, totals = listed.iloc[order].reset_index(drop=True), totals[order]
    for rows in listed.groupby("size").indices.values():
        tied = np.isclose(totals[rows, None], totals[rows], rtol=1e-12, atol=0).all(axis=2)
        listed.loc[rows, "rank"] = 1 + tied.argmax(axis=1)
    return listed, bool(table["exhaustive"].all())


def _key_places(region: Region, process: model.Dynamics) -> pd.DataFrame:
    table = pd.DataFrame({"place": region.codes, "cases": process.panel.cases.sum(axis=0)})
    responses = {
        name: process.impulse_response(IMPULSE_DAYS, locked=locked)
        for name, locked in {"impulse_before": False, "impulse_after": True}.items()
    }
    for name, response in responses.items():
        table[name] = response[-1]
        suspects = np.flatnonzero(1 + response.sum(axis=0) > process.panel.population.min())
        overfull = _overfills(process, suspects, locked=name == "impulse_after")
        table.loc[suspects[overfull], name] = np.nan
    order = np.argsort(-responses["impulse_before"][-1], kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _overfills(process: model.Dynamics, sources: Array, *, locked: bool) -> Array:
    """Whether one case in each of ``sources`` leads to more cases than people in any place."""
    matrix = process.matrix(locked=locked)
    days = [np.eye(len(matrix))[sources]]
    for _ in range(IMPULSE_DAYS):
        recent = np.array(days[: -process.spec.lags - 1 : -1])
        days.append(np.tensordot(process.infectivity[: len(recent)], recent, 1) @ matrix.T)
    return (np.sum(days, axis=0) > process.panel.population).any(axis=1)


def _population_notes(
    region: Region,
    best: model.Fit,
    unchecked: _Outcome,
    lockdowns: pd.DataFrame,
    key_places: pd.DataFrame,
) -> list[str]:
    notes = [
        f"Your files give {place} more cases in all than residents. Check both."
        for place in region.codes[region.cases.sum() > region.population][:3]
    ]
    if unchecked.passes_on:
        empty = lockdowns["expected_cases"].isna().sum()
        also = f", as are those of {empty} of the {len(lockdowns)} closures listed" if empty else ""
        notes.append(
            f"Without the policy, the model's cases in {unchecked.passes_in} pass its population "
            f"by {unchecked.passes_on}, because the model has no immunity. So the count with no "
            f"closure is left empty{also}. The closures are still in the model's order, best "
            "first. For the cases to expect in the coming weeks, use `lockdownlab forecast`."
        )
    if (
        np.append(lockdowns["expected_cases"], unchecked.cases) > region.population.sum() / 10
    ).any():
        notes.append(
            "Without the policy the model expects cases in over a tenth of the people. It has no "
            "immunity, so trust the order of the closures and not their numbers."
        )
    if empty := key_places.isna().any(axis=1).sum():
        notes.append(
            f"From {empty} of the {len(key_places)} places, the model has one case lead to more "
            "cases than a place has people within a week. Those impulse responses are left empty, "
            "in their order. Look for a backlog of cases that was reported on one day."
        )
    if days := (best.mean > best.panel.population).any(axis=1).sum():
        notes.append(
            f"On {days} of the fitted days the model expects more cases than people in some "
            "place. The report's figure of expected cases leaves those days out."
        )
    return notes
