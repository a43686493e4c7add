"""Layouts of cases, and what real series do. Each is made from one known table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import your_data
from lockdownlab.errors import LockdownLabError

NAMES = ["Ashby", "Brindlow", "Corwen", "Dunmarsh"]
DAYS = pd.date_range("2020-03-02", periods=70, name="date")
PLACES = pd.DataFrame({"code": ["0701", "0703", "0705", "0707"], "place": NAMES, "population": 1e6})


def epidemic(seed=0, height=60):
    curve = height * np.exp(-(((np.arange(70) - 35) / 16) ** 2))
    drawn = np.random.default_rng(seed).poisson(np.outer(curve, [1, 2, 0.5, 1.5]))
    drawn[0] = 1
    return pd.DataFrame(drawn, DAYS, pd.Index(NAMES, name="place"))


TRUE = epidemic()


def long(table=TRUE, name="cases"):
    return table.stack().dropna().rename(name).reset_index()


def by_day(result):
    table = result.tables["cases"].pivot(index="date", columns="place", values="cases")
    return table.set_axis(pd.to_datetime(table.index))


def assert_true(result, table=TRUE):
    assert by_day(result).index.equals(table.index)
    assert by_day(result).to_numpy().tolist() == table.to_numpy().tolist()


def split(column, labels, total=None, short=0):
    """Each day's cases in parts. The parts fall ``short`` of the total by that share."""
    rows = long()
    known = np.random.default_rng(1).binomial(rows["cases"], 1 - short)
    parts = np.random.default_rng(2).multinomial(known, [1 / len(labels)] * len(labels))
    tables = [rows.assign(cases=parts[:, n], **{column: label}) for n, label in enumerate(labels)]
    return pd.concat(
        tables + [rows.assign(**{column: total})] * (total is not None), ignore_index=True
    )


def line_list(**more):
    rows = long().loc[lambda t: t.index.repeat(t["cases"])].drop(columns="cases")
    ages = np.random.default_rng(0).integers(90, size=len(rows))
    return rows.assign(id=range(len(rows)), age=ages, **more).reset_index(drop=True)


def with_state():
    namesake = long(epidemic(1)[["Ashby"]]).assign(state="East")
    states = np.where(np.arange(TRUE.size) == 4, "WEST.", "West")
    return pd.concat([long().assign(state=states), namesake]).rename(columns={"place": "county"})


LAYOUTS = {
    "unknown words": lambda: long().set_axis(["päivä", "kunta", "määrä"], axis=1),
    "codes without zeros": lambda: long().assign(
        place=lambda t: t["place"].map(dict(zip(NAMES, [701, 703, 705, 707], strict=True))),
        deaths=1,
    ),
    "year, month and day": lambda: long().assign(
        year=2020, month=lambda t: t["date"].dt.month, date=lambda t: t["date"].dt.day
    ),
    "measures in columns": lambda: long(name="casos").assign(fallecidos=2, tasa=1.5, pruebas=900),
    "measures in rows": lambda: pd.concat(
        [
            long(TRUE.cumsum(), "value").assign(kind="confirmed"),
            long(TRUE // 9, "value").assign(kind="deaths"),
        ]
    ),
    "measures in headings": lambda: TRUE.add_suffix("_cases").join(
        (TRUE // 9).add_suffix("_deaths")
    ),
    "a column for each sex": lambda: long(TRUE // 2, "cases_male").assign(
        cases_female=long(TRUE - TRUE // 2)["cases"]
    ),
    "by age": lambda: split("Altersgruppe", ["0-19", "20-59", "60+"]),
    "by sex, with a total": lambda: split("sexo", ["H", "M"], "Total", 0.1),
    "by age, with 0 for all": lambda: split("cl_age90", ["9", "19", "29"], "0"),
    "two levels": lambda: pd.concat([long().assign(type=level) for level in ("upper", "lower")]),
    "a list of cases": line_list,
    "where they live and were born": lambda: (
        line_list(county_of_birth=lambda t: t["place"].sample(frac=1, random_state=0).to_numpy())
        .iloc[:, ::-1]
        .rename(columns={"place": "county_of_residence"})
    ),
    "a namesake": with_state,
    "county in the name": lambda: long().assign(place=lambda t: t["place"] + " County"),
    "wide, with a total": lambda: TRUE.assign(Total=TRUE.sum(axis=1), Unknown=1),
    "dates across": lambda: TRUE.cumsum().T.assign(lat=51.5).reset_index().iloc[:, np.r_[-1, :71]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(read, layout):
    assert_true(read(cases=LAYOUTS[layout](), places=PLACES))


def test_a_county_and_a_state_name_a_place(read):
    places = pd.DataFrame(
        {"county": [*NAMES, "Ashby"], "state": 4 * ["West"] + ["East"], "population": 1e6}
    )
    found = by_day(read(cases=with_state(), places=places)).sum()
    assert (found["Ashby, West"], found["Ashby, East"]) == (
        TRUE["Ashby"].sum(),
        epidemic(1)["Ashby"].sum(),
    )


def changed(table, days, place, value):
    table = table.astype(object)
    table.loc[DAYS[days], place] = value
    return table


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        (
            lambda: split("age", ["0-19", "20-59", "60+"], "all ages?", 0.1).replace(
                "all ages?", "T"
            ),
            "may be totals",
        ),
        (
            lambda: pd.concat(
                [split("age", ["0-19", "20-59", "60+"]), long(TRUE // 2).assign(age="0-59")]
            ),
            "0-59 count people who are in other rows",
        ),
        (lambda: split("test", ["PCR", "antigen"]), "has 2 rows, whose 'test' is"),
        (
            lambda: pd.concat(
                [split("test", ["PCR", "antigen"]).assign(sex=s) for s in ("F", "Total")]
            ),
            "whose 'test' is",
        ),
        (
            lambda: (rows := split("age", ["0-19", "20+"])).iloc[[*range(len(rows)), 150]],
            "is a duplicate",
        ),
        (
            lambda: pd.concat(
                [long(TRUE // 2).assign(issued="2020-05-11"), long().assign(issued="2020-05-18")]
            ),
            "whose 'issued' is",
        ),
        (
            lambda: pd.concat([line_list(result="positive"), line_list(result="negative")]),
            "not every row is a case",
        ),
        (
            lambda: line_list(travel_case=lambda t: np.arange(len(t)) % 2),
            "no column is plainly of cases",
        ),
        (lambda: long().assign(date=lambda t: t["date"].dt.strftime("%d/%m")), "has no year"),
        (
            lambda: long().assign(date=lambda t: t["date"].dt.strftime("%y.%m.%d.")),
            "starts with the year",
        ),
        (
            lambda: long().replace("Corwen", "Corwen Town"),
            "'Corwen' is in the file of places, but not here",
        ),
        (
            lambda: long().assign(place=lambda t: t["place"].mask(t.index == 120, "Ashbyy")),
            "did you mean 'Ashby'",
        ),
        (lambda: long(name="nove").assign(nove_65=lambda t: t["nove"] // 5), "several columns"),
        (lambda: long(TRUE.cumsum()), "says that these are new cases, but they hardly ever fall"),
    ],
)
def test_the_first_flag_of_a_refusal_gives_the_truth(read, refused, cases, message):
    flags = refused(message, cases=cases(), places=PLACES)[0]
    assert_true(read(flags, cases=cases(), places=PLACES))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        (TRUE.rolling(7, 1).sum(), "a sum or a mean over 7 days"),
        (
            pd.concat([TRUE, epidemic(1).shift(70, "D")]).rolling(14, 1).mean(),
            "a sum or a mean over 14 days",
        ),
        (TRUE.cumsum().mul(DAYS.day_of_week < 5, axis=0), r"falls in .* to 0\)"),
        (TRUE.assign(Ashby=TRUE["Ashby"].cumsum()), "'Ashby' never fall"),
        (
            long(TRUE.resample("W").sum())
            .assign(date=lambda t: t["date"].dt.strftime("%G-W%V"))
            .rename(columns={"date": "week"}),
            "weekly",
        ),
        (TRUE.resample("W").transform("mean").round(), "weekly"),
        (
            TRUE.assign(Ashby=TRUE["Ashby"].rolling(7, 1).sum() * (DAYS.day_of_week == 6)),
            "'Ashby' report only once a week",
        ),
        (changed(TRUE, [30], "Ashby", "<5"), "hidden"),
        (changed(TRUE, [30], "Ashby", "").replace(1, 0), "'Ashby' has no count for 2020-04-01"),
        (TRUE.rolling(7, 1).sum()[20:48], "a sum or a mean over 7 days"),
        (TRUE.cumsum()[DAYS.day_of_week.isin([0, 4])], "not daily: most days have no total"),
        (long(TRUE // 9).set_axis(["päivä", "kunta", "kuolleet"], axis=1), "plainly of cases"),
        (
            long()
            .assign(date=lambda t: t["date"].dt.strftime("%G viikko %V"))
            .set_axis(list("abc"), axis=1),
            "weekly",
        ),
        (TRUE.assign(Ashby=TRUE[NAMES[1:]].sum(axis=1)), "'Ashby' are the sum of the others'"),
        (
            line_list().query("place != 'Ashby' or not '2020-04-01' <= date <= '2020-04-07'"),
            "'Ashby' has no count for 2020-04-01 to 2020-04-07",
        ),
        (TRUE.assign(Ashby=np.nan), "'Ashby' is in the file of places, but not here"),
        (
            long(changed(TRUE.cumsum(), [69], "Ashby", 10 * TRUE["Ashby"].sum()), "cumulative"),
            "no other count is over",
        ),
        (with_state().rename(columns={"state": "health region"}), "under more than one"),
        (
            changed(TRUE.cumsum(), slice(40, None), "Ashby", np.nan),
            "'Ashby' has no count for 2020-04-11 to",
        ),
        (
            changed(TRUE.cumsum(), slice(40), "Ashby", np.nan),
            "'Ashby' has no count for 2020-03-02 to",
        ),
    ],
)
def test_what_would_be_misread_is_refused(refused, cases, message):
    refused(message, cases=cases, places=PLACES)


@pytest.mark.parametrize(
    ("title", "table"), [("Deaths by day", TRUE), ("Cases per 100,000", TRUE / 8)]
)
def test_a_wide_table_of_something_else(refused, title, table, tmp_path):
    (tmp_path / "table.csv").write_text(f"{title}\n\n{table.to_csv()}")
    refused("does not seem to count cases", cases=tmp_path / "table.csv", places=PLACES)


def test_a_busy_day_is_named_where_the_file_has_no_zeros(read):
    cases = changed(TRUE + 1, [30], "Ashby", "")
    read(says=r"'Ashby' has no count for 2020-04-01 \(about \d\d cases", cases=cases, places=PLACES)


def test_turkish_names_in_their_code_page(read, tmp_path):
    names = dict(zip(NAMES, ["Ağrı", "İzmir", "Muş", "Çorum"], strict=True))
    long().replace(names).to_csv(tmp_path / "cases.csv", encoding="cp1254", index=False)
    found = by_day(read(cases=tmp_path / "cases.csv")).sum()
    assert found.to_dict() == TRUE.rename(columns=names).sum().to_dict()


def test_codes_that_run_in_order_are_not_row_numbers(read):
    codes = dict(zip(NAMES, range(28001, 28005), strict=True))
    assert_true(
        read(cases=long(TRUE.rename(columns=codes)), places=PLACES.assign(code=codes.values()))
    )


def test_a_series_that_turns_weekly_is_cut_before(read, refused):
    late = TRUE.cumsum()[(DAYS < "2020-04-06") | (DAYS.day_of_week == 6)]
    result = read(refused("weekly", cases=late, places=PLACES)[0], cases=late, places=PLACES)
    assert len(by_day(result)) > 21
    assert_true(result, TRUE[: len(by_day(result))])


def test_weekends_with_no_report_keep_the_total(read):
    totals = TRUE.cumsum()[DAYS.day_of_week < 5]
    for cases in (totals, totals.diff().fillna(totals)):
        result = read(says="72 missing counts", cases=cases, places=PLACES)
        assert by_day(result).sum().tolist() == totals.iloc[-1].tolist()


def test_a_lost_week_of_totals_is_spread(read, refused):
    cases = changed(TRUE.cumsum(), slice(30, 37), "Ashby", np.nan)
    flags = refused("no count for 2020-04-01 to 2020-04-07", cases=cases, places=PLACES)[0]
    found = by_day(read(flags, cases=cases, places=PLACES))["Ashby"]
    assert (found[30:38].sum(), np.ptp(found[30:38]) <= 1) == (TRUE["Ashby"][30:38].sum(), True)


def test_a_part_with_no_row_keeps_its_running_total(read):
    parts = [
        long(half.cumsum(), "cumulative").assign(sex=s)
        for half, s in ((TRUE // 2, "F"), (TRUE - TRUE // 2, "M"))
    ]
    parts[0] = parts[0].drop_duplicates(["place", "cumulative"])
    assert_true(read(cases=pd.concat(parts), places=PLACES))


def test_a_period_takes_its_first_day_from_the_total_before(read):
    result = read(
        "--first-day 2020-04-01 --last-day 2020-04-20", cases=TRUE.cumsum(), places=PLACES
    )
    assert_true(result, TRUE["2020-04-01":"2020-04-20"])


def test_the_places_choose_and_the_rest_is_counted(read):
    left = TRUE[NAMES[2:]].sum().sum()
    for cases in (TRUE, long(), long(TRUE.cumsum(), "cumulative"), line_list()):
        result = read(
            says=f"left out {left:,} cases in 2 other places", cases=cases, places=PLACES[:2]
        )
        assert_true(result, TRUE[NAMES[:2]])


def test_a_national_file_of_places_is_cut_to_the_cases(read, refused):
    flags = refused(
        "'Corwen', 'Dunmarsh' are in the file of places", cases=TRUE[NAMES[:2]], places=PLACES
    )
    result = read(flags[0], cases=TRUE[NAMES[:2]], places=PLACES)
    assert result.tables["places"]["place"].tolist() == NAMES[:2]


def test_a_new_name_does_not_add_up_other_repeats(refused):
    cases = pd.concat([long().assign(issue=issue) for issue in (2020, 2021)]).assign(
        cases=lambda t: t["cases"] * (t["issue"] - 2019)
    )
    refused("whose 'issue' is", "--rename Ashby=Corwen", cases=cases, places=PLACES[1:])


def test_probable_cases_are_the_users_choice(read, refused):
    cases = split("status", ["Confirmed", "Probable"])
    ways = refused("whose 'status' is", cases=cases, places=PLACES)
    totals = [read(flags, cases=cases, places=PLACES).summary["read"]["cases"] for flags in ways]
    assert totals == [cases.query("status == 'Confirmed'")["cases"].sum(), TRUE.sum().sum()]


def test_renamed_places_are_added():
    result = your_data.read(long(), places=PLACES[1:], rename={"Ashby": "Corwen"})
    assert_true(result, TRUE.assign(Corwen=TRUE["Corwen"] + TRUE["Ashby"])[NAMES[1:]])


@given(st.integers(0, 1000), st.sampled_from([0.5, 5, 60, 5000]), st.booleans())
def test_counts_and_totals_are_never_taken_for_each_other(seed, height, cumulative):
    table = epidemic(seed, height)
    try:
        result = your_data.read(table.cumsum() if cumulative else table, places=PLACES)
    except LockdownLabError:
        assert height < 1
    else:
        assert_true(result, table)


@given(st.lists(st.tuples(st.integers(15, 69), st.integers(1, 3)), min_size=1, max_size=3))
def test_corrections_leave_the_total_and_the_later_days_as_published(corrections):
    table = TRUE.copy()
    for day, size in corrections:
        table.iloc[day, 1] = -size
    last = max(day for day, _ in corrections)
    for cases in (long(table), long(table.cumsum(), "cumulative")):
        found = by_day(your_data.read(cases, places=PLACES, falls="back"))
        assert (found >= 0).all(axis=None)
        assert found.sum().tolist() == table.sum().tolist()
        assert found[last + 1 :].to_numpy().tolist() == table[last + 1 :].to_numpy().tolist()
