"""The places of a study, and the spellings by which each is known."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs import words
from lockdownlab.inputs.sheet import Column, Sheet
from lockdownlab.inputs.text import is_blank, key, without_zeros

KIND_OF_PLACE = re.compile(
    r"\b(county( of)?|parish|(london |royal )?borough( of)?|city( of)?|district|municipality|"
    r"province|region|nhs|lk|sk|landkreis|kreis|gemeente|comune di|provincia d[ei])\b"
)


def _loose(name: str) -> str:
    if name.isalnum():
        return name
    return " ".join(re.sub(r"[\W_]+", " ", re.sub("['.]", "", name).replace("&", " and ")).split())


def bare_name(name: str) -> str:
    # A cell may hold a code and a name, as "E09000007 : Camden" does.
    name = re.sub(r"^[a-z]{0,2}\d{2,}\s+(?=\D)", "", words.unaccented(_loose(name)))
    return "".join(KIND_OF_PLACE.sub("", name).split())


def _code_in(name: str) -> str:
    found = re.match(r"([a-z]{0,2}\d{2,})[\s:_-]+\D", name) or re.search(r"(?:\dus|^x)(\d+)$", name)
    return without_zeros(found[1] if found else name)


def _short(name: str) -> str:
    """Without what follows a comma or stands in brackets."""
    return bare_name(re.sub(r"\s*[(,/].*", "", name))


SAME: list[Callable[[str], str]] = [str, without_zeros, _loose]
# These count only for a place that has no better match: Munster is not Münster, if both are there.
ALIKE: list[Callable[[str], str]] = [bare_name, _code_in, _short]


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
