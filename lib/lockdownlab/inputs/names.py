"""Which column names the places, and which place each row is about."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.options import flag
from lockdownlab.inputs.sheet import Column, Sheet, Way, joined, listing, slug, varies
from lockdownlab.inputs.text import is_blank, key, without_zeros

KIND_OF_PLACE = re.compile(
    r"\b(county( of)?|parish|(london |royal )?borough( of)?|city( of)?|district|municipality|"
    r"province|region|nhs|lk|sk|landkreis|kreis|gemeente|comune di|provincia d[ei])\b"
)
CODE = re.compile(r"[A-Za-z]{0,4}\d[A-Za-z\d]*")
MOST_NAMES = 300_000  # a column with more distinct values holds no places


def _loose(name: str) -> str:
    if name.isalnum():
        return name
    return " ".join(re.sub(r"[\W_]+", " ", re.sub("['.]", "", name).replace("&", " and ")).split())


def _bare(name: str) -> str:
    # A cell may hold a code and a name, as "E09000007 : Camden" does.
    name = re.sub(r"^[a-z]{0,2}\d{2,}\s+(?=\D)", "", words.unaccented(_loose(name)))
    return "".join(KIND_OF_PLACE.sub("", name).split())


def _code_in(name: str) -> str:
    found = re.match(r"([a-z]{0,2}\d{2,})[\s:_-]+\D", name) or re.search(r"(?:\dus|^x)(\d+)$", name)
    return without_zeros(found[1] if found else name)


def _short(name: str) -> str:
    """Without what follows a comma or stands in brackets."""
    return _bare(re.sub(r"\s*[(,/].*", "", name))


SAME: list[Callable[[str], str]] = [str, without_zeros, _loose]
# These count only for a place that has no better match: Munster is not Münster, if both are there.
ALIKE: list[Callable[[str], str]] = [_bare, _code_in, _short]


@dataclass(frozen=True, eq=False)
class Roll:
    """The places of a study. Each list of ``spellings`` has a code or a name for every place."""

    labels: pd.Index
    spellings: list[list[str]]
    renamed: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, kept: Array) -> "Roll":
        spellings = [list(np.array(names, object)[kept]) for names in self.spellings]
        return Roll(self.labels[kept], spellings, self.renamed)

    @cached_property
    def _tables(self) -> list[list[dict[str, int]]]:
        def table(names: list[str], form: Callable[[str], str]) -> dict[str, int]:
            keys = [form(key(name)) for name in names]
            shared = Counter(keys)
            return {k: at for at, k in enumerate(keys) if k and shared[k] == 1}

        return [[table(names, form) for form in SAME + ALIKE] for names in self.spellings]

    @cached_property
    def has_codes(self) -> bool:
        return any(names[0].replace(".", "", 1).isdigit() for names in self.spellings)

    def positions(self, names: Iterable[object], *, strict: bool = False) -> Array:
        """Each name's position among the places, or -1, by the spelling that finds the most."""
        keys = [key(name) for name in names]
        best = np.full(len(keys), -1)
        forms = [[form(k) for k in keys] for form in (SAME if strict else SAME + ALIKE)]
        for tables in self._tables:
            found = np.full(len(keys), -1)
            for tier, (table, spelt) in enumerate(zip(tables, forms, strict=False)):
                more = np.array([table.get(name, -1) for name in spelt], int)
                if tier >= len(SAME):
                    _, once = np.unique(np.array(forms[2])[more >= 0], return_index=True)
                    twice = np.flatnonzero(np.bincount(more[more >= 0][once]) > 1)
                    more[np.isin(more, found) | np.isin(more, twice)] = -1
                found = np.where(found < 0, more, found)
            best = max(best, found, key=count_found)
        for at in [at for at, k in enumerate(keys) if k in self.renamed]:
            best[at] = self._position(self.renamed[keys[at]])
        return best

    def _position(self, name: str) -> int:
        found = Roll(self.labels, self.spellings).positions([name])[0]
        if found < 0:
            hint = did_you_mean(name, self.labels)
            raise LockdownLabError(f"--rename: {name!r} is not one of the places{hint}")
        return found


def one_spelling(column: Column) -> Column:
    """With names that differ only in case, accents or punctuation written alike."""
    first: dict[str, str] = {}
    texts = [first.setdefault(words.unaccented(_loose(key(text))), text) for text in column.texts]
    return column if len(first) == len(texts) else Column.of(column.heading, texts, column.codes)


def count_found(positions: Array) -> int:
    return len(np.unique(positions[positions >= 0]))


def roll_of(names: Iterable[str], sheet: Sheet) -> Roll:
    """The places of a file that came with no file of places."""
    renamed = renames(sheet)
    kept = [name for name in names if name and not words.TOTAL(name)]
    kept = [name for name in kept if sheet.role == "flows" or not words.UNKNOWN(name)]
    if np.median([len(name) for name in kept] or [0]) > 3:  # among initials, NA is a place
        kept = [name for name in kept if not is_blank(name)]
    spelt = [renamed.get(key(name), re.sub(r"^(\d+)\.0$", r"\1", name)) for name in kept]
    once = {_loose(without_zeros(key(name))) or name: name for name in reversed(spelt)}
    labels = [once[k] for k in sorted(once)]
    if not labels:
        raise sheet.error("it names no place")
    return Roll(pd.Index(labels), [labels], renamed)


def renames(sheet: Sheet) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in sheet.option("rename") or [])
    return {key(old): new.strip() for old, _, new in pairs}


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


def is_code(column: Column) -> bool:
    if words.CODE(column.heading) or not column.numeric:
        return column.mostly(re.compile(r"[A-Za-z_-]{0,5}\d[\w.,-]*").fullmatch)
    return False


def is_level(column: Column) -> bool:
    """Whether the column says what kind of area each row is about."""
    return words.LEVEL(column.heading) and not re.search(r"(?i)(nom|name|code)$", column.heading)


def is_geography(column: Column) -> bool:
    """Whether the heading says that the column holds places, by name or by code."""
    heading = column.heading
    if is_level(column) or words.AGE(heading) or words.POPULATION(heading):
        return False
    if column.numeric and (
        words.CASES(heading) or words.NOT_CASES(heading) or words.DERIVED(heading)
    ):
        return False
    if column.numeric and not column.mostly(re.compile(r"\d+(\.0)?").fullmatch):
        return False
    return words.PLACE(heading) or words.CODE(heading)


def matches(columns: Sequence[Column], roll: Roll, wanted: int = 1) -> list[Match]:
    """The columns, and pairs of them, that name any of the places. The likeliest comes first."""
    finer = [column for column in columns if column.numeric and len(column.values) > MOST_NAMES]
    columns = [
        column
        for column in columns
        if column.sample or "NA" in column.texts[:MOST_NAMES]
        if len(column.values) <= (5000 if column.numeric and not roll.has_codes else MOST_NAMES)
        if not (column.sample and column.mostly(is_date))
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
            purity if match.names.numeric else 1,
        )

    return sorted((match for match in found if match.found), key=rank, reverse=True)


def _names_an_end(column: Column) -> bool:
    return (words.HOME(column.heading) or words.WORK(column.heading)) and not words.COMMUTERS(
        column.heading
    )


def _pairs(columns: list[Column], roll: Roll) -> Iterator[Match]:
    """A name with its state, and a code that is split in two."""
    wholes = {_bare(key(name)) for names in roll.spellings for name in names}
    starts = {whole[:cut] for whole in wholes for cut in range(1, len(whole))}
    ends = {whole[cut:] for whole in wholes for cut in range(1, len(whole))}
    texts = [c for c in columns if not c.numeric and len(c.values) < 20_000]
    parts = {column: {_bare(key(text)) for text in column.texts} for column in texts}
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


def whole_code(columns: Sequence[Column]) -> Column:
    """Names joined by commas, or the parts of a code run together, each at its full width."""
    if len(columns) == 1 or not all(column.numeric for column in columns):
        return joined(columns)
    widths = [max(len(text.removesuffix(".0")) for text in c.texts) for c in columns]

    def code(*parts: str) -> str:
        padded = (p.removesuffix(".0").zfill(width) for p, width in zip(parts, widths, strict=True))
        return "".join(padded) if all(parts) else ""

    return joined(columns, code)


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


def finest(columns: Sequence[Column]) -> list[Column]:
    """The column, or the two, that tell the most places apart. Names come before codes."""
    other = words.AGE, words.SEX, words.LEVEL, words.GROUP, words.TIME, words.MEASURE
    columns = [column for column in columns if column.sample and column.filled.mean() > 0.25]
    named = list(filter(is_geography, columns)) or [
        c
        for c in columns
        if is_code(c) and not c.mostly(is_date) and not any(kind(c.heading) for kind in other)
    ]
    texts = [
        column
        for column in columns
        if not (column.numeric or is_code(column) or column.mostly(is_date))
        if column in named or not any(kind(column.heading) for kind in other)
        if column in named or len(column.values) > 9 or not any(map(words.NOT_CASES, column.texts))
        if not column.mostly(lambda text: "://" in text or len(text) > 80)
    ]
    parents = [column for column in texts if column in named]
    names = parents or texts
    # A real code has one name. A case's number has too, but no two rows share it.
    repeats = any(len(column.values) < len(column.codes) / 20 for column in parents)
    codes = [
        column
        for column in named
        if column not in texts
        and not (
            repeats and len(column.values) == len(column.codes) and slug(column.heading) == "id"
        )
        if not names or not len(varies(max(names, key=lambda c: len(c.values)).codes, column.codes))
    ]
    most = max((len(column.values) for column in names + codes), default=0)
    coded = any(len(column.values) == most for column in codes)
    names = names + [c for c in texts if c not in names and coded and len(c.values) == most]
    for tried in [[c] for c in names] + [[a, b] for a in names for b in parents if a is not b]:
        if len(tried[0].values) >= len(tried[-1].values) and len(joined(tried).values) >= most:
            split = any(len(joined([*tried, b]).values) > most for b in parents)
            if coded or not split or len(tried) == 2:
                return tried
    return sorted(codes, key=lambda column: (-len(column.values), column.numeric))[:1]


def near(name: str, others: Iterable[str], cutoff: float = 0.6) -> list[str]:
    """The others that could be this name, misspelt or said another way. A code has none."""
    if re.search(r"\d", name):
        return [other for other in others if name in other][:1]
    bare = {_bare(key(other)): other for other in others}
    close = difflib.get_close_matches(_bare(key(name)), bare, 2, cutoff)
    inside = [b for b in bare if len(b) > 3 and (b in _bare(key(name)) or _bare(key(name)) in b)]
    short = [b for b in bare if 1 < len(b) < 4 and re.match(".*".join(b), _bare(key(name)))]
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
