"""Which column names the places of a study, and which place each row is about."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.names.columns import is_code, is_geography, whole_code
from lockdownlab.inputs.names.roll import Roll, bare_name, count_found
from lockdownlab.inputs.sheet import Column, Sheet, joined, slug
from lockdownlab.inputs.text import key, without_zeros

CODE = re.compile(r"[A-Za-z]{0,4}\d[A-Za-z\d]*")
MOST_NAMES = 300_000  # a column with more distinct values holds no places


@dataclass(frozen=True, eq=False)
class Match:
    """``names`` is made of ``columns``. ``positions`` has a place, or -1, for each of its texts."""

    columns: tuple[Column, ...]
    names: Column
    positions: Array
    remark: str = ""

    @cached_property
    def at(self) -> Array:
        return self.positions.astype(np.int32)[self.names.codes]

    @property
    def cells(self) -> Array:
        """A number for each row's place, whether or not it is in the study."""
        others = self.positions.max() + 1 + np.arange(len(self.positions))
        return np.where(self.positions < 0, others, self.positions).astype(np.int32)[
            self.names.codes
        ]

    @cached_property
    def found(self) -> int:
        return count_found(self.positions)

    @cached_property
    def is_exact(self) -> bool:
        """Whether it goes by codes, or by names with their state: these no two places share."""
        return len(self.columns) > 1 or is_code(self.names)

    @property
    def source(self) -> str:
        return " and ".join(repr(column.heading) for column in self.columns) + self.remark


def matches(columns: Sequence[Column], roll: Roll, wanted: int = 1) -> list[Match]:
    """The columns, and pairs of them, that name any of the places. The likeliest comes first."""
    finer = [column for column in columns if column.numeric and len(column.values) > MOST_NAMES]
    columns = [
        column
        for column in columns
        if column.sample or "NA" in column.texts[:MOST_NAMES]
        if len(column.values) <= (5000 if column.numeric and not roll.has_codes else MOST_NAMES)
        if slug(column.heading) == "place" or not (column.sample and column.mostly(is_date))
    ]
    likely = [c for c in columns if not c.numeric or is_geography(c) or _names_an_end(c)]
    found = [Match((c,), c, roll.positions(c.texts, strict=len(c.values) > 20_000)) for c in likely]

    def complete() -> bool:
        return sum(match.found == len(roll) and match.is_exact for match in found) >= wanted

    if not complete():
        found += _pairs(likely, roll)
    if sum(2 * match.found > len(roll) for match in found) < wanted:
        counted = words.CASES, words.NOT_CASES, words.TIME, words.AGE, words.COMMUTERS
        rest = [c for c in columns if c not in likely and not any(w(c.heading) for w in counted)]
        found += [Match((c,), c, roll.positions(c.texts, strict=True)) for c in rest]
        found += [match for c in likely + rest + finer for match in _by_first_digits(c, roll)]

    def rank(match: Match) -> tuple:
        ours = slug(match.names.heading) in ("place", "origin", "destination")
        # Small numbers turn up in any column of counts, so a code must be most of its own.
        purity = match.found / len(match.positions)
        numbering = words.plain(match.names.heading).endswith("id") and len(match.positions) == len(
            match.names.codes
        )
        return (
            match.found,
            ours,
            not numbering,
            match.is_exact,
            words.HOME(match.names.heading),  # a case counts where the person lives
            purity if match.names.numeric else 1,
        )

    return sorted((match for match in found if match.found), key=rank, reverse=True)


def _names_an_end(column: Column) -> bool:
    return (words.HOME(column.heading) or words.WORK(column.heading)) and not words.COMMUTERS(
        column.heading
    )


def _pairs(columns: list[Column], roll: Roll) -> Iterator[Match]:
    """A name with its state, and a code that is split in two."""
    wholes = {bare_name(key(name)) for names in roll.spellings for name in names}
    starts = {whole[:cut] for whole in wholes for cut in range(1, len(whole))}
    ends = {whole[cut:] for whole in wholes for cut in range(1, len(whole))}
    texts = [c for c in columns if not c.numeric and len(c.values) < 20_000]
    parts = {column: {bare_name(key(text)) for text in column.texts} for column in texts}
    for one, other in permutations(texts, 2):
        heads, tails = parts[one] & starts, parts[other] & ends
        fit = any(w[:cut] in heads and w[cut:] in tails for w in wholes for cut in range(1, len(w)))
        if (
            fit
            and _same_end(one, other)
            and len((names := joined([one, other])).values) <= MOST_NAMES
        ):
            yield Match((one, other), names, roll.positions(names.texts))
    digits = [c for c in columns if c.numeric and len(c.values) < 20_000] if roll.has_codes else []
    for one, other in pairwise(digits):
        if _same_end(one, other):
            names = whole_code([one, other])
            yield Match((one, other), names, roll.positions(names.texts, strict=True))


def _same_end(one: Column, other: Column) -> bool:
    return all(end(one.heading) == end(other.heading) for end in (words.HOME, words.WORK))


def _by_first_digits(column: Column, roll: Roll) -> Iterator[Match]:
    """Codes of smaller areas, which begin with the code of the place that they lie in."""
    lengths = {len(text) for text in column.sample}
    if not lengths or not column.mostly(CODE.fullmatch) or max(lengths) - min(lengths) > 1:
        return
    digits = {
        len(without_zeros(name))
        for names in roll.spellings
        for name in names
        if CODE.fullmatch(name)
    }
    for cut in range(1, min(lengths) - 2):
        if not digits & {len(without_zeros(text)) - cut for text in column.sample}:
            continue
        starts = pc.utf8_slice_codeunits(column.values, 0, -cut)
        names = Column.of(column.heading, starts, column.codes)
        remark = f" without its last {cut} digits"
        yield Match((column,), names, roll.positions(names.texts, strict=True), remark)


def heading_positions(sheet: Sheet, headings: list[str], roll: Roll) -> Array:
    """The place that each column is about, or -1."""
    found = roll.positions(headings)
    for at in np.flatnonzero(pd.Index(found).duplicated() & (found >= 0)):
        if not sheet.option("rename") and sheet.option("repeats") != "add":
            ways = [(sheet.flag("repeats", "add"), "adds them up")]
            raise sheet.error(f"two columns are about {headings[at]!r}", ways=ways)
    return found


def as_asked(columns: list[Column], roll: Roll) -> Match:
    """The match for columns that the user named."""
    tried = [whole_code(order) for order in (columns, columns[::-1])]
    found = [Match(tuple(columns), names, roll.positions(names.texts)) for names in tried]
    if len(columns) == 1:
        found += _by_first_digits(columns[0], roll)
    return max(found, key=lambda match: match.found)
