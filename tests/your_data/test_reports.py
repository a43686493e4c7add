import base64
import json
import re

import geopandas as gpd
import pandas as pd
import pytest

from lockdownlab import commuting_sir, your_data
from lockdownlab.errors import LockdownLabError
from lockdownlab.region import Region
from lockdownlab.your_data import EXAMPLES

CASES, FLOWS, PLACES, EDGES = (
    pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("cases", "flows", "places", "edges")
)
AWKWARD = ["<b>", "=1+1", "$x$", "중구", "_a\\b", "007", "A, B", "$\\frac{$"]


@pytest.fixture
def awkward(tmp_path):
    """The example under awkward names, as command-line arguments."""
    names, arguments = dict(zip(PLACES["place"], AWKWARD, strict=True)), []
    for kind, table in {"cases": CASES, "flows": FLOWS, "places": PLACES}.items():
        table.replace(names).to_csv(tmp_path / f"{kind} é.csv", index=False)
        arguments += [f"--{kind}", tmp_path / f"{kind} é.csv"]
    gpd.read_file(EXAMPLES / "shapes.geojson").replace(names).to_file(tmp_path / "shapes.geojson")
    return [*arguments, "--shapes", tmp_path / "shapes.geojson", "--out", tmp_path / "out"]


def drawn_text(report):
    pictures = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", report)
    return re.findall(
        r"<text[^>]*>([^<]*)</text>", "".join(base64.b64decode(p).decode() for p in pictures)
    )


def test_fit_is_the_chapters_model():
    cases = CASES.assign(date=pd.to_datetime(CASES["date"])).pivot(
        index="date", columns="place", values="cases"
    )
    flows = FLOWS.pivot(index="origin", columns="destination", values="commuters")
    region = Region("", PLACES.set_index("place").assign(name=lambda t: t.index), flows, cases)
    direct = commuting_sir.maxima(
        commuting_sir.make_panel(region, "2020-03-23", cases.index[7], cases.index[-1])
    )[0]
    assert your_data.fit(CASES, FLOWS, PLACES, "23 March 2020").summary["loglik"] == pytest.approx(
        direct.loglik, abs=1e-3
    )


def test_the_fit_report(lab, awkward, tmp_path):
    code, said = lab("fit", "--policy-date", "23/03/2020", "--lags", 5, "--decay", 0.7, *awkward)
    assert code == 0, said
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    cases, commuters = CASES["cases"].sum(), FLOWS["commuters"].sum()
    assert summary["read"] == {"cases": cases, "places": 8, "days": 92, "commuters": commuters}
    assert f"Read {cases:,} cases, 8 places, 92 days, {commuters:,} commuters." in said
    expected = your_data.fit(CASES, FLOWS, PLACES, "2020-03-23", lags=5, decay=0.7).summary
    for name in ("loglik", "decay", "pseudo_r2"):
        assert summary[name] == pytest.approx(expected[name], rel=1e-5)
    terms = [
        f"{term}_{part}"
        for term in ("own", "work_to_home", "home_to_work")
        for part in ("before", "ratio")
    ]
    assert pd.read_csv(tmp_path / "out/estimates.csv")["name"].tolist() == terms
    lockdowns = pd.read_csv(tmp_path / "out/lockdowns.csv")
    assert list(lockdowns) == ["size", "places", "expected_cases", "rank", "passes_population_on"]
    assert lockdowns["expected_cases"].is_monotonic_increasing
    assert "'=1+1" in lockdowns["places"].tolist()
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in report
    assert not re.findall(r'(?:src|href)="(?!data:|#)', report)
    assert {"&lt;b&gt;", *AWKWARD[1:]} <= set(drawn_text(report))


def test_the_plan_report(lab, awkward, tmp_path):
    code, said = lab("plan", "--start", "2020-03-23", "--r0", 2, "--value-of-life", "5e6", *awkward)
    assert code == 0, said
    summary = json.loads((tmp_path / "out/summary.json").read_bytes())
    assert summary["r0"] == pytest.approx(2)
    assert list(summary["read"]) == ["cases", "places", "days", "commuters"]
    assert summary["welfare_spatial"] > summary["welfare_uniform"] > summary["welfare_none"]
    policy = pd.read_csv(tmp_path / "out/policy.csv")
    assert (list(policy), len(policy)) == (["day", "place", "share_closed"], 8 * 365)
    assert policy["share_closed"].between(0, 1).all()
    assert len(pd.read_csv(tmp_path / "out/frontier.csv")) == 10
    assert "&lt;b&gt;" in drawn_text((tmp_path / "out/report.html").read_text(encoding="utf-8"))


def test_the_simulate_report_and_a_failure_that_leaves_it_whole(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lab("examples", "--out", ".")[0] == 0
    command = [
        "simulate",
        "--edges",
        "edges.csv",
        "--scenario",
        "scenario.toml",
        "--runs",
        20,
        "--seed",
        3,
        "--out",
        "out",
    ]
    assert lab(*command)[0] == 0
    expected = your_data.simulate(
        EDGES.sample(frac=1, random_state=0), EXAMPLES / "scenario.toml", runs=20, seed=3
    )
    pd.testing.assert_frame_equal(pd.read_csv("out/runs.csv"), expected.tables["runs"])
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    (tmp_path / "edges.csv").write_text("source,target,weight\na,b,-1\n")
    code, said = lab(*command)
    assert code == 1
    assert said.endswith("edges.csv, row 2: '-1' under 'weight' is negative; correct it\n")
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_place_without_cases_and_one_without_commuters_work():
    quiet, alone = PLACES["place"][:2]
    cases = CASES.assign(cases=CASES["cases"].where(CASES["place"] != quiet, 0))
    flows = FLOWS[(FLOWS["origin"] != alone) & (FLOWS["destination"] != alone)]
    fitted, planned = (
        analyse(cases, flows, PLACES, "2020-03-23") for analyse in (your_data.fit, your_data.plan)
    )
    assert fitted.tables["lockdowns"].notna().all(axis=None)
    assert planned.tables["policy"].notna().all(axis=None)
    assert f"no case on any day in {quiet}" in planned.summary["notes"][0]
    assert f"no commuters are listed for {alone}" in planned.summary["notes"][1]


@pytest.mark.parametrize(
    ("cases", "date", "message"),
    [
        (
            CASES,
            "2021-01-01",
            "outside the data, 2020-02-16 to 2020-05-17. Choose one from 2020-03-01",
        ),
        (CASES, "2020-02-20", "too few days on one side"),
        (CASES, "2020-02-20", "The lags take the first 7"),
        (CASES, "03/04/2020", "could be 03 April or 04 March"),
        (CASES[:80], "2020-02-20", "10 days are too few to fit"),
        (CASES.assign(cases=0), "2020-03-23", "no cases to fit"),
        (CASES.assign(cases=CASES["cases"] / 7), "2020-03-23", "whole counts"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cases, date, message):
    with pytest.raises(LockdownLabError, match=message):
        your_data.fit(cases, FLOWS, PLACES, date)


def test_a_missing_shape_is_named():
    shapes = gpd.read_file(EXAMPLES / "shapes.geojson")[1:]
    with pytest.raises(LockdownLabError, match=f"no shape is named '{PLACES['place'][0]}'"):
        your_data.fit(CASES, FLOWS, PLACES, "2020-03-23", shapes=shapes)
