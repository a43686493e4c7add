"""Which column of numbers is the one that is wanted."""

import re
from collections.abc import Sequence

import numpy as np

from lockdownlab.inputs import words
from lockdownlab.inputs.names import is_geography, is_level
from lockdownlab.inputs.numbers import roughly
from lockdownlab.inputs.sheet import MOST_WAYS, Column, Sheet, Way

LOOK_AT_ROWS = 20_000
YEAR = re.compile(r"19[5-9]\d|20[0-4]\d")
VALUE = words.Words(
    "n count* value* val* number tot total* anzahl aantal antal numero nombre estimate"
)
COORDINATE = words.Words("lat latitud* lon long lng longitud* easting northing")


def about_cases(text: str) -> bool:
    plain = words.plain(text)
    if "positiv" in plain:  # a positive test is a case
        plain = re.sub(r"\btest\w*", "", plain)
    return words.CASES(plain) and not (words.NOT_CASES(plain) or words.DERIVED(plain))


def quantities(columns: Sequence[Column]) -> list[Column]:
    """The columns of numbers that are not codes, parts of a date, or coordinates."""
    return [
        column
        for column in columns
        if column.numeric and not COORDINATE(column.heading) and column.heading not in ("X", "Y")
        if not words.CODE(re.sub(r"\bno\b", "", words.plain(column.heading)))
        if not (is_level(column) and len(column.values) < 5)
        if not is_period(column) or words.CASES(column.heading)
        if not (words.TIME(column.heading) or is_geography(column))
        or any(w(column.heading) for w in (words.CASES, words.COMMUTERS, words.POPULATION))
    ]


def is_period(column: Column) -> bool:
    """Whether the column holds years or the like, by its heading or by its values."""
    years = len(column.values) < 40 and all(YEAR.fullmatch(text) for text in column.texts)
    repeated = 1 < len(column.values) <= len(column.codes) / 2
    return (words.TIME(column.heading) and not words.DAILY(column.heading)) or (years and repeated)


def labels_among(columns: Sequence[Column]) -> list[Column]:
    """The columns that may tell rows apart: those that do not count anything."""

    def sorts(column: Column) -> bool:
        kind = any(w(column.heading) for w in (words.AGE, words.SEX, words.GROUP))
        return kind and not re.search(r"\d\D+\d", column.heading) and len(column.values) < 150

    counting = set(quantities(columns))
    return [
        column
        for column in columns
        if not column.numeric
        or sorts(column)
        or (
            column not in counting
            and (is_geography(column) or is_period(column) or words.LEVEL(column.heading))
        )
        if not is_serial(column)
    ]


def is_serial(column: Column) -> bool:
    """Whether the column only numbers the rows."""
    if not column.numeric or len(column.values) < max(len(column.codes), 4):
        return False
    steps = np.diff(roughly(column))
    return bool(np.median(np.abs(steps)) == 1)


def is_switch(column: Column) -> bool:
    return set(column.texts) <= {"", "-9", "-1", "0", "1"}


def total_of(columns: Sequence[Column]) -> Column | None:
    """The column that is the sum of some others, and is never less than any."""
    if len(columns) < 3:
        return None
    table = np.nan_to_num([roughly(c.take(slice(LOOK_AT_ROWS))) for c in columns[:200]])
    largest = int(table.sum(axis=1).argmax())
    rest = np.delete(table, largest, axis=0)
    rest = rest[rest.sum(axis=1) < 0.98 * table[largest].sum()]
    for start in range(len(rest)):
        off = np.abs(rest[start:].cumsum(axis=0)[1:] - table[largest]).sum(axis=1)
        is_band = re.search(r"\d(\+|-\d)", columns[largest].heading)
        if not is_band and (off <= 0.01 * table[largest].sum()).any():
            return columns[largest]
    return None


def age_band(text: str) -> tuple[int, int] | None:
    """The first and the last age of a band such as "A15-A34", "80+" or "under 5"."""
    ages = [int(age) for age in re.findall(r"\d+", text)]
    if not 1 <= len(ages) <= 2 or max(ages) > 200:
        return None
    if re.search(r"(?i)<|under|unter|less|menor|moins", text):
        return 0, ages[0] - 1
    return ages[0], 200 if re.search(r"(?i)[+>≥]|over|plus|older|more", text) else ages[-1]


def outermost(labels: Sequence[str]) -> list[str]:
    """The age bands that lie in no other."""
    bands = {label: band for label in labels if (band := age_band(label))}
    return [
        label
        for label, (start, end) in bands.items()
        if not any(
            low <= start <= end <= high and (low, high) != (start, end)
            for low, high in bands.values()
        )
    ]


def overlapping(labels: Sequence[str]) -> list[str]:
    """The age bands that hold another of them, or run into it."""
    bands = {label: band for label in labels if (band := age_band(label))}
    return [
        label
        for label, (low, high) in bands.items()
        if any(
            other != label and (low <= start <= end <= high > low + 1 or low < start < high < end)
            for other, (start, end) in bands.items()
        )
    ]


def by_sex(columns: Sequence[Column]) -> bool:
    """Whether these are just a column of men and one of women, to be added."""
    return len(columns) == 2 and all(words.ONE_SEX(column.heading) for column in columns)


def one_of(sheet: Sheet, role: str, what: str, columns: Sequence[Column]) -> Column:
    """The only candidate, or the one that is the others' total. Else the user has to say."""
    found = columns[0] if len(columns) == 1 else total_of(columns)
    if found:
        return found
    if not columns:
        numeric = [column for column in sheet.columns if column.numeric and column.sample]
        problem = f"no column is plainly of {what}; the header has {sheet.headings}"
        raise sheet.error(problem, ways=choices(sheet, role, numeric))
    raise sheet.error(f"several columns could hold {what}", ways=choices(sheet, role, columns))


def choices(sheet: Sheet, role: str, columns: Sequence[Column]) -> list[Way]:
    """The flags that would choose among the columns, the likeliest first, or add them up."""
    # Publishers put what they count after the columns that describe it.
    backwards = list(reversed(columns))
    headings = [words.plain(column.heading) for column in columns]

    def is_subset(column: Column) -> bool:  # as cases_65 is of cases
        return any(words.plain(column.heading).startswith(f"{other} ") for other in headings)

    backwards.sort(
        key=lambda c: (
            len(c.values) < 3,
            words.ONE_SEX(c.heading),
            is_subset(c),
            not (VALUE(c.heading) or words.DAILY(c.heading)),
        )
    )
    ways = [
        (
            sheet.flag("column", f"{role}={sheet.call(c)}"),
            f"adds up to {np.nansum(roughly(c)):,.0f}",
        )
        for c in backwards
    ]
    if 1 < len(columns) <= 25:
        added = sheet.flag("column", f"{role}={'+'.join(map(sheet.call, columns))}")
        ways.insert(min(len(ways), MOST_WAYS - 1), (added, "if they are parts of one count"))
    return ways
