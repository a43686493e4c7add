"""Opening a user's table, whatever its format, and keeping the rows that they asked for."""

import datetime
import io
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs.sheet import Column, Reading, Sheet, listing, some, wildcard
from lockdownlab.inputs.tables import graphs, unpack
from lockdownlab.inputs.tables.delimited import as_utf8, text_grid, tidied
from lockdownlab.inputs.tables.header import with_header
from lockdownlab.inputs.text import key, tidy


@contextmanager
def opened(
    table: Any, role: str, reading: Reading, suits: Callable[[Sheet], bool] | None = None
) -> Iterator[Sheet]:
    """The table as a sheet. Should the memory run out within this block, the error names it.

    ``suits`` tells which of a workbook's sheets could be the one that is meant.
    """
    is_file = isinstance(table, str | os.PathLike)
    blank = Sheet(str(Path(table)) if is_file else role, role, reading)
    try:
        yield _filtered(_from_file(blank, Path(table), suits) if is_file else _given(blank, table))
    except MemoryError:
        raise blank.error(
            "there is not enough memory to read it. A CSV file needs up to ten times its size: "
            "close other programs, or save only the rows and columns that you need"
        ) from None
    finally:
        pa.default_memory_pool().release_unused()


def _given(sheet: Sheet, table: Any) -> Sheet:
    if not isinstance(table, pd.DataFrame):
        return _from_frame(sheet, graphs.as_table(sheet, table))
    plain = table.index.name is None and table.index.dtype.kind == "i"
    # A square table may be labelled by numbers, on both sides.
    if plain and set(table.index) != set(table.columns):
        return _from_frame(sheet, table)
    if table.columns.name:
        sheet = replace(sheet, titles=(str(table.columns.name),), across=str(table.columns.name))
    return _from_frame(sheet, table.reset_index(allow_duplicates=True))


def _from_file(sheet: Sheet, path: Path, suits: Callable[[Sheet], bool] | None) -> Sheet:
    sheet, raw = unpack.unpack(sheet, path)
    if raw.startswith((unpack.ZIP, unpack.OLD_WORKBOOK)):
        return _from_workbook(sheet, raw, suits)
    if sheet.option("sheet") and sheet.name == str(path):
        raise sheet.error(f"it has no sheets; leave out --{sheet.role}-sheet")
    if raw.startswith(unpack.PARQUET):
        return _from_parquet(sheet, raw)
    raw = as_utf8(sheet, raw)
    if (graph := graphs.parsed(sheet, raw)) is not None:
        return _from_frame(sheet, graphs.as_table(sheet, graph))
    sheet = text_grid(sheet, raw)
    del raw
    return with_header(sheet)


def _spelt(value: object) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(value, datetime.datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    if not isinstance(value, float | np.floating):
        return str(value)
    text = str(int(value)) if value % 1 == 0 else repr(float(value))
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # not thousands


def _column(heading: object, cells: pd.Series) -> Column:
    try:
        codes, distinct = pd.factorize(cells)
    except (TypeError, NotImplementedError):  # lists and the like, which no role takes
        codes, distinct = pd.factorize(cells.map(str))
    if distinct.dtype.kind in "iu" or distinct.dtype == "str":
        texts = pa.array(distinct.astype(str), pa.large_string())
        texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    else:
        with np.errstate(invalid="ignore"):
            texts = pa.array([_spelt(value) for value in distinct], pa.large_string())
    texts = pa.concat_arrays([texts, pa.array([""], pa.large_string())])
    levels = heading if isinstance(heading, tuple) else (heading,)
    return replace(tidied(texts, codes), heading=tidy(" ".join(map(_spelt, levels))))


def _from_columns(sheet: Sheet, columns: list[Column]) -> Sheet:
    if not columns:
        raise sheet.error("it is empty")
    rows = np.arange(1, len(columns[0].codes) + 1, dtype=np.int32)
    return replace(sheet, columns=[column.take(slice(None)) for column in columns], rows=rows)


def _without_empty_rows(sheet: Sheet) -> Sheet:
    return sheet.take(reduce(np.logical_or, (column.filled for column in sheet.columns)))


def _grid(sheet: Sheet, frame: pd.DataFrame) -> Sheet:
    return _from_columns(sheet, [_column(name, cells) for name, cells in frame.items()])


def _from_frame(sheet: Sheet, frame: pd.DataFrame) -> Sheet:
    return _without_empty_rows(_grid(sheet, frame))


def _from_parquet(sheet: Sheet, raw: bytes) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        parts = [file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)]
        # Parquet stores a repeated value once, so each cell counts as a byte at least.
        cells = file.metadata.num_rows * file.metadata.num_columns
        unpack.within(sheet, max(sum(parts), cells), file.metadata.num_rows)
        columns = [
            _column(name, file.read([name], use_threads=False)[0].to_pandas())
            for name in file.schema_arrow.names
        ]
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, OSError):
        raise sheet.error("not a Parquet file that can be read; download it again") from None
    return _without_empty_rows(_from_columns(sheet, columns))


def _from_workbook(sheet: Sheet, raw: bytes, suits: Callable[[Sheet], bool] | None) -> Sheet:
    wanted = sheet.option("sheet")
    try:
        unpack.workbook_within(sheet, raw)
        with pd.ExcelFile(io.BytesIO(raw), engine="calamine") as book:
            names = [str(name) for name in book.sheet_names]
            picked = [name for name in names if wanted is None or key(name) == key(wanted)]
            frames = {
                n: pd.read_excel(book, n, header=None, dtype=object, na_filter=False)
                for n in picked
            }
    except (MemoryError, LockdownLabError):
        raise
    except Exception:  # the readers' errors share no base class
        raise sheet.error("not a workbook that can be read; save it as CSV") from None
    if not frames:
        ways = [(sheet.flag("sheet", name), "one of its sheets") for name in names]
        raise sheet.error(f"it has no sheet {wanted!r}{did_you_mean(wanted, names)}", ways=ways)
    grids = {
        name: _grid(replace(sheet, titles=(name,)), frame)
        for name, frame in frames.items()
        if frame.size
    }
    for test in (
        lambda grid: len(grid.rows) > 1,
        lambda grid: len(grid.columns) > 1,
        lambda grid: any(column.numeric for column in grid.columns),
        suits or bool,
    ):
        grids = {name: grid for name, grid in grids.items() if test(grid)} or grids
    if len(grids) != 1:
        largest = sorted(grids, key=lambda name: -frames[name].size)
        ways = [(sheet.flag("sheet", name), _title(grids[name])) for name in largest]
        raise sheet.error("several sheets hold a table" if grids else "no table in it", ways=ways)
    ((name, grid),) = grids.items()
    if len(names) > 1 and wanted is None:
        sheet.note(f"read the sheet {name!r}")
    return with_header(grid)


def _title(grid: Sheet) -> str:
    top = [column[at] for column in grid.columns[:2] for at in range(min(len(grid.rows), 3))]
    return f"{some(len(grid.rows), 'row')}: {shorten(max(top, key=len), 50, placeholder='…')}"


def _filtered(sheet: Sheet) -> Sheet:
    if not len(sheet.rows):
        raise sheet.error("there are no rows of data under the header")
    wanted: dict[str, list[str]] = defaultdict(list)
    for condition in sheet.option("where") or []:
        heading, _, values = condition.partition("=")
        wanted[heading.strip()] += values.split("|")
    keep = np.ones(len(sheet.rows), bool)
    for heading, values in wanted.items():
        column, found = sheet.named(heading.removesuffix("!").strip())[0], np.zeros_like(keep)
        for value in values:
            these = column.each(wildcard(value))
            if not these.any() and not heading.endswith("!"):
                hint = did_you_mean(value, column.texts[:20_000])
                raise sheet.error(
                    f"no row has {value!r} under {column.heading!r}{hint}. "
                    f"It holds {listing(map(repr, column.texts), 12)}"
                )
            found |= these
        keep &= found != heading.endswith("!")
    if not keep.any():
        raise sheet.error(f"no row meets every --{sheet.role}-where")
    return sheet.take(keep)
