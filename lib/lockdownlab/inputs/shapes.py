"""The optional file of boundaries."""

import os
import warnings
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd
import pandas as pd

from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs.names import Roll

Shapes: TypeAlias = gpd.GeoDataFrame | str | os.PathLike


def read_shapes(shapes: Shapes, roll: Roll) -> gpd.GeoSeries:
    """Each place's shape, found by the attribute that names most of them. Others are left out."""
    places = roll.labels
    name = "shapes" if isinstance(shapes, gpd.GeoDataFrame) else str(shapes)
    frame = shapes if isinstance(shapes, gpd.GeoDataFrame) else _opened(Path(shapes))
    frame = frame.reset_index()
    drawn = frame.geometry.notna() & ~frame.geometry.is_empty
    matches = {
        column: pd.Series(roll.positions(frame[column].astype(object)), dtype=int)
        for column in frame.columns.drop(frame.geometry.name)[::-1]
    }
    column = max(matches, key=lambda column: matches[column][matches[column] >= 0].nunique())
    for place in places.delete(list(set(matches[column]) - {-1})):
        hint = did_you_mean(place, frame[column].astype(str))
        raise LockdownLabError(
            f"{name}: no shape is named {place!r}{hint}. One attribute must name every place"
        )
    for place in places.delete(list(set(matches[column][drawn]) - {-1})):
        raise LockdownLabError(f"{name}: the geometry of {place!r} is empty or broken")
    outlines = frame.geometry[drawn].make_valid().to_frame("geometry")
    joined = outlines.dissolve(by=matches[column][drawn])
    return joined.geometry.loc[range(len(places))].set_axis(places)


def _opened(path: Path) -> gpd.GeoDataFrame:
    if not path.exists():
        raise LockdownLabError(f"{path}: no such file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes, most of which we do not use
            frame = gpd.read_file(path)
    except Exception:  # the drivers' errors share no base class
        frame = None
    if not isinstance(frame, gpd.GeoDataFrame):
        raise LockdownLabError(f"{path}: not a GeoJSON, GeoPackage or shapefile that can be read")
    return frame
