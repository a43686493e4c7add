"""Which column of a long table counts the cases, if any does."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.measures import (
    VALUE,
    about_cases,
    by_sex,
    choices,
    is_serial,
    is_switch,
    quantities,
    total_of,
)
from lockdownlab.inputs.numbers import roughly
from lockdownlab.inputs.sheet import SYNONYMS, Column, Sheet, distinct, listing, slug, some, varies

RESULT = words.Words("result* risultat* ergebnis uitslag")
OURS = {name for role in ("cases", "cumulative") for name in (role, *SYNONYMS[role])}


def count_columns(
    sheet: Sheet, columns: Sequence[Column], day: Array, place: Array, cell: Array
) -> list[Column]:
    """The columns to add up, or none if each row is one case. ``cell`` is a day in a place."""
    if sheet.asked("count") == "rows":
        return []
    if chosen := sheet.chosen("count"):
        return chosen
    if ours := sheet.find("cases"):
        return [ours]
    inside = place >= 0
    repeated = bool(np.count_nonzero(np.bincount(cell[inside])) < inside.sum())
    numeric = [c for c in quantities(columns) if _could_count(c, day, inside, repeated)]
    named = [column for column in numeric if about_cases(column.heading)]
    named = [c for c in named if not words.ONE_SEX(c.heading)] or named
    named = [column for column in named if not is_switch(column)] or named
    if ours := sheet.find("cumulative"):
        named = [ours, *(c for c in named if c is not ours and words.DAILY(c.heading))]
    other = words.NOT_CASES, words.DERIVED, words.POPULATION, words.SEX
    found = named or [
        column
        for column in numeric
        if not any(kind(column.heading) for kind in other)
        if len(varies(column.codes[inside], place[inside])) or len(numeric) == 1
    ]
    counts_others = any(words.NOT_CASES(c.heading) and not is_switch(c) for c in numeric)
    if repeated and not found and not counts_others:
        _require_only_cases(sheet, columns)
        return []
    if by_sex(named):
        return named
    column = found[0] if len(found) == 1 else _among_several(found, day, place, bool(named))
    column = column or ours
    # In a list of cases, a column of numbers may be anything: a ward, or whether they travelled.
    if column and not (
        repeated and (_is_yes_or_no(column) or not (named or VALUE(column.heading.split("_")[0])))
    ):
        return [column]
    ways = choices(sheet, "count", found or numeric)
    if repeated or not ways:
        # A table has the same rows for every day and place, and a list has not.
        uneven = len(set(np.bincount(cell[inside])) - {0}) > 3
        likely = uneven and not any(about_cases(c.heading) and not is_switch(c) for c in found)
        if likely:
            _require_only_cases(sheet, columns)
        ways.insert(
            0 if likely else len(ways),
            (sheet.flag("column", "count=rows"), "if each row is one case"),
        )
    problem = (
        "several columns could hold the cases"
        if len(found) > 1
        else "no column is plainly of cases"
    )
    raise sheet.error(f"{problem}; the header has {sheet.headings}", ways=ways)


def _could_count(column: Column, day: Array, inside: Array, repeated: bool) -> bool:
    if not column.sample or is_serial(column) or words.AGE(column.heading):
        return False
    if repeated and len(column.values) > max(50, 0.97 * len(column.codes)):
        return False  # it numbers the cases
    # A figure for the whole state is the same in every place.
    since = day[inside] - day.min()
    crowded = not repeated and len(since) > 2.5 * len(distinct(since)) and len(column.values) > 5
    return not crowded or len(varies(column.codes[inside], since)) > 0


def _is_yes_or_no(column: Column) -> bool:
    return is_switch(column) and column.texts != ["1"] and not VALUE(column.heading)


def _among_several(found: list[Column], day: Array, place: Array, named: bool) -> Column | None:
    rows = place >= 0
    pairs = combinations(found, 2) if len(found) < 8 else ()
    agreed = [c for pair in pairs if (c := _daily_or_total(pair, day[rows], place[rows], rows))]
    if len(agreed) == 1 and (named or len(found) == 2):
        return agreed[0]
    return total_of(found) if named else None


def _daily_or_total(pair: Sequence[Column], day: Array, place: Array, rows: Array) -> Column | None:
    """Of new cases and their running total, the new cases, unless they fall short of it."""
    table = pd.DataFrame({n: roughly(column)[rows] for n, column in enumerate(pair)})
    daily, total = table.sum().argsort()
    cells = table.groupby([place, day])
    # Repeated rows are parts or copies. Either way the two columns grow alike.
    sums = cells.sum(min_count=1)
    steps = sums[total].groupby(level=0).diff()
    moving = steps.notna() & ((steps != 0) | (sums[daily] != 0))
    if not moving.any() or (steps == sums[daily])[moving].mean() < 0.7:
        kinds = words.DAILY(pair[daily].heading), words.CUMULATIVE(pair[total].heading)
        off = abs(steps.sum() - sums[daily][steps.notna()].sum())
        return pair[daily] if all(kinds) and off <= 0.1 * steps.sum() else None
    agree = np.isclose(steps.fillna(sums[daily]), sums[daily]).all()
    return pair[daily if agree or sums[total].isna().any() else total]


def _require_only_cases(sheet: Sheet, columns: Sequence[Column]) -> None:
    for column in columns:
        others = list(filter(words.NOT_A_CASE, column.texts)) if len(column.values) < 20 else []
        if others:
            ways = [
                (sheet.flag("where", f"{column.heading}!={'|'.join(others)}"), "leaves those out"),
                (sheet.flag("column", "count=rows"), "counts every row"),
            ]
            problem = f"not every row is a case: {column.heading!r} has {listing(others)}"
            raise sheet.error(problem, ways=ways)
        if RESULT(column.heading) and 1 < len(column.values) < 6 and not sheet.option("where"):
            ways = [*sheet.only(column, column.texts), (sheet.flag("column", "count=rows"), "all")]
            raise sheet.error(f"it is not clear which {column.heading!r} makes a case", ways=ways)


def withdrawn(sheet: Sheet, columns: Sequence[Column], count: Array, place: Array) -> Array:
    """Rows with a negative count that a status column marks as no longer in force."""
    negative = count < 0
    for column in columns if negative.any() and not sheet.option("falls") else []:
        marked = is_switch(column) and not words.NOT_CASES(column.heading)
        if marked and np.array_equal(column.holds("-1"), negative):
            if (ours := negative & (place >= 0)).any():
                sheet.note(
                    f"left out {some(ours.sum(), 'row')} that {column.heading!r} marks with -1 as "
                    f"withdrawn. To subtract their {some(-count[ours].sum(), 'case')}, give "
                    "--falls back"
                )
            return negative
    return np.zeros(len(count), bool)


def require_cases(sheet: Sheet, label: str, table: Array) -> None:
    """Where no heading says what is counted, the title or the file's name may."""
    rates = (np.nan_to_num(table) % 1).any()
    others = [text for text in sheet.titles if rates and words.DERIVED(text)]
    for texts in ([label], sheet.titles, [sheet.short_name]):
        if any(map(words.CASES, texts)) or slug(label) in OURS:
            break
        others += filter(words.OTHER_MEASURE, texts)
    if others and not (sheet.option("counts") or sheet.asked("count")):
        ways = [
            ("--counts daily", "if they are new cases after all"),
            ("--counts cumulative", "if they are running totals of cases"),
        ]
        raise sheet.error(
            f"it does not seem to count cases, since it says {others[0]!r}", ways=ways
        )
    if rates:
        sheet.note("some counts are not whole numbers, so they may be rates or averages")
