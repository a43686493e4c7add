"""The layouts of a file of cases, each brought to one list of entries."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import names as naming
from lockdownlab.inputs import words
from lockdownlab.inputs.cases import counts
from lockdownlab.inputs.cases.days import (
    NO_DAY,
    date_column,
    date_headings,
    heading_days,
    read_days,
    spelt,
)
from lockdownlab.inputs.cases.headings import place_headings
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.measures import about_cases, labels_among
from lockdownlab.inputs.names import Match, Roll, is_geography, without_namesakes
from lockdownlab.inputs.numbers import numbers, numbers_by_place
from lockdownlab.inputs.repeats import Repeats
from lockdownlab.inputs.sheet import Column, Sheet, firsts, groups, listing, slug, some, varies
from lockdownlab.inputs.text import is_hidden

WHOLE = "the whole area"


@dataclass(frozen=True, eq=False)
class Entries:
    """A count on a day in a series, for each entry. A place may have several series, to be added.

    ``place``, ``names`` and ``shown`` are by series. Outside the study, the place is -1.
    ``label`` is what the file calls the counts. ``is_list`` says that it has a row for each case.
    """

    roll: Roll
    day: Array
    series: Array
    count: Array
    row: Array
    hidden: Array
    place: Array
    names: Column
    shown: Column
    label: str
    found: dict[str, str]
    is_ours: bool = False
    is_list: bool = False


def read_entries(sheet: Sheet, roll: Roll | None, until: int | None) -> Entries:
    """Of a day after ``until``, only the date is read."""
    headed = date_headings(sheet)
    if headed and not sheet.asked("date"):
        return _dates_across(sheet, headed, roll, until)
    column, others = date_column(sheet)
    day = read_days(sheet, column)
    source = repr(column.heading)
    if others:
        source += f" (--cases-column can choose {listing(repr(c.heading) for c in others)})"
    is_ours = column is sheet.find("date")
    labels = [
        at
        for at, c in enumerate(sheet.columns)
        if c is not column and c.heading not in column.heading.split("+")
    ]
    kept = _dated(sheet, column, day, until)
    sheet, day = sheet.take(kept), day[kept]
    columns = [sheet.columns[at] for at in labels]
    once_a_day = pd.Index(day).is_unique  # then no column of numbers holds places
    usable = [c for c in columns if roll or not once_a_day or (is_geography(c) and not c.numeric)]
    match = _place_column(sheet, usable, roll, long=True)
    across = place_headings(sheet, columns, roll, match)
    if across:
        return _places_across(sheet, day, across, columns, roll, source)
    if match is None and roll is not None and len(roll) > 1:
        raise naming.no_places(sheet, roll, columns)
    return _long(sheet, day, columns, match, roll, source, is_ours)


def _dated(sheet: Sheet, column: Column, day: Array, until: int | None) -> Array:
    undated = day == NO_DAY
    if undated.all():
        raise sheet.error(f"there is no date under {column.heading!r}")
    lost = undated & ~column.each(words.TOTAL)
    for other in sheet.columns if lost.any() else []:
        lost &= other.numeric or ~other.each(words.TOTAL)
    if lost.sum() > max(1, 0.02 * len(day)):
        blanks = "|".join(column.take(lost).texts)
        raise sheet.error(
            f"{some(lost.sum(), 'row')} of {len(day):,} give no date under {column.heading!r}",
            sheet.rows[lost.argmax()],
            [(sheet.flag("where", f"{column.heading}!={blanks}"), "leaves them out")],
        )
    if undated.any():
        what = "with no date" if lost.any() else "of totals"
        sheet.note(
            f"left out {some(undated.sum(), 'row')} {what}, from row {sheet.rows[undated][0]}"
        )
    return ~undated & _up_to(sheet, np.where(undated, day.max(), day), until)


def _up_to(sheet: Sheet, day: Array, until: int | None) -> Array:
    if until is not None and until < day.min():
        raise sheet.error(f"it starts on {spelt(day.min())}, after {spelt(until)}")
    return day <= (day.max() if until is None else until)


def _place_column(
    sheet: Sheet, columns: list[Column], roll: Roll | None, *, long: bool
) -> Match | None:
    chosen = sheet.chosen("place")
    if roll and chosen:
        return naming.as_asked(chosen, roll)
    if roll:
        return next(iter(naming.matches(columns, roll)), None)
    # In a long table, a column that is different in every row holds no places.
    varied = [
        c for c in columns if not long or len(c.values) < 0.9 * len(c.codes) or len(c.codes) < 9
    ]
    ours = sheet.find("place")
    found = chosen or ([ours] if ours and slug(ours.heading) == "place" else naming.finest(varied))
    if not found:
        return None
    for level in filter(naming.is_level, columns):
        # A kind of area is the same in all of a place's rows; a kind of case is not.
        of_areas = words.PLACE(level.heading) or not len(varies(level.codes, found[0].codes))
        if of_areas and len(level.values) > 1:
            largest = [level.texts[code] for code in np.argsort(-np.bincount(level.codes))]
            problem = (
                f"it has several levels of area under {level.heading!r}, and no file of places"
            )
            raise sheet.error(problem, ways=sheet.only(level, largest))
    return naming.as_asked(found, naming.roll_of(naming.whole_code(found).texts, sheet))


def _own_roll(sheet: Sheet, match: Match, roll: Roll | None) -> Roll:
    return naming.roll_of(match.names.texts, sheet) if roll is None else roll


def _hidden(columns: Sequence[Column], table: Array) -> Array:
    if not np.isnan(table).any():
        return np.zeros(table.shape, bool)
    return np.column_stack([column.each(is_hidden) for column in columns])


def _in_words(match: Match, labels: Sequence[Column]) -> Column:
    """What to call the rows in a message: by their names, if they were matched by code."""
    for column in filter(is_geography, labels if naming.is_code(match.names) else []):
        named = not (column.numeric or naming.is_code(column))
        if named and 2 * len(column.values) > len(match.names.values):
            return column
    return match.names


def _series(match: Match, at: Array, labels: Sequence[Column], parts: Sequence[Column]) -> Array:
    """A number for each row's series. Outside the study, namesakes are series of their own."""
    outside = [np.where(at < 0, c.codes, 0) for c in labels if is_geography(c) and (at < 0).any()]
    dateless = [c.codes for c in parts if not c.mostly(is_date)]
    return groups(match.names.codes, at, *outside, *dateless)


def _long(
    sheet: Sheet,
    day: Array,
    columns: list[Column],
    match: Match | None,
    roll: Roll | None,
    dates: str,
    is_ours: bool,
) -> Entries:
    found = {"the dates": dates}
    if match is None:
        roll = roll or Roll(pd.Index([WHOLE]), [[WHOLE]])
        for column in filter(is_geography, naming.finest([c for c in columns if not c.numeric])):
            raise naming.no_places(sheet, roll, [column])
        match = Match(
            (), Column.of("", [roll.labels[0]], np.zeros(len(day), int)), np.zeros(1, int)
        )
    else:
        roll, found["the places"] = _own_roll(sheet, match, roll), match.source
    rest = [column for column in columns if column not in match.columns]
    labels = labels_among(rest)
    at = without_namesakes(sheet, match, roll, labels)
    naming.refuse_misspelt(sheet, match, roll, day)
    cell = groups(day - day.min(), match.cells, at >= 0)
    counted = counts.count_columns(sheet, rest, day, at, cell)
    keep, parts = np.ones(len(day), bool), []
    if counted:
        table = numbers(sheet, counted, used=at >= 0)
        count = np.where(np.isnan(table).all(axis=1), np.nan, np.nansum(table, axis=1))
        hidden = np.logical_or.reduce(_hidden(counted, table).T)
        labels = [column for column in labels if column not in counted]
        rows = Repeats(sheet, cell, at, count, lambda r: f"{roll.labels[at[r]]}, {spelt(day[r])}")
        keep, parts = rows.settle(labels, [match.names]).keep, rows.parts
        if parts:
            keep &= ~counts.withdrawn(sheet, [c for c in rest if c not in counted], count, at)
        # Where measures are stacked in rows, the label is in the rows.
        stacked = [c[int(keep.argmax())] for c in labels if not c.numeric and len(c.values) < 50]
        if keep.all() and not sheet.option("where") and slug(counted[0].heading) in counts.OURS:
            stacked = []
        label = " ".join([counted[0].heading, *filter(about_cases, stacked)])
        found["the counts"] = " + ".join(repr(column.heading) for column in counted)
    else:
        count, hidden, label = np.ones(len(day)), np.zeros(len(day), bool), ""
        found["the counts"] = "the rows, one for each case"
    series = _series(match, at, labels if counted else [], parts)
    first = firsts(series)
    is_ours &= match.names is sheet.find("place") and slug(label) in counts.OURS
    return Entries(
        roll,
        day[keep],
        series[keep],
        count[keep],
        sheet.rows[keep],
        hidden[keep],
        at[first],
        match.names.take(first),
        _in_words(match, labels).take(first),
        label,
        found,
        is_ours,
        not counted,
    )


def _dates_across(
    sheet: Sheet, headed: list[Column], roll: Roll | None, until: int | None
) -> Entries:
    labels = [column for column in sheet.columns if column not in set(headed)]
    headed = [column for column in sheet.chosen("count") or headed if column not in labels]
    if not headed:
        raise sheet.error("the counts are under dates, but no date heads the column that was named")
    day = heading_days(sheet, headed)
    for twice in day[pd.Index(day).duplicated()]:
        starts = dict.fromkeys(re.sub(r"[\d./-]{6,}", "*", column.heading) for column in headed)
        ways = [(sheet.flag("column", f"count={start}"), "only those") for start in starts]
        raise sheet.error(f"two columns are about {spelt(twice)}", ways=ways * (len(ways) > 1))
    wanted = _up_to(sheet, day, until)
    headed, day = [c for c, kept in zip(headed, wanted, strict=True) if kept], day[wanted]
    match = _place_column(sheet, labels, roll, long=False)
    if match is None:
        if roll:
            raise naming.no_places(sheet, roll, labels)
        raise sheet.error("no column names the places")
    roll = _own_roll(sheet, match, roll)
    labels = labels_among([column for column in labels if column not in match.columns])
    at = without_namesakes(sheet, match, roll, labels)
    table = numbers(sheet, headed, used=at >= 0)
    hidden = _hidden(headed, table)
    cell = groups(match.cells, at >= 0)
    rows = Repeats(
        sheet,
        cell,
        at,
        table.sum(axis=1, where=~np.isnan(table)),
        lambda r: repr(roll.labels[at[r]]),
    )
    kept = np.flatnonzero(rows.settle(labels, [match.names]).keep)
    if len(kept) < len(table):
        table, hidden = table[kept], hidden[kept]
    return Entries(
        roll,
        np.tile(day, len(kept)),
        np.repeat(np.arange(len(kept), dtype=np.int32), len(day)),
        table.ravel(),
        np.repeat(sheet.rows[kept], len(day)),
        hidden.ravel(),
        at[kept],
        match.names.take(kept),
        _in_words(match, labels).take(kept),
        " ".join([headed[0].heading, *filter(about_cases, (c[kept[0]] for c in labels))]),
        {
            "the dates": "the header",
            "the places": match.source,
            "the counts": "the cells",
        },
        len(labels) == 0,
    )


def _places_across(
    sheet: Sheet,
    day: Array,
    across: list[tuple[Column, str]],
    columns: list[Column],
    roll: Roll | None,
    dates: str,
) -> Entries:
    counted, names = [column for column, _ in across], [name for _, name in across]
    roll = naming.roll_of(names, sheet) if roll is None else roll
    place = naming.heading_positions(sheet, names, roll)
    table = numbers_by_place(sheet, counted, place >= 0)

    example = int(np.argmax(place >= 0))
    labels = labels_among([column for column in columns if column not in set(counted)])
    sums, one = np.nansum(table[:, place >= 0], axis=1), np.zeros(len(day), int)
    rows = Repeats(sheet, groups(day - day.min()), one, sums, lambda r: spelt(day[r]))
    kept = np.flatnonzero(rows.settle(labels).keep)
    part = groups(one, *(column.codes for column in rows.parts))[kept]
    every = Column.of("", names * (part.max() + 1))
    measure = counted[example].heading.replace(names[example], "")
    stacked = filter(about_cases, (column[kept[0]] for column in labels if not column.numeric))
    return Entries(
        roll,
        np.repeat(day[kept], len(names)),
        (part[:, None] * len(names) + np.arange(len(names))).ravel(),
        table[kept].ravel(),
        np.repeat(sheet.rows[kept], len(names)),
        _hidden(counted, table)[kept].ravel(),
        np.tile(place, part.max() + 1),
        every,
        every,
        " ".join([measure, *stacked]).strip(),
        {
            "the dates": dates,
            "the places": "the header",
            "the counts": f"{counted[example].heading!r} and the like",
        },
        not measure and len(counted) == len(columns),
    )
