"""Running totals that fall, and daily counts below zero."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs.sheet import Sheet, listing, some

SMALL_FALL, SMALL_SHARE, SMALL_DAYS = 10, 0.05, 14


def without_falls(
    sheet: Sheet,
    daily: pd.DataFrame,
    before: Array,
    cumulative: bool,
    row_of: Callable[[int, int], object],
) -> Array:
    """New cases, none of them negative. ``before`` is each place's total before the first day."""
    steps = daily.to_numpy()
    if not (steps < 0).any():
        return steps
    totals = steps.cumsum(axis=0)
    peak = np.maximum.accumulate(np.maximum(totals, 0), axis=0)
    recent = peak - np.vstack([np.zeros((SMALL_DAYS, peak.shape[1])), peak])[: len(peak)]
    recent[:SMALL_DAYS] += before
    drop, emptied = peak - totals, (totals + before <= 0) & (steps < -5)
    small = (drop <= SMALL_FALL) | ((drop <= SMALL_SHARE * (peak + before)) & (drop <= recent))
    falls = sorted(np.argwhere(steps < 0).tolist(), key=lambda at: steps[at[0], at[1]])
    large = [(t, at) for t, at in falls if not small[t, at] or emptied[t, at]]

    def told(t: int, at: int) -> str:
        now, step = totals[t, at] + before[at], steps[t, at]
        change = f"from {now - step:,.0f} to {now:,.0f}" if cumulative else f"{step:,.0f}"
        return f"{daily.columns[at]!r} on {daily.index[t]:%Y-%m-%d} ({change})"

    how = sheet.option("falls")
    if large and not how:
        t, at = large[0]
        ways = [
            ("--falls back", "if the earlier days were too high: takes it from them"),
            ("--falls hold", "if this day is too low: holds the total until it is passed"),
        ]
        slip = emptied[t, at] or totals[t : t + 3, at].max() >= peak[t, at]
        first = min(t for t, _ in large)
        period = (
            f"--last-day {daily.index[first - 1]:%Y-%m-%d}{' --counts cumulative' * cumulative}"
        )
        earlier = [(period, "stops before any")] * (first > 7)
        rest = listing((told(*fall) for fall in falls if tuple(fall) != (t, at)), 3)
        what = "the running total falls" if cumulative else "the count is negative"
        problem = f"{what} in {told(t, at)}, which is too much for a correction"
        if rest:
            problem += f". There are others: {rest}"
        raise sheet.error(problem, row_of(t, at), (ways[::-1] if slip else ways) + earlier)
    mended = peak if how == "hold" else np.minimum.accumulate(totals[::-1], axis=0)[::-1].clip(0)
    text = (
        f"{some(len(falls), 'correction')} of {some(-steps[steps < 0].sum(), 'case')} in all, "
        f"taken from the days {'after' if how == 'hold' else 'before'}: "
        f"{listing((told(*fall) for fall in falls), 3)}"
    )
    if (extra := mended[-1].sum() - totals[-1].sum()) > 1e-6:
        text += f". That leaves {some(extra, 'case')} more than the file's total"
    sheet.note(text)
    touched = (steps < 0).any(axis=0)
    return np.where(touched, np.diff(mended, axis=0, prepend=0), steps)
