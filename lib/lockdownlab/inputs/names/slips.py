"""Names that are not found, and what they may have been meant for."""

import difflib
import re
from collections.abc import Iterable, Sequence

import numpy as np

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import words
from lockdownlab.inputs.names.columns import finest
from lockdownlab.inputs.names.matching import Match
from lockdownlab.inputs.names.roll import Roll, bare_name
from lockdownlab.inputs.options import flag
from lockdownlab.inputs.sheet import Column, Sheet, Way, listing
from lockdownlab.inputs.text import key


def near(name: str, others: Iterable[str], cutoff: float = 0.6) -> list[str]:
    """The others that could be this name, misspelt or said another way. A code has none."""
    if re.search(r"\d", name):
        return [other for other in others if name in other][:1]
    bare = {bare_name(key(other)): other for other in others}
    close = difflib.get_close_matches(bare_name(key(name)), bare, 2, cutoff)
    inside = [
        b for b in bare if len(b) > 3 and (b in bare_name(key(name)) or bare_name(key(name)) in b)
    ]
    short = [b for b in bare if 1 < len(b) < 4 and re.match(".*".join(b), bare_name(key(name)))]
    return [bare[b] for b in dict.fromkeys(close + (inside + short) * (cutoff < 0.7))][:2]


def renamings(missing: Sequence[str], others: Sequence[str]) -> list[Way]:
    """The way to mend names that are spelt otherwise, if each has a likely one."""
    guesses = {name: near(name, others[:20_000]) for name in missing[:20]}
    flags = [flag("rename", f"{found[0]}={name}") for name, found in guesses.items() if found]
    distinct = len({found[0] for found in guesses.values() if found}) == len(missing)
    return [(" ".join(flags), "if these are the same")] if distinct else []


def refuse_misspelt(sheet: Sheet, match: Match, roll: Roll, slot: Array) -> None:
    """A name that is nearly a place's, in just the rows that the place lacks, is a slip.

    ``slot`` tells apart the rows of one place: by their day, or by their other end.
    """
    rows = np.bincount(match.names.codes, minlength=len(match.positions))
    known = {match.names.texts[at]: at for at in np.flatnonzero(match.positions >= 0)}
    rare = np.flatnonzero((match.positions < 0) & (rows > 0) & (rows <= 3))
    for code in rare[:300]:
        name, own = match.names.texts[code], match.names.codes == code
        inside = [other for other in known if len(other) > 4 and other in name]
        is_name = re.search(r"[^\W\d]{3}", name) and not words.UNKNOWN(name)
        for meant in near(name, known, 0.8) + inside if is_name else []:
            place = match.positions[known[meant]]
            if not np.isin(slot[own], slot[match.at == place]).any():
                ways = [(flag("rename", f"{name}={roll.labels[place]}"), "if it is a slip")]
                if len(match.columns) == 1:
                    ways += [(sheet.flag("where", f"{match.names.heading}!={name}"), "if not")]
                problem = f"{name!r} is not in the file of places (did you mean {meant!r}?)"
                raise sheet.error(problem, sheet.rows[own.argmax()], ways)


def no_places(sheet: Sheet, roll: Roll, columns: Sequence[Column]) -> LockdownLabError:
    """The refusal of a file in which none of the places is found."""
    shown = [f"{c.heading!r} has {listing(c.texts[:2])}" for c in finest(columns)]
    return sheet.error(
        f"none of the places ({listing(roll.labels)}) is named in a column or in the header. "
        f"{'; '.join(shown) or f'The header has {sheet.headings}'}. Give the file of places a "
        "column with the names or codes that are used here, or use --rename OLD=NEW",
        ways=renamings(list(roll.labels), [c.heading.split("_")[0] for c in columns if c.numeric]),
    )
