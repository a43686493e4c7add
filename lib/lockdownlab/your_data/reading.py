"""A user's files, read together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import options
from lockdownlab.inputs.cases import read_cases
from lockdownlab.inputs.edges import read_edges
from lockdownlab.inputs.flows import read_flows
from lockdownlab.inputs.names import Roll, count_found
from lockdownlab.inputs.places import HEADINGS, Places, read_places
from lockdownlab.inputs.shapes import Shapes, read_shapes
from lockdownlab.inputs.sheet import Reading, Sheet, Table
from lockdownlab.inputs.tables import opened
from lockdownlab.region import Region
from lockdownlab.your_data.analysis import Analysis

MOST_PLACES = 100_000


def read(
    cases: Table | None = None,
    flows: Table | None = None,
    places: Table | None = None,
    edges: Table | Any = None,
    **reading: Any,
) -> Analysis:
    """Read any of the four files as the models would, and fit nothing.

    The tables are the tidy ``cases``, ``flows``, ``places`` and ``edges``, for the files that were
    given. The summary's ``understood`` says where in each file each thing was found.
    """
    given = {"cases": cases, "flows": flows, "places": places, "edges": edges}
    if all(table is None for table in given.values()):
        raise LockdownLabError(options.NO_FILE)
    shared, tables = _reading(reading, given), {}
    listed = daily = commuters = region = None
    if places is not None:
        listed = _places(places, shared, ["population"], MOST_PLACES, 1)
    if cases is not None:
        _, daily, listed = _cases(cases, listed, shared)
        tidy = daily.rename(index=lambda day: f"{day:%Y-%m-%d}").rename_axis(columns="place")
        tables["cases"] = _whole(tidy.stack().rename("cases").reset_index())
    if flows is not None:
        commuters = _flows(flows, listed, shared)
        home, work = np.nonzero(commuters.to_numpy())
        ends = {"origin": commuters.index[home], "destination": commuters.columns[work]}
        tables["flows"] = _whole(
            pd.DataFrame({**ends, "commuters": commuters.to_numpy()[home, work]})
        )
    size = sizes(daily, commuters)
    if listed is not None:
        areas = _described(listed)
        tables["places"] = _whole(areas.rename(columns={"name": "place"}).reset_index(drop=True))
        size["places"] = len(areas)
        if daily is not None and commuters is not None:
            region = Region("Your region", areas, commuters, daily)
    if edges is not None:
        _, table, names = read_contacts(edges, shared, listed and listed.roll.labels)
        tables["edges"] = _whole(_tidy_edges(table, names))
        size |= {"nodes": len(names), "edges": int((tables["edges"]["target"] != "").sum())}
    understood = [
        dict(zip(("file", "what", "from"), row, strict=True)) for row in shared.understood
    ]
    summary = {"read": size, "understood": understood, "notes": shared.notes}
    return Analysis(summary, tables, None, region)


def read_region(
    cases: Table,
    flows: Table | None,
    places: Table,
    shapes: Shapes | None,
    columns: Sequence[str],
    most: int,
    reading: Mapping[str, Any] | None = None,
    *,
    fewest: int = 2,
    until: pd.Timestamp | None = None,
) -> tuple[Region, Sheet]:
    """The region, and the sheet of cases: for messages, and for its list of notes."""
    shared = _reading(reading or {}, {"cases": cases, "flows": flows, "places": places})
    sheet, daily, listed = _cases(
        cases, _places(places, shared, columns, most, fewest), shared, until
    )
    assert listed is not None
    areas = listed.table(columns, most, fewest)
    commuters = pd.DataFrame(0.0, areas.index, areas.index)
    if flows is not None:
        commuters = _flows(flows, listed, shared)
    outlines = None if shapes is None else read_shapes(shapes, listed.roll)
    return Region("Your region", areas, commuters, daily, outlines), sheet


def read_contacts(
    edges: Table | Any, shared: Reading, listed: pd.Index | None = None
) -> tuple[Sheet, pd.DataFrame, pd.Index]:
    """The sheet, for messages; the edges between numbered people; and their names."""
    with opened(edges, "edges", shared) as sheet:
        table, names = read_edges(sheet, listed)
        pairs = _pairs(table, len(names))[0]
        if repeats := len(pairs) - len(pd.unique(pairs)):
            rule = "their weights add up" if "weight" in table else "each pair counts once"
            sheet.note(f"{repeats:,} rows repeat a pair of people; {rule}")
    return replace(sheet, columns=[]), table, names


def sizes(cases: pd.DataFrame | None, flows: pd.DataFrame | None) -> dict[str, float]:
    """A summary's ``read``."""
    found: dict[str, float] = {}
    if cases is not None:
        found |= {"cases": cases.to_numpy().sum(), "places": cases.shape[1], "days": len(cases)}
    if flows is not None:
        found |= {"places": found.get("places", len(flows)), "commuters": flows.to_numpy().sum()}
    return {name: round(float(n), 6) if n % 1 else int(n) for name, n in found.items()}


def require_whole_counts(region: Region, sheet: Sheet) -> None:
    cases = region.cases
    for day, place in np.argwhere(cases.to_numpy() % 1 != 0):
        raise sheet.error(
            f"{region.codes[place]!r} has {cases.iat[day, place]:g} cases on "
            f"{cases.index[day]:%Y-%m-%d}. The model needs whole counts, not averages"
        )


def _reading(given: Mapping[str, Any], files: Mapping[str, Any]) -> Reading:
    checked = options.checked(given)
    for name, value in checked.items():
        file = options.FLAGS[name].file
        if files.get(file) is None and name != "rename":
            shown = options.as_flags({name: value})
            raise LockdownLabError(f"{shown} is about the file of {file}, and none was given")
    return Reading(checked, roles=tuple(role for role in files if files[role] is not None))


def _places(
    table: Table, shared: Reading, columns: Sequence[str], most: int, fewest: int
) -> Places:
    with opened(table, "places", shared) as sheet:
        places = read_places(sheet)
    if shared.options.get("absent") != "drop":
        places.table(columns, most, fewest)  # refuses before the larger files are read
    return places


def _names_them(roll: Roll | None) -> Callable[[Sheet], bool]:
    """A test for a workbook's sheet that names most of the places, down its side or on top."""

    def test(grid: Sheet) -> bool:
        if roll is None:
            return True
        top = [[column[at] for column in grid.columns] for at in range(min(len(grid.rows), 20))]
        lines = [column.texts for column in grid.columns[:12] if not column.numeric] + top
        return any(2 * count_found(roll.positions(line)) > len(roll) for line in lines)

    return test


def _cases(
    table: Table, places: Places | None, shared: Reading, until: pd.Timestamp | None = None
) -> tuple[Sheet, pd.DataFrame, Places | None]:
    roll = places.roll if places else None
    with opened(table, "cases", shared, _names_them(roll)) as sheet:
        daily = read_cases(sheet, roll, until)
    if places is not None:
        places = places.take(places.roll.labels.isin(daily.columns))
        for place in daily.columns[daily.max() > places.population]:
            raise sheet.error(f"{place!r} has more cases in a day than residents; check both files")
    return replace(sheet, columns=[]), daily, places


def _flows(table: Table, places: Places | None, shared: Reading) -> pd.DataFrame:
    roll = places.roll if places else None
    with opened(table, "flows", shared, _names_them(roll)) as sheet:
        return read_flows(sheet, roll, places.population if places else None)


def _described(places: Places) -> pd.DataFrame:
    """With those of the columns for `plan` that are there and sound."""
    table = places.table(["population"], MOST_PLACES, 1)
    for role in filter(places.column, HEADINGS):
        try:
            table[role] = places.table([role], MOST_PLACES, 1)[role]
        except LockdownLabError as error:
            places.sheet.notes.append(f"{str(error).splitlines()[0]}. Only plan needs the {role}")
    return table


def _whole(table: pd.DataFrame) -> pd.DataFrame:
    numeric = table.select_dtypes("float")
    return table.astype({name: int for name, values in numeric.items() if not (values % 1).any()})


def _pairs(edges: pd.DataFrame, people: int) -> tuple[np.ndarray, np.ndarray]:
    """A number for the pair in each row that is a contact, and which rows those are."""
    source, target = edges["source"].to_numpy(), edges["target"].to_numpy()
    real = (source != target) & (edges["weight"].to_numpy() > 0 if "weight" in edges else True)
    low, high = np.minimum(source, target)[real], np.maximum(source, target)[real]
    return low.astype(np.int64) * people + high, real


def _tidy_edges(edges: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """Each pair once, and then each person who has no contact."""
    pairs, real = _pairs(edges, len(names))
    pairs, which = np.unique(pairs, return_inverse=True)
    source, target = np.divmod(pairs, len(names))
    table = pd.DataFrame({"source": names[source], "target": names[target]})
    alone = pd.DataFrame({"source": names.delete(np.union1d(source, target)), "target": ""})
    if "weight" in edges:
        table["weight"], alone["weight"] = np.bincount(which, edges["weight"][real]), 0.0
    return pd.concat([table, alone], ignore_index=True)
