from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab.errors import LockdownLabError
from lockdownlab.synthetic import synthetic_region

REGION = synthetic_region(5)


@given(st.permutations(list(REGION.codes)))
def test_tables_are_matched_by_code(order):
    other = replace(
        REGION, flows=REGION.flows.loc[order, order[::-1]], cases=REGION.cases[order][::-1]
    )
    assert other.flows.equals(REGION.flows)
    assert other.cases.equals(REGION.cases)


def test_merging_keeps_every_total():
    merged = REGION.merge({REGION.names.iloc[1]: "S00001"})
    assert len(merged.codes) == 4
    for part in ("flows", "cases", "ages", "deaths", "population"):
        assert getattr(merged, part).to_numpy().sum() == pytest.approx(
            getattr(REGION, part).to_numpy().sum()
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flows": REGION.flows[1:]}, "flows lacks S00001"),
        ({"cases": REGION.cases[::2]}, "skips or repeats a day"),
        ({"cases": -REGION.cases}, "a count is a number from zero up"),
    ],
)
def test_tables_that_do_not_fit_are_refused(change, message):
    with pytest.raises(LockdownLabError, match=message):
        replace(REGION, **change)


def test_a_degree_of_latitude_is_111_km():
    areas = REGION.areas.assign(lat=[50, 51, 60, 60, 0], lon=[0, 0, 0, 1, 0])
    assert replace(REGION, areas=areas).distances()[[0, 2], [1, 3]] == pytest.approx(
        [111.2, 55.6], abs=0.1
    )


def test_the_stand_in_depends_only_on_its_seed():
    pd.testing.assert_frame_equal(synthetic_region(5).cases, REGION.cases)
    assert not synthetic_region(5, seed=1).cases.equals(REGION.cases)
