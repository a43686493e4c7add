from dataclasses import replace

import pytest

from lockdownlab.build import notebooks
from lockdownlab.ledger import claims
from lockdownlab.ledger.claims import Claim
from lockdownlab.ledger.compile import ChapterResults, Result, changes, compile_rows, gaps


def row(paper, rule, ours, se=None, **fields):
    claim = replace(Claim("toy", "x", "Table 1", "x", paper, rule), **fields)
    return compile_rows([claim], ChapterResults({"x": Result(ours, se)}))[0]


@pytest.mark.parametrize(
    ("paper", "rule", "inside", "outside", "se"),
    [
        ("100", "number", 109.9, 110.1, None),
        ("2e3", "number", 2490, 2510, None),
        ("100", "simulation", 102.9, 103.1, 0.1),
        ("100", "simulation", 94.1, 93.9, 2),
        ("0.90", "r2", 0.909, 0.911, None),
        ("82.1", "r2_percent", 81.2, 81.0, None),
        ("2..3", "range", 3, 3.01, None),
        ("<5", "range", 4.9, 5, None),
        ("yes", "exact", True, False, None),
        ("1", "number", 1, None, None),
    ],
)
def test_the_tolerance_rule(paper, rule, inside, outside, se):
    assert row(paper, rule, inside, se).verdict == "reproduced"
    assert row(paper, rule, outside, se).verdict == "differs"


def test_a_calibrated_row_is_never_reproduced():
    assert row("1", "number", 1, flags=("calibrated",)).verdict == "calibrated"


@pytest.mark.parametrize(("now", "changed"), [(110.3, False), (112, True), (105, False)])
def test_a_tiny_move_over_the_edge_is_no_change(now, changed):
    found = row("100", "number", now)
    found = replace(found, claim=replace(found.claim, ours="109.8", verdict="reproduced"))
    assert bool(changes([found])) == changed


def test_a_difference_needs_a_note_and_a_claim_needs_a_result():
    found = row("1", "number", 5)
    faults = gaps("toy", [found.claim, replace(found.claim, id="y")], ChapterResults(), [found])
    assert ["nothing records it" in faults[0], "needs a note" in faults[1]] == [True, True]


@pytest.mark.parametrize("chapter", notebooks.chapters()[:5])
def test_every_claim_has_a_recorded_verdict(chapter):
    assert {claim.verdict for claim in claims.load(chapter)}.isdisjoint({"", "unjudged"})
