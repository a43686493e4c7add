from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import commuting_sir as model
from lockdownlab.synthetic import synthetic_region

PANEL = model.make_panel(synthetic_region(9))
PROCESS = replace(
    model.fit(PANEL, model.Specification(decay=0.7)).dynamics,
    before=np.array([0.3, 0.4, 0.1]),
    after=np.array([0.2, 0.2, 0.0]),
)


def test_the_exact_mean_is_the_mean_of_random_paths():
    paths = PROCESS.simulate(10, 25, paths=4000, seed=1)[:, 10:]
    error = paths.std(axis=0) / np.sqrt(len(paths))
    assert (abs(paths.mean(axis=0) - PROCESS.expected(10, 25)[10:].sum(axis=1)) < 4 * error).all()


@given(st.sets(st.integers(0, 8), min_size=1, max_size=3), st.floats(0, 1), st.floats(0, 1))
def test_a_closure_scales_rows_and_columns(places, first, second):
    matrix = 0.3 * np.eye(9)
    for link, weight, keep in zip(PROCESS.links[1:], (0.4, 0.1), (first, second), strict=True):
        for i, j in np.ndindex(9, 9):
            matrix[i, j] += weight * link[i, j] * (keep if {i, j} & places else 1)
    path = model.closure_paths(PROCESS, [sorted(places)], 20, (first, second))[0]
    assert path == pytest.approx(PROCESS.expected(20, 20, matrix).sum(axis=1))
    assert PROCESS.closing(sorted(places), (first, second)) == pytest.approx(matrix)


def test_the_impulse_response_is_the_effect_of_one_more_case():
    cases = PANEL.cases.copy()
    cases[9, 4] += 1
    extra = replace(PROCESS, panel=replace(PANEL, cases=cases)).expected(10, 99) - PROCESS.expected(
        10, 99
    )
    assert extra[10:22].sum(axis=1) == pytest.approx(
        PROCESS.impulse_response(12, locked=False)[:, 4]
    )


def test_the_search_finds_what_trying_everything_finds():
    every, searched = (model.best_designs(PROCESS, 3, 20, most=most) for most in (100, 10))
    assert (len(every), every["exhaustive"][0], searched["exhaustive"][0]) == (84, True, False)
    assert searched["places"][0] == every["places"][0]


def test_a_forecast_starts_from_the_last_week():
    active = model.active_cases(PANEL.cases + 0, 0.7, 7)[-1]
    mean = PROCESS.matrix(locked=True) @ active + PROCESS.endemic[-1]
    assert PROCESS.forecast(1, paths=40_000, seed=0)[0].mean(axis=0) == pytest.approx(
        mean, abs=0.05
    )
