"""Which column holds the dates, and which day each row is about."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import words
from lockdownlab.inputs.dates import TIME, BadDate, dates, is_date, is_numbered_date, lacks_year
from lockdownlab.inputs.options import flag
from lockdownlab.inputs.sheet import Column, Sheet, joined, slug
from lockdownlab.inputs.text import is_blank

NO_DAY = np.iinfo(np.int32).min
NUMBERED_WEEK = words.Words(r"(?:week|woche|kw|semana|semaine|settimana|vecka|viikko|u[gk]e)_\d+")
PARTS = [
    words.Words(listed, whole=True)
    for listed in (
        "year jahr an[no]o ano annee",
        "month monat mois mes mese",
        "day date tag jour dia",
    )
]


def day_number(day: pd.Timestamp) -> int:
    return (day - pd.Timestamp(0)).days


def spelt(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def date_headings(sheet: Sheet) -> list[Column]:
    """The columns that are headed by a date, if there are several."""
    found = [column for column in sheet.columns if is_date(column.heading)]
    yearless = [column for column in sheet.columns if lacks_year(column.heading)]
    numbered = [column for column in sheet.columns if is_numbered_date(column.heading)]
    daily = np.abs(np.diff([float(column.heading) for column in numbered])) == 1
    unsure = yearless + (numbered if daily.sum() > 0.8 * len(daily) else [])
    # They might be ages or codes.
    if len(unsure) > 6 and not any(map(holds_dates, sheet.columns[:12])):
        found += unsure
    return found if len(found) > 1 else []


def date_column(sheet: Sheet) -> tuple[Column, list[Column]]:
    """The dates, and other columns that could have been taken for them."""
    if chosen := sheet.chosen("date"):
        return joined(chosen, lambda *parts: "-".join(parts)), []
    ours = sheet.find("date")
    if ours and ours.numeric and not holds_dates(ours):
        ours = None  # the day of the month
    if ours and (slug(ours.heading) == "date" or holds_dates(ours)) and not _holds_weeks(ours):
        return ours, []
    found = [column for column in sheet.columns if holds_dates(column)]
    found = [column for column in found if not words.DATE_OF_OTHER(column.heading)] or found
    days = {c: len({TIME.sub("", text) for text in c.texts[:100_000]}) for c in found}
    found = [column for column in found if days[column] > max(days.values()) / 4]
    found.sort(
        key=lambda column: (
            words.NOT_CASES(column.heading) or column.filled.mean() < 0.9,
            not words.DATE_OF_REPORT(column.heading),
        )
    )
    parts = [c for part in PARTS for c in sheet.columns if part(c.heading)]
    if len(parts) == 3 and (not found or days[found[0]] == 1):
        return joined(parts, lambda *parts: "-".join(parts)), []
    periods = [column for column in sheet.columns if _holds_weeks(column)]
    if periods and (not found or days[found[0]] == 1):
        raise not_daily(sheet, f"{periods[0].heading!r} holds weeks or months")
    if not found:
        raise sheet.error(f"no column holds dates; the header has {sheet.headings}")
    return found[0], found[1:]


def not_daily(
    sheet: Sheet, evidence: str, ways: Sequence[tuple[str, str]] = ()
) -> LockdownLabError:
    kind = "weekly" if "7" in evidence or "week" in evidence else "not daily"
    return sheet.error(
        f"the counts are {kind}: {evidence}. The models need daily counts", ways=ways
    )


def holds_dates(column: Column) -> bool:
    if not column.sample:
        return False
    if column.numeric and column.mostly(is_numbered_date):
        unnamed = column.heading == "column 1" and len(column.values) == len(column.codes)
        return unnamed or words.DATE(column.heading) or column.mostly(lambda text: len(text) == 8)
    return column.mostly(is_date) or (column.mostly(lacks_year) and not words.AGE(column.heading))


def _holds_weeks(column: Column) -> bool:
    if holds_dates(column) or not column.sample:
        return False
    period = re.compile(r"(?i)(19|20)\d\d[-/ ]?(k?w|s)?\d\d?")
    return words.PERIOD(column.heading) or (
        not column.numeric
        and column.mostly(lambda text: period.fullmatch(text) or NUMBERED_WEEK(text))
    )


def read_days(sheet: Sheet, column: Column) -> Array:
    """Each row's day as a number, or ``NO_DAY`` where it is blank, unknown or a total."""
    stated = [
        code
        for code, text in enumerate(column.texts)
        if text[:1].isdigit() or not (is_blank(text) or words.TOTAL(text) or words.UNKNOWN(text))
    ]
    texts = [column.texts[code] for code in stated]
    found = np.full(len(column.texts), NO_DAY)
    try:
        found[stated] = days_of(sheet, texts)
    except BadDate as error:
        row = sheet.rows[np.argmax(column.codes == stated[error.position])]
        ways = [(flag(name, value), effect) for name, value, effect in error.ways]
        advice = "" if ways or "year" in str(error) else ". Write dates as 2020-03-23"
        raise sheet.error(f"{error}{advice}", row, ways) from None
    return found.astype(np.int32)[column.codes]


def heading_days(sheet: Sheet, columns: Sequence[Column]) -> Array:
    try:
        return days_of(sheet, [column.heading for column in columns])
    except BadDate as error:
        ways = [(flag(name, value), effect) for name, value, effect in error.ways]
        raise sheet.error(f"in the header, {error}", ways=ways) from None


def days_of(sheet: Sheet, texts: Sequence[str]) -> Array:
    found = dates(texts, sheet.option("date_order"), sheet.option("year"))
    return found.to_numpy().astype("datetime64[D]").astype(np.int32)
