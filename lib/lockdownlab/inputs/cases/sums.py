"""Sums or means over several days, which look like daily counts and are not."""

import numpy as np

from lockdownlab.arrays import Array

FEWEST_BENDS = 40
PLAIN, LIKELY = 7, 4  # the strength of an echo, in about its standard errors


def days_summed(table: Array) -> int:
    """7 or 14, if what each day adds is taken away again that many days later; else 0.

    The noise of such a sum has an echo: it is reversed at that lag, and at no lag next to it.
    """
    bends = np.nan_to_num(np.diff(table, 2, axis=0) / np.sqrt(np.abs(table[1:-1]) + 1))
    if (size := np.count_nonzero(bends)) < FEWEST_BENDS:
        return 0
    # Each place counts alike, and no single backlog decides it.
    bends = (bends / np.sqrt((bends**2).mean(axis=0) + 1e-12)).clip(-3, 3)

    def correlation(lag: int) -> float:
        now, then = bends[lag:], bends[:-lag]
        return 2 * (now * then).sum() / ((now**2 + then**2).sum() + 1e-12)

    for days in (7, 14):
        echo, beside = correlation(days), (correlation(days - 1) + correlation(days + 1)) / 2
        if len(bends) < 1.5 * days or echo > -0.25 or beside < 0:
            continue
        strength = (beside - echo) * size**0.5
        smooth = correlation(1) > -0.6  # independent counts have -2/3, and their sums -1/2
        if (strength > PLAIN and echo < -0.3) or (
            strength > LIKELY and smooth and _could_be_sums(table, days)
        ):
            return days
    return 0


def _could_be_sums(table: Array, days: int) -> bool:
    """Whether most places' numbers are the sums of some counts, none of them negative.

    Each step is a day's count less that of ``days`` before. So every fall must be paid for by a
    count in the first sum, or by an earlier rise on the same day of the cycle.
    """
    steps, busy = np.nan_to_num(np.diff(table, axis=0)), np.nan_to_num(table).mean(axis=0) > 2
    owed = sum(-steps[day::days].cumsum(axis=0).min(axis=0, initial=0) for day in range(days))
    return bool(busy.any() and (owed <= table[0])[busy].mean() >= 0.75)
