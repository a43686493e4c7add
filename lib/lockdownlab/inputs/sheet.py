"""A user's table, with its header found and its rows numbered as the user sees them."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs.text import decode, key, tidy

Table: TypeAlias = pd.DataFrame | str | os.PathLike
MOST_ROWS, MOST_BYTES = 50_000_000, 2_000_000_000
LOOK_AT_ROWS = 60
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
    "lon": ("longitude", "lng"),
    "source": ("from",),
    "target": ("to",),
    "weight": ("weights",),
    "student": ("student_id", "id", "username"),
}


def _heading(cell: object) -> str:
    return re.sub(r"[\W_]+", "_", key(cell).replace("²", "2")).strip("_")


@dataclass(frozen=True, eq=False)
class Sheet:
    """``cells`` has a row number for its index, and "" for a blank. ``notes`` is shared."""

    name: str
    header: list[Any]
    cells: pd.DataFrame
    delimiter: str
    notes: list[str]

    def find(self, column: str) -> int | None:
        """The position of the column with this name, or else with a common synonym."""
        headings = [_heading(cell) for cell in self.header]
        for name in (column, *SYNONYMS[column]):
            if headings.count(name) > 1:
                raise self.error(f"two columns are named {name!r}; remove or rename one")
            if name in headings:
                return headings.index(name)
        return None

    def column(self, column: str) -> pd.Series:
        """A column that must be there, and have no blank."""
        position = self.find(column)
        if position is None:
            hint = did_you_mean(column, map(_heading, self.header))
            shown = ", ".join(map(str, self.header[:8]))
            raise self.error(f"no column is named {column!r}{hint}; the header has {shown}")
        return self.filled(position)

    def filled(self, position: int) -> pd.Series:
        """The column at ``position``, which must have no blank."""
        values = self.cells.iloc[:, position].rename(str(self.header[position]))
        for row in values.index[values == ""]:
            raise self.error(
                f"the cell under {values.name!r} is blank. A blank might not mean zero: "
                "fill it in, with 0 for a count of none, or remove a row that is not data",
                row,
            )
        return values

    def error(self, problem: str, row: object = None) -> LockdownLabError:
        return LockdownLabError(f"{self.name}{'' if row is None else f', row {row}'}: {problem}")

    def note(self, text: str) -> None:
        """Tell the user of a reading that we chose."""
        self.notes.append(f"{self.name}: {text}")


def read_sheet(table: Table, role: str, notes: list[str]) -> Sheet:
    """A DataFrame, or a CSV, TSV or xlsx file. ``role`` names a DataFrame in messages."""
    if isinstance(table, pd.DataFrame):
        plain = table.index.name is None and table.index.dtype.kind == "i"
        # A square table of flows may be labelled by numbers, on both sides.
        plain = plain and set(table.index) != set(table.columns)
        frame = table if plain else table.reset_index(allow_duplicates=True)
        cells = _tidied(frame.set_axis(range(frame.shape[1]), axis=1))
        cells.index = pd.RangeIndex(1, len(cells) + 1)
        return _checked(
            Sheet(role, list(frame.columns), cells[(cells != "").any(axis=1)], ",", notes)
        )
    path = Path(table)
    if not path.is_file():
        raise LockdownLabError(f"{path}: {'is a folder' if path.is_dir() else 'no such file'}")
    if path.stat().st_size > MOST_BYTES:
        raise LockdownLabError(f"{path}: over the limit of {MOST_BYTES / 1e9:.0f} GB")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise LockdownLabError(f"{path}: {error.strerror}") from None
    is_workbook = raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
    grid, delimiter = (_workbook(path, raw, notes), ",") if is_workbook else _text(path, raw, notes)
    return _checked(_with_header(str(path), _tidied(grid), delimiter, notes))


def _checked(sheet: Sheet) -> Sheet:
    if sheet.cells.empty:
        raise sheet.error("there are no rows of data under the header")
    return sheet


def _workbook(path: Path, raw: bytes, notes: list[str]) -> pd.DataFrame:
    try:
        sheets = pd.read_excel(
            io.BytesIO(raw), None, header=None, dtype=object, na_filter=False, engine="calamine"
        )
    except Exception:  # the readers' errors share no base class
        raise LockdownLabError(f"{path}: not a workbook that can be read; save it as CSV") from None
    tables = [name for name, sheet in sheets.items() if min(sheet.shape) > 1]
    if len(tables) != 1:
        found = f"the sheets {', '.join(tables)} each hold a table" if tables else "no table in it"
        raise LockdownLabError(f"{path}: {found}; save one table by itself")
    if len(sheets) > 1:
        notes.append(f"{path}: read the sheet {tables[0]!r}")
    return sheets[tables[0]].rename(lambda row: row + 1)


def _text(path: Path, raw: bytes, notes: list[str]) -> tuple[pd.DataFrame, str]:
    if raw.count(b"\n") > MOST_ROWS + LOOK_AT_ROWS:
        raise LockdownLabError(f"{path}: over the limit of {MOST_ROWS:,} rows")
    try:
        text, guessed = decode(raw)
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        raise LockdownLabError(
            f"{path}, row {row}: not text that can be read; save it as CSV UTF-8"
        ) from None
    if "\0" in text or not text.strip():
        fault = "not text that can be read; save it as CSV UTF-8" if text.strip() else "it is empty"
        raise LockdownLabError(f"{path}: {fault}")
    if guessed:
        notes.append(f"{path}: read in the code page {guessed}. If names look wrong, save as UTF-8")
    text = re.sub(r"\Asep=.(?=[\r\n])", "", text.rstrip("\x1a"))
    lines = re.split(r"\r\n|\r|\n", text[:2_000_000])[:LOOK_AT_ROWS]

    def widths(delimiter: str) -> list[int]:
        return [len(row) for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)]

    def regularity(delimiter: str) -> int:
        return max(Counter(width for width in widths(delimiter) if width > 1).values(), default=0)

    try:
        delimiter = max("\t;|,", key=regularity)
        if not regularity(delimiter) and any(
            line.lower().split()[1:2] == ["target"] for line in lines
        ):
            delimiter = " "  # the usual form of a list of edges
        grid = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            names=range(max(widths(delimiter)) + 2),
            index_col=False,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        detail = str(error).rpartition("error: ")[2].strip()
        raise LockdownLabError(f"{path}: a row is broken, perhaps by a quote ({detail})") from None
    return grid.set_axis(pd.RangeIndex(1, len(grid) + 1)), delimiter


def _tidied(grid: pd.DataFrame) -> pd.DataFrame:
    def column(values: pd.Series) -> pd.Categorical:
        # Each distinct value is cleaned once, however many rows it fills.
        codes, distinct = pd.factorize(values)
        cleaned = [tidy(v) if isinstance(v, str) else v for v in distinct.to_numpy(object)]
        recoded, kinds = pd.factorize(np.array([*cleaned, ""], dtype=object))
        return pd.Categorical.from_codes(recoded[codes], pd.Index(kinds, dtype=object))

    return pd.DataFrame({name: column(values) for name, values in grid.items()}, grid.index)


def _with_header(name: str, grid: pd.DataFrame, delimiter: str, notes: list[str]) -> Sheet:
    used = grid != ""
    counts = used.sum(axis=1)
    rows = counts.index[counts > 0]
    if not len(rows):
        raise LockdownLabError(f"{name}: it is empty")
    known = {word for column, others in SYNONYMS.items() for word in (column, *others)}
    top = rows[:LOOK_AT_ROWS]

    def first(candidates: Iterable[int]) -> int | None:
        return next(iter(candidates), None)

    named = first(row for row in top if len(known & set(map(_heading, grid.loc[row]))) >= 2)
    if (counts[top] == 1).all():
        named = first(row for row in top if known & set(map(_heading, grid.loc[row])))
    start = named or first(top[counts[top] >= max(2, counts[top].median() - 1)]) or rows[0]
    body = rows[rows > start]
    # Lines of one cell, set off by an empty row at the very end, are footnotes.
    full = body[counts[body] > 1]
    tail = body[body > full[-1]] if len(full) else body[:0]
    if len(tail) and tail[0] > full[-1] + 1:
        notes.append(f"{name}: took the text from row {tail[0]} on for a footnote")
        body = body[body < tail[0]]
    columns = grid.columns[used.loc[body].any() | used.loc[start]]
    header = grid.loc[start, columns]
    sheet = Sheet(name, list(header), grid.loc[body, columns], delimiter, notes)
    for column in columns[1:][header.iloc[1:] == ""]:
        row = used.loc[body, column].idxmax()
        raise sheet.error(
            f"{grid.loc[row, column]!r} stands under no heading. If a name or a number holds "
            f"{delimiter!r}, put it in quotes",
            row,
        )
    repeated = np.all([sheet.cells[column] == header[column] for column in columns], axis=0)
    return Sheet(name, sheet.header, sheet.cells[~repeated], delimiter, notes)
