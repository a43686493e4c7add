"""The file of contacts: a list of edges, of timed meetings, or a square table."""

import re

import numpy as np
import pandas as pd

from lockdownlab.inputs import words
from lockdownlab.inputs.edges.columns import find_ends, find_weight, note_unused
from lockdownlab.inputs.edges.people import numbered
from lockdownlab.inputs.edges.square import from_square
from lockdownlab.inputs.numbers import numbers, require_amounts
from lockdownlab.inputs.sheet import Sheet, some


def read_edges(sheet: Sheet, listed: pd.Index | None = None) -> tuple[pd.DataFrame, pd.Index]:
    """Edges between numbered people, and each number's name, in an order that the rows' is not.

    Someone with no contact has an edge to themselves. ``listed`` are names that are surely names.
    """
    if re.match(r"% *bip\b", sheet.top):
        raise sheet.error("it joins two kinds of thing, such as people and events, and not people")
    sheet = _without_margins(from_square(sheet) or sheet)
    ends = find_ends(sheet)
    source, target, names = numbered(sheet, ends, listed)
    lone, known = (source < 0) | (target < 0), np.maximum(source, target)
    if loops := int((source == target)[~lone].sum()):
        sheet.note(f"a person is joined to themselves in {some(loops, 'row')}, which is no contact")
    edges = pd.DataFrame(
        {"source": np.where(lone, known, source), "target": np.where(lone, known, target)}
    )
    weight, times = find_weight(sheet, ends)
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
    note_unused(sheet, [c for c in sheet.columns if c not in (*ends, weight, times)], bool(weight))
    return edges[known >= 0], names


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
