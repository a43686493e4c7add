"""Numbers, with any decimal mark and any thousands separator."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs.sheet import Sheet

GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
SPACING = re.compile(r"(?<=\d)[ '’](?=\d{3})|^[$£€₩] ?| ?[$£€₩]$")
OTHER = {".": ",", ",": "."}


def numbers(sheet: Sheet, columns: list[pd.Series], *, kind: str = "count") -> Array:
    """Rows by columns. A ``count`` or ``amount`` is never negative; a ``coordinate`` may be.

    "1.234" and "1,234" are settled by the columns' other values, or else by the kind of number.
    """
    coded = [pd.factorize(column) for column in columns]
    distinct = [[_bare(value) for value in found.to_numpy(object)] for _, found in coded]
    decimal = _decimal_mark(
        sheet, (v for found in distinct for v in found if isinstance(v, str)), kind
    )
    table = np.empty((len(sheet.cells), len(columns)))
    for place, ((codes, _), found) in enumerate(zip(coded, distinct, strict=True)):
        table[:, place] = np.array([_number(value, decimal) for value in found])[codes]
    faults = ~np.isfinite(table) | ((table < 0) & (kind != "coordinate"))
    for row, place in np.argwhere(faults)[:1]:
        column = columns[place]
        fault = "is negative; correct it" if table[row, place] < 0 else "is not a number"
        raise sheet.error(f"{column.iloc[row]!r} under {column.name!r} {fault}", column.index[row])
    return table


def _bare(value: object) -> object:
    return SPACING.sub("", value).replace("−", "-") if isinstance(value, str) else value


def _decimal_mark(sheet: Sheet, texts: Iterable[str], kind: str) -> str:
    unclear = ""
    for text in texts:
        marks = [mark for mark in text if mark in OTHER]
        if len(set(marks)) == 2:
            return marks[-1]
        if marks and PLAIN.fullmatch(text.replace(marks[0], "")):
            if not GROUPED[marks[0]].fullmatch(text):
                return marks[0]
            if len(marks) > 1:
                return OTHER[marks[0]]
            unclear = text
    if not unclear:
        return "."
    mark = "," if "," in unclear else "."
    if kind == "coordinate":
        return mark
    if sheet.delimiter == ",":
        return "."
    if kind == "count":
        return OTHER[mark]
    decimal = "," if sheet.delimiter == ";" else "."
    sheet.note(f"read {unclear} as {_number(unclear, decimal):g}")
    return decimal


def _number(value: object, decimal: str) -> float:
    if not isinstance(value, str):
        is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
        return float(value) if is_number else np.nan  # type: ignore[arg-type]
    whole, mark, fraction = value.partition(decimal)
    if OTHER[decimal] in whole and GROUPED[OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(OTHER[decimal], "")
    elif OTHER[decimal] in value:
        return np.nan
    text = whole + "." * bool(mark) + fraction
    return float(text) if PLAIN.fullmatch(text) else np.nan
