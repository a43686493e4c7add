"""Places that share a name, and how their states or codes tell them apart."""

import re
from collections.abc import Sequence

import numpy as np

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.names.columns import is_code, is_geography
from lockdownlab.inputs.names.matching import Match
from lockdownlab.inputs.names.roll import Roll, one_spelling
from lockdownlab.inputs.sheet import (
    Column,
    Sheet,
    distinct,
    firsts,
    groups,
    listing,
    varies,
)

VAGUE = {"name", "nm", "nom", "nome", "nombre", "naam", "area", "region", "place", "location"}
STATE = words.Words("state* provin* countr* nation* *land estado entidad uf stato pais pays")


def values_everywhere(column: Column, place: Array, rows: Array) -> list[str]:
    """The column's values that every place has."""
    first = firsts(groups(column.codes[rows], place[rows]))
    places = np.bincount(column.codes[rows][first], minlength=len(column.values))
    return [column.texts[code] for code in np.flatnonzero(places == len(distinct(place[rows])))]


def without_namesakes(sheet: Sheet, match: Match, roll: Roll, labels: Sequence[Column]) -> Array:
    """Each row's place, or -1 if it is about a place of the same name in another state."""
    at = match.at
    if match.is_exact or (match.names.numeric and STATE(match.names.heading)):
        return at
    for column in labels:
        if not is_geography(column) or len(column.values) >= len(match.names.values) + 2:
            continue
        if _same_kind(column, match.names):
            continue
        column = one_spelling(column)
        rows = (at >= 0) & column.filled
        shared = varies(column.codes[rows], at[rows])
        coded = any(is_code(c) and tells_apart(c, at) for c in labels if is_geography(c))
        if not len(shared) or coded or lies_within(column, match.names):
            continue
        name, covering = roll.labels[shared[0]], values_everywhere(column, at, rows)
        homes = [column.texts[c] for c in distinct(column.codes[rows & (at == shared[0])])]
        # A district may lie in two health regions, but not in two states.
        apart = STATE(column.heading) or any(
            len(varies(c.codes[rows], at[rows])) for c in labels if is_geography(c) and is_code(c)
        )
        if apart and len(covering) == 1 and len(roll) > max(2, len(shared)):
            sheet.note(
                f"more than one place is named {listing(roll.labels[shared])}; kept those whose "
                f"{column.heading!r} is {covering[0]!r}, like the rest"
            )
            at = np.where(column.holds(covering[0]), at, -1)
            continue

        if sheet.option("repeats") == "add":
            continue
        certain = [column.texts[c] for c in distinct(column.codes[rows & ~np.isin(at, shared)])]
        together = [(sheet.flag("where", f"{column.heading}={'|'.join(certain)}"), "as the rest")]
        ways = sheet.only(column, covering) or together * bool(certain)
        ways.append((sheet.flag("repeats", "add"), "if they are parts of one place"))
        raise sheet.error(
            f"{name!r} is listed under more than one {column.heading!r}: {listing(homes)}. Give "
            f"the file of places a column of codes, or one of {column.heading!r}",
            ways=ways,
        )
    return at


def _same_kind(column: Column, places: Column) -> bool:
    """Whether it holds other such places, as a county of birth does, and not what they lie in."""
    kinds = [
        {word for word in words.plain(c.heading).split() if words.PLACE(word)} - VAGUE
        for c in (column, places)
    ]
    return bool(kinds[0]) and kinds[0] == kinds[1] and not re.search(r"\d", column.heading)


def tells_apart(codes: Column, at: Array) -> bool:
    rows = at >= 0
    one_each = not len(varies(codes.codes[rows], at[rows]))
    return one_each and not len(varies(at[rows], codes.codes[rows].astype(int)))


def lies_within(column: Column, places: Column) -> bool:
    """Whether the column holds smaller areas, each in one place. A few may share a name."""
    rows = column.filled
    spread = varies(places.codes[rows], column.codes[rows].astype(int))
    return len(spread) < 0.1 * len(column.values) and len(places.values) > 2
