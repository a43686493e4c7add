"""Days with no count, counts that come once a week, and backlogs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs.cases.days import not_daily
from lockdownlab.inputs.sheet import Sheet, Way, listing, some

FEW, MANY = 10, 25  # cases that a gap may hide: worth naming, and worth refusing
LONG_GAP = 5  # days; Easter has four
BUSY = 3  # cases a day. Below that, a run of days with none is no surprise
WEEKLY_SHARE = 0.05


class Gap(NamedTuple):
    """Days ``start`` up to ``end`` in a place, and the cases that the days around would suggest."""

    lost: float
    place: int
    start: int
    end: int
    caught_up: bool  # the next count is large enough to include them


def _runs(marked: Array) -> Iterator[tuple[int, int, int]]:
    edges = np.diff(marked.T.astype(np.int8), prepend=0, append=0)
    (place, start), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    return zip(place.tolist(), start.tolist(), end.tolist(), strict=True)


def _gaps(missing: Array, counts: Array, cumulative: bool) -> list[Gap]:
    """The gaps that could hide more than a few cases, the worst first."""
    sums, days = np.vstack([np.zeros(counts.shape[1]), counts.clip(0).cumsum(axis=0)]), len(counts)
    found = []
    for at, start, end in _runs(missing):
        earlier = (sums[start, at] - sums[max(start - 7, 0), at]) / max(min(start, 7), 1)
        later = (sums[min(end + 8, days), at] - sums[min(end + 1, days), at]) / max(
            min(days - end - 1, 7), 1
        )
        caught_up = False
        if start == 0:
            # A place may have no row before its first case. But its first day is then a small one.
            first = counts[end, at] if end < days else 0
            lost = (
                first * (first > 5 * later) if cumulative else min(first, later) * min(end, 3) / 2
            )
        elif end == days:
            lost = min(earlier, 2 * counts[start - 1, at]) * min(end - start, 14)
        elif cumulative:
            lost = counts[end, at] * (end - start) / (end - start + 1)
        else:
            rate = min(earlier, later) if end + 1 < days else earlier
            caught_up = counts[end, at] > max(0.6 * (end - start + 1), 1.5) * max(earlier, later)
            lost = rate * (end - start)
        if lost >= FEW:
            found.append(Gap(lost, at, start, end, caught_up))
    return sorted(found, reverse=True)


def _days(daily: pd.DataFrame, start: int, end: int) -> str:
    first, last = daily.index[[start, end - 1]].strftime("%Y-%m-%d")
    return first if first == last else f"{first} to {last}"


def without_gaps(
    sheet: Sheet, daily: pd.DataFrame, cumulative: bool, writes_zeros: bool
) -> pd.DataFrame:
    """With zero for each missing count, where that is likely or was asked for."""
    missing, counts = daily.isna().to_numpy(), daily.fillna(0).to_numpy(copy=True)
    if not missing.any():
        return daily
    gaps, how = _gaps(missing, counts, cumulative), sheet.option("gaps")
    nowhere = missing.all(axis=1)

    # A weekday on which a place hardly ever reports is no loss: its cases come on other days.
    habit = daily.isna().groupby(daily.index.day_of_week).transform("mean").to_numpy() > 0.6
    habit &= len(daily) >= 21

    def is_lost(gap: Gap) -> bool:
        length, days = gap.end - gap.start, slice(gap.start, gap.end)
        if gap.start == 0:
            return gap.lost >= 4 * MANY
        if length >= LONG_GAP:
            if writes_zeros or cumulative:
                return gap.lost >= MANY or not cumulative
            return gap.lost >= max(MANY, BUSY * min(length, 14))
        if cumulative or habit[days, gap.place].all() or (gap.end == len(daily) and length < 3):
            return False
        if writes_zeros:
            return not (gap.caught_up and nowhere[days].all())
        large = length >= 3 and gap.lost >= 2 * MANY
        return large and not (gap.caught_up or nowhere[days].all())

    def told(gap: Gap) -> str:
        return f"{daily.columns[gap.place]!r} has no count for {_days(daily, gap.start, gap.end)}"

    if not how and cumulative and gaps and nowhere.mean() > 0.5:
        ways = [("--gaps spread", "shares each count over the days since the last")]
        raise not_daily(sheet, "most days have no total", ways)
    if not how and (lost := list(filter(is_lost, gaps))):
        ways = [
            ("--gaps zero", "no cases were reported on those days"),
            ("--gaps spread", "the next count includes them: shares it out"),
        ]
        inner = lost[0].start > 0 and lost[0].end < len(daily)
        ways = (ways[::-1] if cumulative else ways) if inner else ways[:1]
        cuts = _periods(
            daily, min(gap.start for gap in lost), max(gap.end for gap in lost) + cumulative
        )
        more = f", and there are {some(len(lost) - 1, 'more such gap')}" * (len(lost) > 1)
        raise sheet.error(
            f"{told(lost[0])}, when about {lost[0].lost:,.0f} cases would be expected{more}. A gap "
            "might not mean zero",
            ways=ways + cuts,
        )
    if how == "spread":
        moved = 0.0
        for at, start, end in _runs(missing):
            if start > 0 and end < len(counts) and counts[end, at] > 0:
                shares = np.floor(np.linspace(0, counts[end, at], end - start + 2)[:-1])
                counts[start : end + 1, at] = np.diff(shares, append=counts[end, at])
                moved += shares[-1]
        sheet.note(f"spread {some(moved, 'case')} back over {some(missing.sum(), 'missing count')}")
    else:
        rule = "as no change in the total" if cumulative else "as zero"
        if named := listing((f"{told(gap)} (about {gap.lost:,.0f} cases)" for gap in gaps), 3):
            harm, total = "delay" if cumulative else "miss", sum(gap.lost for gap in gaps)
            rule += f", which could {harm} {total:,.0f} cases: {named}"
        else:
            rule += "; the days around them suggest few cases or none"
        if any(gap.end == len(daily) for gap in gaps):
            rule += ". To stop earlier, give --last-day"
        sheet.note(f"read its {some(missing.sum(), 'missing count')} {rule}")
    return pd.DataFrame(counts, daily.index, daily.columns)


def _periods(daily: pd.DataFrame, start: int, end: int) -> list[Way]:
    """The ways to keep only the days before ``start``, or those from ``end`` on."""
    days, ways = daily.index.strftime("%Y-%m-%d"), []
    if start >= 14:
        unseen = " --absent zero" if daily[:start].isna().all().any() else ""
        ways.append((f"--last-day {days[start - 1]}{unseen}", f"keeps the {start:,} days before"))
    if len(days) - end >= 14:
        ways.append((f"--first-day {days[end]}", f"keeps the {len(days) - end:,} days after"))
    return ways


def refuse_spaced(sheet: Sheet, days: Array, table: Array) -> None:
    """Refuse dates, or changes in the ``table``, that are evenly spaced and not by one day."""
    changes = np.flatnonzero(np.nansum(np.abs(np.diff(table, axis=0)), axis=1))
    if len(changes) > 3 and set(np.diff(changes)) == {7}:
        raise not_daily(sheet, "they change only every 7 days")
    apart = np.diff(np.sort(pd.unique(days)))
    if len(apart) < 2:
        return
    usual = int(np.median(apart))
    even = (np.abs(apart - usual) <= usual // 7).mean() >= 0.75
    if even and usual > 1 and (usual >= 7 or len(apart) > 10):
        raise not_daily(sheet, f"the dates are {usual} days apart")


def _weekly(counts: Array, least: float) -> tuple[int, int] | None:
    """The days from the first to the last run of counts that come about a week apart."""
    days = np.flatnonzero(counts > 0)
    apart = np.diff(days)
    found = [
        (days[start], days[end] + 1)
        for _, start, end in _runs(((apart >= 5) & (apart <= 9))[:, None])
        if end - start >= (2 if end - start == len(apart) else 3)
        if (apart[start:end] == 7).mean() > 0.5
        # Scattered cases fall a week apart by chance, but not in bunches.
        if np.median(counts[days[start : end + 1]]) >= least
    ]
    return (found[0][0], found[-1][1]) if found else None


def refuse_weekly(sheet: Sheet, daily: pd.DataFrame) -> None:
    counts = daily.fillna(0).to_numpy()
    everywhere = np.abs(counts).sum(axis=1)
    spans = {at: span for at in range(counts.shape[1]) if (span := _weekly(counts[:, at], 5))}
    cases = sum(counts[start:end, at].sum() for at, (start, end) in spans.items())
    who = listing(map(repr, daily.columns[list(spans)]))
    if whole := _weekly(everywhere, 3):
        start, end, who = *whole, "the places"
    elif not spans:
        return
    else:
        start, end = min(a for a, _ in spans.values()), max(b for _, b in spans.values())
    evidence = f"from {_days(daily, start, end)}, {who} report only once a week"
    if whole or cases > WEEKLY_SHARE * counts.sum():
        raise not_daily(sheet, evidence, _periods(daily, start - 6, end))
    sheet.note(f"some counts are weekly: {evidence}. That is {some(cases, 'case')}")


def without_slip(sheet: Sheet, daily: pd.DataFrame, is_ours: bool) -> pd.DataFrame:
    """One count that outweighs all the rest may have digits too many.

    A table in our layout is the user's own work, so there it must change the total tenfold.
    """
    counts = daily.to_numpy(copy=True)
    day, at = np.unravel_index(counts.argmax(), counts.shape)
    jump, counts[day, at], how = counts[day, at], 0, sheet.option("jumps")
    trusted = is_ours and not how and day < len(daily) - 1  # no later total confirms the last
    least = max(counts.sum() * (9 if trusted else 0.5), 20 * counts.max(), 1000)
    if len(daily) < 15 or jump <= least or how == "keep":
        return daily
    told = f"{daily.columns[at]!r} has {some(jump, 'case')} on {daily.index[day]:%Y-%m-%d}"
    if not how:
        ways = [("--jumps drop", "reads that count as zero"), ("--jumps keep", "if it is right")]
        raise sheet.error(f"{told}, and no other count is over {counts.max():,.0f}", ways=ways)
    sheet.note(f"{told}; read as zero")
    return pd.DataFrame(counts, daily.index, daily.columns)


def note_oddities(sheet: Sheet, daily: pd.DataFrame) -> None:
    """Say what is read as it stands, but would mislead a model."""
    counts = daily.to_numpy()
    if len(none := daily.columns[~counts.any(axis=0)]) and counts.any():
        sheet.note(f"there is no case on any day in {listing(none)}. If that is wrong, so is a fit")
    silent = [
        f"{daily.columns[gap.place]!r} from {_days(daily, gap.start, gap.end)}"
        for gap in _gaps(counts == 0, counts, False)
        if gap.start and gap.end - gap.start >= 7 and gap.lost >= 2 * MANY
    ]
    if silent:
        sheet.note(
            f"there are no cases for a week or more between busy days in {listing(silent, 3)}"
        )
    total = daily.sum(axis=1)
    weekdays = total.groupby(daily.index.day_of_week).sum()
    if len(daily) >= 21 and total.sum() >= 100 and (reporting := (weekdays > 0).sum()) < 4:
        sheet.note(f"cases come on only {some(reporting, 'day')} of the week, which misleads fit")
    around = pd.concat([total.shift(k) for k in range(-7, 8) if k], axis=1).max(axis=1)
    for day in total.index[(total > 5 * around) & (total > 100) & (len(total) > 14)][:3]:
        sheet.note(
            f"{day:%Y-%m-%d} has {some(total[day], 'case')}, and no day within a week of it has "
            f"over {around[day]:,.0f}. The most are in {daily.loc[day].idxmax()!r}. It may be a "
            "backlog or a new definition, and is kept"
        )
