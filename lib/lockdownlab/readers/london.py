"""London's boroughs in the first wave, and the UK's testing effort."""

import geopandas as gpd
import numpy as np
import pandas as pd

from lockdownlab.errors import LockdownLabError
from lockdownlab.region import Region
from lockdownlab.sources import fetch
from lockdownlab.synthetic import real_or_stand_in, synthetic_region

VINTAGES = ("2020-06-05", "2020-06-15")
CITY = "City of London"
UK_POPULATION = 66_796_807  # ONS, mid-2019
LAST_DAY_OF_PEOPLE_TESTED = "2020-05-22"
TESTING_DAYS = pd.date_range("2020-01-26", "2020-06-04", name="date")


def london(vintage: str = "2020-06-15", city_joins: str = "Westminster") -> Region:
    """The 32 boroughs, with cases by specimen date and the commuters of the 2011 census.

    Args:
        vintage: The day on which the cases were published: 2020-06-05 or 2020-06-15.
        city_joins: The borough that takes in the City of London.
    """
    if vintage not in VINTAGES:
        raise LockdownLabError(f"vintage is {vintage!r}; choose one of {', '.join(VINTAGES)}")
    return real_or_stand_in(
        lambda: _authorities(vintage).merge({CITY: city_joins}), synthetic_region
    )


def london_authorities(vintage: str = "2020-06-15") -> Region:
    """The 33 authorities: as `london`, with the City of London by itself."""
    return real_or_stand_in(lambda: _authorities(vintage), lambda: synthetic_region(33))


def uk_testing() -> pd.DataFrame:
    """Daily counts for the UK: ``people_tested``, ``tests_performed``, ``positives``, ``tests``.

    ``tests`` is people tested for as long as that was published, and tests performed afterwards.
    """
    table = real_or_stand_in(_testing, _invented_testing)
    return table.assign(tests=table["people_tested"].fillna(table["tests_performed"]))


def ons_districts() -> pd.DataFrame:
    """``name``, ``population`` and ``area_km2`` of each UK district in mid-2019, by code."""
    sheet = pd.read_excel(
        fetch("ons_population_mid2019_lad19"),
        sheet_name="MYE 5",
        header=4,
        engine_kwargs={"on_demand": True},
    )
    columns = {
        "Code": "code",
        "Name": "name",
        "Estimated Population mid-2019": "population",
        "Area (sq km)": "area_km2",
    }
    table = sheet.rename(columns=columns)[list(columns.values())]
    districts = table["code"].str.match(r"E0[6-9]|W06|S12|N09", na=False)
    return table[districts].set_index("code").astype({"population": float}).sort_index()


def _authorities(vintage: str) -> Region:
    areas = ons_districts().filter(regex="^E09", axis=0)
    code_of = pd.Series(areas.index, index=areas["name"])
    trips = pd.read_csv(fetch("census2011_commuting_london33"))
    flows = trips.pivot_table("count", "o_bor", "d_bor", aggfunc="sum")
    shapes = gpd.read_file(fetch("boundaries_london_boroughs")).set_index("GSS_CODE").geometry
    centres = shapes.to_crs("EPSG:27700").centroid.to_crs(shapes.crs)
    return Region(
        name="London",
        areas=areas.assign(lat=centres.y, lon=centres.x),
        flows=flows.rename(index=code_of, columns=code_of).astype(float),
        cases=_cases(vintage),
        shapes=shapes,
    )


def _cases(vintage: str) -> pd.DataFrame:
    rows = pd.read_csv(fetch(f"phe_cases_{vintage}"), parse_dates=["Specimen date"])
    days = pd.date_range(rows["Specimen date"].min(), rows["Specimen date"].max(), name="date")
    # The boroughs are listed under both tiers, and a day without a case has no row.
    boroughs = rows["Area code"].str.startswith("E09") & rows["Area type"].str.startswith("Upper")
    daily = rows[boroughs].pivot(
        index="Specimen date", columns="Area code", values="Daily lab-confirmed cases"
    )
    return daily.reindex(days).fillna(0.0)


def _testing() -> pd.DataFrame:
    totals = pd.read_csv(fetch("uk_totals_tests_cases_deaths"), index_col="Date", parse_dates=True)
    # A day without a total shares the next day's increase.
    daily = totals[["Tests", "ConfirmedCases"]].interpolate(limit_area="inside").diff()
    world = pd.read_csv(
        fetch("owid_covid_data_2020-06-05"),
        usecols=["iso_code", "date", "new_tests"],
        index_col="date",
        parse_dates=True,
    )
    columns = {
        "people_tested": daily["Tests"].loc[:LAST_DAY_OF_PEOPLE_TESTED],
        "tests_performed": world.loc[world["iso_code"] == "GBR", "new_tests"],
        "positives": daily["ConfirmedCases"],
    }
    return pd.DataFrame(columns, index=TESTING_DAYS)


def _invented_testing() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    day = np.arange(len(TESTING_DAYS))
    tests = (300 + 60_000 / (1 + np.exp((88 - day) / 10))) * rng.lognormal(0, 0.15, len(day))
    share = 0.01 + 0.3 * np.exp(-0.5 * ((day - 75) / 16) ** 2)
    table = pd.DataFrame({"positives": tests * share}, index=TESTING_DAYS)
    series = pd.Series(tests, index=TESTING_DAYS)
    return table.assign(
        people_tested=series.loc[:LAST_DAY_OF_PEOPLE_TESTED],
        tests_performed=1.05 * series.loc["2020-04-26":],
    ).round()
