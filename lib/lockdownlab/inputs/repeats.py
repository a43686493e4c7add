"""Rows about the same thing: parts to add up, or copies to drop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.measures import about_cases, age_band, is_period, overlapping
from lockdownlab.inputs.names import is_code, is_geography
from lockdownlab.inputs.names.namesakes import lies_within, tells_apart, values_everywhere
from lockdownlab.inputs.sheet import (
    Column,
    Sheet,
    Way,
    distinct,
    firsts,
    groups,
    listing,
    some,
    varies,
)

UNCONFIRMED = words.Words("probable possible suspect*")


@dataclass
class Repeats:
    """Settles the rows that share a ``cell``, such as a day in a place.

    Afterwards ``keep`` marks the rows to add up, and ``parts`` lists the columns that split them.
    ``place`` is -1 for rows outside the study, which are filtered alike but never refused.
    """

    sheet: Sheet
    cell: Array
    place: Array
    counts: Array
    about: Callable[[int], str]
    keep: Array = field(init=False)
    parts: list[Column] = field(default_factory=list)

    def settle(self, labels: Sequence[Column], names: Sequence[Column] = ()) -> "Repeats":
        """``labels`` are the columns that may tell rows apart, and ``names`` name the places."""
        self.keep = np.ones(len(self.cell), bool)
        how, pending = self.sheet.option("repeats"), list(labels)
        if how == "first":
            self.keep = ~pd.Index(groups(self.cell, *(c.codes for c in labels))).duplicated()
            if copies := (~self.keep & (self.place >= 0)).sum():
                self.sheet.note(f"left out {some(copies, 'row')}, as repeats of earlier ones")
        while len(rows := self._repeated()):
            pending = [c for c in pending if len(varies(c.codes[rows], self.cell[rows]))]
            if column := next((c for c in pending if self._narrowed(c, rows)), None):
                pending.remove(column)
                continue
            if how == "add":
                self.parts = [*pending, *names]
            else:
                self._check_parts(pending, names, rows)
            by = f" that differ in {listing(repr(c.heading) for c in pending)}" * bool(pending)
            self.sheet.note(f"added up {some(len(rows), 'row')}{by}")
            break
        return self

    def _repeated(self) -> Array:
        rows = np.flatnonzero(self.keep & (self.place >= 0))
        return rows[np.bincount(self.cell[rows])[self.cell[rows]] > 1]

    def _values(self, column: Column, rows: Array) -> list[str]:
        return [column.texts[code] for code in distinct(column.codes[rows])]

    def _only(self, column: Column, value: str, why: str) -> bool:
        """Keep this value's rows, in the cells that have one."""
        chosen = self.keep & column.holds(value)
        self.keep &= chosen | ~np.isin(self.cell, self.cell[chosen])
        self.sheet.note(f"used the rows whose {column.heading!r} is {value!r}: {why}")
        return True

    def _narrowed(self, column: Column, rows: Array) -> bool:
        """Choose among the column's values, where only one of them can be meant."""
        if len(column.values) > 5000 or column.mostly(is_date):
            return False
        values, codes = self._values(column, rows), distinct(column.codes[rows])
        measures = [value for value in values if about_cases(value)]
        rivals = [value for value in values if words.NOT_CASES(value)]
        if rivals and measures and all(map(UNCONFIRMED, rivals)):
            if self.sheet.option("repeats") == "add":
                return False
            both = self.sheet.flag("repeats", "add"), f"counts {listing(rivals)} too"
            raise self._refusal(column, rows, [*self.sheet.only(column, measures), both])
        if self.sheet.role == "cases" and rivals and measures:
            if len(measures) > 1 and not self._are_alike(measures):
                raise self._refusal(column, rows, self.sheet.only(column, measures))
            self.keep &= column.holds(measures[0])
            others = listing(value for value in values if value != measures[0])
            return self._only(column, measures[0], f"the others are {others}")
        sums = np.bincount(column.codes[rows], np.nan_to_num(self.counts[rows]))[codes]
        totals = [value for value in values if words.TOTAL(value) or words.ALL(value)]
        largest = values[int(sums.argmax())]
        if len(totals) == 1 or largest in totals:
            return self._only(
                column, largest if largest in totals else totals[0], "they are totals"
            )
        if (len(values) > 2 or not largest) and self._is_sum(column, largest, rows):
            return self._only(column, largest, "they are the sum of the others")
        if not self._splits(column) and sums.any() and self._are_copies(column, rows):
            covering = values_everywhere(column, self.place, self.keep & (self.place >= 0))
            commonest = np.bincount(column.codes).argsort()[::-1]
            value = next(
                column.texts[c] for c in commonest if column.texts[c] in (covering or values)
            )
            self.keep &= column.holds(value) | (not covering)
            return self._only(column, value, "the others repeat them")
        return False

    def _are_copies(self, column: Column, rows: Array) -> bool:
        """Whether the column's values all give the same counts, as two levels of one area do."""
        within = groups(self.cell[rows], *(c.codes[rows] for c in self._kinds(column)))
        twins = len(varies(column.codes[rows], within)) > 0
        same = twins and not len(varies(np.nan_to_num(self.counts[rows]), within))
        return same and (words.LEVEL(column.heading) or len(rows) > 20)

    def _are_alike(self, measures: list[str]) -> bool:
        """Whether they are new cases and their running total, so that either will do."""
        kinds = sorted((words.DAILY(value), words.CUMULATIVE(value)) for value in measures)
        return kinds == [(False, True), (True, False)]

    def _kinds(self, but: Column) -> list[Column]:
        return [c for c in self.sheet.columns if c is not but and self._splits(c)]

    def _is_sum(self, column: Column, value: str, rows: Array) -> bool:
        own, counts = column.holds(value)[rows], np.nan_to_num(self.counts[rows])
        spare = np.bincount(self.cell[rows], np.where(own, counts, -counts))
        if len(rows) < 6 or words.ONE_SEX(value):
            return False
        if np.abs(spare).sum() < 0.03 * counts[own].sum():
            return True
        # A total exceeds its parts by the cases whose age, say, is not known or not shown.
        short, total = -spare[spare < 0].sum(), counts[own].sum()
        if (
            short < 0.005 * total
            and spare.sum() < 0.35 * total
            and self.sheet.option("repeats") != "add"
        ):
            ways = [(self.sheet.flag("repeats", "add"), "if it is one part like the rest")]
            problem = f"the rows whose {column.heading!r} is {value!r} may be totals of the others"
            raise self.sheet.error(problem, ways=self.sheet.only(column, [value]) + ways)
        return False

    def _splits(self, column: Column) -> bool:
        """Whether the column sorts people into kinds, such as ages."""
        heading = column.heading
        if words.AGE(heading) or words.SEX(heading) or words.GROUP(heading):
            return not column.numeric or len(column.values) < 150
        if column.numeric or len(column.values) > 150 or column.mostly(is_date):
            return False
        return column.mostly(lambda text: words.ONE_SEX(text) or _is_range_of_ages(text))

    def _check_parts(self, columns: list[Column], names: Sequence[Column], rows: Array) -> None:
        """Refuse unless the rows are plainly parts of one count."""
        kinds = [column for column in columns if self._splits(column)]
        for column in kinds:
            self._require_disjoint(column, rows)
        renamed = self.sheet.option("rename") and any(
            len(varies(c.codes[rows], self.cell[rows])) for c in names
        )
        spellings = list(names) if renamed else []
        within = groups(self.cell[rows], *(c.codes[rows] for c in kinds + spellings))
        for column in columns:
            follows = not len(varies(column.codes[rows], within))  # as a label of an age does
            if not follows and not self._is_part(column, rows, names, bool(kinds)):
                raise self._refusal(column, rows)
        self.parts = columns + spellings
        within = groups(self.cell[rows], *(c.codes[rows] for c in self.parts))
        again = pd.Index(within).duplicated()
        if again.any() and not (kinds and self._differ_otherwise(rows)):
            raise self._duplicate(rows[again], rows[firsts(within)[within[again]]])

    def _differ_otherwise(self, rows: Array) -> bool:
        whole = groups(*(column.codes[rows] for column in self.sheet.columns))
        return whole.max() + 1 == len(rows)

    def _require_disjoint(self, column: Column, rows: Array) -> None:
        values = self._values(column, rows)
        sexes, ages = (list(filter(test, values)) for test in (words.ONE_SEX, age_band))
        wide = overlapping(values) or (sexes if ages and not set(sexes) & set(ages) else [])
        if wide:
            way = self.sheet.flag("where", f"{column.heading}!={'|'.join(wide)}")
            problem = (
                f"under {column.heading!r}, {listing(wide)} count people who are in other rows"
            )
            raise self.sheet.error(problem, ways=[(way, "leaves them out")])

    def _is_part(self, column: Column, rows: Array, names: Sequence[Column], split: bool) -> bool:
        """Whether the column's rows can be added, though it is not of ages or the like."""
        if column.mostly(is_date):
            # A date of onset splits a day's cases. A date of issue repeats them.
            fullest = np.bincount(
                column.codes[rows][firsts(groups(column.codes[rows], self.cell[rows]))]
            )
            return split and fullest.max() < 0.5 * len(distinct(self.cell[rows]))
        if words.LEVEL(column.heading) or is_period(column) or not names:
            return False
        if column.numeric and not is_geography(column):
            return split and len(column.values) < 5
        if not is_geography(column) or self.sheet.role != "cases":
            return False
        inside = self.keep & (self.place >= 0)
        few = len(distinct(self.place[rows])) <= len(distinct(self.place[inside])) / 2
        coded = [c for c in self.sheet.columns if is_geography(c) and is_code(c)]
        if few and any(tells_apart(c, np.where(inside, self.place, -1)) for c in coded):
            return "" not in self._values(column, rows)
        smaller = len(column.values) >= 2 * len(names[0].values) and lies_within(column, names[0])
        return smaller and ("" not in self._values(column, rows) or is_code(column))

    def _refusal(
        self, column: Column, rows: Array, ways: list[Way] | None = None
    ) -> LockdownLabError:
        cell = varies(column.codes[rows], self.cell[rows])[0]
        these = rows[self.cell[rows] == cell]
        values = self._values(column, these)
        if ways is None:
            covering = values_everywhere(column, self.place, self.keep & (self.place >= 0))
            latest = column.mostly(is_date) or is_period(column)
            ways = self.sheet.only(column, sorted(covering or values, reverse=bool(latest))[:10])
            added = (self.sheet.flag("repeats", "add"), "if they are parts of one count")
            ways.insert(len(ways) if self._are_alternatives(column) else 0, added)
        return self.sheet.error(
            f"{self.about(these[0])} has {len(these):,} rows, whose {column.heading!r} is "
            f"{listing(map(repr, values))}",
            self.sheet.rows[these[0]],
            ways,
        )

    def _are_alternatives(self, column: Column) -> bool:
        """Whether each value seems to give a whole table, of another year or measure."""
        rows = self.keep & (self.place >= 0)
        first = firsts(groups(column.codes[rows], self.cell[rows]))
        shares = np.sort(np.bincount(column.codes[rows][first])) / len(distinct(self.cell[rows]))

        if (
            is_period(column)
            or column.mostly(is_date)
            or (is_geography(column) and not words.MEASURE(column.heading))
        ):
            return shares[-1] > 0.9
        headed = words.LEVEL(column.heading) or words.MEASURE(column.heading)
        measured = any(map(words.NOT_CASES, column.texts[:50]))
        level = words.LEVEL(column.heading) or shares[-2] > 0.5
        return shares[-1] > 0.9 and level and (headed or measured or self._sum_alike(column, rows))

    def _sum_alike(self, column: Column, rows: Array) -> bool:
        """Whether the values cut up the same people in other ways, as by age and by race."""
        part = groups(self.cell[rows], column.codes[rows])
        sums = np.bincount(part, np.nan_to_num(self.counts[rows]))
        return not len(varies(sums, self.cell[rows][firsts(part)]))

    def _duplicate(self, later: Array, earlier: Array) -> LockdownLabError:
        worst = np.argmax(self.place[later] == np.bincount(self.place[later]).argmax())
        ways = [
            (self.sheet.flag("repeats", "add"), "if they are parts of one count"),
            (self.sheet.flag("repeats", "first"), "if the later rows are copies, or other places"),
        ]
        name = self.about(later[worst]).partition(", ")[0]
        everywhere = all(name in self.about(row).split(", ") for row in later[:200])
        namesake = self.sheet.role == "flows" and len(later) > 2 and everywhere
        if namesake or (self.counts[later] == self.counts[earlier]).all():
            ways.reverse()
        problem = (
            f"{self.about(later[worst])} is a duplicate of row {self.sheet.rows[earlier[worst]]}"
        )
        if namesake:
            problem += (
                f". All {len(later):,} repeats are of {name}, so two places may share that name"
            )
        elif len(later) > 1:
            problem += f", and there are {len(later):,} such repeats"
        return self.sheet.error(problem, self.sheet.rows[later[worst]], ways)


def _is_range_of_ages(text: str) -> bool:
    band = age_band(text)
    return band is not None and band[0] < band[1]
