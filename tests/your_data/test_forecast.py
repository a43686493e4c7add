import json
import re

import numpy as np
import pandas as pd
import pytest

from lockdownlab import renewal, your_data
from lockdownlab.errors import LockdownLabError

DAYS = pd.date_range("2021-01-04", periods=70, name="date")  # Monday to Sunday
PLACES = pd.DataFrame({"place": list("ABCD"), "population": [2e6, 1e6, 3e6, 5e5]})
FLOWS = pd.DataFrame(np.arange(1, 17).reshape(4, 4) + 50 * np.eye(4), list("ABCD"), list("ABCD"))
WEEK = np.array([1.25, 1.2, 1.2, 1.15, 1.1, 0.65, 0.45])
AS_OF = DAYS[44]
AWKWARD = ["<b>", "=1+1", "$\\frac{$", "007"]


def counts(growth=0.0, week=WEEK, level=1e-4):
    by_day = np.exp(growth * np.arange(70)) * np.resize(week, 70)
    drawn = np.random.default_rng(0).poisson(np.outer(by_day, level * PLACES["population"]))
    return pd.DataFrame(drawn, DAYS, PLACES["place"])


CASES = counts()


def long(cases, name="cases"):
    return cases.stack().rename_axis(["date", "place"]).rename(name).reset_index()


def forecast(cases, **options):
    return your_data.forecast(long(cases), FLOWS, PLACES, **options)


def medians(result):
    middle = result.tables["forecast"].query("output_type_id == 0.5")
    return middle.pivot(index="horizon", columns="location", values="value")


def test_the_forecast_is_in_the_hubs_format():
    cases = counts(0.04)
    result = forecast(cases, as_of=AS_OF, weeks=3)
    table = result.tables["forecast"]
    assert " ".join(table) == (
        "reference_date target horizon target_end_date location output_type output_type_id value"
    )
    assert table[["reference_date", "target", "output_type"]].drop_duplicates().values.tolist() == [
        ["2021-02-17", "wk inc case", "quantile"]
    ]
    ends = set(zip(table["horizon"], table["target_end_date"], strict=True))
    assert ends == {(1, "2021-02-24"), (2, "2021-03-03"), (3, "2021-03-10")}
    levels = [0.01, 0.025, *(k / 100 for k in range(5, 100, 5)), 0.975, 0.99]
    assert len(table) == 4 * 3 * 23
    for _, rows in table.groupby(["location", "horizon"]):
        assert rows["output_type_id"].tolist() == levels
        assert rows["value"].is_monotonic_increasing
    assert medians(result).loc[1].to_numpy() == pytest.approx(cases[45:52].sum(), rel=0.1)


def test_horizon_one_is_the_seven_days_after_the_as_of_date():
    cases = counts(0.04)
    result = forecast(cases, as_of=AS_OF)
    daily = renewal.simulate(result.model, 14, paths=2000).sum(axis=2)
    # The weekend's dip shows which day is which.
    assert np.median(daily[:7], axis=1) == pytest.approx(cases[45:52].sum(axis=1), rel=0.12)
    total = result.tables["forecast_total"].query("output_type_id == 0.5")["value"]
    assert total.tolist() == [np.sort(week.sum(axis=0))[999] for week in (daily[:7], daily[7:])]


LAYOUTS = {
    "long": lambda table, name: long(table, name),
    "dates down": lambda table, _: table.reset_index(),
    "dates across": lambda table, _: table.set_axis(table.index.strftime("%F")).T.reset_index(),
}


def spoilt(table, how):
    table, later = table.astype(object), table.index > AS_OF
    if how == "missing":
        return table.drop(table.index[later][:5])
    if how == "unknown place":
        return table.assign(E=np.where(later, "7", ""))
    table[later] = {"changed": 10**8, "negative": -3, "blank": "", "text": "1,5 or so"}[how]
    return table


@pytest.mark.parametrize("name", ["cases", "cumulative"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_nothing_after_the_as_of_date_has_any_effect(layout, name, tmp_path):
    def run(table, as_of):
        table = LAYOUTS[layout](table, name)
        if layout == "long":
            table = table.query("place != 'E' or date > @AS_OF")
        table.to_csv(tmp_path / "cases.csv", index=False)
        return your_data.forecast(tmp_path / "cases.csv", FLOWS, PLACES, as_of, weeks=1)

    table = CASES[17:].cumsum() if name == "cumulative" else CASES[17:]
    expected = run(table[:AS_OF], None)
    assert expected.summary["backtest_dates"] == 1
    for how in ("changed", "negative", "blank", "text", "missing", "unknown place"):
        result = run(spoilt(table, how), AS_OF)
        assert result.summary == expected.summary, how
        for stem, made in result.tables.items():
            pd.testing.assert_frame_equal(made, expected.tables[stem], check_exact=True)
    # The same comparison does notice the as-of date itself.
    table = table.copy()
    table.loc[AS_OF:] += 30
    assert run(table, AS_OF).summary["r"] != expected.summary["r"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_another_places_cases_are_counted_only_up_to_the_as_of_date(layout):
    cases = LAYOUTS[layout](CASES.assign(E=1), "cases")
    result = your_data.forecast(cases, FLOWS, PLACES, AS_OF, weeks=1)
    assert "cases: left out 45 cases in 1 other place: 'E'" in result.summary["notes"]
    assert result.summary["read"]["cases"] == CASES[:AS_OF].sum().sum()


def test_a_place_that_never_has_a_case_is_forecast_to_have_none():
    cases = CASES.assign(D=0)
    result = forecast(cases)
    assert medians(result)["D"].tolist() == [0, 0]
    assert medians(result).loc[1, ["A", "B", "C"]].tolist() == pytest.approx(
        cases[-7:].sum()[:3].tolist(), rel=0.1
    )


def test_a_places_r_follows_its_growth_and_not_its_level():
    # A has five times the others' cases per head, and is level. B grows by 3% a day.
    mean = np.outer(np.resize(WEEK, 70), 1e-4 * PLACES["population"] * [5, 1, 1, 1])
    mean[:, 1] *= np.exp(0.03 * (np.arange(70) - 70))
    cases = pd.DataFrame(np.random.default_rng(0).poisson(mean), DAYS, PLACES["place"])
    r = forecast(cases).tables["reproduction"].pivot(index="date", columns="place", values="r")
    assert r.iloc[-14].tolist() == pytest.approx([1, np.exp(0.03 * 5.2), 1, 1], abs=0.04)


def test_a_short_generation_interval_does_not_widen_the_forecast():
    def width(**options):
        total = forecast(CASES, **options).tables["forecast_total"].query("horizon == 2")
        low, high = total.set_index("output_type_id")["value"][[0.05, 0.95]]
        return np.log(high / low)

    assert width(generation_mean=2) < 1.2 * width()


def test_flows_may_be_left_out_or_empty():
    without, empty = (
        your_data.forecast(long(CASES), flows, PLACES) for flows in (None, FLOWS * np.eye(4))
    )
    assert np.isnan([without.summary["commuting_share"], without.summary["permutation_p"]]).all()
    assert medians(without).loc[1].to_numpy() == pytest.approx(CASES[-7:].sum(), rel=0.15)
    assert empty.tables["forecast"].equals(without.tables["forecast"])
    assert (
        "Nobody commutes between the places, so the flows are not used." in empty.summary["notes"]
    )
    assert "commuters" not in without.summary["read"]


def reported_on(weekdays):
    """The same cases, held back until the next of these weekdays."""
    totals = CASES.cumsum()[DAYS.day_of_week.isin(weekdays)].reindex(DAYS).ffill().fillna(0)
    return totals - totals.shift(fill_value=0)


@pytest.mark.parametrize(
    "cases",
    [
        CASES,
        counts(-0.06, level=1e-2),
        reported_on(range(5)),
        reported_on([1, 4]),
    ],
    ids=["weekend dip", "falling", "no weekends", "twice a week"],
)
def test_a_usual_week_is_no_cause_for_warning(cases):
    for end in range(63, 70):
        result = forecast(cases[end - 27 : end + 1], weeks=1)
        assert result.summary["warnings"] == []
        last, before = (cases[end - back - 6 : end - back + 1].sum().sum() for back in (0, 7))
        assert medians(result).loc[1].sum() == pytest.approx(last**2 / before, rel=0.25)


def scaled(days, by, places="ABCD"):
    cases = CASES.astype(float)
    cases.loc[DAYS[days], list(places)] *= by
    return cases.round()


@pytest.mark.parametrize(
    ("cases", "warning"),
    [
        (scaled(slice(-3, None), np.c_[[0.7, 0.4, 0.1]]), "last 3 days look.*as of 2021-03-11"),
        (scaled([-1], 0), "last day looks incomplete.*as of 2021-03-13"),
        (scaled(slice(-9, None), 0), "last 9 days look.*as of 2021-03-05"),
        (scaled([-2, -1], 0, "D"), "incomplete in D:"),
        (scaled([-10], 20), "far above all others in A, B, C and 1 more"),
        (scaled([-8], 30, "B"), "far above all others in B."),
        (scaled(slice(-20, -10), 0), "stopped for some days, up to 2021-03-04"),
        (counts(level=5e-8), "too few to estimate R"),
    ],
)
def test_odd_last_days_get_one_warning(cases, warning):
    (found,) = forecast(cases, weeks=1).summary["warnings"]
    assert re.search(warning, found)


def test_a_short_series_says_what_was_not_tested():
    shortest, short = (forecast(CASES[-days:], weeks=8).summary for days in (21, 50))
    assert shortest["verdict"].startswith("This forecast is untested")
    assert shortest["beats_baselines"] is None
    assert "to test 8 weeks ahead. The backtest looks 1 week ahead" in short["warnings"][0]
    assert short["verdict"].endswith("So short a test says little.")


@pytest.mark.parametrize(("mean", "sd"), [(1, 0.1), (1, 1.5), (30, 0.1), (30, 20)])
def test_extreme_generation_intervals_continue_a_steady_series(mean, sd):
    result = forecast(CASES, weeks=1, generation_mean=mean, generation_sd=sd)
    assert medians(result).loc[1].to_numpy() == pytest.approx(CASES[-7:].sum(), rel=0.3)


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (CASES[:20], {}, "20 days .* are too few. A forecast takes 21"),
        (CASES, {"as_of": "2021-04-01"}, "no counts for the as-of date.* 2021-03-14"),
        (CASES, {"as_of": "2020-04-01"}, "starts on 2021-01-04, after 2020-04-01"),
        (CASES, {"as_of": "03/02/2021"}, "as-of date: .*could be 03 February or 02 March"),
        (CASES, {"weeks": 9}, "from 1 to 8"),
        (CASES, {"weeks": 1.5}, "whole number"),
        (CASES, {"generation_mean": np.nan}, "generation_mean is nan"),
        (CASES, {"generation_sd": 9}, "at most 1.5 times"),
        (CASES, {"seen": 0.002}, "seen must be above that, not 0.002"),
        (CASES * 0, {}, "no cases up to 2021-03-14"),
        (CASES / 7, {}, "whole counts"),
        (CASES * 1000, {}, "more cases than residents"),
    ],
)
def test_what_cannot_be_forecast_is_refused(cases, options, message):
    with pytest.raises(LockdownLabError, match=message):
        forecast(cases, **options)


def test_daily_counts_in_steep_growth_are_not_taken_for_totals():
    cases = counts(0.1, np.ones(7), 1e-5)
    assert your_data.read(cases, places=PLACES).summary["read"]["cases"] == cases.sum().sum()


def test_weekly_counts_are_refused():
    with pytest.raises(LockdownLabError, match="the counts are weekly"):
        forecast(reported_on([2]))


def command(folder, **tables):
    arguments = ["forecast", "--out", folder / "out"]
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
        arguments += [f"--{name}", folder / f"{name}.csv"]
    return arguments


def paragraphs(report):
    return [re.sub("<.*?>", "", p) for p in re.findall(r"<p[ >].*?</p>", report, re.DOTALL)]


def test_the_report_and_failures_that_leave_it_whole(lab, tmp_path):
    names = dict(zip("ABCD", AWKWARD, strict=True))
    # Nothing beats "last week again" where every week is the same.
    cases = pd.DataFrame(np.resize(CASES[:7], (70, 4)), DAYS, AWKWARD)
    cases.iloc[-2:, 0] = 0
    flows = FLOWS.rename(index=names, columns=names).rename_axis("origin").reset_index()
    arguments = command(tmp_path, cases=long(cases), flows=flows, places=PLACES.replace(names))
    code, said = lab(*arguments)
    assert code == 0, said
    out = tmp_path / "out"
    report = (out / "report.html").read_text(encoding="utf-8")
    summary = json.loads((out / "summary.json").read_bytes())
    assert summary["beats_baselines"] is False
    assert "does not beat “last week again” or damped growth" in paragraphs(report)[0]
    assert summary["verdict"] in said
    assert "look incomplete in &lt;b&gt;:" in paragraphs(report)[1]
    assert sorted(set(re.findall(r"^Step (\d) of 5", said, re.MULTILINE))) == list("12345")
    assert not re.search(r"Step \d of|\wWarning|<b>:|<t[dh][^>]*><b>", report)
    assert not re.findall(r'(?:src|href)="(?!data:|#)', report)
    locations = pd.read_csv(out / "forecast.csv", dtype=str)["location"]
    assert set(locations) == {"<b>", "'=1+1", "$\\frac{$", "007"}

    before = {path: path.read_bytes() for path in out.iterdir()}
    for more, message in (
        (["--weeks", "9"], "weeks"),
        (["--shapes", tmp_path / "none"], "no such file"),
        (["--as-of", "2021-01-10"], "too few"),
    ):
        code, said = lab(*arguments, *more)
        assert (code, message in said, "Traceback" in said) == (1, True, False), said
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_the_report_on_one_place_with_three_cases_in_three_weeks(lab, tmp_path):
    cases = pd.DataFrame({"A": np.resize([0, 0, 1, 0, 0, 0, 0, 0], 21)}, DAYS[:21])
    code, said = lab(*command(tmp_path, cases=long(cases), places=PLACES[:1]), "--weeks", 8)
    assert code == 0, said
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "This forecast is untested" in paragraphs(report)[0]
    assert not re.search(r"\wWarning|\bnan\b", re.sub(r'"data:[^"]*"', "", report + said))
    assert json.loads((tmp_path / "out/summary.json").read_bytes())["r"] is None
    assert len(pd.read_csv(tmp_path / "out/forecast.csv")) == 8 * 23
