"""Numbers, with any decimal mark and any thousands separator."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.sheet import Column, Sheet
from lockdownlab.inputs.text import is_blank, is_hidden, is_number

GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}
PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
SPACING = re.compile(r"(?<=\d)[ '’](?=\d{3})|^[$£€₩] ?| ?[$£€₩]$| ?(\(\d\)|\*)$")
OTHER = {".": ",", ",": "."}
# Thousands of something else, or in the course of a sentence.
NO_PEOPLE = words.Words(
    "wages? salar* income gdp eur euros? usd dollars? gbp pounds? won yen "
    "thousand_(?:islands|oaks) "
    "(?:one|two|five|ten|twenty|fifty|hundred|from|many|several)_(?:thousand|million)s?"
)


def numbers(
    sheet: Sheet, columns: Sequence[Column], *, kind: str = "count", used: Array | None = None
) -> Array:
    """Rows by columns, NaN for a blank or hidden cell. Other text in a ``used`` row is refused.

    "1.234" and "1,234" are settled by the columns' other values, or else by the kind of number:
    a ``count``, an ``amount`` or a ``coordinate``.
    """
    values = pa.concat_arrays([column.values for column in columns])
    if kind == "coordinate":
        values = pa.array(map(_signed, values.to_pylist()), values.type)
    marked = values.filter(pc.match_substring_regex(values, "[.,]"))
    decimal = _decimal_mark(sheet, (_bare(text.as_py()) for text in marked), kind)
    found = np.split(_parsed(values, decimal), np.cumsum([len(c.values) for c in columns]))
    table = np.empty((len(columns[0].codes), len(columns)))
    for at, column in enumerate(columns):
        table[:, at] = found[at][column.codes]
    faults = np.isinf(table)
    for row, at in np.argwhere(faults if used is None else faults & used[:, None])[:1]:
        column = columns[at]
        raise sheet.error(
            f"{column[row]!r} under {column.heading!r} is not a number", sheet.rows[row]
        )
    table[faults] = np.nan
    return table


def numbers_by_place(
    sheet: Sheet, columns: Sequence[Column], inside: Array, used: Array | None = None
) -> Array:
    """Like `numbers`, but nothing is refused in the columns that are not ``inside`` the study."""
    table = np.empty((len(sheet.rows), len(columns)))
    table[:, inside] = numbers(sheet, list(compress(columns, inside)), used=used)
    for at in np.flatnonzero(~inside).tolist():
        table[:, at] = roughly(columns[at])
    return table


def scale(sheet: Sheet, columns: Sequence[Column]) -> float:
    """What the user says to multiply by. A table that speaks of thousands needs their word."""
    if sheet.option("scale"):
        return float(sheet.option("scale"))
    constant = [
        column.texts[0]
        for column in sheet.columns
        if len(column.values) == 1 and not NO_PEOPLE(column.heading)
    ]
    headings = [column.heading for column in columns if len(columns) < 4]
    for text in (*headings, *sheet.titles, *sheet.remarks, *constant):
        for size, said in words.SCALES.items():
            if said.search(text) and not (
                is_number(text) or words.DERIVED(text) or NO_PEOPLE(text)
            ):
                ways = [
                    (sheet.flag("scale", size), "they are"),
                    (sheet.flag("scale", 1), "they are not"),
                ]
                unit = "thousands" if size == 1000 else f"units of {size:,}"
                raise sheet.error(
                    f"the numbers may be in {unit}, since it says {text!r}", ways=ways
                )
    return 1.0


def roughly(column: Column) -> Array:
    """A column's numbers, for telling what it is. Nothing is refused."""
    commas = any(re.search(r",(\d\d?|\d{4,})$", text) for text in column.sample)
    points = any(re.search(r"\.(\d\d?|\d{4,})$", text) for text in column.sample)
    grouped = any(GROUPED["."].fullmatch(text) for text in column.sample)
    found = _parsed(column.values, "," if commas or (grouped and not points) else ".")
    return np.where(np.isinf(found), np.nan, found)[column.codes]


def require_amounts(
    sheet: Sheet, columns: Sequence[Column], table: Array, *, signed: bool = False
) -> None:
    """Refuse a blank, and a negative number."""
    for row, at in np.argwhere(np.isnan(table) | ((table < 0) & (not signed)))[:1]:
        cell, heading = columns[at][row], columns[at].heading
        fault = "is negative; correct it" if table[row, at] < 0 else "is not a number"
        blank = f"the cell under {heading!r} is blank; fill it in, or remove the row"
        raise sheet.error(f"{cell!r} under {heading!r} {fault}" if cell else blank, sheet.rows[row])


def _parsed(values: pa.Array, decimal: str) -> Array:
    """NaN where there is no number, and infinity where there is something else."""
    simple = pc.match_substring_regex(values, r"^-?\d+(\.\d+)?$" if decimal == "." else r"^-?\d+$")
    quick, found = simple.to_numpy(zero_copy_only=False), np.empty(len(values))
    found[quick] = values.filter(simple).cast(pa.float64()).to_numpy()
    found[~quick] = [_number(text, decimal) for text in values.filter(~quick).to_pylist()]
    return found


def _signed(degrees: str) -> str:
    """A spreadsheet may write -70.1 as (70.1) or 70.1-, and an atlas as 70.1° W."""
    found = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+) ?°? ?([-NSEW]?)", degrees)
    if not found:
        return degrees
    return "-" * (found[3] not in ("", "N", "E")) + (found[1] or found[2])


def _bare(text: str) -> str:
    return SPACING.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-")


def _decimal_mark(sheet: Sheet, texts: Iterable[str], kind: str) -> str:
    unclear = ""
    for text in texts:
        marks = [mark for mark in text if mark in OTHER]
        if not marks or not PLAIN.fullmatch(text.replace(",", "").replace(".", "")):
            continue
        if len(set(marks)) == 2:
            return marks[-1]
        if not GROUPED[marks[0]].fullmatch(text):
            return marks[0]
        if len(marks) > 1:
            return OTHER[marks[0]]
        unclear = unclear or text
    if not unclear:
        return "."
    mark = "," if "," in unclear else "."
    if kind == "coordinate":
        return mark
    if sheet.option("decimal"):
        return "." if sheet.option("decimal") == "point" else ","
    if sheet.delimiter in (",", ""):
        if kind == "count" and mark == ".":
            whole = unclear.replace(".", "")
            ways = [
                (sheet.flag("decimal", "comma"), f"it is {whole}"),
                (sheet.flag("decimal", "point"), "it is a fraction"),
            ]
            raise sheet.error(f"the point in {unclear} could mark thousands or decimals", ways=ways)
        return "."
    if kind == "count":
        return OTHER[mark]
    decimal = "," if sheet.delimiter == ";" else "."
    sheet.note(f"read {unclear} as {_number(unclear, decimal):g}")
    return decimal


def _number(text: str, decimal: str) -> float:
    if is_blank(text) or is_hidden(text):
        return np.nan
    whole, mark, fraction = _bare(text).partition(decimal)
    if OTHER[decimal] in whole and GROUPED[OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(OTHER[decimal], "")
    elif OTHER[decimal] in text:
        return np.inf
    text = whole + "." * bool(mark) + fraction
    return float(text) if PLAIN.fullmatch(text) else np.inf
