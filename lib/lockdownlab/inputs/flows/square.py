"""Flows with a row and a column for each place."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.flows import checks
from lockdownlab.inputs.measures import is_period, labels_among
from lockdownlab.inputs.names import (
    Roll,
    as_asked,
    count_found,
    heading_positions,
    matches,
    no_places,
    renamings,
)
from lockdownlab.inputs.numbers import numbers_by_place, scale
from lockdownlab.inputs.repeats import Repeats
from lockdownlab.inputs.sheet import SYNONYMS, Column, Sheet, groups, listing, slug

AXES = {
    "rows": re.compile(r"(?i)\b(rows?|down)\b|[↓▼]"),
    "columns": re.compile(r"(?i)\b(columns?|across)\b|[→►]\s*$"),
}
BETWEEN_AXES = re.compile(r"\s*(?:\\|/|\||→|->| by | to )\s*")


def read_square(
    sheet: Sheet, roll: Roll | None, population: Array | None
) -> tuple[Array, Roll] | None:
    """Homes by workplaces, and the places. ``None`` if the header does not name them."""
    sheet = _with_axis_label(sheet)
    numeric = [column for column in sheet.columns if column.numeric or not column.sample]
    roll = roll or _own_roll(sheet, numeric)
    if roll is None or count_found(roll.positions(c.heading for c in numeric)) < min(2, len(roll)):
        return None
    named = roll.positions(column.heading for column in numeric) >= 0
    inside = [column for column, found in zip(numeric, named, strict=True) if found]
    labels = [column for column in sheet.columns if column not in set(inside)]
    chosen = sheet.chosen("origin")
    down = as_asked(chosen, roll) if chosen else next(iter(matches(labels[:12], roll)), None)
    if down is None:
        raise no_places(sheet, roll, labels)
    side = sheet.columns.index(down.columns[-1])
    counting = {*inside, *(c for c in sheet.columns[side + 1 :] if not is_period(c))}
    columns = [column for column in numeric if column in counting]
    headings = np.array([column.heading for column in columns], object)
    at, across = down.at, heading_positions(sheet, list(headings), roll)

    counts = numbers_by_place(sheet, columns, across >= 0, at >= 0)
    blank = np.isnan(counts)[at >= 0][:, across >= 0]
    own = blank[at[at >= 0, None] == across[across >= 0]]
    empty = [
        *roll.labels[at[at >= 0][blank.all(axis=1)]],
        *roll.labels[across[across >= 0][blank.all(axis=0)]],
    ]
    if empty and not sheet.option("flows_gaps"):
        way = "--flows-gaps zero", "reads the blanks as nobody"
        raise sheet.error(
            f"a whole row or column is blank for {listing(map(repr, empty))}", ways=[way]
        )
    likely = own.any() == own.all()  # nobody is likely for a far pair, but not within one place
    checks.check_counts(sheet, inside, counts[:, across >= 0], at >= 0, likely)
    counts = scale(sheet, []) * np.nan_to_num(counts)
    rows = Repeats(sheet, groups(down.cells), at, counts.sum(axis=1), lambda r: repr(down.names[r]))
    labels = [column for column in labels if column not in {*columns, *down.columns}]
    keep = rows.settle(labels_among(labels), [down.names]).keep
    ours, theirs = counts[keep & (at >= 0)], counts[keep & (at < 0)]
    table = np.zeros((len(roll), len(roll)))
    np.add.at(table, np.ix_(at[keep & (at >= 0)], across[across >= 0]), ours[:, across >= 0])

    strangers = [*headings[across < 0], *(down.names[r] for r in np.flatnonzero(keep & (at < 0)))]
    _check_shape(sheet, roll, at, across, strangers)
    left_out = [ours[:, across < 0].sum(axis=0), theirs[:, across >= 0].sum(axis=1)]
    checks.note_left_out(sheet, strangers, np.concatenate(left_out))
    checks.check_people(sheet, table, population, is_ours=True)
    homes = _home_axis(sheet, down.columns[0].heading, checks.fitting_axis(table, population))
    return (table if homes == "rows" else table.T), roll


def _with_axis_label(sheet: Sheet) -> Sheet:
    """A pivot table names its columns in the corner, and its rows in a row of their own."""
    side, *rest = sheet.columns
    if not rest or len(sheet.rows) < 2 or not checks.end_of(side[0]) or any(c[0] for c in rest):
        return sheet
    corner = replace(side, heading=f"{side[0]} \\ {side.heading}")
    return replace(sheet, columns=[corner, *rest]).take(np.arange(1, len(sheet.rows)))


def _own_roll(sheet: Sheet, numeric: list[Column]) -> Roll | None:
    """The names down the side, if the header has them too, and those that only the header has."""
    for side in sheet.columns[:3]:
        headings = [column.heading for column in numeric if column is not side]
        if len(side.values) <= 2 * len(headings) + 5:
            shared = Roll(pd.Index(side.texts), [side.texts]).positions(headings) >= 0
            if shared.sum() >= max(2, len(side.values) / 2):
                lone = np.array(headings)[~shared].tolist()
                lone = [name for name in lone if not (words.CODE(name) or words.TIME(name))]
                return checks.own_roll(sheet, side.texts, lone)
    return None


def _check_shape(
    sheet: Sheet, roll: Roll, down: Array, across: Array, strangers: list[str]
) -> None:
    listed = {"row": np.isin(range(len(roll)), down), "column": np.isin(range(len(roll)), across)}
    for has, lacks in (("row", "column"), ("column", "row")):
        if lost := list(roll.labels[listed[has] & ~listed[lacks]]):
            if not sheet.option("flows_gaps"):
                ways = [
                    *renamings(lost, strangers),
                    ("--flows-gaps zero", "if nobody would be in it"),
                ]
                problem = f"there is a {has} for {listing(map(repr, lost))}, but no {lacks}"
                raise sheet.error(problem, ways=ways)
            sheet.note(f"took the missing {lacks} of {listing(lost)} for nobody")
    checks.check_absent(sheet, roll, listed["row"] | listed["column"], strangers)


def _pointed_at(text: str) -> str:
    """The homes' axis, by a text such as "To → / From ↓" or "homes in rows, work in columns"."""
    found = set()
    for part in re.split(r"[;,/\\|.]| and ", text):
        axes = [axis for axis, said in AXES.items() if said.search(part)]
        if len(axes) == 1 and (end := checks.end_of(part.replace("homes", "home"))):
            found.add((axes[0] == "rows") == (end == "home"))
    return "" if len(found) != 1 else "rows" if found.pop() else "columns"


def _labelled_axis(sheet: Sheet, corner: str) -> tuple[str, str]:
    """The axis that a label gives to the homes, and that label."""
    for text in (corner, *sheet.titles, *sheet.remarks):
        if axis := _pointed_at(text):
            return axis, text
    down, *across = BETWEEN_AXES.split(corner, maxsplit=1)
    if end := checks.end_of(down):
        return "rows" if end == "home" else "columns", corner
    for text in across + [sheet.across] * (len(sheet.across) < 40):
        if end := checks.end_of(text):
            return "columns" if end == "home" else "rows", text
    return "", ""


def _home_axis(sheet: Sheet, corner: str, fits: str) -> str:
    """``fits`` is the axis that the populations point to, if they do."""
    said, label = _labelled_axis(sheet, corner)
    settled = sheet.option("home") or slug(corner) in ("origin", *SYNONYMS["origin"])
    homes = sheet.option("home") or said or "rows"
    if fits and fits != homes:
        if not settled:
            told = (
                f"{label!r} puts the homes in the {said}, but" if said else "it has no label, and"
            )
            ways = [(f"--home {axis}", f"the homes are in the {axis}") for axis in (fits, homes)]
            raise sheet.error(f"{told} the populations fit homes in the {fits}", ways=ways)
        sheet.note(f"the populations would fit better with the homes in the {fits}; check that")
    if homes == "columns" and label.endswith(":") and not (fits or settled):
        ways = [("--home rows", "it speaks of the header"), ("--home columns", "of the side")]
        raise sheet.error(f"it is not clear which axis {label!r} speaks of", ways=ways)
    if sheet.option("home"):
        why = "as asked"
    elif said:
        why = f"as {label!r} says"
    else:
        why = "as the populations fit" if fits else "unconfirmed: if wrong, give --home columns"
    sheet.understand({"the homes": f"the {homes}, {why}"}, guessed=not settled)
    return homes
