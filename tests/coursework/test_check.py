"""The check in a student's notebook."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab.coursework import check
from lockdownlab.coursework.feedback import as_number, digest


@pytest.mark.parametrize(
    ("value", "hint"),
    [
        (-0.25, "sign"),
        (25, "not a percentage"),
        (0.4, "factor of two"),
        (9, "parameters"),
        ("x", "finite"),
    ],
)
def test_a_wrong_answer_gets_a_hint(value, hint):
    with pytest.raises(AssertionError, match=hint):
        check(value, digest(0.25, 0.0005))


def test_a_check_that_the_first_release_handed_out(capsys):
    check(0.7338598267886569, "6097f26c9647")
    assert "looks right" in capsys.readouterr().out


@given(st.floats(1e-9, 1e9), st.floats(1e-4, 0.1), st.floats(-1, 1))
def test_whatever_earns_the_mark_passes_the_check(answer, tolerance, off):
    assert check(answer * (1 + off * tolerance), digest(answer, answer * tolerance)) is None


@pytest.mark.parametrize("tolerance", [0.002, 0.05])
def test_a_search_through_the_check_seldom_earns_the_mark(tolerance):
    guesses = np.geomspace(0.5, 2, 2001) if tolerance < 0.01 else np.geomspace(0.05, 20, 2001)
    alike = guesses[[digest(g, g * tolerance) == digest(1, tolerance) for g in guesses]]
    assert (np.abs(alike - 1) <= tolerance).mean() < 0.12


def test_one_number_in_any_wrapping():
    wrapped = [np.float32(0.5), np.array([[0.5]]), pd.Series([0.5]), "0.5", (0.5,), 0.5 + 0j]
    assert list(map(as_number, wrapped)) == [0.5] * 6
    assert list(map(as_number, [None, np.nan, np.ones(2), 1j, 10**400])) == [None] * 5
