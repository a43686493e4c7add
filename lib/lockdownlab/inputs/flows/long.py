"""Flows with a row for each pair of places."""

from itertools import combinations

import numpy as np

from lockdownlab.arrays import Array
from lockdownlab.inputs import measures, names, words
from lockdownlab.inputs.flows import checks
from lockdownlab.inputs.names import Match, Roll, without_namesakes
from lockdownlab.inputs.numbers import numbers, scale
from lockdownlab.inputs.repeats import Repeats
from lockdownlab.inputs.sheet import Column, Sheet, groups, listing, some, varies
from lockdownlab.inputs.text import without_zeros

ROLES = {"origin": "home", "destination": "work"}


def read_long(sheet: Sheet, roll: Roll | None, population: Array | None) -> tuple[Array, Roll]:
    """Homes by workplaces, and the places."""
    if roll is None:
        ends = _own_ends(sheet)
        roll = checks.own_roll(sheet, *(names.whole_code(end).texts for end in ends))
        home, work = (names.as_asked(end, roll) for end in ends)
    else:
        home, work = _matched_ends(sheet, roll)
    rest = [column for column in sheet.columns if column not in home.columns + work.columns]
    rest = [c for c in rest if not (_follows(c, home.names) or _follows(c, work.names))] or rest
    counted = _count_columns(sheet, rest)
    labels = measures.labels_among([column for column in rest if column not in counted])
    start, end = (
        without_namesakes(
            sheet, match, roll, [c for c in labels if checks.end_of(c.heading) == side]
        )
        for match, side in ((home, "home"), (work, "work"))
    )
    names.refuse_misspelt(sheet, home, roll, work.names.codes)
    names.refuse_misspelt(sheet, work, roll, home.names.codes)
    inside, counts = (start >= 0) & (end >= 0), np.ones(len(start))
    if not inside.any():
        raise sheet.error(
            f"no row has one of the places under both {home.source} and {work.source}"
        )
    if counted:
        found = numbers(sheet, counted, used=inside)
        checks.check_counts(sheet, counted, found, inside)
        counts = scale(sheet, counted) * np.nansum(found, axis=1)
    if counted and not (home.remark or work.remark):  # smaller areas are meant to add up
        pair = groups(home.cells, work.cells, inside)
        rows = Repeats(
            sheet,
            pair,
            np.where(inside, start, -1),
            counts,
            lambda r: f"{home.names[r]}, {work.names[r]}",
        )
        counts = counts * rows.settle(labels, [home.names, work.names]).keep
    table = np.zeros((len(roll), len(roll)))
    np.add.at(table, (start[inside], end[inside]), counts[inside])

    ours = [home.names, work.names, *counted] == list(map(sheet.find, [*ROLES, "commuters"]))
    checks.check_people(sheet, table, population, is_ours=ours)
    strangers = home.names.take(start < 0).texts + work.names.take(end < 0).texts
    checks.check_absent(sheet, roll, np.isin(range(len(roll)), np.union1d(start, end)), strangers)
    if len(homeless := roll.labels[np.setdiff1d(end[end >= 0], start)]):
        checks.check_renamed(sheet, list(homeless), home.names.take(start < 0).texts, " as a home")
        sheet.note(f"no commuter lives in {listing(homeless)}")
    _note_outside(sheet, (home, work), (start, end), counts)
    _check_direction(sheet, home, work, checks.fitting_axis(table, population))
    source = " + ".join(repr(column.heading) for column in counted) or "the rows, one for each"
    parts = {"the homes": home.source, "the workplaces": work.source, "the commuters": source}
    sheet.understand(parts, guessed=not ours)
    return table, roll


def _named(sheet: Sheet, role: str) -> list[Column]:
    return sheet.chosen(role) or list(filter(None, [sheet.find(role)]))


def _side(sheet: Sheet, role: str) -> list[Column]:
    """The columns whose headings speak of this end."""
    return [
        column
        for column in sheet.columns
        if checks.end_of(column.heading) == ROLES[role]
        if not (column.numeric and words.COMMUTERS(column.heading))
    ]


def _own_ends(sheet: Sheet) -> list[list[Column]]:
    """With no places to look for: the two columns that have the most names in common."""
    if all(named := [_named(sheet, role) for role in ROLES]):
        return named
    sides = [_side(sheet, role) for role in ROLES]
    found = [given or names.finest(side) for given, side in zip(named, sides, strict=True)]
    if all(found) and _overlap(*map(names.whole_code, found)) >= 0.3:
        return found
    columns = [column for column in sheet.columns if not measures.is_serial(column)]
    likely = [
        c for c in columns if not c.numeric or names.is_geography(c) or c in sides[0] + sides[1]
    ]
    if len(columns) < 2:
        raise sheet.error(f"it needs a column of homes and one of workplaces: {sheet.headings}")

    def score(pair: tuple[Column, Column]) -> float:
        # Of pairs that overlap alike, take the finest, and names before codes.
        return _overlap(*pair) * len(pair[0].values) ** 0.1 * (1 if pair[0].numeric else 2)

    one, other = max(combinations(likely if len(likely) > 1 else columns, 2), key=score)
    return [[other], [one]] if one in sides[1] or other in sides[0] else [[one], [other]]


def _matched_ends(sheet: Sheet, roll: Roll) -> tuple[Match, Match]:
    def headed(role: str) -> Match | None:
        named, side = _named(sheet, role), _side(sheet, role)
        if named and (sheet.asked(role) or len(side) < 2):
            match = names.as_asked(named, roll)
            return match if match.found or sheet.asked(role) else None
        return next(iter(names.matches(side, roll)), None)

    def beside(other: Match) -> Match:
        for match in names.matches(columns, roll, 2):
            both = (match.at >= 0) & (other.at >= 0)
            if not set(match.columns) & set(other.columns) and (match.at != other.at)[both].any():
                return match
        raise sheet.error(
            f"only {other.source} names the places, and flows need two such columns, or one and "
            f"a header of places. The header has {sheet.headings}"
        )

    columns = [column for column in sheet.columns if not measures.is_serial(column)]
    home, work = map(headed, ROLES)
    if home or work:
        return home or beside(work), work or beside(home)  # type: ignore[arg-type]
    if not (found := names.matches(columns, roll, 2)):
        raise names.no_places(sheet, roll, columns)
    home, work = sorted([found[0], beside(found[0])], key=lambda m: columns.index(m.columns[0]))
    return home, work


def _check_direction(sheet: Sheet, home: Match, work: Match, fits: str) -> None:
    said = any(map(sheet.asked, ROLES))
    said = said or any(checks.end_of(match.columns[0].heading) for match in (home, work))
    if not said and fits != "rows":

        def flags(*ends: Match) -> str:
            spelt = ("+".join(map(sheet.call, end.columns)) for end in ends)
            return " ".join(
                sheet.flag("column", f"{r}={s}") for r, s in zip(ROLES, spelt, strict=True)
            )

        ways = [(flags(home, work), "the first is home"), (flags(work, home), "the second is home")]
        hint = "; the populations fit the second" if fits else ""
        problem = f"it does not say whether {home.source} or {work.source} is home{hint}"
        raise sheet.error(problem, ways=ways[::-1] if fits else ways)
    if not said:
        sheet.note(f"it does not say which end is home; the populations fit {home.source}")
    elif fits == "columns":
        sheet.note(f"the populations would fit better if {work.source} held the homes; check that")


def _overlap(one: Column, other: Column) -> float:
    """How far two columns hold the same places, though not row by row."""
    sets = [{without_zeros(text) for text in column.texts[:20_000]} for column in (one, other)]
    if len(sets[0]) < 2 or not len(varies(one.codes, other.codes)):
        return 0
    return len(sets[0] & sets[1]) / len(sets[0] | sets[1])


def _follows(column: Column, end: Column) -> bool:
    """Whether a column of numbers only describes one end, as its code or its coordinates do."""
    several = len(end.values) < len(end.codes) / 2 and len(column.values) > 1
    return column.numeric and several and not len(varies(column.codes, end.codes))


def _count_columns(sheet: Sheet, columns: list[Column]) -> list[Column]:
    """The columns to add up, or none if each row is one commuter."""
    if sheet.asked("commuters") == "rows":
        return []
    if found := _named(sheet, "commuters"):
        return found
    usable = [
        column
        for column in measures.quantities(columns)
        if column.sample and not words.DERIVED(column.heading) and not measures.is_serial(column)
    ]
    varied = [c for c in columns if c.numeric and len(c.values) > len(c.codes) ** 0.5]
    usable = [column for column in usable if len(column.values) > 1] or usable * (not varied)
    if not usable:
        ways = measures.choices(sheet, "commuters", varied)
        ways.append((sheet.flag("column", "commuters=rows"), "if each row is one commuter"))
        raise sheet.error(
            f"no column is plainly of commuters; the header has {sheet.headings}", ways=ways
        )
    if measures.by_sex(usable):
        return usable
    totals = [c for c in usable if words.TOTAL(c.heading) or words.ALL(c.heading)]
    named = [c for c in usable if words.COMMUTERS(c.heading) and not words.ONE_SEX(c.heading)]
    total = None if len(totals) == 1 else measures.total_of(usable)
    return [
        total or measures.one_of(sheet, "commuters", "the commuters", totals or named or usable)
    ]


def _note_outside(
    sheet: Sheet, ends: tuple[Match, Match], at: tuple[Array, Array], counts: Array
) -> None:
    crossing = (at[0] < 0) != (at[1] < 0)
    strangers, commuters = [], []
    for end, place in zip(ends, at, strict=True):
        rows = crossing & (place < 0)
        outside = end.names.take(rows)
        strangers += outside.texts
        commuters += list(np.bincount(outside.codes, counts[rows]))
    checks.note_left_out(
        sheet, strangers, np.array(commuters), f" in {some(crossing.sum(), 'row')}"
    )
    if neither := counts[(at[0] < 0) & (at[1] < 0)].sum():
        sheet.note(f"left out {some(neither, 'commuter')} with neither end among the places")
