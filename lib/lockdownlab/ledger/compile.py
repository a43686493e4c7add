"""Setting the results of a run beside the claims."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from lockdownlab.errors import LockdownLabError
from lockdownlab.ledger.claims import Claim
from lockdownlab.ledger.verdicts import Row, as_text, has_changed, judge, tolerance


@dataclass(frozen=True)
class Result:
    """One recorded value. ``unjudged`` says why its run proves nothing about the paper."""

    value: float | bool | str | None
    se: float | None = None
    unjudged: str = ""


@dataclass
class ChapterResults:
    """What a chapter's notebooks gave: values by claim, links to figures and tables, glued text."""

    values: dict[str, Result] = field(default_factory=dict)
    figures: dict[str, Result] = field(default_factory=dict)
    tables: dict[str, str] = field(default_factory=dict)
    glued: dict[str, str] = field(default_factory=dict)


def compile_rows(claims: Iterable[Claim], results: ChapterResults) -> list[Row]:
    """A row for each claim that has a result or needs none."""
    rows = []
    for claim in claims:
        if claim.rule == "untestable":
            rows.append(Row(claim, "", None, "untestable", _fill(claim, results.glued)))
            continue
        is_figure = claim.rule == "figure"
        result = results.figures.get(claim.paper) if is_figure else results.values.get(claim.id)
        if result is None:
            continue
        ours, allowed = as_text(result.value), tolerance(claim, result.se)
        if result.unjudged:
            rows.append(Row(claim, ours, allowed, "unjudged", result.unjudged))
        else:
            verdict = judge(claim, ours, allowed)
            rows.append(Row(claim, ours, allowed, verdict, _fill(claim, results.glued)))
    return rows


def gaps(chapter: str, claims: list[Claim], results: ChapterResults, rows: list[Row]) -> list[str]:
    """Claims that no notebook answers, values that answer no claim, and unexplained rows."""
    file = f"data/{chapter}/claims.csv"
    answered = {row.claim.id for row in rows}
    found = [
        f"{file}: {claim.id}: "
        + (f"no figure is named {claim.paper}" if claim.rule == "figure" else "nothing records it")
        for claim in claims
        if claim.id not in answered
    ]
    expected = {claim.id for claim in claims if claim.rule not in ("figure", "untestable")}
    found += [
        f"{file}: a notebook records {name}, which is no testable claim"
        for name in results.values
        if name not in expected
    ]
    return found + [
        f"{file}: {row.claim.id} differs ({row.ours or 'no value'} against {row.claim.paper}), "
        "and needs a note that says why"
        for row in rows
        if row.verdict == "differs" and not row.note
    ]


def changes(rows: Iterable[Row]) -> list[str]:
    """A line for each row whose verdict is not the recorded one."""
    return [
        f"{row.id} ({row.claim.source}, {row.claim.quantity}): the verdict changed from "
        f"{row.claim.verdict or 'none'} ({row.claim.ours}) to {row.verdict} ({row.ours})"
        for row in rows
        if has_changed(row)
    ]


def as_frame(rows: Iterable[Row]) -> pd.DataFrame:
    """The columns of ``ledger.csv``."""
    columns = ["id", "chapter", "source", "quantity", "paper", "ours", "tolerance", "verdict"]
    cells = [
        [
            row.id,
            row.claim.chapter,
            row.claim.source,
            row.claim.quantity,
            printed(row.claim),
            row.ours,
            as_text(row.tolerance),
            row.verdict,
            row.note,
        ]
        for row in rows
    ]
    return pd.DataFrame(cells, columns=[*columns, "note"])


def printed(claim: Claim) -> str:
    """The paper's value as a reader expects it: ``2e3`` only tells the rule about its rounding."""
    if claim.rule == "figure":
        return ""
    return as_text(claim.number) if claim.number and "e" in claim.paper else claim.paper


def _fill(claim: Claim, glued: Mapping[str, str]) -> str:
    def lookup(match: re.Match[str]) -> str:
        if match[1] not in glued:
            raise LockdownLabError(
                f"data/{claim.chapter}: the note of {claim.id} quotes {match[0]}, "
                "which no notebook of the chapter glues"
            )
        return glued[match[1]]

    return re.sub(r"\{([\w.-]+)\}", lookup, claim.note)
