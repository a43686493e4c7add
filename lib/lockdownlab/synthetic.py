"""The seeded stand-in that lets the book build where the real data cannot be reached."""

import itertools
import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lockdownlab import trace
from lockdownlab.region import Region
from lockdownlab.sources import Unreachable

if TYPE_CHECKING:
    from geopandas import GeoSeries

T = TypeVar("T")
Array = NDArray[np.float64]

KM_PER_DEGREE = 111.32
STEMS = [
    "Ambry", "Brisk", "Cindle", "Dorrow", "Embry", "Fennow", "Glim", "Hazzle", "Isken", "Jessop",
    "Kindle", "Lorrow", "Mizzle", "Nettler", "Orrel", "Pippin", "Quill", "Russet", "Sorrel",
    "Tansy", "Umber", "Vetch", "Wimble", "Yarrel",
]  # fmt: skip
ENDINGS = [
    "wick", "mere", "holt", "stow", "gate", "fold", "thorpe", "combe", "hythe", "garth", "lea",
    "dene", "croft", "march", "shaw", "wold", "fleet", "hurst",
]  # fmt: skip


def real_or_stand_in(read: Callable[[], T], invent: Callable[[], T]) -> T:
    """``read()``, or ``invent()`` if a source is unreachable and real data is not required."""
    try:
        return read()
    except Unreachable as error:
        if os.environ.get("LOCKDOWNLAB_REQUIRE_REAL"):
            raise
        # A build learns of it from the trace, and says so on the page and in the terminal.
        if not trace.is_on():
            warnings.warn(f"Using synthetic data: {error}", stacklevel=3)
        return invent()


def synthetic_region(
    areas: int = 32,
    *,
    start: str = "2020-02-15",
    end: str = "2020-06-14",
    lockdown: str = "2020-03-23",
    population: float = 9e6,
    radius_km: float = 22.0,
    seed: int = 0,
) -> Region:
    """An invented city with every part of a `Region`, and an epidemic that a lockdown turns.

    Jobs crowd into the centre, commuting follows a gravity law, and cases spread within areas
    and along the flows. A smaller wave returns every 200 days. The city lies at 0° N, 0° E.
    """
    rng = np.random.default_rng(seed)
    # A jittered sunflower spiral, denser in the middle, gives cells of believable shapes.
    rank = np.arange(areas)
    radius = radius_km * (rank / areas) ** 0.6
    angle = 2.39996 * rank + rng.normal(0, 0.3 / np.sqrt(rank + 1))
    centres = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    people = rng.lognormal(0, 0.25, areas)
    people = np.maximum(np.round(population * people / people.sum()), 1)
    pull = rng.lognormal(0, 0.3, areas) * (1 + 14 * np.exp(-7 * radius / radius_km))

    codes = pd.Index([f"S{number:05d}" for number in rank + 1], name="code")
    days = pd.date_range(start, end, name="date")
    flows = _gravity_flows(people, pull, centres / radius_km)
    cases = _epidemic(people, flows, (days - pd.Timestamp(lockdown)).days.to_numpy(), rng)
    deaths = np.zeros_like(cases)
    deaths[6:] = rng.binomial(cases[:-6].astype(int), 0.2)
    shapes, area_km2 = _cells(centres, radius_km, codes)
    bands = np.arange(0, 95, 5)
    profile = 1 / (1 + np.exp((bands - rng.normal(62, 5, (areas, 1))) / 11))
    table = {
        "name": _names(areas, rng),
        "population": people,
        "area_km2": area_km2,
        "wage": np.round(30_000 * pull**0.2, -1),
        "lat": centres[:, 1] / KM_PER_DEGREE,
        "lon": centres[:, 0] / KM_PER_DEGREE,
    }
    return Region(
        name="Synthetic city",
        areas=pd.DataFrame(table, index=codes),
        flows=pd.DataFrame(flows, codes, codes),
        cases=pd.DataFrame(cases, days, codes),
        shapes=shapes,
        ages=pd.DataFrame(people[:, None] * profile / profile.sum(1, keepdims=True), codes, bands),
        deaths=pd.DataFrame(deaths, days, codes),
        synthetic=True,
    )


def _names(count: int, rng: np.random.Generator) -> list[str]:
    names = rng.permutation([stem + ending for stem, ending in itertools.product(STEMS, ENDINGS)])
    laps = (divmod(number, len(names)) for number in range(count))
    return [f"{names[place]} {lap + 1}" if lap else str(names[place]) for lap, place in laps]


def _gravity_flows(people: Array, pull: Array, centres: Array) -> Array:
    distance = np.linalg.norm(centres[:, None] - centres, axis=2)
    appeal = pull * np.exp(-3 * distance)
    np.fill_diagonal(appeal, 0)
    away = 0.7 * appeal / np.maximum(appeal.sum(1, keepdims=True), 1e-300)
    return np.round(0.35 * people[:, None] * (away + 0.3 * np.eye(len(people))))


def _epidemic(people: Array, flows: Array, since: NDArray, rng: np.random.Generator) -> Array:
    mixing = flows / np.maximum(flows.sum(1, keepdims=True), 1)
    infectivity = np.exp(-0.8 * np.arange(7))[::-1]
    infectivity /= infectivity.sum()
    cases = np.zeros((len(since) + 7, len(people)))
    for day, offset in enumerate(since):
        active = infectivity @ cases[day : day + 7]
        own, network = (0.5, 0.5) if offset < 0 else (0.4, 0.35)
        wave, phase = divmod(max(offset, -60) + 60, 200)
        width = 11 if phase < 65 else 22
        imported = (2.4e-5 if wave == 0 else 1.6e-5) * np.exp(-0.5 * ((phase - 65) / width) ** 2)
        mean = own * active + network * mixing @ active + imported * people
        cases[day + 7] = rng.poisson(mean * rng.gamma(12, 1 / 12, len(people)))
    return cases[7:]


def _cells(centres: Array, radius_km: float, codes: pd.Index) -> tuple["GeoSeries", Array]:
    import shapely
    from geopandas import GeoSeries

    edge = shapely.Point(0, 0).buffer(1.08 * radius_km)
    cells = [edge]
    if len(centres) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.MultiPoint(centres), extend_to=edge, ordered=True
        )
        cells = shapely.intersection(diagram.geoms, edge)
    degrees = shapely.transform(cells, lambda points: points / KM_PER_DEGREE)
    return GeoSeries(degrees, index=codes, crs="EPSG:4326"), shapely.area(cells)
