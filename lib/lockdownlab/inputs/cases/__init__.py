"""The file of cases, as new cases on consecutive days."""

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.cases import falls, gaps, totals
from lockdownlab.inputs.cases.days import day_number, spelt
from lockdownlab.inputs.cases.layouts import Entries, read_entries
from lockdownlab.inputs.dates import one_date
from lockdownlab.inputs.names import Roll, renamings
from lockdownlab.inputs.sheet import Sheet, firsts, listing, some

MOST_DAYS = 2000
MOST_CELLS = 50_000_000  # days times places


def read_cases(sheet: Sheet, roll: Roll | None, until: pd.Timestamp | None = None) -> pd.DataFrame:
    """Days by places. Without a ``roll``, the places are all that the file names.

    Of a day after ``until``, only the date is read.
    """
    first, last = (_given_day(sheet, name) for name in ("first_day", "last_day"))
    ends = [day for day in (last, until and day_number(until)) if day is not None]
    entries = read_entries(sheet, roll, min(ends, default=None))
    present = _present(sheet, entries, roll is not None)
    start, days = _period(sheet, entries, first)
    inside = (entries.place >= 0)[entries.series] & ~np.isnan(entries.count)
    table = _table(entries, inside, entries.count[inside], start, days)[:, present]
    names = entries.roll.labels[present]
    if not entries.is_list:
        gaps.refuse_spaced(sheet, entries.day, table)
        _require_cases(sheet, entries.label, table)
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
    _note_left_out(sheet, entries, cumulative, start + skipped)
    _check_hidden(sheet, entries, cumulative, start + skipped)
    gaps.refuse_weekly(sheet, daily)
    writes_zeros = (table == 0).sum() > 0.05 * daily.isna().to_numpy().sum()
    daily = gaps.without_gaps(sheet, daily, cumulative, writes_zeros)

    def row_of(t: int, at: int) -> object:
        own = entries.place[entries.series] == np.flatnonzero(present)[at]
        return next(iter(entries.row[own & (entries.day == start + skipped + t)]), None)

    before = np.nansum(steps[:skipped], axis=0)
    daily[:] = falls.without_falls(sheet, daily, before, cumulative, row_of)
    if roll is None:
        daily = _without_total(sheet, daily)
    daily = gaps.without_slip(sheet, daily)
    gaps.note_oddities(sheet, daily)
    return daily


def _given_day(sheet: Sheet, name: str) -> int | None:
    given = sheet.option(name)
    return None if given is None else day_number(one_date(given, f"--{name.replace('_', '-')}"))


def _require_cases(sheet: Sheet, label: str, table: Array) -> None:
    """Where no heading says what is counted, the title or the file's name may."""
    rates = (np.nan_to_num(table) % 1).any()
    others = [text for text in sheet.titles if rates and words.DERIVED(text)]
    for texts in ([label], sheet.titles, [sheet.short_name]):
        if any(map(words.CASES, texts)):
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


def _present(sheet: Sheet, entries: Entries, roll_given: bool) -> Array:
    """Which places to keep."""
    labels, how = entries.roll.labels, sheet.option("absent")
    counted = _having(entries, entries.hidden | ~np.isnan(entries.count))
    present = np.isin(np.arange(len(labels)), entries.place[counted])
    missing = list(labels[~present])
    if missing and not how and roll_given:
        ways = renamings(missing, entries.names.take(entries.place < 0).texts)
        ways += [
            ("--absent drop", f"leaves them out, and keeps {some(present.sum(), 'place')}"),
            ("--absent zero", "if they had no cases"),
        ]
        are = "is" if len(missing) == 1 else "are"
        raise sheet.error(
            f"{listing(map(repr, missing))} {are} in the file of places, but not here", ways=ways
        )
    if not present.any():
        raise sheet.error(f"none of the places ({listing(labels)}) is here")
    if missing and how != "zero":
        sheet.note(f"left out {some(len(missing), 'place')} that it lacks: {listing(missing)}")
    return present | (how == "zero")


def _period(sheet: Sheet, entries: Entries, first: int | None) -> tuple[int, int]:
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


def _having(entries: Entries, used: Array) -> Array:
    """Which series have any of these entries."""
    found = np.zeros(len(entries.place), bool)
    found[entries.series[used]] = True
    return found


def _by_series(entries: Entries, used: Array, cumulative: bool) -> Array:
    """The cases in these entries, or the last of their running totals."""
    if cumulative:
        never = np.iinfo(entries.day.dtype).min
        last = np.full(len(entries.place), never, entries.day.dtype)
        np.maximum.at(last, entries.series, np.where(used, entries.day, never))
        used = used & (entries.day == last[entries.series])
    sums = np.zeros(len(entries.place))
    np.add.at(sums, entries.series[used], entries.count[used])
    return sums


def _note_left_out(sheet: Sheet, entries: Entries, cumulative: bool, first: int) -> None:
    outside = (entries.place < 0)[entries.series] & ~np.isnan(entries.count)
    within = outside & (entries.day >= first)
    listed = _having(entries, within)
    if not listed.any():
        return
    counts = _by_series(entries, within, cumulative)
    if cumulative:
        counts -= _by_series(entries, outside & ~within, True)
    counts, codes = counts[listed], entries.names.codes[listed]
    cases = pd.Series(counts).groupby(codes).sum().sort_values(ascending=False, kind="stable")
    cases.index = pd.Index([entries.shown[at] for at in firsts(entries.names.codes)[cases.index]])
    kinds = [
        "total" if words.TOTAL(n) else "unknown" if not n or words.UNKNOWN(n) else "other"
        for n in cases.index
    ]
    for kind, these in cases.groupby(np.array(kinds)):
        total, names = (
            some(these.sum(), "case"),
            listing((repr(n) if n else "a blank" for n in these.index), 3),
        )
        sheet.note(
            {
                "other": f"left out {total} in {some(len(these), 'other place')}: {names}"
                + ". If one holds others, that counts some twice" * _nested(these),
                "unknown": f"left out {total} with no place given, under {names}",
                "total": f"left out the totals under {names}, {total}",
            }[str(kind)]
        )


def _nested(others: pd.Series) -> bool:
    """Whether one of the other places is so large that it may hold the rest."""
    return len(others) > 5 and bool(others.iloc[0] > 0.2 * others.sum())


def _check_hidden(sheet: Sheet, entries: Entries, cumulative: bool, first: int) -> None:
    hidden = entries.hidden & (entries.place >= 0)[entries.series] & (entries.day >= first)
    if not hidden.any():
        return
    last = entries.day[hidden].max()
    are = "is" if hidden.sum() == 1 else "are"
    what = f"{some(hidden.sum(), 'count')} up to {spelt(last)} {are} hidden, as with * or <5"
    if not cumulative and not sheet.option("gaps"):
        ways = [("--gaps zero", "counts them as none, and so loses a few cases each")]
        ways += [(f"--first-day {spelt(last + 1)}", "starts after them")] * int(
            last + 14 < entries.day.max()
        )
        raise sheet.error(what, entries.row[hidden.argmax()], ways)
    sheet.note(
        what + (". Their cases come with the next total" if cumulative else ", and count as none")
    )


def _without_total(sheet: Sheet, daily: pd.DataFrame) -> pd.DataFrame:
    """With no file of places to go by, a place that is the sum of the others is their total."""
    largest, sums = daily.sum().idxmax(), daily.sum()
    off = (2 * daily[largest] - daily.sum(axis=1)).abs().sum()
    if (
        len(sums) > 3
        and abs(2 * sums[largest] - sums.sum()) < 0.1 * sums[largest]
        and off < 0.12 * sums[largest]
    ):
        sheet.note(
            f"left out {largest!r}, with {some(sums[largest], 'case')}: the sum of the others"
        )
        return daily.drop(columns=largest)
    for levels in (2, 3) if len(sums) > 6 else ():
        if ((levels + 1) * daily[largest] - daily.sum(axis=1)).abs().sum() < 0.1 * sums[largest]:
            raise sheet.error(
                f"{largest!r} holds the other places, which are at {levels} levels. "
                "Choose some with a file of places, or with --cases-where"
            )
    if len(sums) > 1:
        top = listing(sums.nlargest(3).index)
        sheet.note(f"with no file of places, every name counts as a place. The largest are {top}")
    return daily
