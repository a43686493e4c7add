"""Which days of a file of cases are read."""

import numpy as np
import pandas as pd

from lockdownlab.inputs.cases.days import day_number, spelt
from lockdownlab.inputs.cases.layouts import Entries
from lockdownlab.inputs.dates import one_date
from lockdownlab.inputs.sheet import Sheet

MOST_DAYS = 2000
MOST_CELLS = 50_000_000  # days times places


def given_day(sheet: Sheet, name: str) -> int | None:
    given = sheet.option(name)
    return None if given is None else day_number(one_date(given, f"--{name.replace('_', '-')}"))


def period_of(sheet: Sheet, entries: Entries, first: int | None) -> tuple[int, int]:
    """The first day to read, and how many. Days before ``first`` give a running total its base."""
    listed = np.sort(pd.unique(entries.day[(entries.place >= 0)[entries.series]]))
    start, last = int(listed[0]), int(listed[-1])
    if first is not None and first > last:
        raise sheet.error(f"it ends on {spelt(last)}, before the first day, {spelt(first)}")
    wanted = listed[listed >= (start if first is None else first)]
    apart = np.diff(wanted, prepend=wanted[0])
    at = int(apart.argmax())
    if apart[at] > 200 and min(at, len(wanted) - at) < 3 < len(wanted):
        stray, early = (wanted[0], True) if at < len(wanted) - at else (wanted[-1], False)
        way = f"--first-day {spelt(wanted[at])}" if early else f"--last-day {spelt(wanted[at - 1])}"
        raise sheet.error(
            f"{spelt(stray)} is {apart[at]:,} days from the other dates. Look for a mistyped year",
            entries.row[np.argmax(entries.day == stray)],
            [(way, "leaves it out")],
        )
    begin = max(start, start if first is None else first)
    if last - begin >= MOST_DAYS:
        raise sheet.error(
            f"the dates run from {spelt(begin)} to {spelt(last)}, over the limit of {MOST_DAYS:,} "
            "days. Look for a mistyped year, or choose a period",
            ways=[
                (f"--last-day {spelt(begin + MOST_DAYS - 1)}", "or any earlier day"),
                (f"--first-day {spelt(last - MOST_DAYS + 1)}", "or any later day"),
            ],
        )
    start = int(listed[listed >= begin - MOST_DAYS][0])
    if (last - start) * len(entries.roll) > MOST_CELLS:
        raise sheet.error(
            f"{len(entries.roll):,} places are too many; choose some with a file of places"
        )
    return start, last - start + 1
