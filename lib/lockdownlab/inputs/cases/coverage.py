"""Which places a file of cases covers, and what is left out of it."""

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.cases.days import spelt
from lockdownlab.inputs.cases.layouts import Entries
from lockdownlab.inputs.names import renamings
from lockdownlab.inputs.sheet import Sheet, firsts, listing, some


def places_present(sheet: Sheet, entries: Entries, roll_given: bool) -> Array:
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


def note_left_out(sheet: Sheet, entries: Entries, cumulative: bool, first: int) -> None:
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


def check_hidden(sheet: Sheet, entries: Entries, cumulative: bool, first: int) -> None:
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


def refuse_total(sheet: Sheet, daily: pd.DataFrame) -> None:
    """A listed place that has the others' cases, day by day, is the area that holds them."""
    largest = daily.sum().idxmax()
    own, rest = daily[largest], daily.drop(columns=largest)
    if rest.any().sum() > 1 and own.nunique() > 5 and own.equals(rest.sum(axis=1)):
        raise sheet.error(
            f"the cases of {largest!r} are the sum of the others' on every day, so it holds "
            "them. Leave it out of the file of places, as --places-where can"
        )


def without_total(sheet: Sheet, daily: pd.DataFrame) -> pd.DataFrame:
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
