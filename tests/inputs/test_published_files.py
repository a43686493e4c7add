"""Real files as downloaded, from the mirror. The totals come from separate pandas code."""

import os
from pathlib import Path

import pandas as pd
import pytest

MIRROR = os.environ.get("LOCKDOWNLAB_DATA") and Path(os.environ["LOCKDOWNLAB_DATA"]).resolve()
ONS, LONDON = (
    "uk/ons_population_mid2019_lad19.xls",
    '--places-sheet "MYE2 - Persons" --places-where Code=E09*',
)
COUNTIES, NYC = "cities/us_county_population_2019.csv", '--places-where "cityname=New York City"'
DISTRICTS, SEOUL = "cities/korea_district_population_202001.xlsx", "--places-where 1=서울특별시"
JOINED = "uk/population_uk_lad19_age5_mid2018.csv"
WITHOUT_CITY = f"{LONDON} --places-where Code!=E09000001"
BOROUGHS = ["Bronx", "Brooklyn", "Manhattan", "Queens", "Staten Island"]


@pytest.fixture
def files(lacking):
    """Paths in the mirror. A list of names becomes a table of places."""

    def find(name):
        if isinstance(name, list):
            return pd.DataFrame({"place": name, "population": 10**7})
        if not MIRROR or not (MIRROR / name).exists():
            lacking(f"needs {name} in LOCKDOWNLAB_DATA")
        return MIRROR / name

    return lambda **names: {role: find(name) for role, name in names.items() if name}


@pytest.mark.parametrize(
    ("cases", "places", "flags", "size", "note"),
    [
        ("uk/phe_cases_2020-06-15.csv", ONS, LONDON, (27_330, 33, 125), "the others repeat them"),
        ("uk/phe_cases_deaths_utla_2021-06-22.csv", ONS, WITHOUT_CITY, (747_544, 32, 497), ""),
        ("uk/uk_cases_by_area_2020-06-15.csv", ONS, LONDON, (27_330, 33, 125), "no change in"),
        (
            "uk/owid_covid_data_2020-06-05.csv",
            ["France", "Germany", "Italy", "Spain", "United Kingdom"],
            "",
            (1_092_049, 5, 158),
            "'Spain' has no count for 2020-06-05(.|\n)*4 corrections",
        ),
        (
            "uk/phe_dashboard_history_2020-04-13.xlsx",
            ONS,
            WITHOUT_CITY,
            (18_000, 32, 36),
            "sheet 'UTLAs'(.|\n)*7 corrections",
        ),
        ("cities/us_cases_jhu.csv", COUNTIES, NYC, (237_802, 5, 236), "running totals"),
        (
            "cities/us_cases_jhu.csv",
            COUNTIES,
            f"{NYC} --last-day 2020-04-30",
            (167_478, 5, 100),
            "",
        ),
        (
            "cities/us_cases_jhu.csv",
            COUNTIES,
            f"{NYC} --first-day 2020-06-02",
            (34_038, 5, 104),
            "",
        ),
        ("cities/ny_state_testing.csv", COUNTIES, NYC, (970_230, 5, 523), "in 57 other places"),
        (
            "cities/ny_state_testing.csv",
            COUNTIES,
            f"{NYC} --last-day 2020-04-30",
            (169_690, 5, 61),
            "",
        ),
        ("cities/korea_cases_by_province_ds4c.csv", None, "", (10_319, 17, 102), "2 corrections"),
        (
            "published/scotland_cumulative_cases.csv",
            None,
            "",
            (321_202, 14, 495),
            "144 counts up to 2020-04-10(.|\n)*12 corrections(.|\n)*2020-06-15 has 2,275",
        ),
        ("published/nyc_boroughs_case_hosp_death.csv", None, "", (261_806, 5, 253), "10 missing"),
    ],
)
def test_cases(read, files, cases, places, flags, size, note):
    assert (
        tuple(read(flags, note, **files(cases=cases, places=places)).summary["read"].values())
        == size
    )


def test_running_totals_that_were_cut_to_a_period(read, files):
    table = pd.read_csv(files(cases="published/scotland_cumulative_cases.csv")["cases"])
    cut = table[table["Date"].between("2020-09-01", "2020-09-21")]
    assert read(says="start at 20,632", cases=cut).summary["read"]["cases"] == 3994


@pytest.mark.parametrize(
    ("names", "flags", "message", "total"),
    [
        ({"cases": "cities/seoul_case_list.csv", "places": DISTRICTS}, SEOUL, "has no year", 5779),
        (
            {"cases": "published/nyc_boroughs_case_hosp_death.csv", "places": BOROUGHS},
            "",
            "none of the places",
            261_806,
        ),
        (
            {"flows": "cities/seoul_morning_od.csv", "places": DISTRICTS},
            SEOUL,
            "중구, so two places may share that name",
            80_912_103.68,
        ),
        (
            {"flows": "uk/census2011_commuting_uk_lad19.csv", "places": JOINED},
            "",
            "is a duplicate",
            24_240_505,
        ),
    ],
)
def test_the_one_flag_that_makes_it_load(read, refused, files, names, flags, message, total):
    more = refused(message, flags, **files(**names))[0]
    table = read(f"{flags} {more}", **files(**names)).tables[next(iter(names))]
    assert table.iloc[:, 2].sum() == pytest.approx(total, abs=0.01)


def test_more_days_than_the_limit_are_read_in_two_periods(read, refused, files):
    given = files(cases="published/nyc_cases_by_day.csv", places=["BX", "BK", "MN", "QN", "SI"])
    assert refused("limit of 2,000 days", **given)[0] == "--last-day 2025-08-20"
    parts = [
        read(flags, **given).summary["read"]
        for flags in ("--last-day 2025-08-20", "--first-day 2025-08-21")
    ]
    assert [sum(part[name] for part in parts) for name in ("cases", "days")] == [3_045_013, 2054]


@pytest.mark.parametrize(
    ("flows", "places", "flags", "size"),
    [
        ("uk/census2011_commuting_london33.csv", ONS, LONDON, (33, 2_926_149)),
        (
            "uk/census2011_commuting_uk_lad19.csv",
            JOINED,
            "--places-where lad19cd=E09*",
            (32, 2_926_149),
        ),
        ("cities/us_county_commuting_acs_2011_2015.parquet", COUNTIES, NYC, (5, 7_086_106)),
        ("uk/tfl_rods_2017_station_od.csv", None, "", (267, 4_878_137)),
        ("uk/tfl_rods_2015_borough_od.graphml", None, "", (28, 4_832_628)),
        ("uk/tfl_numbat_2019_borough_od.graphml", None, "", (31, 5_166_233.3)),
    ],
)
def test_flows(read, files, flows, places, flags, size):
    found = read(flags, **files(flows=flows, places=places)).summary["read"]
    assert (found["places"], found["commuters"]) == pytest.approx(size, abs=0.05)


@pytest.mark.parametrize(
    ("places", "flags", "size"),
    [
        (ONS, LONDON, (33, 8_961_989)),
        (JOINED, "--places-where lad19cd=E09*", (32, 8_908_081)),
        (COUNTIES, NYC, (5, 8_336_817)),
        (COUNTIES, "", (3142, 328_239_523)),
        (DISTRICTS, SEOUL, (25, 9_733_509)),
    ],
)
def test_places(read, files, places, flags, size):
    table = read(flags, **files(places=places)).tables["places"]
    assert (len(table), table["population"].sum()) == size


def test_a_workbook_of_nested_areas_asks_for_a_sheet_and_then_a_level(read, refused, files):
    sheet = refused("several sheets", **files(places=ONS))[0]
    level = '--places-where "Geography1=London Borough"'
    assert level in refused("larger areas beside their parts", sheet, **files(places=ONS))
    assert read(f"{sheet} {level}", **files(places=ONS)).summary["read"] == {"places": 33}


@pytest.mark.parametrize(
    ("edges", "size"),
    [
        ("uk/tfl_rods_2015_borough_od.graphml", (28, 376, 4_312_223)),
        ("uk/tfl_numbat_2019_borough_od.graphml", (31, 465, 4_647_590.9)),
        ("published/out.sociopatterns-infectious", (410, 2765, 17_298)),
        ("published/CA-GrQc.txt", (5242, 14_484, 0)),
    ],
)
def test_edges(read, files, edges, size):
    result = read(**files(edges=edges))
    weight = sum(result.tables["edges"].get("weight", []))
    assert (*result.summary["read"].values(), weight) == pytest.approx(size, abs=0.05)
