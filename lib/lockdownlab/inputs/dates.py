"""Dates, in the spellings that spreadsheets and people use."""

import calendar
import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from lockdownlab.errors import LockdownLabError

TIME = re.compile(r"[T ]\d{1,2}:\d\d.*$")
MONTHS = {calendar.month_abbr[number].lower(): number for number in range(1, 13)}
SPREADSHEET_DAYS = range(25_569, 73_051)  # 1970 to 2099


class BadDate(LockdownLabError):
    """``position`` is that of the value at fault."""

    def __init__(self, message: str, position: int):
        super().__init__(message)
        self.position = position


def dates(values: Sequence[object]) -> pd.DatetimeIndex:
    """One order of day and month must suit all the values, and only one."""
    codes, distinct = pd.factorize(np.array(list(values), dtype=object))
    readings = [[_date(value, day_first) for value in distinct] for day_first in (True, False)]
    possible = [reading for reading in readings if None not in reading]

    def bad(number: int, fault: str) -> BadDate:
        message = f"{distinct[number]!r} {fault}. Write dates as 2020-03-23"
        return BadDate(message, int(np.argmax(codes == number)))

    if not possible:
        nearest = min(readings, key=lambda reading: reading.count(None))
        raise bad(nearest.index(None), "is not a date, or not spelt like the others")
    for number, (one, other) in enumerate(zip(possible[0], possible[-1], strict=True)):
        if one != other:
            raise bad(
                number, f"could be {one:%d %B} or {other:%d %B}: day and month may be swapped"
            )
    return pd.DatetimeIndex(possible[0]).as_unit("s")[codes]


def is_date(value: object) -> bool:
    """Whether the value is spelt like a date. A bare number is not."""
    spelt = isinstance(value, datetime.date) or not str(value).replace(".", "", 1).isdigit()
    return spelt and bool(_date(value, True) or _date(value, False))


def one_date(value: object, name: str) -> pd.Timestamp:
    try:
        return dates([value])[0]
    except BadDate as error:
        raise LockdownLabError(f"{name}: {error}") from None


def _date(value: object, day_first: bool) -> datetime.date | None:
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    text = TIME.sub("", str(value).strip()).lower()
    parts = re.findall(r"[0-9]+", re.sub(r"^([0-9]+)\.0$", r"\1", text))
    named = [MONTHS[word[:3]] for word in re.findall("[a-z]{3,}", text) if word[:3] in MONTHS]
    if len(parts) == 1 and not named:
        if int(parts[0]) in SPREADSHEET_DAYS:
            return datetime.date(1899, 12, 30) + datetime.timedelta(int(parts[0]))
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]] if len(parts[0]) == 8 else []
    if len(named) == 1 and len(parts) == 2:
        parts = [parts[0], str(named[0]), parts[1]]
    elif len(parts) != 3 or named:
        return None
    elif len(parts[0]) != 4 and not day_first:
        parts = [parts[1], parts[0], parts[2]]
    year, month, day = map(int, parts if len(parts[0]) == 4 else parts[::-1])
    year += 2000 * (year < 100)
    with suppress(ValueError, OverflowError):
        return datetime.date(year, month, day) if 1900 <= year < 2200 else None
    return None
