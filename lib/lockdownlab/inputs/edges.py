"""The file of contacts: a list of edges, of timed meetings, or a square table."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lockdownlab.inputs import words
from lockdownlab.inputs.dates import is_date
from lockdownlab.inputs.measures import is_serial
from lockdownlab.inputs.numbers import numbers, require_amounts, roughly
from lockdownlab.inputs.sheet import Column, Sheet, groups, listing, slug, some
from lockdownlab.inputs.text import key

MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>"}
MISSING |= {"-", "?", ".", "unknown", "Unknown", "UNKNOWN", "none"}


LOOK_AT_ROWS = 200_000


def read_edges(sheet: Sheet, listed: pd.Index | None = None) -> tuple[pd.DataFrame, pd.Index]:
    """Edges between numbered people, and each number's name, in an order that the rows' is not.

    Someone with no contact has an edge to themselves. ``listed`` are names that are surely names.
    """
    if re.match(r"% *bip\b", sheet.top):
        raise sheet.error("it joins two kinds of thing, such as people and events, and not people")
    sheet = _without_margins(_from_square(sheet) or sheet)
    ends = _ends(sheet)
    spellings = pc.unique(pa.concat_arrays([end.values for end in ends]))
    _refuse_lists(sheet, ends)
    missing = _missing_marks(sheet, ends, spellings, listed)
    keys = _people(spellings).mask(
        pc.is_in(spellings, pa.array(missing, spellings.type)).to_numpy(False)
    )
    number, names = pd.factorize(pd.Index(keys), sort=True)
    if len(names) < keys.count():
        sheet.note("names that differ only in case, or as 2 and 2.0 do, are read as one person")
    source, target = (
        number.astype(np.int32)[pc.index_in(end.values, spellings).to_numpy()][end.codes]
        for end in ends
    )
    lone, nobody = (source < 0) | (target < 0), (source < 0) & (target < 0)
    if nobody.all():
        raise sheet.error("it names nobody")
    if loops := int((source == target)[~lone].sum()):
        sheet.note(f"a person is joined to themselves in {some(loops, 'row')}, which is no contact")
    if lone.any():
        marks, rows = listing(sorted(missing - {""})), some(lone.sum(), "row")
        first = f"{rows} with {marks} for a person, from row {sheet.rows[lone][0]}"
        sheet.note(f"no contact in {first}" if marks else f"{rows} with one person and no contact")
        source, target = (
            np.where(lone, np.maximum(source, target), end) for end in (source, target)
        )
    edges = pd.DataFrame({"source": source, "target": target})
    weight, times = _weight(sheet, ends)
    found = {"the people": f"{ends[0].heading!r} and {ends[1].heading!r}"}
    if weight:
        values = np.where(lone[:, None], 0, numbers(sheet, [weight], kind="amount", used=~lone))
        require_amounts(sheet, [weight], values)
        edges["weight"], found["the weights"] = values[:, 0], repr(weight.heading)
    elif times or sheet.asked("weight") == "rows":
        edges["weight"] = 1.0
        since = f", since {times.heading!r} holds times" if times else ""
        found["the weights"] = f"each pair's number of rows{since}"
    ours = ends == [sheet.find("source"), sheet.find("target")] and weight is sheet.find("weight")
    sheet.understand(found, guessed=not ours or bool(times and not weight))
    if unused := [column for column in sheet.columns if column not in (*ends, weight, times)]:
        likely = [c for c in unused if c.numeric and not is_serial(c) and not _is_time(c)]
        likely.sort(key=lambda column: not words.WEIGHT(column.heading))
        advice = ""
        if likely and not weight:
            advice = (
                f". For weights, give {sheet.flag('column', f'weight={sheet.call(likely[0])}')}"
            )
        sheet.note(f"did not use {listing(column.heading for column in unused)}{advice}")
    return edges[~nobody], names


def person(text: str) -> str:
    """A name as it is compared. A spreadsheet may have turned 2 into 2.0."""
    return key(text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text)


def _people(spellings: pa.Array) -> pd.Series:
    """`person` of each, which for plain ASCII needs no loop."""
    keys = pd.Series(pc.ascii_lower(spellings), dtype=str)
    special = pc.match_substring_regex(spellings, r"[^ -~]|\.0$").to_numpy(False)
    keys[special] = [person(text) for text in spellings.filter(special).to_pylist()]
    return keys


def _refuse_lists(sheet: Sheet, ends: list[Column]) -> None:
    for end in ends:
        for at in np.flatnonzero(end.matches(r"^\pL{0,3}\d+([,;] \pL{0,3}\d+|;\pL{0,3}\d+)+$"))[:1]:
            problem = f"{end[at]!r} looks like several people; give each contact its own row"
            raise sheet.error(problem, sheet.rows[at])


def _without_margins(sheet: Sheet) -> Sheet:
    """Without a last row of totals, or a first that gives the numbers of people and of edges."""
    first, last = ([column[at] for column in sheet.columns] for at in (0, -1))
    rows = np.arange(len(sheet.rows))
    if len(last) > 2 and words.TOTAL(last[0]) and not last[1] and len(rows) > 1:
        sheet.note(f"left out the total in row {sheet.rows[-1]}")
        return sheet.take(rows[:-1])
    size = [cell for cell in first if cell]
    headless = sheet.columns[0].heading == "column 1" and len(rows) > 10 and len(size) > 1
    counts_them = headless and size[-1] == str(len(rows) - 1)
    if counts_them and sheet.columns[len(size) - 1].holds(size[-1]).sum() == 1:
        sheet.note(f"took row {sheet.rows[0]} for the size of the graph")
        return sheet.take(rows[1:])
    return sheet


def _from_square(sheet: Sheet) -> Sheet | None:
    """A table with a row and a column for each person, as a list of edges."""
    side, *columns = sheet.columns
    size = len(sheet.rows)
    if len(columns) == size == len(side.values) and size > 1:
        names = [person(side[row]) for row in range(size)]
        headings = [person(column.heading) for column in columns]
        if not set(headings) & set(names):  # R puts a letter before a number
            headings = [re.sub(r"^[xv](?=\d)", "", heading) for heading in headings]
        across = pd.Index(names).unique().get_indexer(headings)
    elif (
        len(sheet.columns) == size > 4
        and all(c.numeric for c in sheet.columns)
        and not sheet.find("source")
    ):
        across, columns = np.arange(size), sheet.columns
        names = [person(column.heading).removeprefix("column ") for column in columns]
    elif len(sheet.columns) == size - 1 > 4 and [c[0] for c in sheet.columns] == [
        str(n) for n in range(size - 1)
    ]:
        headed = [replace(column, heading=column[0]) for column in sheet.columns]
        return _from_square(replace(sheet, columns=headed).take(np.arange(1, size)))
    else:
        return None
    if sorted(across) != list(range(size)):
        return None
    table = np.zeros((size, size))
    table[:, across] = np.nan_to_num(numbers(sheet, columns, kind="amount"))
    listed = table != 0
    source, target = np.nonzero(np.triu(listed) if (table == table.T).all() else listed)
    alone = np.flatnonzero(~listed.any(axis=0) & ~listed.any(axis=1))
    weights = [f"{weight:.17e}" for weight in table[source, target]] + ["0"] * len(alone)
    source, target = np.append(source, alone), np.append(target, alone)
    made = [
        Column.of("source", names, source),
        Column.of("target", names, target),
        Column.of("weight", weights),
    ]
    sheet.note(f"read it as a square table of {size:,} people")
    return Sheet(
        sheet.name,
        sheet.role,
        sheet.reading,
        [c.take(slice(None)) for c in made],
        sheet.rows[source],
    )


def _ends(sheet: Sheet) -> list[Column]:
    """The two columns that hold people: those that have the most names in common."""
    named = [
        next(iter(sheet.chosen(role)), None) or sheet.find(role) for role in ("source", "target")
    ]
    if all(named):
        return named  # type: ignore[return-value]
    if len(sheet.columns) < 2:
        raise sheet.error(f"it needs two columns of people, and has only {sheet.headings!r}")
    columns = [c for c in sheet.columns[:12] if not _is_time(c) and not words.WEIGHT(c.heading)]
    columns = columns if len(columns) > 1 else sheet.columns[:12]
    pairs = [
        list(pair) for pair in combinations(columns, 2) if set(filter(None, named)) <= set(pair)
    ]
    top = {column: column.take(slice(LOOK_AT_ROWS)) for column in columns if len(pairs) > 1}
    people = {column: set(map(person, rows.texts)) for column, rows in top.items()}
    if not people:
        return (pairs or [sheet.columns[:2]])[0]

    def overlap(pair: list[Column]) -> float:
        one, other = (people[column] for column in pair)
        alike = re.sub(r"\d+|_?[ab]$", "", slug(pair[0].heading)) == re.sub(
            r"\d+|_?[ab]$", "", slug(pair[1].heading)
        )
        headed = all(words.PERSON(column.heading) for column in pair) or alike
        beside = sheet.columns.index(pair[1]) - sheet.columns.index(pair[0]) == 1
        score = (len(one & other) + 0.01) ** 2 / len(one | other) * (1 + 2 * headed) * (1 + beside)
        # Two columns of numbers agree in some rows by chance. Nobody meets themselves.
        looped = (top[pair[0]].each(str, object) == top[pair[1]].each(str, object)).any()
        timed = (
            len(sheet.columns) > 2
            and _in_order(pair[0])
            and _repeat(columns[1:3])
            and pair[0] is sheet.columns[0]
        )
        return (
            score
            * (0.2 if looped else 1)
            * (0.3 if timed and not words.PERSON(pair[0].heading) else 1)
        )

    best, second = sorted(pairs, key=overlap, reverse=True)[:2]
    # KONECT's first line says that the people come first.
    if re.match(r"% *(sym|asym|bip)\b", sheet.top):
        return sheet.columns[:2]
    if overlap(second) > 0.6 * overlap(best) or overlap(best) < 0.01:
        ways = [
            (
                sheet.flag("column", f"source={sheet.call(a)}")
                + " "
                + sheet.flag("column", f"target={sheet.call(b)}"),
                f"as {a[0]} and {b[0]}",
            )
            for a, b in (best, second)
        ]
        raise sheet.error("it is not clear which two columns hold the people", ways=ways)
    return best


def _in_order(column: Column) -> bool:
    return column.numeric and len(column.values) > 3 and bool((np.diff(roughly(column)) >= 0).all())


def _repeat(pair: list[Column]) -> bool:
    """Whether the same two turn up together in many rows."""
    return groups(*(column.codes for column in pair)).max() < 0.8 * len(pair[0].codes)


def _is_time(column: Column) -> bool:
    if words.TIME(column.heading) and not words.WEIGHT(column.heading):
        return True
    if column.numeric:
        return (
            column.mostly(re.compile(r"1\d{9}(\d{3})?(\.\d+)?").fullmatch)
            and not words.PERSON(column.heading)
            and column.heading not in ("column 2",)
        )
    return column.mostly(is_date)


def _weight(sheet: Sheet, ends: list[Column]) -> tuple[Column | None, Column | None]:
    """The column of weights and the column of times, where there are any."""
    rest = [column for column in sheet.columns if column not in ends]
    times = next(filter(_is_time, rest), None)
    if sheet.asked("weight") in ("none", "rows"):
        return None, None
    if weight := next(iter(sheet.chosen("weight")), None) or sheet.find("weight"):
        return weight, None
    numeric = [
        c
        for c in rest
        if c.numeric and not _is_time(c) and not (c is sheet.columns[0] and is_serial(c))
    ]
    if ends == [sheet.find("source"), sheet.find("target")]:
        return None, times
    if not re.fullmatch(r"(column |[VX])?\d", ends[0].heading):
        return next((column for column in numeric if words.WEIGHT(column.heading)), None), times
    # With no header, a time stands before the people, or after them and in order.
    first, last = (sheet.columns.index(end) for end in ends)
    times = times or next((c for c in numeric if sheet.columns.index(c) < first), None)
    after = next((c for c in numeric if sheet.columns.index(c) == last + 1), None)
    if after and not times and _repeat(ends):
        large = len(after.values) > len(after.codes) / 4 and np.nanmedian(roughly(after)) > 1000
        times = after if large or _in_order(after) else None
    # After a leading time, further columns describe the meeting or the people.
    leading = times is not None and sheet.columns.index(times) < first
    return None if leading or times is after else after, times


def _missing_marks(
    sheet: Sheet, ends: list[Column], spellings: pa.Array, listed: pd.Index | None
) -> set[str]:
    """The texts that stand for nobody."""
    found = pc.is_in(spellings, pa.array(MISSING, spellings.type))
    others = [name for name in spellings.filter(pc.invert(found))[:10_000].to_pylist() if name]
    marks = set(spellings.filter(found).to_pylist())
    odd = set(spellings.filter(pc.match_substring_regex(spellings, r"^(-\d+|0)$")).to_pylist())
    # Among P1 and P2, a 0 is nobody. Among 0, 1 and 2, so is -1.
    if not any(name.isdigit() for name in set(others) - odd):
        marks |= odd if len(others) > 10 > len(odd) else set()
    elif len(odd) < 5:
        marks |= odd - {"0"}
    marks, told = marks - set([] if listed is None else listed), sheet.option("na")
    if not marks or told:
        return {"", *marks} if told == "missing" else {""}

    mark = min(marks)
    unquoted = sheet.top.count('"') > sheet.top.count("\n") and f'"{mark}"' not in sheet.top
    if unquoted or (len(others) > 3 and all(re.search(r"\d", name) for name in others)):
        return {"", *marks}
    initials = all(len(name) <= 3 and name.isupper() for name in others)
    rows = [end.each(marks.__contains__) for end in ends]
    if not initials and rows[0].any() != rows[1].any() and (rows[0] | rows[1]).sum() > 2:
        raise sheet.error(
            f"{mark!r} could be a person or a missing value",
            sheet.rows[(rows[0] | rows[1]).argmax()],
            [
                ("--edges-na missing", "such rows are no contact"),
                ("--edges-na name", "it is a person"),
            ],
        )
    sheet.note(
        f"took {listing(sorted(marks))} for a person. If it is nobody, give --edges-na missing"
    )
    return {""}
