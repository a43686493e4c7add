"""Finding the table in a grid: its headings, and the titles, comments and footnotes around it."""

import re
from dataclasses import replace
from itertools import pairwise
from textwrap import shorten

import numpy as np
import pandas as pd

from lockdownlab.arrays import Array
from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.sheet import SYNONYMS, Column, Sheet, slug
from lockdownlab.inputs.tables.delimited import COMMENT
from lockdownlab.inputs.tables.unpack import TITLE_ROWS
from lockdownlab.inputs.text import is_blank, is_hidden, is_number

OUR_HEADINGS = {word for column, others in SYNONYMS.items() for word in (column, *others)}
FOOTNOTE = re.compile(
    r"(?i)[_-]{4}|(sources?|notes?|footnotes?|quelle|fuente)\b|[*©(\[]|.*: |(\S+ ){6}"
)
Row = list[str]


def with_header(grid: Sheet) -> Sheet:
    """The grid's table, under its headings."""
    counts = np.zeros(len(grid.rows), np.int16)
    for column in grid.columns:
        counts += column.filled
    data = np.flatnonzero((counts > 0) & ~_comments(grid, counts))
    if not len(data):
        raise grid.error("it is empty")
    start, header, body = _header(grid, data)
    above = [" ".join(filter(None, _row(grid, at))) for at in range(start)[-TITLE_ROWS:]]
    body = _without_footnotes(grid, body, counts)
    skipped = np.setdiff1d(
        np.r_[data[:TITLE_ROWS], data[-TITLE_ROWS:]], np.r_[body[:TITLE_ROWS], body[-TITLE_ROWS:]]
    )
    remarks = tuple(" ".join(filter(None, _row(grid, at))) for at in skipped[skipped > start])
    # Files that were joined end to end repeat the header.
    if header and not all(map(str.isdecimal, header)):
        pairs = zip(grid.columns[:20], header, strict=False)
        again = np.logical_and.reduce([column.holds(heading) for column, heading in pairs])
        body = body[~again[body]]
    if header and not header[-1] and _has_row_names(grid, header, body):
        header = ["", *header[:-1]]
    columns = _filled_down(grid, _headed(grid, header, body))
    titles = (*grid.titles, *filter(None, above))
    across = above[-1] if above and not grid.columns[0][start - 1] else ""
    return replace(
        grid, columns=columns, rows=grid.rows[body], titles=titles, remarks=remarks, across=across
    )


def _comments(grid: Sheet, counts: Array) -> Array:
    """Below the top, a full row may be about someone whose name starts with #."""
    marked = grid.columns[0].matches("^(#|%|//|```)")
    others = counts[(counts > 0) & ~marked][:1000]
    if not len(others):
        return grid.columns[0].matches("^(#|%|//)( |$)")
    on_top = np.logical_and.accumulate(marked | (counts == 0))
    spaced = grid.columns[0].matches("^(#|%|//)( |$)")
    return marked & (on_top | spaced | (counts < max(2, np.median(others))))


def _row(grid: Sheet, at: int) -> Row:
    return [column[at] for column in grid.columns]


def _kind(cell: str) -> str:
    if is_blank(cell) or is_hidden(cell):
        return ""
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"


def _kinds(rows: list[Row]) -> Row:
    """What most cells of each column are."""
    found = [[kind for kind in map(_kind, cells) if kind] for cells in zip(*rows, strict=True)]
    return [max(sorted(set(kinds)), key=kinds.count, default="") for kinds in found]


def _header(grid: Sheet, data: Array) -> tuple[int, Row | None, Array]:
    """Where the table starts, its headings if it has any, and the rows below them."""
    given = grid.option("header")
    if given is not None and int(given):
        if int(given) not in grid.rows:
            raise grid.error(f"it has no row {given}")
        start = int(np.searchsorted(grid.rows, int(given)))
        return start, _uncommented(grid, start), data[data > start]
    top = {int(at): _row(grid, at) for at in data[:TITLE_ROWS]}
    start = _first_full_row(top, one_will_do=grid.role == "roster")
    header, below = top[start], [row for at, row in top.items() if at > start]
    if given is not None or _is_data(grid, header, below):
        comment = _uncommented(grid, start - 1) if start and given is None else []
        named = len(list(filter(None, comment))) >= len(list(filter(None, header)))
        if grid.role == "edges" or grid.delimiter == " ":
            named &= sum(words.PERSON(c) or slug(c) in OUR_HEADINGS for c in comment) > 1
            named &= sum(map(bool, comment)) <= max(sum(map(bool, row)) for row in top.values())
        return start, comment if named else None, data[data >= start]
    body, upper = data[data > start], top.get(start - 1, [])
    numbers = list(filter(None, below[0])) if below and not below[0][0] else []
    if len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]:
        body = body[1:]  # it numbers the columns
    elif len(below) > 1 and _is_more_header(below[0], _kinds(below[1:])):
        if _lacks_names(header) or "!!" in "".join(below[0]):
            upper, header = header, below[0]
        else:
            grid.note(f"took row {grid.rows[body[0]]} for units or more headings, and skipped it")
        body = body[1:]
    if sum(map(bool, upper)) > 1 and _lacks_names(header):
        spread = pd.Series(upper).replace("", None).ffill().fillna("")
        header = [
            " ".join(dict.fromkeys(filter(None, pair))) for pair in zip(spread, header, strict=True)
        ]
    return start, header, body


def _uncommented(grid: Sheet, at: int) -> Row:
    first, *rest = _row(grid, at)
    if not first.startswith(COMMENT):
        return [first, *rest]
    bare = first.lstrip("#%/ ")
    return [bare or first, *rest] if bare or grid.delimiter != " " else [*rest, ""]


def _first_full_row(top: dict[int, Row], *, one_will_do: bool) -> int:
    counts = {at: sum(map(bool, row)) for at, row in top.items()}
    reach = {at: max(n for n, cell in enumerate(row) if cell) for at, row in top.items()}
    usual, far = (np.median(list(found.values())[len(top) // 3 :]) for found in (counts, reach))
    ours = {at: len(OUR_HEADINGS & set(map(slug, row))) for at, row in top.items()}
    full = [at for at in top if counts[at] >= max(2, usual - 1) and not top[at][0].endswith(":")]
    named = [at for at in top if ours[at] >= min(2, max(counts.values()))]
    wide = [at for at in full if reach[at] >= far]
    if one_will_do:
        named = named or [at for at in top if ours[at]]
    if named and named[0] in (full or named) and (not wide or named[0] <= wide[0] + 5):
        return named[0]
    if wide and wide[0] - 1 in top and counts[wide[0] - 1] == counts[wide[0]] - 1 > 2:
        above, first, last = (_kinds([top[at]]) for at in (wide[0] - 1, wide[0], wide[-1]))
        if set(above) <= {"text", ""} and "number" in first and first == last:
            return wide[0] - 1  # a header that is one cell short
    for at, after in pairwise(wide):
        # A title with a comma in it is as wide as a narrow table, but stands apart from it.
        if after == at + 1 or _kinds([top[after]]) != _kinds([top[at]]):
            return at
    return next(iter(wide or full or top))


def _is_data(grid: Sheet, row: Row, below: list[Row]) -> bool:
    """Whether the first row is like the others, so that there are no headings."""
    if len(OUR_HEADINGS & set(map(slug, row))) >= 2 or grid.role == "roster" or not row[0]:
        return False
    if grid.role == "edges" and _numbers_the_columns(grid, row, below):
        return False
    pairs = [(cell, kind) for cell, kind in zip(row, _kinds(below), strict=False) if cell and kind]
    typed = [_kind(cell) == kind for cell, kind in pairs if kind != "text"]
    if grid.role != "edges":
        years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell, kind in pairs if kind == "number")
        return bool(typed) and all(typed) and not years
    if typed or not below:
        return all(typed) and not _heads_a_matrix(row, below)
    shapes = [[re.sub(r"\d+", "", cell) for cell in cells] for cells in (row, below[0])]
    again = any(sum(c.holds(cell).sum() for c in grid.columns[:6]) > 1 for cell in row[:2])
    if again or len(row) < 2 or shapes[0][0] == shapes[1][0]:
        return True
    if all(map(words.PERSON, row[:2])):
        return False
    number = grid.rows[grid.columns[0].holds(row[0]).argmax()]
    ways = [(grid.flag("header", number), "headings"), (grid.flag("header", 0), "people")]
    raise grid.error(f"{row[0]!r} and {row[1]!r} could be headings or people", ways=ways)


def _numbers_the_columns(grid: Sheet, row: Row, below: list[Row]) -> bool:
    """pandas heads columns that have no names 0, 1 and 2, which could also be a contact."""
    if grid.delimiter == " " or len(row) > 4 or row != [str(n) for n in range(len(row))]:
        return False
    pairs = [frozenset(cells[:2]) for cells in below]
    again = frozenset(row[:2]) in pairs and len(set(pairs)) == len(pairs)
    strangers = all(sum(c.holds(n).sum() for c in grid.columns[:2]) == 1 for n in "01")
    if not (is_header := len(below) > 1 and (again or strangers)):
        grid.note(
            f"took the first row, {','.join(row)}, for a contact. If it is a header, give "
            + grid.flag("header", grid.rows[grid.columns[0].holds("0").argmax()])
        )
    return is_header


def _heads_a_matrix(row: Row, below: list[Row]) -> bool:
    names, side = list(filter(None, row[1:])), [cells[0] for cells in below]
    return len(set(names)) == len(names) > 3 and names[: len(side)] == side


def _is_more_header(row: Row, kinds: Row) -> bool:
    over_values = [
        cell for cell, kind in zip(row, kinds, strict=True) if kind in ("number", "date")
    ]
    found = [kind for kind in map(_kind, over_values) if kind]
    if set(found) != {"text"}:
        return not row[0] and not any(map(_kind, row))  # dashes for units
    return (
        len(found) > 1
        or not row[0]
        or any(
            words.UNITS(c) or words.POPULATION(c) or re.match(r"[(\[]|.*!!", c) for c in over_values
        )
    )


def _lacks_names(header: Row) -> bool:
    names = header[1 : max(n for n, cell in enumerate(header) if cell) + 1]
    return "" in names or len({header[0], *names}) <= len(names)


def _without_footnotes(grid: Sheet, body: Array, counts: Array) -> Array:
    """Text at the very end: after an empty row, or worded as a footnote."""
    if not len(body) or (usual := np.median(counts[body[:1000]])) < 2:
        return body
    end = len(body)
    while end > max(1, len(body) - TITLE_ROWS):
        cells = list(filter(None, _row(grid, body[end - 1])))
        if len(cells) > 1 and (len(cells) >= usual or any(map(is_number, cells[1:]))):
            break
        end -= 1
    for at in range(end, len(body)):
        text = " ".join(filter(None, _row(grid, body[at])))
        spaced_throughout = at > 1 and body[at - 1] > body[at - 2] + 1
        if (body[at] > body[at - 1] + 1 and not spaced_throughout) or FOOTNOTE.match(text):
            grid.note(
                f"skipped the footnotes from row {grid.rows[body[at]]}: {shorten(text, 50)!r}"
            )
            return body[:at]
    return body


def _has_row_names(grid: Sheet, header: Row, body: Array) -> bool:
    """R writes no heading above its row names, so that the header is one cell short."""
    width, quoted = sum(map(bool, header)), grid.top.lstrip().startswith('"')
    full = grid.columns[width].filled[body].all() if width < len(header) else False
    return bool(quoted and full and len(grid.columns[0].take(body).values) == len(body))


def _filled_down(grid: Sheet, columns: list[Column]) -> list[Column]:
    """In an outline, and under merged cells, a label stands only in the first of its rows."""
    first = columns[0].filled if columns else np.zeros(0, bool)
    for at, column in enumerate(columns[:-2][:4] if grid.role != "edges" else []):
        filled = column.filled
        if len(filled) < 4 or not filled[0] or (filled[1:] & filled[:-1]).mean() > 0.1:
            break
        if not 1 < filled.sum() < 0.6 * len(filled) or not columns[-1].filled[~filled].mean() > 0.5:
            break
        if column.numeric and not np.array_equal(filled, first):
            break
        above = np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))
        columns[at] = column.take(above)
        grid.note(f"read each blank under {column.heading!r} as the label above it")
    return columns


def _headed(grid: Sheet, header: Row | None, body: Array) -> list[Column]:
    columns: list[Column] = []
    last = max(n for n, cell in enumerate(header) if cell) if header and any(header) else None
    for number, whole in enumerate(grid.columns):
        column, heading = whole.take(body), header[number] if header else ""
        if not heading and not column.filled.any():
            continue
        if grid.delimiter and last is not None and number > last:
            at = int(column.filled.argmax())
            raise grid.error(
                f"{column[at]!r} stands under no heading. If a name or a number holds "
                f"{grid.delimiter!r}, put it in quotes",
                grid.rows[body[at]],
            )
        columns.append(replace(column, heading=heading or f"column {len(columns) + 1}"))
    return columns
