"""Contacts in a table with a row and a column for each person."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lockdownlab.inputs.edges.people import person
from lockdownlab.inputs.numbers import numbers
from lockdownlab.inputs.sheet import Column, Sheet


def from_square(sheet: Sheet) -> Sheet | None:
    """The table as a list of edges, or ``None`` if it is not square."""
    size, columns = len(sheet.rows), sheet.columns
    if len(columns) == size - 1 > 4 and all(c[0] == str(n) for n, c in enumerate(columns)):
        headed = [
            replace(column, heading=column[0]) for column in columns
        ]  # as pandas numbers them
        return from_square(replace(sheet, columns=headed).take(np.arange(1, size)))
    headings = [person(column.heading).removeprefix("column ") for column in columns]
    if len(columns) - 1 == size == len(columns[0].values) > 1:
        names, columns, headings = (
            [person(columns[0][n]) for n in range(size)],
            columns[1:],
            headings[1:],
        )
        if not set(headings) & set(names):  # R puts a letter before a number
            headings = [re.sub(r"^[xv](?=\d)", "", heading) for heading in headings]
    elif len(columns) == size > 4 and all(c.numeric for c in columns) and not sheet.find("source"):
        names = headings
    else:
        return None
    across = pd.Index(names).unique().get_indexer(pd.Index(headings))
    if sorted(across) != list(range(size)):
        return None
    table = np.zeros((size, size))
    table[:, across] = np.nan_to_num(numbers(sheet, columns, kind="amount"))
    listed = table != 0
    alone = ~listed.any(axis=0) & ~listed.any(axis=1)
    source, target = np.nonzero(
        (np.triu(listed) if (table == table.T).all() else listed) | np.diag(alone)
    )
    weights = Column.of("weight", [f"{weight:.17e}" for weight in table[source, target]])
    ends = [Column.of("source", names).take(source), Column.of("target", names).take(target)]
    sheet.note(f"read it as a square table of {size:,} people")
    return Sheet(sheet.name, sheet.role, sheet.reading, [*ends, weights], sheet.rows[source])
