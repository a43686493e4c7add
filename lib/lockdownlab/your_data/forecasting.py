"""R, the role of commuting, and a forecast, from a user's cases."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lockdownlab import renewal
from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.dates import one_date
from lockdownlab.inputs.shapes import Shapes
from lockdownlab.inputs.sheet import Sheet, Table
from lockdownlab.region import Region
from lockdownlab.renewal.estimate import IMMUNE_DAYS
from lockdownlab.your_data import forecast_checks as checks
from lockdownlab.your_data.analysis import Analysis
from lockdownlab.your_data.reading import read_region, require_whole_counts, sizes

MOST_PLACES, MOST_WEEKS = 1000, 8
HUB_LEVELS = np.round([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99], 3)
NETWORK_DAYS = 364  # a few weeks say little about commuting
TOTAL = "total"


def forecast(
    cases: Table,
    flows: Table | None = None,
    places: Table | None = None,
    as_of: object = None,
    *,
    weeks: int = 2,
    shapes: Shapes | None = None,
    generation_mean: float = renewal.Settings.generation_mean,
    generation_sd: float | None = None,
    seen: float = 1.0,
    progress: Callable[[str], object] | None = None,
    **reading: Any,
) -> Analysis:
    """Fit the model of chapter 7, forecast each place's weekly cases, and test it on the past.

    ``places`` is needed, and ``flows`` may be ``None``. No count after ``as_of`` is read; by
    default it is the last day. Without ``generation_sd``, the default interval is stretched to
    ``generation_mean``. ``progress``, such as ``print``, is told of each step. The tables are
    ``forecast``, ``reproduction``, ``backtest``, ``forecast_total`` and ``reproduction_total``.
    """
    if places is None:
        raise LockdownLabError("forecast needs the places, with their populations")
    if weeks not in range(1, MOST_WEEKS + 1):
        raise LockdownLabError(f"weeks is {weeks!r}; give a whole number from 1 to {MOST_WEEKS}")
    settings, weeks = _settings(generation_mean, generation_sd, seen), int(weeks)
    until = None if as_of is None else one_date(as_of, "as-of date")
    say = progress or (lambda _: None)

    say("Step 1 of 5: reading the files")
    region, sheet = read_region(
        cases, flows, places, shapes, ["population"], MOST_PLACES, reading, fewest=1, until=until
    )
    _check(region, sheet, until, settings)
    counts, people, today = (
        region.cases.to_numpy(),
        region.population.to_numpy(),
        region.cases.index[-1],
    )
    links = region.flows.to_numpy()
    has_network = bool((links - np.diag(np.diag(links))).any())
    network = links if has_network else None
    if flows is not None and not has_network:
        sheet.notes.append("Nobody commutes between the places, so the flows are not used.")
    incomplete = checks.incomplete_days(region.cases)
    warnings = checks.warnings(region, incomplete)

    say(f"Step 2 of 5: forecasting {len(people):,} places from {today:%Y-%m-%d}")
    fitted = renewal.fit(counts, people, network, settings)
    if not fitted.converged:
        warnings.append("The fit did not settle, so the latest counts may not suit this model.")
    quantiles = renewal.weekly_quantiles(fitted, HUB_LEVELS, weeks, paths=2000)

    say(f"Step 3 of 5: estimating R on {len(counts):,} days")
    # With mixing, a place's R would say that it has many cases, and not that they are growing.
    r = renewal.reproduction(counts, people, None, replace(settings, mixing=False))

    say("Step 4 of 5: " + ("testing the commutes" if has_network else "no commutes to test"))
    commuting = _commuting(region, network, settings, sheet.notes)

    backtest = checks.backtest(
        region, settings, weeks, has_network, lambda text: say(f"Step 5 of 5: {text}")
    )
    if len(backtest) and (tested := backtest["horizon"].max()) < weeks:
        warnings.append(
            f"There are too few earlier days with cases to test {weeks} weeks ahead. The backtest "
            f"looks {tested} {'week' if tested == 1 else 'weeks'} ahead."
        )
    tables = {
        "forecast": _hub_table(quantiles[..., :-1], region.codes, today),
        "reproduction": _r_table(r[..., :-1], region.codes, region.cases.index),
        "backtest": backtest,
        "forecast_total": _hub_table(quantiles[..., -1:], pd.Index([TOTAL]), today),
        "reproduction_total": _r_table(r[..., -1:], pd.Index([TOTAL]), region.cases.index),
    }
    summary = {
        "as_of": f"{today:%Y-%m-%d}",
        "weeks": weeks,
        **checks.judged(backtest),
        **dict(zip(("r", "r_low", "r_high"), map(float, r[:, -1, -1]), strict=True)),
        **commuting,
        "incomplete_days": incomplete,
        "generation_mean": generation_mean,
        "generation_sd": settings.generation_sd,
        "seen": seen,
        "warnings": warnings,
        "notes": warnings + sheet.notes,
        "read": sizes(region.cases, None if flows is None else region.flows),
    }
    return Analysis(summary, tables, fitted, region)


def _settings(mean: float, sd: float | None, seen: float) -> renewal.Settings:
    usual = renewal.Settings()
    stretch = mean / usual.generation_mean
    given = renewal.Settings(mean, usual.generation_sd * stretch if sd is None else sd, seen=seen)
    # With shorter generations, the same swings in R would be wilder swings in growth.
    calmer = min(stretch, 1)
    return replace(
        given,
        tide_sd=calmer * usual.tide_sd,
        ripple_sd=calmer * usual.ripple_sd,
        place_sd=calmer * usual.place_sd,
    )


def _check(
    region: Region, sheet: Sheet, until: pd.Timestamp | None, settings: renewal.Settings
) -> None:
    days, needed = region.cases.index, settings.fewest_days
    if until is not None and days[-1] < until:
        raise sheet.error(
            f"there are no counts for the as-of date, {until:%Y-%m-%d}. The last day before it "
            f"is {days[-1]:%Y-%m-%d}: choose that day, or add the later ones"
        )
    if len(days) < needed:
        raise sheet.error(
            f"the {len(days)} days from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d} are too few. "
            f"A forecast takes {needed}"
        )
    require_whole_counts(region, sheet)
    if not region.cases.to_numpy().any():
        raise sheet.error(f"there are no cases up to {days[-1]:%Y-%m-%d}, so nothing to forecast")
    infected = region.cases[-IMMUNE_DAYS:].sum() / region.population
    if infected.max() > 1:
        raise sheet.error(f"{infected.idxmax()!r} has more cases than residents; check both files")
    if infected.max() >= settings.seen:
        raise sheet.error(
            f"{infected.max():.1%} of the people of {infected.idxmax()!r} have been cases within "
            f"a year, so the share of infections that is seen must be above that, "
            f"not {settings.seen:g}"
        )


def _commuting(
    region: Region, flows: Array | None, settings: renewal.Settings, notes: list[str]
) -> dict[str, Any]:
    share, p_value, since = (np.nan,) * 3, np.nan, None
    if flows is not None:
        data = region.cases.to_numpy(), region.population.to_numpy(), flows
        long = replace(settings, window=NETWORK_DAYS)
        fitted = renewal.fit(*data, long)
        share, p_value = fitted.share(), renewal.permutation_test(*data, long).p_value
        since = f"{region.cases.index[-len(fitted.mean)]:%Y-%m-%d}"
        if len(flows) < 5:
            notes.append("With under five places, no shuffling of them can single out a network.")
    names = ("commuting_share", "commuting_share_low", "commuting_share_high")
    return {
        **dict(zip(names, share, strict=True)),
        "permutation_p": p_value,
        "commuting_since": since,
    }


def _hub_table(quantiles: Array, places: pd.Index, today: pd.Timestamp) -> pd.DataFrame:
    horizons = range(1, quantiles.shape[1] + 1)
    place, horizon, level = (
        grid.ravel() for grid in np.meshgrid(places, horizons, HUB_LEVELS, indexing="ij")
    )
    columns = {
        "reference_date": f"{today:%Y-%m-%d}",
        "target": "wk inc case",
        "horizon": horizon,
        "target_end_date": (today + pd.to_timedelta(7 * horizon, "D")).strftime("%Y-%m-%d"),
        "location": place,
        "output_type": "quantile",
        "output_type_id": level,
        "value": quantiles.T.ravel().astype(int),
    }
    return pd.DataFrame(columns)


def _r_table(r: Array, places: pd.Index, days: pd.DatetimeIndex) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([days.strftime("%Y-%m-%d"), places], names=["date", "place"])
    table = pd.DataFrame(r.reshape(3, -1).T, rows, ["r", "r_low", "r_high"])
    return table.dropna().round(4).reset_index()
