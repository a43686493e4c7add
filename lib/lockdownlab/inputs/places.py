"""The file of places: what they are called, and how many live in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import words
from lockdownlab.inputs.measures import (
    age_band,
    by_sex,
    is_serial,
    labels_among,
    one_of,
    outermost,
    overlapping,
    quantities,
)
from lockdownlab.inputs.names import Roll, finest, is_code, is_geography, renames, whole_code
from lockdownlab.inputs.numbers import numbers, require_amounts, roughly, scale
from lockdownlab.inputs.repeats import Repeats
from lockdownlab.inputs.sheet import (
    Column,
    Sheet,
    Way,
    firsts,
    groups,
    joined,
    listing,
    slug,
    varies,
)
from lockdownlab.inputs.text import is_blank, key, without_zeros

KINDS = {"population": "count", "wage": "count", "area_km2": "amount"}
REPEATS = (("first", "keeps the first of"), ("add", "adds up"))
LIMITS = {"lat": 90, "lon": 180}
HEADINGS = {
    "area_km2": words.Words("km_2 sq_km sqkm square_k*"),
    "wage": words.Words("wage* salar* earnings pay"),
    "lat": words.Words("lat latitud* intptlat"),
    "lon": words.Words("lon long lng longitud* intptlong"),
}


@dataclass(frozen=True, eq=False)
class Places:
    """A row of ``sheet`` for each place on the ``roll``, sorted by name."""

    sheet: Sheet
    roll: Roll
    population: Array

    def take(self, kept: Array) -> "Places":
        return Places(self.sheet.take(kept), self.roll.take(kept), self.population[kept])

    def table(self, columns: Sequence[str], most: int, fewest: int = 2) -> pd.DataFrame:
        """``name`` and ``columns``, checked."""
        sheet, labels = self.sheet, self.roll.labels
        if self._nested:
            raise self._nested
        if not fewest <= len(labels) <= most:
            problem = f"it lists {len(labels):,} places; this command takes {fewest} to {most:,}"
            raise sheet.error(problem, ways=self._selections(most) if len(labels) > most else [])
        table = pd.DataFrame({"name": labels, "population": self.population}, index=labels)
        for role in columns:
            if role != "population":
                if not (column := self.column(role)):
                    raise sheet.error(
                        f"no column is named {role!r}; the header has {sheet.headings}. If it has "
                        f"another name, give --places-column {role}=HEADING"
                    )
                found = numbers(sheet, [column], kind=KINDS.get(role, "coordinate"))
                require_amounts(sheet, [column], found, signed=role in LIMITS)
                table[role] = found[:, 0]
            values = table[role].to_numpy()
            wrong = np.abs(values) > LIMITS[role] if role in LIMITS else values <= 0
            for at in np.flatnonzero(wrong):
                need = f"in degrees, up to {LIMITS[role]}" if role in LIMITS else "above zero"
                problem = f"the {role} of {labels[at]!r} is {values[at]:g}; it must be {need}"
                raise sheet.error(problem, sheet.rows[at])
        if {"lat", "lon"} <= set(table):
            for at in np.flatnonzero(table.duplicated(["lat", "lon"])):
                problem = f"{labels[at]!r} has the same lat and lon as another; give each its own"
                raise sheet.error(problem, sheet.rows[at])
        return table

    def column(self, role: str) -> Column | None:
        """The column of areas, wages or coordinates, if there is just one."""
        if found := next(iter(self.sheet.chosen(role)), None) or self.sheet.find(role):
            return found
        likely = [
            column
            for column in self.sheet.columns
            if column.numeric and HEADINGS[role](column.heading)
            if not words.POPULATION(column.heading)
            and not re.search("(?i)/|per|densi", column.heading)
        ]
        if len(likely) != 1 or role == "wage":  # a wage may be by the week or the hour
            return None
        if not any(f"the {role} from" in note for note in self.sheet.notes):
            self.sheet.understand({f"the {role}": repr(likely[0].heading)}, guessed=True)
        return likely[0]

    def _selections(self, most: int) -> list[Way]:
        """Ways to choose some of the places: by a kind of area, or by what they lie in."""
        columns = [
            c
            for c in self.sheet.columns
            if (not c.numeric or words.LEVEL(c.heading)) and 1 < len(c.values) < len(c.codes) / 2
        ]
        columns.sort(key=lambda column: (not words.LEVEL(column.heading), len(column.values)))
        ways = [("--absent drop", "keeps those that the cases list")]
        ways *= "cases" in self.sheet.reading.roles and not self.sheet.option("absent")
        for column in columns[:1]:
            sizes = np.bincount(column.codes)
            largest = [column.texts[c] for c in np.argsort(-sizes) if 1 < sizes[c] <= most]
            ways += self.sheet.only(column, filter(None, largest))
        names = finest(self.sheet.columns)[:1]
        return ways[:11] + [
            (self.sheet.flag("where", f"{c.heading}={'|'.join(c.texts[-2:])}"), "or any names")
            for c in names
        ]

    def _larger_levels(self) -> list[int]:
        """The rows of a kind of area whose people are those of another kind over again."""
        for column in self.sheet.columns:
            if words.LEVEL(column.heading) and 1 < len(column.values) < 10:
                people, rows = np.bincount(column.codes, self.population), np.bincount(column.codes)
                # Two kinds of place may have nearly as many people by chance, or by round numbers.
                off = np.abs(people - people[rows.argmax()])
                slack = 0.005 * people if len(column.codes) > 30 else 50 * rows.max()
                twins = (off <= slack) & (rows < rows.max() - 1) & (self.population % 1000).any()
                if twins.any():
                    return list(np.flatnonzero(twins[column.codes]))
        return []

    @cached_property
    def _nested(self) -> LockdownLabError | None:
        """The refusal of larger areas that stand above or below their own parts."""
        order = np.argsort(self.sheet.rows)
        people = self.population[order]
        ends = {total: at for at, total in enumerate(np.cumsum([0, *people]))}
        sums = [
            order[at]
            for at, (before, own) in enumerate(zip(ends, people, strict=False))
            if own % 100 and own > 20_000
            if ends.get(before + 2 * own, 0) > at + 2 or ends.get(before - own, at) < at - 1
        ]
        if len(sums) <= len(people) / 200 + (len(people) > 50):
            sums = self._larger_levels()
        if sums:
            ways, names = (
                self._selections(len(people)),
                next(iter(finest(self.sheet.columns)), None),
            )
            if names and len(sums) <= 20:
                without = f"{names.heading}!={'|'.join(names[at] for at in sums)}"
                ways.insert(len(ways) - 1, (self.sheet.flag("where", without), "leaves those out"))
            larger = listing(map(repr, self.roll.labels[sums]))
            return self.sheet.error(
                f"it lists larger areas beside their parts: {larger}", ways=ways
            )
        return None


def read_places(sheet: Sheet) -> Places:
    """Every place that the file lists, without the rows of totals."""
    counted = _population_columns(sheet)
    naming = _naming_columns(sheet, counted)
    whole, sheet = sheet.columns, _without_totals(sheet, naming, counted)
    counted, naming = (
        [sheet.columns[whole.index(c)] for c in found] for found in (counted, naming)
    )
    names, table = whole_code(naming), scale(sheet, counted) * numbers(sheet, counted)
    for at in np.flatnonzero(~names.filled):
        raise sheet.error(f"the cell under {names.heading!r} is blank", sheet.rows[at])
    blank: Array = np.asarray(np.isnan(table).all(axis=1))
    if blank.any() and not blank.all() and all(is_blank(c[blank.argmax()]) for c in counted):
        without = f"{naming[0].heading}!={'|'.join(naming[0].take(blank).texts)}"
        marks = f"{counted[0].heading}!={'|'.join(counted[0].take(blank).texts)}"
        way = sheet.flag("where", without if blank.sum() < 9 else marks)
        problem = f"the population of {listing(map(repr, names.take(blank).texts))} is blank"
        raise sheet.error(problem, sheet.rows[blank.argmax()], [(way, "leaves such rows out")])
    require_amounts(sheet, counted, table)
    place = groups(Column.of("", [key(text) for text in names.texts], names.codes).codes)
    labels = labels_among([c for c in sheet.columns if c not in counted + naming])
    try:
        rows = Repeats(sheet, place, place, table.sum(axis=1), lambda at: repr(names[at]))
        keep = rows.settle(labels).keep
    except LockdownLabError:
        if not any(len(varies(column.codes, place)) for column in labels):
            at = pd.Index(place).duplicated().argmax()
            problem = f"{names[at]!r} is also in row {sheet.rows[firsts(place)[place[at]]]}"
            ways = [(sheet.flag("repeats", how), f"{does} them") for how, does in REPEATS]
            raise sheet.error(problem, sheet.rows[at], ways) from None
        raise
    people = np.bincount(place, table.sum(axis=1) * keep)
    first = np.flatnonzero(keep)[firsts(place[keep])]
    spelt = [names[at] for at in first]
    order = np.argsort([without_zeros(key(name)) for name in spelt], kind="stable")
    ours = len(counted) == len(naming) == 1 and naming[0] is sheet.find("place")
    heading = repr(counted[0].heading) + f" to {counted[-1].heading!r}, added" * (len(counted) > 1)
    sheet.understand(
        {"the places": " and ".join(repr(c.heading) for c in naming), "the population": heading},
        guessed=not (ours and counted[0] is sheet.find("population")),
    )
    # Codes may run in order, as row numbers do, but they seldom start at 1.
    labels += [
        c
        for c in sheet.columns
        if is_serial(c)
        and is_geography(c)
        and c not in counted
        and (len(min(c.texts, key=len)) > 1 or slug(c.heading) not in ("id", "no", "nr"))
    ]
    others = [c for c in labels if not len(varies(c.codes[keep], place[keep]))]
    spellings = [names, *_other_spellings(naming, others)]
    lists = [column.values.take(column.codes[first[order]]).to_pylist() for column in spellings]
    roll = Roll(pd.Index(lists[0]), lists, renames(sheet))
    return Places(sheet.take(first[order]), roll, people[order])


def _population_columns(sheet: Sheet) -> list[Column]:
    """The column of residents, or those of each age."""
    if found := sheet.chosen("population") or list(filter(None, [sheet.find("population")])):
        return found
    usable = [
        column
        for column in quantities(sheet.columns)
        if not words.DERIVED(column.heading) and not is_serial(column)
        if not any(other(column.heading) for other in HEADINGS.values())
    ]
    ages = [c for c in usable if age_band(re.sub(r"(19|20)\d\d", "", c.heading))]
    ages *= len(ages) > 2 and any(re.search(r"(?i)(?<!\d)0|under|<", c.heading) for c in ages[:2])
    whole = [c for c in usable if c not in ages and not words.ONE_SEX(c.heading)]
    whole = [c for c in whole if not re.search(r"\b\d\d(\+|-\d\d\b)", c.heading)] or whole
    named = [c for c in whole if words.POPULATION(c.heading) or words.TOTAL(c.heading)]
    if len(named) > 1 and not all(re.search(r"\d{4}", column.heading) for column in named):
        return [one_of(sheet, "population", "the population", usable if len(usable) < 9 else named)]
    if not named and len(ages) > len(whole):
        kept = outermost([column.heading for column in ages])
        if not overlapping(kept):
            return [column for column in ages if column.heading in kept]
    sexes = [column for column in usable if words.ONE_SEX(column.heading)]
    if not whole and by_sex(sexes):
        return sexes
    return [one_of(sheet, "population", "the population", named or whole or usable)]


def _naming_columns(sheet: Sheet, counted: list[Column]) -> list[Column]:
    if chosen := sheet.chosen("place"):
        return chosen
    columns = [column for column in sheet.columns if column not in counted]
    ours, found = sheet.find("place"), finest(columns)
    if ours and (slug(ours.heading) == "place" or len(ours.values) == len(ours.codes)):
        # Two places of one name are told apart by their state, if it is given.
        split = len(ours.values) < len(ours.codes) and len(found) == 2 and ours in found
        return found if split else [ours]
    coded = columns and columns[0].mostly(str.isdigit)
    if not found and (not coded or any(role(columns[0].heading) for role in HEADINGS.values())):
        raise sheet.error(f"no column names the places; the header has {sheet.headings}")
    return found or columns[:1]


def _other_spellings(naming: list[Column], others: list[Column]) -> list[Column]:
    """What other files may call the places: by a code, by another name, or with their state."""
    columns = list(dict.fromkeys([*naming, *others]))
    most = len(joined(naming).values)
    own = [c for c in columns if len(c.values) > most / 2 and (is_geography(c) or not c.numeric)]
    wider = [c for c in columns if is_geography(c) and len(c.values) <= max(most / 2, 2)]
    names = [column for column in own if not column.numeric and not is_code(column)]
    pairs = [
        [name, state]
        for name in names
        for state in wider
        if not state.numeric and state is not name
    ]
    codes = [column for column in columns if column.numeric and is_geography(column)]
    pairs += [[one, other] for one, other in pairwise(codes) if one in wider]
    return own + [whole_code(pair) for pair in pairs[:12]]


def _without_totals(sheet: Sheet, naming: list[Column], counted: list[Column]) -> Sheet:
    people = np.nan_to_num(sum(roughly(column) for column in counted) + np.zeros(len(sheet.rows)))
    names = joined(naming)
    total = np.logical_or.reduce([column.each(words.TOTAL) for column in naming])
    if len(naming) == 1 and len(names.values) == len(total):  # it may be a town's name
        total &= people >= 0.9 * people[~total].sum()
    rest = np.where(total, 0, people)
    at = int(rest.argmax())
    others = int((rest > 0).sum()) - 1
    if others > 1 and abs(rest.sum() - 2 * rest[at]) <= 0.001 * rest[at]:
        marked = others > 2 and any(
            len(c.values) == 2 and (c.codes == c.codes[at]).sum() == 1
            for c in sheet.columns
            if words.LEVEL(c.heading)
        )
        worded = re.search(r"(?i)total|\ball\b|\bsum\b", names[at])
        # Round numbers often add up by chance.
        exact = (rest % 1000).any() if others > 3 else rest.sum() == 2 * rest[at] and rest[at] % 500
        total[at] = bool(marked or worded or exact or not names[at])
    total |= (people == 0) & names.each(words.UNKNOWN)
    if total.all():
        return sheet
    if total.any():
        listed = listing(repr(names[at]) for at in np.flatnonzero(total))
        sheet.note(f"left out {listed}: no place, but a total or a remainder")
    return sheet.take(~total)
