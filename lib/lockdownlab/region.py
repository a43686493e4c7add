"""The one description of a place."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lockdownlab.errors import LockdownLabError

if TYPE_CHECKING:
    from geopandas import GeoSeries

EARTH_RADIUS_KM = 6371.0
ADDITIVE_COLUMNS = ("population", "area_km2")


@dataclass(frozen=True, eq=False)
class Region:
    """Areas, and what is known about them.

    Every table is labelled by area code. Each is put in the order of ``areas`` when the region is
    made, so ``.to_numpy()`` gives arrays that agree. A table that lacks an area, or has one too
    many, is refused.

    Attributes:
        name: What to call the whole place.
        areas: One row for each code, with ``name`` and ``population``; optionally ``area_km2``,
            ``wage`` (per worker and year), ``lat`` and ``lon``.
        flows: Commuters, with homes in rows and workplaces in columns.
        cases: New cases, with consecutive days in rows and areas in columns.
        shapes: Boundaries.
        ages: People, with areas in rows and each age band's first year in columns.
        deaths: New deaths, laid out like ``cases``.
        synthetic: Whether this is invented data.
    """

    name: str
    areas: pd.DataFrame
    flows: pd.DataFrame
    cases: pd.DataFrame
    shapes: GeoSeries | None = None
    ages: pd.DataFrame | None = None
    deaths: pd.DataFrame | None = None
    synthetic: bool = False

    def __post_init__(self) -> None:
        for column in ("name", "population"):
            if column not in self.areas:
                raise LockdownLabError(f"{self.name}: areas has no column {column!r}")
        self._match("areas", self.codes)
        for code in self.codes[~(self.areas["population"] > 0)]:
            raise LockdownLabError(f"{self.name}: the population of {code} is not above zero")
        for part, axes in {"flows": (0, 1), "cases": (1,), "deaths": (1,), "ages": (0,)}.items():
            if (table := getattr(self, part)) is None:
                continue
            for axis in axes:
                self._match(part, table.axes[axis])
                table = table.reindex(self.codes, axis=axis)
            if part in ("cases", "deaths"):
                table = self._daily(part, table)
            self._check_counts(part, table)
            object.__setattr__(self, part, table)
        if self.shapes is not None:
            self._match("shapes", self.shapes.index)
            object.__setattr__(self, "shapes", self.shapes.reindex(self.codes))

    @property
    def codes(self) -> pd.Index:
        """The areas' codes, in the order of every table."""
        return self.areas.index

    @property
    def names(self) -> pd.Series:
        """Each area's name, by code."""
        return self.areas["name"]

    @property
    def population(self) -> pd.Series:
        """Each area's residents, by code."""
        return self.areas["population"]

    def distances(self) -> np.ndarray:
        """Great-circle kilometres between the areas' ``lat`` and ``lon``."""
        lat, lon = (np.radians(self.areas[column].to_numpy(float)) for column in ("lat", "lon"))
        north, east = (np.sin((angle[:, None] - angle) / 2) ** 2 for angle in (lat, lon))
        haversine = north + np.outer(np.cos(lat), np.cos(lat)) * east
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))

    def position(self, place: str) -> int:
        """Where the area with this code or name stands in the region's arrays."""
        for labels in (self.codes, self.names):
            found = np.flatnonzero(labels == place)
            if len(found) == 1:
                return int(found[0])
            if len(found) > 1:
                raise LockdownLabError(f"{self.name}: several areas are named {place}: use a code")
        raise LockdownLabError(f"{self.name} has no area with the code or name {place!r}")

    def select(self, places: Iterable[str]) -> Region:
        """The named areas alone, in that order. Flows to and from the others are left out."""
        codes = self.codes[[self.position(place) for place in places]]
        return replace(
            self,
            areas=self.areas.loc[codes],
            flows=self.flows.loc[codes, codes],
            cases=self.cases[codes],
            shapes=None if self.shapes is None else self.shapes.loc[codes],
            ages=None if self.ages is None else self.ages.loc[codes],
            deaths=None if self.deaths is None else self.deaths[codes],
        )

    def merge(self, into: Mapping[str, str]) -> Region:
        """Join each key's area to its value's, which keeps its code and name.

        Counts add up, and other numbers are averaged by population.
        """
        group = pd.Series(self.codes, index=self.codes)
        for part, whole in into.items():
            group.iloc[self.position(part)] = self.codes[self.position(whole)]
        for code in group[group.map(group) != group]:
            raise LockdownLabError(f"{self.name}: {code} cannot both take in an area and join one")

        def rows(table: pd.DataFrame) -> pd.DataFrame:
            return table.groupby(group).sum()

        areas = self.areas[group == self.codes].copy()
        weight = self.population / self.population.groupby(group).transform("sum")
        for column, values in self.areas.select_dtypes("number").items():
            areas[column] = rows(values if column in ADDITIVE_COLUMNS else values * weight)
        shapes = self.shapes
        if shapes is not None:
            shapes = shapes.to_frame("geometry").dissolve(by=group).geometry
        return replace(
            self,
            areas=areas,
            flows=rows(rows(self.flows).T).T,
            cases=rows(self.cases.T).T,
            shapes=shapes,
            ages=None if self.ages is None else rows(self.ages),
            deaths=None if self.deaths is None else rows(self.deaths.T).T,
        )

    def _match(self, part: str, labels: pd.Index) -> None:
        for fault, codes in {
            "repeats": labels[labels.duplicated()],
            "lacks": self.codes.difference(labels),
            "has the unknown area": labels.difference(self.codes),
        }.items():
            if len(codes):
                raise LockdownLabError(f"{self.name}: {part} {fault} {codes[0]}")

    def _daily(self, part: str, table: pd.DataFrame) -> pd.DataFrame:
        if not isinstance(table.index, pd.DatetimeIndex):
            raise LockdownLabError(f"{self.name}: the rows of {part} must be dates")
        table = table.sort_index()
        for day in table.index[1:][np.diff(table.index) != np.timedelta64(1, "D")]:
            raise LockdownLabError(
                f"{self.name}: {part} skips or repeats a day before {day:%Y-%m-%d}"
            )
        return table

    def _check_counts(self, part: str, table: pd.DataFrame) -> None:
        values = table.to_numpy(dtype=float)
        for row, column in np.argwhere(~(np.isfinite(values) & (values >= 0))):
            raise LockdownLabError(
                f"{self.name}: {part} holds {values[row, column]} in row {table.index[row]}, "
                f"column {table.columns[column]}; a count is a number from zero up"
            )
