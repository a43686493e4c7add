"""Census layouts of flows and of populations, each made from one known table."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

NAMES = ["Ashby", "Brindlow", "Corwen", "Dunmarsh", "Elverton"]
PEOPLE = np.array([212_417, 148_903, 9_311, 96_529, 305_233])
PLACES = pd.DataFrame({"place": NAMES, "population": PEOPLE})
# Everyone's commutes lean to Corwen, so that the two axes differ.
SHARES = np.random.default_rng(0).uniform(0.01, 0.04, (5, 5)) + 0.15 * np.eye(5) + [0, 0, 0.2, 0, 0]
TRUE = pd.DataFrame((SHARES * PEOPLE[:, None]).astype(int), NAMES, NAMES)


def long(*headings):
    return (
        TRUE.stack()
        .reset_index()
        .set_axis(headings or ["origin", "destination", "commuters"], axis=1)
    )


def assert_true(result):
    table = result.tables["flows"].pivot(index="origin", columns="destination", values="commuters")
    assert table.to_numpy().round(6).tolist() == TRUE.to_numpy().tolist()


def by_mode():
    car = long().assign(mode="Car", commuters=lambda t: t["commuters"] // 2)
    return pd.concat([car, car.assign(mode="Bus"), long().assign(mode="All modes")])


LAYOUTS = {
    "work first": lambda: (
        long("Wohnort", "Arbeitsort", "Pendler").iloc[:, [1, 0, 2]].to_csv(index=False)
    ),
    "unknown words": lambda: long("a", "b", "c").to_csv(index=False),
    "no header": lambda: long().to_csv(index=False, header=False),
    "modes and their total": lambda: by_mode().to_csv(index=False),
    "a total and its parts": lambda: (
        long("from", "to", "S000")
        .assign(SA01=lambda t: t["S000"] // 3, SA02=lambda t: t["S000"] - t["SA01"], northing=5e6)
        .to_csv(index=False)
    ),
    "an outline": lambda: (
        long()
        .assign(origin=lambda t: t["origin"].mask(t["origin"].duplicated()))
        .to_csv(index=False)
    ),
    "unlabelled square": TRUE.to_csv,
    "margins": lambda: (
        TRUE.assign(Total=TRUE.sum(axis=1)).T.assign(Total=1).T.to_csv() + "\nSource: invented"
    ),
    "axes in the title": lambda: "Rows: place of work; columns: residence\n\n" + TRUE.T.to_csv(),
    "a label above the header": lambda: ",Residence,,,,\n" + TRUE.T.to_csv(),
    "work in the corner": lambda: TRUE.T.rename_axis("work").to_csv(),
    "a pivot table": lambda: (
        TRUE.T.rename_axis("home").to_csv().replace("\n", "\nworkplace,,,,,\n", 1)
    ),
    "saved from R": lambda: TRUE.to_csv(index_label=False, quoting=2),
    "GraphML": lambda: "\n".join(nx.generate_graphml(nx.from_pandas_adjacency(TRUE, nx.DiGraph))),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(read, layout, tmp_path):
    (tmp_path / "flows").write_text(LAYOUTS[layout]())
    assert_true(read(flows=tmp_path / "flows", places=PLACES))


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (
            (long("Wohnort", "Arbeitsort", "Wert").assign(Wert=lambda t: t["Wert"] / 1000)),
            "thousands",
        ),
        (long("home", "work", "ID [1]").assign(flag=0), "no column is plainly of commuters"),
        (TRUE.T, "no label, and the populations fit homes in the columns"),
        (TRUE.T.rename_axis("Residence"), "'Residence' puts the homes in the rows, but"),
        (long("a", "b", "c").iloc[:, [1, 0, 2]], "does not say whether 'b' or 'a' is home"),
        (pd.concat([long().assign(commuters=1, Jahr=2018), long().assign(Jahr=2019)]), "'Jahr' is"),
        (long().replace("Corwen", "Corwen Town"), "it lacks 'Corwen', but has other names"),
    ],
)
def test_the_first_flag_of_a_refusal_gives_the_truth(read, refused, flows, message):
    assert_true(read(refused(message, flows=flows, places=PLACES)[0], flows=flows, places=PLACES))


def test_an_axis_that_nothing_confirms_is_said_to_be_unconfirmed(read):
    assert_true(read(says="unconfirmed", flows=TRUE))
    assert_true(read("--home columns", flows=TRUE.T))


def test_a_region_among_the_homes_is_no_place(read):
    rows = pd.concat([TRUE, TRUE.sum().to_frame("Westmark").T]).stack().reset_index()
    assert_true(read(says="left out 'Westmark'", flows=rows.set_axis(long().columns, axis=1)))


def test_a_lost_or_blank_column_is_refused(refused):
    refused("blank for 'Corwen'", flows=TRUE.assign(Corwen=np.nan), places=PLACES)
    refused("a row for 'Elverton', but no column", flows=TRUE[NAMES[:4]], places=PLACES)


def test_commuters_who_cross_the_boundary_are_counted(read):
    crossing = TRUE["Elverton"][:4].sum() + TRUE.loc["Elverton"][:4].sum()
    for flows in (TRUE, long()):
        read(says=f"left out {crossing:,} commuters.* 'Elverton'", flows=flows, places=PLACES[:4])


def by_age(total=None):
    young = PEOPLE // 4
    parts = {"0-14": young, "15-64": PEOPLE - 2 * young, "65+": young, total: PEOPLE}
    return pd.DataFrame(
        {age: n for age, n in parts.items() if age}, pd.Index(NAMES, name="Gemeinde")
    )


@pytest.mark.parametrize(
    "places",
    [
        by_age(),
        by_age("Insgesamt"),
        by_age().assign(**{"85+": 900}),
        by_age("Total").rename_axis(columns="Alter").stack().rename("Anzahl").reset_index(),
        pd.concat([PLACES, pd.DataFrame({"place": ["Westmark"], "population": [PEOPLE.sum()]})]),
        PLACES.set_axis(["kunta", "väkiluku"], axis=1),
        PLACES.set_axis(["NAME", "pop_total"], axis=1).assign(pop_male=PEOPLE // 2, density=3.5),
    ],
)
def test_a_layout_of_places(read, places):
    assert read(places=places).tables["places"].equals(PLACES)


def test_areas_and_coordinates_under_other_headings(read):
    more = {"Area (sq km)": 12.5, "People per sq km": 3.0, "Latitude (deg)": np.arange(5) + 0.5}
    table = read(says="area_km2 from 'Area", places=PLACES.assign(**more)).tables["places"]
    assert table.equals(PLACES.assign(area_km2=12.5, lat=np.arange(5) + 0.5))


@pytest.mark.parametrize("spelling", ["({})", "{}-", "{}° W"])
def test_a_longitude_in_the_west(read, spelling):
    places = PLACES.assign(lon=[spelling.format(70.5 + n) for n in range(5)])
    assert read(places=places).tables["places"]["lon"].tolist() == [-70.5 - n for n in range(5)]


def test_a_place_that_no_longer_exists(read, refused):
    places = pd.concat([PLACES, pd.DataFrame({"place": ["Oldmark"], "population": ["-"]})])
    flags = refused("the population of 'Oldmark' is blank", places=places)[0]
    assert read(flags, places=places).tables["places"].equals(PLACES)


def test_thousands_need_the_users_word(read, refused):
    places = pd.DataFrame({"place": NAMES, "Population ('000)": PEOPLE / 1000})
    result = read(refused("may be in thousands", places=places)[0], places=places)
    assert result.tables["places"]["population"].to_numpy() == pytest.approx(PEOPLE)


def test_a_row_of_units_is_read(refused, tmp_path):
    (tmp_path / "places").write_text("place,population\n,thousands\nAshby,212\nCorwen,9\n")
    assert refused("may be in thousands", places=tmp_path / "places")[0] == "--places-scale 1000"


def test_regions_beside_their_districts_are_refused(read, refused):
    regions = pd.DataFrame({"place": ["North", "South"], "population": [370_600, 401_800]})
    places = pd.concat([PLACES.assign(type="District"), regions.assign(type="Region")])
    flags = refused("larger areas beside their parts: 'North', 'South'", places=places)[0]
    assert read(flags, places=places).tables["places"].equals(PLACES)
