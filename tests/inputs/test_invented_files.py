"""Invented files in publishers' layouts give the tables of the clean files in ``common``."""

from pathlib import Path

import pandas as pd
import pytest

from lockdownlab import your_data
from lockdownlab.contact_graph import Scenario

FILES = Path(__file__).parent / "files"
CODED = ("01", "02", "04", "08", "10")


def given(number, role):
    """A folder's file, with its own places or the common ones."""
    folder = next(FILES.glob(f"{number}-*"))
    files = {role: next(path for path in sorted(folder.iterdir()) if path.stem != "places")}
    if role == "edges":
        return files
    common = FILES / f"common/places{'-coded' * (number in CODED)}.csv"
    return {**files, "places": next(folder.glob("places.csv"), common)}


def clean(role, number=""):
    return pd.read_csv(FILES / f"common/{role}{'-coded' * (number in CODED)}.csv", dtype=str)


def rows(table):
    return sorted(map(tuple, table.astype(str).to_numpy()))


def test_the_clean_files_need_no_note():
    files = {role: FILES / f"common/{role}.csv" for role in ("cases", "flows", "places", "edges")}
    result = your_data.read(**files)
    sizes = {"cases": 2383, "places": 6, "days": 42, "commuters": 374_727, "nodes": 40, "edges": 78}
    assert (result.summary["read"], result.summary["notes"]) == (sizes, [])
    fitted = your_data.fit(*list(files.values())[:3], "2020-03-23")
    assert fitted.summary["network_share"] == pytest.approx(0.306, abs=0.001)


@pytest.mark.parametrize(
    ("number", "note"),
    [
        ("02", "running totals from 'cases'(.|\n)*left out 56 cases"),
        ("03", "new cases a day from 'newCasesBySpecimenDate'"),
        ("04", "left out 1 row that 'NeuerFall' marks"),
        ("06", "left out 6 cases with no place"),
    ],
)
def test_every_day_in_every_place(read, number, note):
    result = read(says=note, **given(number, "cases"))
    assert rows(result.tables["cases"]) == rows(clean("cases", number))


@pytest.mark.parametrize(
    ("number", "note", "place", "cases"),
    [
        ("01", r"'07003' on 2020-03-28 \(from 365 to 363\)", "07003", 488),
        ("05", "running totals from 'totale_casi'", "NA", 885),
        ("07", r"'Dunmarsh' on 2020-04-02 \(-3\)", "Dunmarsh", 240),
    ],
)
def test_the_publishers_total_is_kept(read, number, note, place, cases):
    result = read(says=note, **given(number, "cases"))
    assert result.summary["read"] == {"cases": 2383, "places": 6, "days": 42}
    assert result.tables["cases"].groupby("place")["cases"].sum()[place] == cases


@pytest.mark.parametrize("number", ["01", "02"])
def test_places_by_name_where_another_state_has_the_same(read, number):
    files = {**given(number, "cases"), "places": FILES / "common/places.csv"}
    assert read(**files).summary["read"]["cases"] == 2383


def test_daily_counts_that_only_rise(read, refused, tmp_path):
    files = given("19", "cases")
    assert read(**files).summary["read"] == {"cases": 6517, "places": 6, "days": 28}
    (tmp_path / "cases.csv").write_text(files["cases"].read_text().partition("\n")[2])
    files["cases"] = tmp_path / "cases.csv"
    assert "--counts daily" in refused("could be new cases a day or running totals", **files)
    assert read("--counts daily", **files).summary["read"]["cases"] == 6517


def test_a_total_that_starts_midway_is_a_base(read):
    result = read(says="start at 37,914 on 2021-03-02", **given("22", "cases"))
    assert result.summary["read"] == {"cases": 2380, "places": 6, "days": 41}
    assert read("--first-total cases", **given("22", "cases")).summary["read"]["cases"] == 40_294


@pytest.mark.parametrize(
    ("number", "role", "message", "total"),
    [
        (
            "18",
            "cases",
            "'Elverton' on 2020-03-31.*'Ashby Vale' on 2020-03-27.*'Brindlow' on 2020-04-05",
            2383,
        ),
        ("27", "cases", "'Elverton' has no count for 2020-03-19 to 2020-03-25", 2094),
        ("28", "cases", r"'Fallowmere' on 2020-04-09 \(from 191 to 0\)", 2376),
        ("31", "cases", "could be new cases a day or running totals", 24),
        ("30", "flows", "a column for 'Elverton', but no row", 237_387),
    ],
)
def test_a_refusals_flags_all_work(read, refused, number, role, message, total):
    files = given(number, role)
    totals = [
        read(flags, **files).tables[role].iloc[:, 2].sum() for flags in refused(message, **files)
    ]
    assert totals[0] == total


@pytest.mark.parametrize("number", ["20", "21", "26"])
def test_weekly_counts_have_no_flag(refused, number):
    assert refused("the counts are weekly", **given(number, "cases")) == []


@pytest.mark.parametrize(
    ("number", "note"),
    [
        ("08", "left out 138 commuters in 4 rows"),
        ("09", r"at or from home' \(33,364\), 'No fixed place' \(26,904\)"),
        ("25", "the homes from the columns"),
    ],
)
def test_every_flow(read, number, note):
    assert rows(read(says=note, **given(number, "flows")).tables["flows"]) == rows(
        clean("flows", number)
    )


def test_blocks_add_up_to_counties(read):
    flows = read(**given("10", "flows")).tables["flows"].set_index(["origin", "destination"])
    flows = flows["commuters"]
    assert (flows.sum(), len(flows), flows["07001", "07005"], flows["07005", "07001"]) == (
        607,
        35,
        27,
        1,
    )


def test_a_point_for_thousands(read, refused):
    files = given("29", "flows")
    first = refused("the point in 212.400", **files)[0]
    second = refused("the point in 55.005", first, **files)[0]
    result = read(f"{first} {second}", **files)
    assert rows(result.tables["flows"]) == rows(clean("flows"))
    pd.testing.assert_frame_equal(result.tables["places"], pd.read_csv(FILES / "common/places.csv"))


@pytest.mark.parametrize(
    ("number", "note"), [("11", "left out 'WESTMARK'"), ("32", "row 2 for units")]
)
def test_every_population(read, number, note):
    table = read(says=note, places=next(FILES.glob(f"{number}-*/*"))).tables["places"]
    assert rows(table[["place", "population"]]) == rows(clean("places")[["place", "population"]])


@pytest.mark.parametrize(
    ("number", "people", "weighted"),
    [
        ("12", 40, False),
        ("13", 40, True),
        ("14", 40, True),
        ("15", 42, True),
        ("16", 42, True),
        ("17", 42, True),
        ("23", 40, False),
        ("24", 40, False),
    ],
)
def test_every_contact(read, number, people, weighted):
    def strengths(table):
        """What each person has in contacts, whatever they are called."""
        table = table[table["target"] != ""].assign(weight=table["weight"] if weighted else 1)
        ends = table.melt("weight", ["source", "target"]).astype({"weight": int})
        return sorted(ends.groupby("value")["weight"].sum())

    result = read(**given(number, "edges"))
    assert result.summary["read"] == {"nodes": people, "edges": 78}
    assert ("weight" in result.tables["edges"]) == weighted
    assert strengths(result.tables["edges"]) == strengths(clean("edges"))


def test_a_scenario_with_a_no_break_space():
    def runs(scenario):
        return your_data.simulate(FILES / "common/edges.csv", scenario, runs=5).tables["runs"]

    assert runs(FILES / "33-no-break-space/scenario.toml").equals(runs(Scenario(initial=0.05)))
