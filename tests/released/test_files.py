"""Inputs that release 0.1.0 read correctly give the same values, with no flag."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import your_data
from lockdownlab.errors import LockdownLabError

NAMES = ["Ashby", "Brook", "Carlow", "Denton", "Elm"]
T = np.arange(60)[:, None]
DAYS = pd.date_range("2020-03-01", periods=60, name="date").strftime("%Y-%m-%d")
SIZES = np.array([1, 2, 0.5, 1.5, 0.8])
WAVE = np.exp(-(((T - 30) / 15) ** 2)) * SIZES
CURVES = {"wave": WAVE, "level": 0 * T + SIZES, "growth": np.exp((T - 60) / 12) * SIZES}
PLACES = pd.DataFrame({"place": NAMES, "population": [212_417, 148_903, 59_311, 96_529, 305_233]})
FLOWS = pd.DataFrame(
    np.random.default_rng(0).integers(100, 3000, (5, 5)) * (1 - np.eye(5, dtype=int)), NAMES, NAMES
)


def table(counts):
    return pd.DataFrame(counts, DAYS, pd.Index(NAMES, name="place"))


def long(wide, name="cases"):
    return wide.stack().rename(name).reset_index()


def cases_read(cases):
    rows = your_data.read(cases, places=PLACES).tables["cases"]
    return rows.pivot(index="date", columns="place", values="cases").to_numpy()


def saved(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


CASES = table(np.random.default_rng(0).poisson(60 * WAVE))
LAYOUTS = {
    "long": long,
    "long totals": lambda cases: long(cases.cumsum(), "cumulative"),
    "wide": lambda cases: cases,
    "wide totals": lambda cases: cases.cumsum(),
    "totals across": lambda cases: cases.cumsum().T,
}


@given(
    st.integers(0, 1000),
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from(list(CURVES)),
    st.sampled_from([5, 50, 2000]),
)
def test_noisy_counts_in_every_layout(seed, layout, curve, height):
    counts = np.random.default_rng(seed).poisson(height * CURVES[curve])
    assert cases_read(LAYOUTS[layout](table(counts))).tolist() == counts.tolist()


@pytest.mark.parametrize(
    "counts",
    [
        500 * WAVE,
        (500 * WAVE).round(),
        (100 + 60 * np.sin(T * np.pi / 7) * SIZES / 2).round(),
        np.where((T == 30) & (SIZES == 2), 1300, CASES // 15),
        0 * WAVE,
        np.where((T == 0) & (SIZES == 2), 23, CASES // 2),
    ],
    ids=["a model", "rounded", "a fortnight's cycle", "an outbreak", "none", "a first cluster"],
)
@pytest.mark.parametrize("layout", ["long", "long totals"])
def test_unusual_series_under_our_headings(counts, layout):
    assert cases_read(LAYOUTS[layout](table(counts))) == pytest.approx(counts)


def test_unlabelled_totals_in_growth_with_fewer_cases_at_weekends():
    counts = np.random.default_rng(0).poisson(2000 * CURVES["growth"] * np.where(T % 7 > 4, 0.5, 1))
    assert cases_read(table(counts).cumsum()[:45]).tolist() == counts[:45].tolist()


def test_unlabelled_totals_of_a_models_growth():
    counts = (200 * CURVES["growth"]).round()
    assert cases_read(table(counts).cumsum()).tolist() == counts.tolist()
    with pytest.raises(LockdownLabError, match="could be new cases a day or running totals"):
        cases_read(table(counts))  # which the release took for totals too


def test_zeros_that_are_left_out():
    cases = CASES + 1
    cases.iloc[30, 0] = 0
    cases.iloc[:, 2] = np.where(T[:, 0] < 30, 2, 0)
    assert cases_read(long(cases).query("cases > 0")).tolist() == cases.to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "title", "cases"),
    [
        ("a.csv", "Cases in New Jersey", CASES.cumsum()),
        ("a.csv", "Daily cases", CASES.cumsum()),
        ("a.csv", "Cases to date", CASES),
        ("hospital_districts.csv", "From the University Hospital", CASES),
        ("my_tests.csv", "", long(CASES.cumsum(), "cumulative")),
        ("a.csv", "", long(CASES).assign(source="Cumulative case report")),
        ("a.csv", "", long(CASES.cumsum(), "total_cases").assign(type="confirmed")),
        (
            "a.csv",
            "",
            long(CASES.cumsum(), "cumulative").assign(new_imported_cases=[0, 1, 2] * 100),
        ),
        ("a.csv", "", CASES.set_axis(range(43_891, 43_951))),
    ],
)
def test_words_beside_the_counts_change_nothing(name, title, cases, tmp_path):
    text = f"{title}\n\n{cases.to_csv(index='date' not in cases)}"
    assert cases_read(saved(tmp_path, text, name)).tolist() == CASES.to_numpy().tolist()


def test_codes_that_look_like_dates():
    codes = {name: f"1-01-0{n + 1}" for n, name in enumerate(NAMES)}
    result = your_data.read(long(CASES).replace(codes), places=PLACES.replace(codes))
    assert result.summary["read"] == {"cases": CASES.sum().sum(), "places": 5, "days": 60}


@pytest.mark.parametrize(
    ("title", "corner"),
    [
        ("Source: Census 2011", ""),
        ("Commuters by place of residence", ""),
        ("Estimated from millions of phone records", "home"),
        ("", "To → / From ↓"),
        ("", "Workplace (across) / Home (down)"),
    ],
)
def test_a_square_table_keeps_its_homes_in_rows(title, corner, tmp_path):
    file = saved(tmp_path, f"{title}\n{FLOWS.rename_axis(corner).to_csv()}")
    rows = your_data.read(flows=file, places=PLACES).tables["flows"]
    found = rows.pivot(index="origin", columns="destination", values="commuters").fillna(0)
    assert found.to_numpy().tolist() == FLOWS.to_numpy().tolist()


@pytest.mark.parametrize(
    "places",
    [
        PLACES[:3].assign(population=[1500, 1000, 500]),
        PLACES.assign(population=[300_000, 100_000, 80_000, 70_000, 50_000]),
        PLACES.assign(population=[2000, 1000] + 3 * [1000], type=2 * ["urban"] + 3 * ["rural"]),
        PLACES.assign(gdp=[3, 4, 5, 8, 9], gdp_unit="millions", county="Thousand Islands"),
    ],
)
def test_every_listed_place_is_kept(places):
    assert your_data.read(places=places).tables["places"].equals(places[["place", "population"]])


@pytest.mark.parametrize(
    "people",
    [
        range(-2, 10),
        [f"R{n // 2}, B{n % 2}" for n in range(12)],
        [(n // 4, n % 4) for n in range(12)],
        ["NA", *(f"Lee, {letter}" for letter in "ABCDEFGHIJK")],
    ],
)
def test_every_person_is_kept(people, tmp_path):
    ring = pd.DataFrame({"source": people, "target": [*people[1:], people[0]], "year": 9})
    for edges in (ring, saved(tmp_path, pd.concat([ring, ring]).to_csv(index=False))):
        found = your_data.read(edges=edges).tables["edges"]
        assert found.shape == (12, 2)
        assert {*found["source"], *found["target"]} == {str(name).lower() for name in people}


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("fit --case none --flo none --pl none --po 2020-03-23 --la 7 --d 1", "cases"),
        ("plan --c=none --f none --place none --st 2020-03-23 --r 2", "cases"),
        ("simulate --edge none --r 2", "edges"),
    ],
)
def test_shortened_flags(lab, line, flag, tmp_path):
    code, said = lab(*line.split(), "--o", tmp_path)
    assert (code, said) == (1, f"lockdownlab: none: no such file (--{flag})\n")
