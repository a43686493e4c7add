from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import age_seir, commuting_sir, optimal_lockdown
from lockdownlab.compare import forecasts, judges
from lockdownlab.synthetic import synthetic_region

REGION = synthetic_region(8)
FLOWS, PEOPLE = REGION.flows.to_numpy(), REGION.population.to_numpy()
ORIGIN = pd.Timestamp("2020-04-12")
MODELS = {
    "last week": forecasts.last_week,
    "commuting": forecasts.commuting,
    "no network": partial(forecasts.commuting, network=False),
    "panel": forecasts.panel,
    "zones": forecasts.zones,
}


def tripled(days):
    cases = REGION.cases.copy()
    cases[days(cases.index)] *= 3
    return forecasts.rolling(replace(REGION, cases=cases), [ORIGIN], MODELS)


def test_no_forecast_sees_a_later_day():
    usual, later = tripled(lambda days: days < "2000"), tripled(lambda days: days > ORIGIN)
    pd.testing.assert_frame_equal(
        usual.drop(columns="observed"), later.drop(columns="observed"), check_exact=True
    )
    assert later["observed"].tolist() == (3 * usual["observed"]).tolist()
    assert (
        usual.query("model == 'zones' and week == 2")["observed"].tolist()
        == REGION.cases["2020-04-20":"2020-04-26"].sum().tolist()
    )
    # The same comparison does notice the origin's own day.
    assert (tripled(lambda days: days == ORIGIN)[0.5] != usual[0.5]).groupby("model").any().all()


def test_the_score_is_twice_the_mean_pinball_loss():
    made = forecasts.rolling(REGION, [ORIGIN], {"last week": forecasts.last_week})
    miss = made["observed"].to_numpy()[:, None] - made[list(forecasts.LEVELS)].to_numpy()
    pinball = np.maximum(forecasts.LEVELS * miss, (forecasts.LEVELS - 1) * miss)
    scored = forecasts.score(made)
    assert scored["wis"].to_numpy() == pytest.approx(2 * pinball.mean(axis=1))
    assert scored["in_90"].tolist() == made["observed"].between(made[0.05], made[0.95]).tolist()


def test_zones_continue_steady_growth():
    growth = 20 * np.exp(0.05 * np.arange(len(REGION.cases)))
    cases = pd.DataFrame(np.outer(growth, PEOPLE / PEOPLE.sum()), REGION.cases.index, REGION.codes)
    made = forecasts.rolling(replace(REGION, cases=cases), [ORIGIN], {"zones": forecasts.zones})
    assert made[0.5].to_numpy() == pytest.approx(made["observed"].to_numpy(), rel=0.06)


@given(st.permutations(range(8)), st.floats(0, 1))
def test_every_policy_closes_the_same_share(order, budget):
    between = FLOWS - np.diag(np.diag(FLOWS))
    closed = judges.within_budget(FLOWS, np.array(order), budget)
    assert (between * closed).sum() == pytest.approx(budget * between.sum(), abs=1e-6)
    assert (np.diff(closed[list(order)]) <= 0).all()


def test_judges_agree_with_their_models_and_prefer_more_closure():
    process = replace(
        commuting_sir.fit(commuting_sir.make_panel(REGION)).dynamics,
        before=np.array([0.3, 0.4, 0.1]),
    )
    city = optimal_lockdown.make_city(REGION).having(r0=2).seeded(0.001)
    zones = age_seir.by_zone(age_seir.homogeneous(np.full(3, 3e6)), PEOPLE, FLOWS + FLOWS.T)
    every = [
        judges.commuting(process, 20),
        judges.planner(city, 30),
        judges.zones(zones, zones.seed(100), FLOWS, 2e-7, 21),
        judges.contacts(REGION, 5000, 30, 30, 0),
    ]
    assert every[0](np.ones(8)) == pytest.approx(
        process.expected(20, 20, 0.3 * np.eye(8))[20:].sum()
    )
    assert every[1](np.zeros(8)) == pytest.approx(
        optimal_lockdown.follow(city).new_infections(30).sum()
    )
    for judge in every:
        assert judge(np.zeros(8)) > judge(np.full(8, 0.5)) > judge(np.ones(8)) > 0
