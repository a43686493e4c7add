"""What both layouts of flows share: which end is home, what is missing, and what is left out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.names import Roll, renamings, roll_of
from lockdownlab.inputs.numbers import require_amounts
from lockdownlab.inputs.sheet import Column, Sheet, listing, some

NO_PLACE = words.Words("home fixed offshore abroad outside elsewhere other* rest")
MOST_PLACES = 10_000


def end_of(text: str) -> str:
    """``home`` or ``work``, if the text speaks of just one of them."""
    home, work = words.HOME(text), words.WORK(text)
    return "" if home == work else "home" if home else "work"


def own_roll(sheet: Sheet, homes: Sequence[str], workplaces: Sequence[str]) -> Roll:
    """The places of a file that came with no file of places."""
    roll = roll_of([*homes, *(name for name in workplaces if not NO_PLACE(name))], sheet)
    if len(roll) > MOST_PLACES:
        raise sheet.error(f"it names {len(roll):,} places; choose some with a file of places")
    return roll


def without_region(sheet: Sheet, flows: pd.DataFrame) -> pd.DataFrame:
    """With no file of places to go by, a place that is the sum of the others is their total."""
    for table in (flows, flows.T):
        largest = table.sum(axis=1).idxmax()
        rest = table.drop(index=largest, columns=largest)
        if (
            len(rest) > 2
            and rest.any(axis=None)
            and np.allclose(table.loc[largest].drop(largest), rest.sum())
        ):
            sheet.note(f"left out {largest!r}: its flows are the sum of the others'")
            return flows.drop(index=largest, columns=largest)
    return flows


def fitting_axis(table: Array, population: Array | None) -> str:
    """``rows`` or ``columns``, if those are plainly the homes.

    About the same share of every place's residents work, while its jobs may be any number.
    """
    if population is None:
        return ""
    shares = {"rows": table.sum(axis=1) / population, "columns": table.sum(axis=0) / population}
    used = (shares["rows"] > 0) & (shares["columns"] > 0)
    if used.sum() < 2:
        return ""
    spread = {axis: np.log(share[used]).std() for axis, share in shares.items()}
    for one, other in (("rows", "columns"), ("columns", "rows")):
        possible = shares[one].max() <= 1 < shares[other].max() and spread[one] < spread[other]
        if possible or (
            used.sum() > 3
            and spread[one] < min(0.3, (0.5 if used.sum() > 6 else 0.35) * spread[other])
        ):
            return one
    return ""


def check_counts(
    sheet: Sheet, columns: list[Column], counts: Array, rows: Array, likely: bool = False
) -> None:
    """A blank is nobody if the user says so, or if that is ``likely`` and no zero is written."""
    require_amounts(sheet, columns, np.where(rows[:, None], np.nan_to_num(counts), 0))
    blanks = np.argwhere(np.isnan(counts) & rows[:, None])
    if not len(blanks):
        return
    dashes = all(columns[at][row] in ("", "-", "–", "—") for row, at in blanks[:1000])
    diagonal = len(blanks) == rows.sum() == len(columns)
    likely = likely and dashes and (diagonal or not (counts[rows] == 0).any())
    if not likely and not sheet.option("flows_gaps"):
        row, at = blanks[0]
        what = repr(columns[at][row]) if columns[at][row] else "a blank"
        raise sheet.error(
            f"{what} under {columns[at].heading!r} might not mean zero",
            sheet.rows[row],
            [("--flows-gaps zero", f"reads {some(len(blanks), 'such cell')} as nobody")],
        )
    sheet.note(f"read {some(len(blanks), 'blank or hidden count')} as nobody")


def check_people(sheet: Sheet, table: Array, population: Array | None, *, is_ours: bool) -> None:
    """Refuse shares or thousands that are given in place of people."""
    said = any(map(words.DERIVED, [*sheet.titles, sheet.columns[0].heading]))
    for sums in (table.sum(axis=0), table.sum(axis=1)) if len(table) > 2 else ():
        if np.allclose(sums, 100, atol=1) or np.allclose(sums, 1, atol=0.01):
            problem = f"each place's flows add up to {sums.mean():.0f}, so they may be shares"
            if said and not sheet.option("scale"):
                way = sheet.flag("scale", 1), "reads them as people all the same"
                raise sheet.error(f"{problem}. The models need people", ways=[way])
            sheet.note(f"{problem}. They are read as people")
            return
    if population is None or sheet.option("scale") or not (table % 1).any():
        return
    if 0.02 < 1000 * table.sum() / population.sum() < 1:
        problem = (
            f"the flows have fractions, and add up to only {table.sum():,.1f} of "
            f"{population.sum():,.0f} residents, so they may be in thousands"
        )
        ways = [(sheet.flag("scale", 1000), "they are"), (sheet.flag("scale", 1), "they are not")]
        if not is_ours:
            raise sheet.error(problem, ways=ways)
        sheet.note(f"{problem}. If so, give {ways[0][0]}")


def check_absent(sheet: Sheet, roll: Roll, listed: Array, strangers: list[str]) -> None:
    """A place that is not ``listed`` has no commuters, unless it may be one of the strangers."""
    if absent := list(roll.labels[~listed]):
        check_renamed(sheet, absent, strangers)
        sheet.note(
            f"no commuters are listed for {listing(absent, 12)}, so we take there to be none"
        )


def check_renamed(sheet: Sheet, absent: list[str], strangers: list[str], role: str = "") -> None:
    known = words.TOTAL, words.UNKNOWN, NO_PLACE
    strangers = [
        name for name in dict.fromkeys(strangers) if name and not any(w(name) for w in known)
    ]
    if strangers and not sheet.option("flows_gaps"):
        raise sheet.error(
            f"it lacks {listing(map(repr, absent))}{role}, but has other names, such as "
            f"{listing(map(repr, strangers[:2]))}",
            ways=[
                *renamings(absent, strangers),
                ("--flows-gaps zero", "if they have no commuters"),
            ],
        )


def note_left_out(sheet: Sheet, names: Sequence[str], commuters: Array, where: str = "") -> None:
    """Each of ``names`` is an end that is not one of the places."""
    sums = pd.Series(commuters, names, float).groupby(level=0).sum()
    sums = sums.sort_values(ascending=False, kind="stable")
    margins = np.array([words.TOTAL(name) for name in sums.index], bool)
    if margins.any():
        sheet.note(f"left out the totals under {listing(map(repr, sums.index[margins]))}")
    if len(rest := sums[~margins & (sums > 0)]):
        named = listing(
            f"{repr(name) if name else 'a blank'} ({n:,.0f})" for name, n in rest.items()
        )
        total = some(rest.sum(), "commuter") + ("" if margins.any() else where)
        sheet.note(f"left out {total} with one end outside the places: {named}")
