"""Headings that name places, alone or with a measure, as "BX_CASE_COUNT" does."""

import re
from collections import defaultdict
from typing import TypeAlias

from lockdownlab.inputs import words
from lockdownlab.inputs.cases.days import holds_dates
from lockdownlab.inputs.measures import about_cases
from lockdownlab.inputs.names import Match, Roll, count_found
from lockdownlab.inputs.sheet import Column, Sheet

Named: TypeAlias = list[tuple[Column, str]]


def place_headings(
    sheet: Sheet, columns: list[Column], roll: Roll | None, down: Match | None
) -> Named:
    """The columns that are each about one place, with its name. Empty if ``down`` does better."""
    if sheet.asked("place") or sheet.asked("count") == "rows" or (down and not roll):
        return []
    chosen = sheet.chosen("count")
    columns = [c for c in chosen or columns if (c.numeric and not holds_dates(c)) or not c.sample]
    whole = [(column, column.heading) for column in columns]

    def found(named: Named) -> int:
        if roll is None:
            return sum(not _names_a_measure(name) and not words.DAILY(name) for _, name in named)
        return count_found(roll.positions(name for _, name in named))

    if roll is None and len(whole) > 1 and found(whole) > 2 / 3 * len(whole):
        return [(column, name) for column, name in whole if not words.OTHER_MEASURE(name)]
    if roll and found(whole) == len(roll):
        return whole if down is None or down.found < len(roll) or down.names.numeric else []
    by_measure: dict[str, Named] = defaultdict(list)
    for column in columns:
        for name, measure in _cuts(column.heading):
            by_measure[measure].append((column, name))
    fewest = 1 if roll and len(roll) == 1 else 2
    scores = {
        measure: found(named) for measure, named in by_measure.items() if len(named) >= fewest
    }
    scores[""] = found(whole) if roll else 0
    if roll is None:
        scores = {
            measure: score for measure, score in scores.items() if about_cases(measure)
        } or scores
    if (most := max(scores.values())) <= (down.found if down else 0 if roll else 1):
        return []
    best = [measure for measure, score in scores.items() if score == most]
    if "" in best:
        return whole
    best = list(filter(about_cases, best)) or best
    if len(best) > 1 or not (chosen or about_cases(best[0]) or not _names_a_measure(best[0])):
        headings = {m: "+".join(column.heading for column, _ in by_measure[m]) for m in best}
        ways = [(sheet.flag("column", f"count={joined}"), m) for m, joined in headings.items()]
        raise sheet.error("it is not clear which of each place's columns holds cases", ways=ways)
    return [
        (column, name) for column, name in by_measure[best[0]] if roll or not _names_a_measure(name)
    ]


def _names_a_measure(text: str) -> bool:
    known = words.CASES, words.NOT_CASES, words.DERIVED, words.CUMULATIVE
    return any(w(text) for w in known) or words.plain(text).endswith(" all")


def _cuts(heading: str) -> list[tuple[str, str]]:
    """Each way to cut a heading such as "BX_CASE_COUNT" into a place and a measure."""
    marks = [(m.start(), m.end()) for m in re.finditer(r"[\W_]+", heading.rstrip(")")) if m.start()]
    halves = [(heading[:start], heading[end:].rstrip(")")) for start, end in marks]
    return halves + [(right, left) for left, right in halves]
