"""Which columns hold places, by their headings and their content alone."""

import re
from collections.abc import Sequence

from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.sheet import Column, joined, slug, varies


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


def whole_code(columns: Sequence[Column]) -> Column:
    """Names joined by commas, or the parts of a code run together, each at its full width."""
    if len(columns) == 1 or not all(column.numeric for column in columns):
        return joined(columns)
    widths = [max(len(text.removesuffix(".0")) for text in c.texts) for c in columns]

    def code(*parts: str) -> str:
        padded = (p.removesuffix(".0").zfill(width) for p, width in zip(parts, widths, strict=True))
        return "".join(padded) if all(parts) else ""

    return joined(columns, code)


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
