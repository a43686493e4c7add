"""Scenarios, shapes and rosters, as people save them."""

import json

import pytest

from lockdownlab import paths, your_data
from lockdownlab.coursework.course import _roster
from lockdownlab.errors import LockdownLabError
from lockdownlab.scenarios import parse_scenario

EXAMPLES = paths.PACKAGE / "your_data" / "examples"


@pytest.mark.parametrize("text", ["```toml\ninitial = 0.05\n```\n", "\u200einitial = 0.05"])
def test_a_scenario_copied_from_a_page(text):
    assert parse_scenario(text).initial == 0.05


def test_a_place_whose_shape_is_lost(tmp_path):
    shapes = json.loads((EXAMPLES / "shapes.geojson").read_bytes())
    shapes["features"][0]["geometry"] = None
    (tmp_path / "shapes.geojson").write_text(json.dumps(shapes))
    files = [EXAMPLES / f"{name}.csv" for name in ("cases", "flows", "places")]
    with pytest.raises(LockdownLabError, match=r"shapes\.geojson: the geometry of '.*' is empty"):
        your_data.fit(*files, policy_date="2020-03-23", shapes=tmp_path / "shapes.geojson")


@pytest.mark.parametrize(
    "text",
    ["student,marks\nada,1\nbo,2\nTotal,3\n", "Who,What\nstudent,marks\nada,1\nbo,2\n"],
)
def test_a_roster_with_a_total_or_two_rows_of_headings(text, tmp_path):
    (tmp_path / "roster.csv").write_text(text)
    assert _roster(tmp_path / "roster.csv") == ["ada", "bo"]
