"""A user's table, with its rows numbered as the user sees them."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs import words
from lockdownlab.inputs.options import flag
from lockdownlab.inputs.text import is_blank, is_hidden, is_number, key, without_zeros

Table: TypeAlias = pd.DataFrame | str | os.PathLike
Way: TypeAlias = tuple[str, str]  # flags that lead past a refusal, and what they would do
SAMPLE, MOST_WAYS = 400, 12
# The headings of our own layouts. They outrank any guess.
SYNONYMS = {
    "date": ("day", "specimen_date"),
    "place": ("name", "area_name", "district", "region"),
    "cases": ("new_cases", "daily_cases"),
    "cumulative": ("cumulative_cases", "total_cases"),
    "origin": ("home", "from"),
    "destination": ("work", "to"),
    "commuters": ("flow", "count"),
    "population": ("residents",),
    "area_km2": (),
    "wage": (),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "source": ("from",),
    "target": ("to",),
    "weight": ("weights",),
    "student": ("student_id", "id", "username"),
}


def slug(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", key(heading).replace("²", "2")).strip("_")


@dataclass(frozen=True, eq=False)
class Column:
    """Each distinct text once, and each row's place among them. So a text is judged only once."""

    heading: str
    values: pa.Array
    codes: Array

    @classmethod
    def of(
        cls, heading: str, texts: Sequence[str] | pa.Array, codes: Any = slice(None)
    ) -> "Column":
        """The column whose rows are ``texts[codes]``."""
        found = pa.array(texts, pa.large_string()).dictionary_encode()
        small = np.min_scalar_type(-len(found.dictionary) - 1)
        return cls(heading, found.dictionary, found.indices.to_numpy().astype(small)[codes])

    @cached_property
    def texts(self) -> list[str]:
        return self.values.to_pylist()

    def __getitem__(self, position: int | np.integer) -> str:
        return self.values[int(self.codes[position])].as_py()

    def take(self, rows: Array | slice) -> "Column":
        codes, used = self.codes[rows], np.zeros(len(self.values), bool)
        used[codes] = True
        if used.all():
            return Column(self.heading, self.values, codes)
        renumbered = (np.cumsum(used) - 1).astype(codes.dtype)
        return Column(self.heading, self.values.filter(used), renumbered[codes])

    def each(self, test: Callable[[str], Any], dtype: type = bool) -> Array:
        """``test`` of every row."""
        return np.array([test(text) for text in self.texts], dtype)[self.codes]

    def holds(self, text: str) -> Array:
        return pc.equal(self.values, text).to_numpy(zero_copy_only=False)[self.codes]

    def matches(self, pattern: str) -> Array:
        found = pc.match_substring_regex(self.values, pattern)
        return found.to_numpy(zero_copy_only=False)[self.codes]

    @property
    def filled(self) -> Array:
        return pc.binary_length(self.values).to_numpy().astype(bool)[self.codes]

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column that say something."""
        codes = self.codes[self.filled]
        picked = codes[np.linspace(0, len(codes) - 1, min(len(codes), SAMPLE)).astype(int)]
        texts = self.values.take(picked).to_pylist()
        return [text for text in texts if not is_blank(text) and not is_hidden(text)]

    def mostly(self, test: Callable[[str], Any]) -> bool:
        return sum(map(bool, map(test, self.sample))) > 0.75 * len(self.sample)

    @cached_property
    def numeric(self) -> bool:
        return self.mostly(is_number)


def groups(*codes: Array) -> Array:
    """A number from 0 up for each combination that occurs."""
    found = np.zeros(len(codes[0]), np.int64)
    for more in codes:
        if found.max(initial=0) > 2**30:
            found = pd.factorize(found)[0]
        found *= int(more.max(initial=0)) + 2  # there may be a -1
        found += more
    return pd.factorize(found)[0].astype(np.int32)


def distinct(numbers: Array) -> Array:
    """Like ``np.unique`` for whole numbers from 0 up, without the cost of sorting."""
    return np.flatnonzero(np.bincount(numbers))


def varies(codes: Array, group: Array) -> Array:
    """The groups, numbered from 0, within which the codes differ."""
    one = np.zeros(int(group.max(initial=0)) + 1, codes.dtype)
    one[group] = codes
    return distinct(group[one[group] != codes])


def firsts(group: Array) -> Array:
    """The first row of each group."""
    found = np.zeros(group.max(initial=-1) + 1, np.int64)
    found[group[::-1]] = np.arange(len(group))[::-1]
    return found


def joined(columns: Sequence[Column], join: Callable[..., str] | None = None) -> Column:
    """One column out of several, as "Kings, New York" is out of a county and a state."""
    if len(columns) == 1:
        return columns[0]
    group = groups(*(column.codes for column in columns))
    parts = [column.values.take(column.codes[firsts(group)]).to_pylist() for column in columns]
    join = join or (lambda *cells: ", ".join(filter(None, cells)))
    heading = "+".join(column.heading for column in columns)
    return Column.of(heading, [join(*cells) for cells in zip(*parts, strict=True)], group)


def listing(items: Iterable[object], most: int = 4) -> str:
    shown = [str(item) for item in items]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def some(count: float, noun: str) -> str:
    """As in "1 row" and "1,200 rows"."""
    number = f"{count:,.0f}" if count % 1 == 0 else f"{count:,.1f}"
    return f"{number} {noun}{'' if count == 1 else 's'}"


def wildcard(pattern: str) -> Callable[[str], bool]:
    """A test for the text that a user typed, where * stands for anything."""
    if "*" not in pattern:
        wanted = without_zeros(key(pattern))
        return lambda text: without_zeros(key(text)) == wanted
    compiled = re.compile(".*".join(map(re.escape, key(pattern).split("*"))))
    return lambda text: bool(compiled.fullmatch(key(text)))


@dataclass(frozen=True, eq=False)
class Reading:
    """What all the files of one run share: the user's options, and what we have to tell them."""

    options: Mapping[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    understood: list[tuple[str, str, str]] = field(default_factory=list)
    roles: tuple[str, ...] = ()  # the kinds of file that were given


@dataclass(frozen=True, eq=False)
class Sheet:
    """``role`` is the kind of file, and ``top`` is the start of its text.

    ``titles`` are the lines above the table, and ``remarks`` its units and footnotes.
    ``across`` is a label that stands above the headings, and not at the start of its line.
    """

    name: str
    role: str
    reading: Reading
    columns: list[Column] = field(default_factory=list)
    rows: Array = field(default_factory=lambda: np.zeros(0, int))
    titles: tuple[str, ...] = ()
    delimiter: str = ""
    top: str = ""
    remarks: tuple[str, ...] = ()
    across: str = ""

    @property
    def notes(self) -> list[str]:
        return self.reading.notes

    @property
    def short_name(self) -> str:
        """Without its folder, which a report that is passed on should not show."""
        path, bracket, member = (
            self.name.rpartition(" (") if self.name[-1] == ")" else ("", "", self.name)
        )
        return os.path.basename(path) + bracket + (member if path else os.path.basename(member))

    def option(self, name: str) -> Any:
        """This file's own option of that name, or else the general one."""
        return self.reading.options.get(f"{self.role}_{name}", self.reading.options.get(name))

    def flag(self, name: str, value: object) -> str:
        return flag(f"{self.role}_{name}", value)

    def take(self, rows: Array) -> "Sheet":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=[c.take(rows) for c in self.columns], rows=self.rows[rows])

    def find(self, role: str) -> Column | None:
        """The column with this name, or else with a common synonym."""
        slugs = [slug(column.heading) for column in self.columns]
        for name in (role, *SYNONYMS[role]):
            if slugs.count(name) > 1:
                raise self.error(f"two columns are named {name!r}; remove or rename one")
            if name in slugs:
                return self.columns[slugs.index(name)]
        return None

    def require(self, role: str) -> Column:
        if column := self.find(role):
            return column
        hint = did_you_mean(role, (slug(column.heading) for column in self.columns))
        raise self.error(f"no column is named {role!r}{hint}; the header has {self.headings}")

    @property
    def headings(self) -> str:
        return listing((column.heading for column in self.columns), 12)

    def asked(self, role: str) -> str | None:
        """What the user gave as the column for this role."""
        pairs = (pair.partition("=") for pair in self.option("column") or [])
        return {name.strip(): heading.strip() for name, _, heading in pairs}.get(role)

    def chosen(self, role: str) -> list[Column]:
        """The columns that the user named for this role."""
        return [] if (asked := self.asked(role)) is None else self.named(asked)

    def named(self, text: str) -> list[Column]:
        """Columns by heading, by number, by a pattern with *, or several of those joined by +."""
        found = [column for column in self.columns if key(column.heading) == key(text)]
        if not found and len(parts := re.split(r"\+(?![+\s]|$)", text)) > 1:
            return [column for part in parts for column in self.named(part)]
        if "*" in text:
            found = found or [c for c in self.columns if wildcard(text)(c.heading)]
        found = found or [c for c in self.columns if words.plain(c.heading) == words.plain(text)]
        if not found and text.isdecimal() and 1 <= int(text) <= len(self.columns):
            return [self.columns[int(text) - 1]]
        if not found:
            hint = did_you_mean(text, (column.heading for column in self.columns))
            raise self.error(f"no column is named {text!r}{hint}; the header has {self.headings}")
        return found

    def call(self, column: Column) -> str:
        """What a flag can call the column: its heading, or its number if that is shared."""
        shared = sum(key(other.heading) == key(column.heading) for other in self.columns) > 1
        return str(self.columns.index(column) + 1) if shared else column.heading

    def only(self, column: Column, values: Iterable[str]) -> list[Way]:
        """The ways to keep the rows that have one of these values."""
        counts = dict(zip(column.texts, np.bincount(column.codes), strict=True))
        return [
            (self.flag("where", f"{column.heading}={value}"), f"keeps {some(counts[value], 'row')}")
            for value in values
        ]

    def error(self, problem: str, row: object = None, ways: Iterable[Way] = ()) -> LockdownLabError:
        place = f"{self.name}{'' if row is None else f', row {row}'}"
        lines = [f"\n  {flags}    # {effect}" for flags, effect in ways]
        if len(lines) > MOST_WAYS:
            lines[MOST_WAYS:] = [f"\n  and {len(lines) - MOST_WAYS:,} more like those"]
        lead = {0: "", 1: ". Add this:"}.get(len(lines), ". Add one of these:")
        return LockdownLabError(f"{place}: {problem}{lead}{''.join(lines)}")

    def note(self, text: str) -> None:
        """Tell the user of a reading that we chose."""
        self.notes.append(f"{self.short_name}: {text}")

    def understand(self, parts: Mapping[str, str], *, guessed: bool) -> None:
        """Record where each thing was found. It is a note too if the layout is not our own."""
        self.reading.understood.extend((self.role, *part) for part in parts.items())
        if guessed:
            self.note("read " + "; ".join(f"{what} from {where}" for what, where in parts.items()))
