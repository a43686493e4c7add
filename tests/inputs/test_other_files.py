"""Scenarios and shapes, as people save them."""

import json

import pytest

from lockdownlab import paths, your_data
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
