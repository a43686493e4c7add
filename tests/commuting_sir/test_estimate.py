from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import commuting_sir as model
from lockdownlab.commuting_sir.likelihood import Likelihood
from lockdownlab.errors import LockdownLabError
from lockdownlab.readers.london import UK_POPULATION, london, uk_testing
from lockdownlab.synthetic import synthetic_region

REGION = synthetic_region(12)
PANEL = model.make_panel(REGION)
SPEC = model.Specification(decay=0.8)


@pytest.mark.parametrize("poisson", [False, True])
def test_score_and_information_match_finite_differences(poisson):
    links = list(model.networks(PANEL.flows).values())
    likelihood = Likelihood(PANEL, replace(SPEC, poisson=poisson), 0.8, links)
    theta = likelihood.start() + np.random.default_rng(0).uniform(0, 0.1, len(likelihood.start()))

    def score(at):
        mean, endemic = likelihood.means(at)
        return likelihood.score(likelihood.slopes(mean), endemic)

    def slope(function):
        steps = 1e-6 * np.eye(len(theta))
        return np.array([(function(theta + h) - function(theta - h)) / 2e-6 for h in steps])

    assert score(theta) == pytest.approx(slope(likelihood.value), rel=1e-5, abs=1e-4)
    arrow = likelihood.derivatives(theta)[1]
    information = np.block([[arrow.corner, arrow.edge], [arrow.edge.T, np.diag(arrow.diagonal)]])
    assert information == pytest.approx(-slope(score), rel=1e-5, abs=1e-3)


def test_recovers_known_coefficients_and_intervals_cover():
    region = synthetic_region(24, end="2020-09-30")
    panel = model.make_panel(region, "2020-06-15", last_day="2020-09-30", endemic="constant")
    spec = replace(SPEC, networks=("work_to_home",))
    truth = replace(
        model.fit(panel, spec).dynamics,
        before=np.array([0.25, 0.3]),
        after=np.array([0.2, 0.15]),
        endemic=np.full(panel.cases.shape, 1.5),
    )
    fits = [
        model.fit(replace(panel, cases=truth.draw(seed)), spec).estimates for seed in range(150)
    ]
    estimates, errors = (np.array([fit[column] for fit in fits]) for column in ("estimate", "se"))
    expected = np.array([0.25, 0.8, 0.3, 0.5])
    assert estimates.mean(axis=0) == pytest.approx(expected, rel=0.06)
    coverage = (abs(estimates - expected) < 1.96 * errors).mean(axis=0)
    assert ((coverage > 0.88) & (coverage < 0.995)).all()
    free = model.fit(replace(panel, cases=truth.draw(0)), replace(spec, decay=None))
    assert free.decay == pytest.approx(0.8, abs=0.2)
    assert free.loglik >= model.profile(free, [0.5, 0.7, 0.9, 1.2]).max()


def test_without_epidemic_terms_it_is_a_poisson_regression():
    panel = model.make_panel(REGION, endemic="plain_trend")
    spec = model.Specification((), 1, 0.0, poisson=True)
    ours = model.holding(model.fit(panel, spec), {"own_before": 0, "own_ratio": 0})
    day, place = np.indices(panel.cases.shape).reshape(2, -1)
    terms = np.column_stack([panel.covariates.to_numpy()[day], np.eye(12)[place]])
    theirs = sm.GLM(panel.cases.ravel(), terms, sm.families.Poisson()).fit()
    assert ours.loglik == pytest.approx(theirs.llf)
    assert ours.estimates["estimate"][["t", "t2"]].to_numpy() == pytest.approx(
        theirs.params[:2], 1e-4
    )


@given(st.permutations(list(REGION.codes)))
def test_the_order_of_places_changes_nothing(order):
    shuffled = model.fit(model.make_panel(REGION.select(order)), SPEC)
    assert shuffled.loglik == pytest.approx(model.fit(PANEL, SPEC).loglik, abs=1e-4)


def test_a_coefficient_at_zero_has_no_error():
    estimates = model.fit(replace(PANEL, flows=np.eye(12)), SPEC).estimates
    assert estimates.loc["work_to_home_before", "estimate"] == 0
    assert estimates.loc["work_to_home_before", "se":].isna().all()
    assert estimates.loc["work_to_home_ratio"].isna().all()


def test_testing_controls_use_only_earlier_days():
    days = pd.date_range("2020-03-01", periods=9)
    controls = model.testing_controls(
        pd.DataFrame({"tests": range(1, 10), "positives": 1}, days), 1000
    )
    assert controls.iloc[-1].to_dict() == pytest.approx({"tests": 5, "positive_share": 0.2})


def test_bad_specifications_are_refused():
    with pytest.raises(LockdownLabError, match="no network is named 'rail'"):
        model.Specification(("rail",))
    with pytest.raises(LockdownLabError, match="no cases for 2021"):
        model.make_panel(REGION, last_day="2021-01-01", first_day="2021-01-01")


def test_agrees_with_hhh4_on_london(real_data):
    panel = model.make_panel(london(), endemic="plain_trend")
    fit = model.fit(panel, model.Specification(("work_to_home",), 1, poisson=True))
    assert fit.loglik == pytest.approx(-7814.926, abs=5e-4)
    expected = [0.3917, 0.5957, 0.7795, 1.5008]
    assert fit.estimates["estimate"][:4].tolist() == pytest.approx(expected, abs=5e-4)


def test_table_a1_is_within_a_printed_error(real_data):
    found = model.fit(model.make_panel(london())).estimates["estimate"]
    printed = {
        "own_before": (0.344, 0.038),
        "own_ratio": (0.522, 0.066),
        "work_to_home_before": (0.592, 0.071),
        "home_to_work_before": (0.041, 0.021),
    }
    for name, (value, error) in printed.items():
        assert abs(found[name] - value) < error


def test_table_1_has_two_maxima_and_westminster_is_best_at_both(real_data):
    region = london()
    peaks = model.maxima(
        model.make_panel(region, controls=model.testing_controls(uk_testing(), UK_POPULATION))
    )
    assert [peak.loglik for peak in peaks] == pytest.approx([-7271, -7336], abs=1)
    for peak in peaks:
        assert model.best_designs(peak.dynamics, 1, 20)["places"][0] == (
            region.position("Westminster"),
        )
