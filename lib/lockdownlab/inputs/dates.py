"""Dates, in the spellings that spreadsheets and people use."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import pandas as pd

from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.words import unaccented

TIME = re.compile(r"(?:[T ]|(?<=\d{4}):)\d{1,2}:\d\d.*$")
# How the months begin in English, German, Dutch, French, Spanish, Portuguese and Italian.
MONTHS = [
    "jan ene gen",
    "feb fev",
    "mar mrt maa mrz",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
]
SPREADSHEET_DAYS = range(25_569, 73_051)  # 1970 to 2099
YEARLESS = re.compile(
    r"(?i:cases )?\d\d?(\.\d\d?\.|[/-]\d\d?|[ .-]*[^\W\d]{3,}\.?)"
    r"|[^\W\d]{3,}[ .-]*\d\d?|\d\d?[월月] ?\d\d?[일日]"
)


class BadDate(LockdownLabError):
    """``position`` is that of the value at fault. ``ways`` are options that would settle it."""

    def __init__(self, message: str, position: int, ways: Sequence[tuple[str, str, str]] = ()):
        super().__init__(message)
        self.position, self.ways = position, ways


def dates(
    texts: Sequence[str], order: str | None = None, year: str | None = None
) -> pd.DatetimeIndex:
    """One order of day and month must suit all the texts, and only one."""
    yearless = [lacks_year(text) for text in texts]
    if any(yearless) and year is None:
        at = yearless.index(True)
        raise BadDate(f"the date {texts[at]!r} has no year", at, [("year", "2020", "or another")])
    texts = [f"{text} {year}" if bare else text for text, bare in zip(texts, yearless, strict=True)]
    days = [TIME.sub("", text) for text in texts]
    orders = [order] if order else ["dmy", "mdy"]
    readings = [[_date(text, way) for text in days] for way in orders]
    possible = [reading for reading in readings if None not in reading]
    if not possible:
        at = min(readings, key=lambda reading: reading.count(None)).index(None)
        raise BadDate(f"{texts[at]!r} is not a date, or not spelt like the others", at)
    if not order and len(texts) > 9 and _length(("", pd.DatetimeIndex(possible[0]))).days > 3000:
        backwards = [_date(text, "ymd") for text in days]
        if None not in backwards and backwards != possible[0]:
            ways = [("date_order", "ymd", f"the first is {backwards[0]}")]
            raise BadDate(
                f"the dates span many years, unless {texts[0]!r} starts with the year", 0, ways
            )
    for at, (one, other) in enumerate(zip(possible[0], possible[-1], strict=True)):
        if one != other:
            spans = [pd.DatetimeIndex(reading) for reading in possible]
            ways = [
                ("date_order", way, f"the dates run from {span.min():%F} to {span.max():%F}")
                for way, span in sorted(zip(orders, spans, strict=True), key=_length)
            ]
            fault = f"could be {one:%d %B} or {other:%d %B}: day and month may be swapped"
            raise BadDate(f"{texts[at]!r} {fault}", at, ways)
    found = pd.DatetimeIndex(possible[0]).as_unit("s")
    months = set(found.month)
    if any(yearless) and {1, 12} <= months and len(months) < 12:
        fault = "the dates have no year, and run over a new year. Write the years in the file"
        raise BadDate(fault, yearless.index(True))
    return found


def _length(reading: tuple[str, pd.DatetimeIndex]) -> pd.Timedelta:
    return reading[1].max() - reading[1].min()


def is_date(text: str) -> bool:
    """Whether the text is spelt like a date. A bare number is not."""
    if text.replace(".", "", 1).isdigit() or len(text) > 40:
        return False
    return any(_date(TIME.sub("", text), order) for order in ("dmy", "mdy"))


def is_numbered_date(text: str) -> bool:
    """As 20200323, or a spreadsheet's count of days."""
    return text.replace(".", "", 1).isdigit() and bool(_date(text, "ymd"))


def lacks_year(text: str) -> bool:
    return bool(YEARLESS.fullmatch(text)) and is_date(f"{text} 2020")


def one_date(value: object, name: str) -> pd.Timestamp:
    text = f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else str(value).strip()
    try:
        return dates([text])[0]
    except BadDate as error:
        raise LockdownLabError(f"{name}: {error}. Write dates as 2020-03-23") from None


@lru_cache(maxsize=50_000)
def _date(text: str, order: str) -> datetime.date | None:
    text = unaccented(text.strip().lower())
    parts = re.findall(r"[0-9]+", re.sub(r"^([0-9]{5,8})\.[0-9]+$", r"\1", text))
    named = [
        month
        for word in re.findall("[a-z]{3,}", text)
        for month, starts in enumerate(MONTHS, 1)
        if word.startswith(tuple(starts.split()))
    ][-1:]  # a weekday may come first, and "mardi" is no month
    if re.fullmatch(r"1\d{9}(000)?", text):  # seconds or milliseconds since 1970
        return datetime.date(1970, 1, 1) + datetime.timedelta(seconds=int(text[:10]))
    if re.fullmatch(r"\d{4}(\.\d\d){3}", text):  # with the hour
        parts.pop()
    if any(len(part) > 8 for part in parts):
        return None
    if len(parts) == 1 and not named:
        if int(parts[0]) in SPREADSHEET_DAYS and text[0].isdigit() and text[-1].isdigit():
            return datetime.date(1899, 12, 30) + datetime.timedelta(int(parts[0]))
        eight = len(parts[0]) == 8 and not re.fullmatch(r"[a-wyz]\d+", text)  # E09000001 is a code
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]] if eight else []
    if named and len(parts) == 2:
        parts = [parts[0], str(named[0]), parts[1]]
    elif len(parts) != 3 or named:
        return None
    elif len(parts[0]) != 4 and order == "mdy":
        parts = [parts[1], parts[0], parts[2]]
    year, month, day = map(int, parts if len(parts[0]) == 4 or order == "ymd" else parts[::-1])
    year += 2000 * (year < 100) - 543 * (2540 < year < 2600)  # Thailand counts from 543 BC
    with suppress(ValueError, OverflowError):
        return datetime.date(year, month, day) if 1900 <= year < 2200 else None
    return None
