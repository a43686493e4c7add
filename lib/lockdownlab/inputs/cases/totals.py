"""Running totals: telling them from daily counts, and where they start."""

import re

import numpy as np
import pandas as pd
from scipy import special

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.cases.sums import days_summed
from lockdownlab.inputs.sheet import Sheet, slug

MOST_JUDGED = 500  # places; more would only take longer
# "Updated daily" says nothing of the counts.
ABOUT_THE_FILE = words.Words("total* updated? reports?")
# New Jersey is no news, but New Cases are.
PLACE_NAMED_NEW = re.compile(r"\b(?:New|NEW|Nuev[oa]|Nova|Nouvelle)[ _-]((?i:york)|[A-Z]\w+)")
ABOUT_CASES = words.Words(
    f"{words.CASES.listed} {words.DAILY.listed} covid* corona* sars* lab* pcr count*"
)


def steps_of(totals: Array) -> Array:
    """The change since the last known total. The first counts from zero, and a gap stays NaN."""
    known = pd.DataFrame(totals).ffill().fillna(0).to_numpy()
    return np.where(np.isnan(totals), np.nan, np.diff(known, axis=0, prepend=0))


def looks_like(table: Array) -> str:
    """``daily``, ``cumulative``, or "" if the numbers could be either.

    Counts fall on many days by chance alone. So we set the falls against those that Poisson
    counts of this size and growth would have, with a tenth more noise for reporting.
    """
    steps, level = _changes(table)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    trend = pd.DataFrame(steps).rolling(7, 1, center=True).mean().fillna(0).to_numpy()
    spread = np.sqrt(2 * level + (0.1 * level) ** 2 + 1e-9)
    chance = special.ndtr((-trend - 0.5) / spread) * (level > 0)
    stale = ((steps == 0) & (level > 2)).sum() > 2 * (rises + falls)
    if not rises or (
        falls >= 3 and not stale and (falls > 0.4 * rises or falls > chance.sum() / 2)
    ):
        return "daily"
    if falls > min(0.2 * chance.sum(), rises / 5):
        return ""
    if not _speeding_up(steps) or _rounded_then_summed(steps):
        return "cumulative"
    # In steep growth new cases too may only rise. But they would be about as rough as their own
    # size, and a step up would tend to be followed by a smaller one. A smooth curve says nothing.
    noise, size, expected = _noise(steps), np.nansum(steps[1:-1]), level[1:-1].sum()
    too_smooth = noise < max(2.5 * size, 0.3 * expected)
    off = np.nan_to_num((steps - trend) / np.sqrt(level + 1))[2:-3]
    rebound = -(off[1:] * off[:-1]).sum() / ((off**2).sum() + 1e-9)
    unlike_counts = chance.sum() > 8 and (noise > 6 * expected or rebound < 0.05)
    settled = too_smooth or unlike_counts or chance.sum() > 100
    return "cumulative" if settled and noise > 0.6 * size else ""


def _changes(table: Array) -> tuple[Array, Array]:
    """The steps between known values, and the values that they lead to."""
    steps = steps_of(table)[1:]
    steps[np.logical_and.accumulate(np.isnan(table))[:-1]] = np.nan
    return steps, np.where(np.isnan(steps), 0, np.maximum(np.nan_to_num(table[1:]), 0))


def _speeding_up(steps: Array) -> bool:
    """Whether it is still in its first, steep growth, when new cases too may only rise."""
    rises = np.trim_zeros(np.nansum(steps, axis=1), "f")
    weeks = pd.Series(rises).rolling(7, 1).mean().to_numpy()
    late = weeks[-1] > 0.8 * weeks.max() and weeks[-1] > 2 * rises[: len(rises) // 2 + 1].mean()
    return bool(late and len(rises) > 7)


def _noise(steps: Array) -> float:
    """The steps' variance around their trend, summed. For Poisson counts it equals their sum."""
    return float(np.nansum(np.diff(steps, 2, axis=0) ** 2 / 6))


def _rounded_then_summed(steps: Array) -> bool:
    """Whether a model's smooth curve was rounded to whole cases before it was added up.

    Rounding adds noise of variance 1/12. So the steps' fourth differences have 70/12 if the steps
    were rounded, and 252/12 if the numbers themselves were.
    """
    jitter = np.diff(steps, 4, axis=0)[steps[:-4] >= 2]
    return len(jitter) >= 40 and not (jitter % 1).any() and 0 < np.mean(jitter**2) < 8


def _surely_totals(table: Array) -> bool:
    """Enough evidence to doubt what a file says of itself. A model's smooth curve is none."""
    steps, level = _changes(table)
    noisy = _noise(steps) > 0.4 * np.nansum(steps)
    return (
        bool(noisy and ((steps > 0) & (level >= 10)).sum() > 20)
        and looks_like(table) == "cumulative"
    )


def are_totals(sheet: Sheet, table: Array, label: str, is_ours: bool, names: pd.Index) -> bool:
    """Whether the table holds running totals: by the flag, or by its words and its numbers."""
    if sheet.option("counts"):
        return sheet.option("counts") == "cumulative"
    whole, some_places = table, slice(None, None, table.shape[1] // MOST_JUDGED + 1)
    table, names = table[:, some_places], names[some_places]
    # Some files write 0 for a total on a day without a report.
    reported = np.where((table == 0) & (np.fmax.accumulate(table) > 0), np.nan, table)
    seen = looks_like(table)
    sizeable = (reported > 5).sum() > (reported <= 5).sum()
    if seen == "daily" and sizeable and looks_like(reported) != "daily":
        seen = looks_like(reported) and "cumulative"
    if seen == "daily" and (days := days_summed(table)):
        problem = f"each count seems to be a sum or a mean over {days} days, and not one day's"
        raise sheet.error(problem, ways=[("--counts daily", "if they are that after all")])
    said = _said(label) or _titled(sheet, table, seen)
    if slug(label) == "total_cases":
        said = "cumulative"
    if is_ours and slug(label) == "cases":
        said = "daily"
    if not said and not seen and words.CUMULATIVE(sheet.short_name):
        said = "cumulative"
    if said == "daily" and seen == "cumulative" and not _surely_totals(table):
        seen = ""
    if said == "daily" and not seen and len(table) > 7:
        sheet.note(
            "the cases hardly ever fall. If they are running totals, give --counts cumulative"
        )
    if said == "cumulative" and not (steps_of(table) < 0).any():
        return True
    odd = ""
    if seen == "daily":
        rising = np.flatnonzero(~(np.diff(table, axis=0) < 0).any(axis=0))
        odd = next((names[at] for at in rising if _surely_totals(table[:, [at]])), "")
    if odd and said != "cumulative":
        problem = f"the counts of {odd!r} never fall, like running totals, but the others' do"
    elif len({said, seen} - {""}) == 1:
        return "cumulative" in (said, seen)
    elif said == "cumulative":
        problem = "it says that these are running totals, but they fall as often as new cases do"
    elif said:
        problem = (
            "the file says that these are new cases, but they hardly ever fall, like running totals"
        )
    else:
        problem = "these could be new cases a day or running totals"
    final = np.nansum(steps_of(whole))
    ways = [
        ("--counts cumulative", f"they are running totals, which end at {final:,.0f}"),
        ("--counts daily", f"they are new cases, {np.nansum(whole):,.0f} in all"),
    ]
    raise sheet.error(problem, ways=ways[::-1] if seen == "daily" else ways)


def _titled(sheet: Sheet, table: Array, seen: str) -> str:
    """What the titles say, unless the numbers rule it out. They may speak of the whole report."""
    text = " ".join(sheet.titles)
    said = _said(text)
    if said == "cumulative" and seen == "daily" and (steps_of(table) < 0).mean() > 0.2:
        sheet.note("its title speaks of totals, but the numbers fall too often to be any")
        return ""
    only_how_often = said == "daily" and not _said(re.sub(r"(?i)daily", "", text))
    if only_how_often and _surely_totals(table) and not _speeding_up(_changes(table)[0]):
        return ""
    return said


def _said(text: str) -> str:
    cumulative = words.CUMULATIVE(text)
    unplaced = PLACE_NAMED_NEW.sub(lambda found: found[0] * ABOUT_CASES(found[1]), text)
    daily = words.DAILY(unplaced) and (words.CASES(text) or len(text.split()) < 3)
    if daily and ABOUT_THE_FILE(text) and len(text.split()) > 2:
        return "cumulative" if cumulative else ""
    return "cumulative" if cumulative else "daily" if daily else ""


def starts_midway(sheet: Sheet, steps: Array, first_day: str) -> bool:
    """Whether the first total is only a base, made of the cases of many earlier days."""
    first, week = np.nansum(steps[0]), np.nansum(steps[1:8], axis=1)
    if not first or not len(week):
        return False
    told = sheet.option("first_total")
    least = 2 if len(week) == 7 and first > 50 else 5  # few cases and few days vary more
    cluster = first < 100 and np.count_nonzero(steps[0] > 0) < steps.shape[1] / 3
    base = told == "base" if told else first > max(least * week.max(), 15) and not cluster
    if base:
        sheet.note(
            f"the totals start at {first:,.0f} on {first_day}. Those cases came earlier, so they "
            "are left out with that day. To count them on it, give --first-total cases"
        )
    elif first > max(week.mean(), 5):
        sheet.note(
            f"took the first total, {first:,.0f} on {first_day}, for that day's cases. If they "
            "came earlier, give --first-total base"
        )
    return bool(base)
