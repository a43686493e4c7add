"""Which columns of a list hold the people, the weights and the times."""

import re
from itertools import combinations

import numpy as np

from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.edges.people import person
from lockdownlab.inputs.measures import YEAR, is_serial
from lockdownlab.inputs.numbers import roughly
from lockdownlab.inputs.sheet import Column, Sheet, groups, listing, slug

LOOK_AT_ROWS = 200_000
TIMESTAMP = re.compile(r"1\d{9}(\d{3})?(\.\d+)?")
ENDS = ("source", "target")


def find_ends(sheet: Sheet) -> list[Column]:
    """The two columns that hold people: those that have the most names in common."""
    named = list(filter(None, (next(iter(sheet.chosen(end)), sheet.find(end)) for end in ENDS)))
    if len(named) == 2:
        return named
    if len(sheet.columns) < 2:
        raise sheet.error(
            "it needs two columns of people, and the same number of cells in each row. If it "
            "lists each person's neighbours, give each contact its own row"
        )
    if len(sheet.columns) == 2 or re.match(r"% *a?sym\b", sheet.top):  # KONECT's first line
        return sheet.columns[:2]
    columns = [
        c for c in sheet.columns[:12] if c in named or not (_is_time(c) or words.WEIGHT(c.heading))
    ]
    pairs = combinations(columns if len(columns) > 1 else sheet.columns[:12], 2)
    scores = {pair: _likeness(sheet, *pair) for pair in pairs if set(named) <= set(pair)}
    best, *second = sorted(scores, key=scores.__getitem__, reverse=True)[:2] or [
        (sheet.columns[0], sheet.columns[1])
    ]
    if second and (scores[second[0]] > 0.6 * scores[best] or scores[best] < 0.01):

        def flags(pair: tuple[Column, ...]) -> str:
            spelt = (f"{end}={sheet.call(column)}" for end, column in zip(ENDS, pair, strict=True))
            return " ".join(sheet.flag("column", text) for text in spelt)

        ways = [(flags(pair), f"as {pair[0][0]} and {pair[1][0]}") for pair in (best, *second)]
        raise sheet.error("it is not clear which two columns hold the people", ways=ways)
    return list(best)


def _likeness(sheet: Sheet, one: Column, other: Column) -> float:
    tops = [column.take(slice(LOOK_AT_ROWS)) for column in (one, other)]
    first, second = (set(map(person, top.texts)) for top in tops)
    score = (len(first & second) + 0.01) ** 2 / len(first | second)
    stems = {re.sub(r"\d+|_?[ab]$", "", slug(column.heading)) for column in (one, other)}
    if len(stems) == 1 or (words.PERSON(one.heading) and words.PERSON(other.heading)):
        score *= 3
    if sheet.columns.index(other) == sheet.columns.index(one) + 1:
        score *= 2
    # Two columns of numbers agree in some rows by chance, but nobody meets themselves.
    if (tops[0].each(str, object) == tops[1].each(str, object)).any():
        score *= 0.2
    leads = one is sheet.columns[0] and not words.PERSON(one.heading)
    if leads and _in_order(one) and _repeat(sheet.columns[1:3]):  # as times would
        score *= 0.3
    return score


def _in_order(column: Column) -> bool:
    return column.numeric and len(column.values) > 3 and bool((np.diff(roughly(column)) >= 0).all())


def _repeat(pair: list[Column]) -> bool:
    """Whether the same two turn up together in many rows."""
    return groups(*(column.codes for column in pair)).max() < 0.8 * len(pair[0].codes)


def _is_time(column: Column) -> bool:
    if slug(column.heading) == "year" and not column.mostly(YEAR.fullmatch):
        return False  # at school
    if words.TIME(column.heading) and not words.WEIGHT(column.heading):
        return True
    if column.numeric:
        return column.mostly(TIMESTAMP.fullmatch) and not words.PERSON(column.heading)
    return column.mostly(is_date)


def find_weight(sheet: Sheet, ends: list[Column]) -> tuple[Column | None, Column | None]:
    """The column of weights and the column of times, where there are any."""
    rest = [column for column in sheet.columns if column not in ends]
    times = next(filter(_is_time, rest), None)
    if sheet.asked("weight") in ("none", "rows"):
        return None, None
    if weight := next(iter(sheet.chosen("weight")), None) or sheet.find("weight"):
        return weight, None
    numeric = [
        c
        for c in rest
        if c.numeric and not _is_time(c) and not (c is sheet.columns[0] and is_serial(c))
    ]
    if ends == [sheet.find("source"), sheet.find("target")]:
        return None, times
    if not re.fullmatch(r"(column |[VX])?\d", ends[0].heading):
        return next((column for column in numeric if words.WEIGHT(column.heading)), None), times
    # With no header, a time stands before the people, or after them and in order.
    first, last = (sheet.columns.index(end) for end in ends)
    times = times or next((c for c in numeric if sheet.columns.index(c) < first), None)
    after = next((c for c in numeric if sheet.columns.index(c) == last + 1), None)
    if after and not times and _repeat(ends):
        large = len(after.values) > len(after.codes) / 4 and np.nanmedian(roughly(after)) > 1000
        times = after if large or _in_order(after) else None
    # After a leading time, further columns describe the meeting or the people.
    leading = times is not None and sheet.columns.index(times) < first
    return None if leading or times is after else after, times


def note_unused(sheet: Sheet, unused: list[Column], has_weight: bool) -> None:
    likely = [c for c in unused if c.numeric and not is_serial(c) and not _is_time(c)]
    likely.sort(key=lambda column: not words.WEIGHT(column.heading))
    text = f"did not use {listing(column.heading for column in unused)}"
    if likely and not has_weight:
        text += ". For weights, give " + sheet.flag("column", f"weight={sheet.call(likely[0])}")
    if unused:
        sheet.note(text)
