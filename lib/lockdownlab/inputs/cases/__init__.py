"""The file of cases, as new cases on consecutive days."""

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs.cases import falls, gaps, totals
from lockdownlab.inputs.cases.counts import require_cases
from lockdownlab.inputs.cases.coverage import (
    check_hidden,
    note_left_out,
    places_present,
    refuse_total,
    without_total,
)
from lockdownlab.inputs.cases.days import day_number, spelt
from lockdownlab.inputs.cases.layouts import Entries, read_entries
from lockdownlab.inputs.cases.period import given_day, period_of
from lockdownlab.inputs.names import Roll
from lockdownlab.inputs.sheet import Sheet


def read_cases(sheet: Sheet, roll: Roll | None, until: pd.Timestamp | None = None) -> pd.DataFrame:
    """Days by places. Without a ``roll``, the places are all that the file names.

    Of a day after ``until``, only the date is read.
    """
    first, last = (given_day(sheet, name) for name in ("first_day", "last_day"))
    ends = [day for day in (last, until and day_number(until)) if day is not None]
    entries = read_entries(sheet, roll, min(ends, default=None))
    present = places_present(sheet, entries, roll is not None)
    start, days = period_of(sheet, entries, first)
    inside = (entries.place >= 0)[entries.series] & ~np.isnan(entries.count)
    table = _table(entries, inside, entries.count[inside], start, days)[:, present]
    names = entries.roll.labels[present]
    if not entries.is_list:
        gaps.refuse_spaced(sheet, entries.day, table)
        require_cases(sheet, entries.label, table)
    cumulative = not entries.is_list and totals.are_totals(
        sheet, table, entries.label, entries.is_ours, names
    )
    kind = "running totals" if cumulative else "new cases a day"
    found = {key.replace("the counts", kind): where for key, where in entries.found.items()}
    if entries.is_ours and not entries.label.strip("0123456789-/. "):
        sheet.note(f"read the numbers as {kind}")
    sheet.understand(found, guessed=not entries.is_ours)
    steps = _steps(entries, start, days)[:, present] if cumulative else table
    skipped = 0 if first is None else max(first - start, 0)
    if cumulative and not skipped:
        skipped = int(totals.starts_midway(sheet, steps, spelt(start)))
    index = pd.date_range(spelt(start), periods=days, name="date", unit="s")
    daily = pd.DataFrame(steps, index, names)[skipped:]
    if sheet.option("absent") == "zero":
        daily.loc[:, daily.isna().all()] = 0.0
    note_left_out(sheet, entries, cumulative, start + skipped)
    check_hidden(sheet, entries, cumulative, start + skipped)
    gaps.refuse_weekly(sheet, daily)
    writes_zeros = (table == 0).sum() > 0.05 * daily.isna().to_numpy().sum()
    daily = gaps.without_gaps(sheet, daily, cumulative, writes_zeros)

    def row_of(t: int, at: int) -> object:
        own = entries.place[entries.series] == np.flatnonzero(present)[at]
        return next(iter(entries.row[own & (entries.day == start + skipped + t)]), None)

    before = np.nansum(steps[:skipped], axis=0)
    daily[:] = falls.without_falls(sheet, daily, before, cumulative, row_of)
    if roll is None:
        daily = without_total(sheet, daily)
    else:
        refuse_total(sheet, daily)
    daily = gaps.without_slip(sheet, daily, entries.is_ours)
    gaps.note_oddities(sheet, daily)
    return daily


def _table(entries: Entries, used: Array, counts: Array, start: int, days: int) -> Array:
    """The sum for each day and place, or NaN where there is none. ``counts`` are of ``used``."""
    day, size = entries.day[used].astype(int) - start, days * len(entries.roll)
    cell = (day * len(entries.roll) + entries.place[entries.series[used]])[day >= 0]
    table = np.bincount(cell, counts[day >= 0], size).astype(float)
    table[np.bincount(cell, minlength=size) == 0] = np.nan
    return table.reshape(days, -1)


def _steps(entries: Entries, start: int, days: int) -> Array:
    """Changes in running totals. Each series has its own, so a part with no row keeps its total."""
    inside = (entries.place >= 0)[entries.series] & (entries.day >= start)
    known = np.flatnonzero(inside & ~np.isnan(entries.count))
    slot = entries.series[known].astype(int) * 2**18 + (entries.day[known] - entries.day.min())
    slots, first, which = np.unique(slot, return_index=True, return_inverse=True)
    level = np.bincount(which, entries.count[known])
    change = np.where(np.diff(slots // 2**18, prepend=-1) > 0, level, np.diff(level, prepend=0))
    return _table(entries, known[first], change, start, days)
