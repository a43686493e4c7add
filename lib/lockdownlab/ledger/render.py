"""The ledger as a reader sees it: scorecards, and paper and book side by side."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from lockdownlab.ledger.claims import as_number
from lockdownlab.ledger.compile import printed
from lockdownlab.ledger.verdicts import VERDICTS, Row


def html_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of cells that are already HTML. It scrolls by itself on a narrow screen."""
    head = "".join(f"<th>{cell}</th>" for cell in header)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return (
        '<div class="lab-scroll tex2jax_ignore mathjax_ignore"><table class="lab-ledger">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def badge(verdict: str, count: int | None = None) -> str:
    text = verdict if count is None else f"{count} {verdict}"
    return f'<span class="lab-verdict lab-{verdict}">{text}</span>'


def tally(rows: Sequence[Row], *, bar: bool = False) -> str:
    """How many rows have each verdict, under a bar of the same shares if asked."""
    counts = Counter(row.verdict for row in rows)
    present = [verdict for verdict in VERDICTS if counts[verdict]]
    parts = "".join(f'<i class="lab-{v}" style="flex:{counts[v]}"></i>' for v in present)
    badges = " ".join(badge(verdict, counts[verdict]) for verdict in present)
    return f'<div class="lab-bar" aria-hidden="true">{parts}</div>{badges}' if bar else badges


def scorecard(rows: Sequence[Row], to_root: str) -> str:
    """A chapter's tally and its headline claims."""
    headline = [row for row in rows if "headline" in row.claim.flags]
    cells = [
        [escape(row.claim.quantity), _paper(row), _ours(row, to_root), badge(row.verdict)]
        for row in headline
    ]
    table = html_table(["Headline claim", "Paper", "This book", "Verdict"], cells) if cells else ""
    audit = f"{to_root}notebooks/{rows[0].claim.chapter}/audit.html"
    return (
        f'<div class="lab-scorecard"><p><b>Scorecard.</b> The paper gives {len(rows)} things to '
        f'check. <a href="{audit}">See each one, and why it differs.</a></p>'
        f"{tally(rows, bar=True)}{table}</div>"
    )


def side_by_side(rows: Sequence[Row], to_root: str) -> str:
    """Every row, folded by the part of the paper that it comes from."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault("Figures" if row.claim.rule == "figure" else row.claim.source, []).append(
            row
        )
    return "\n".join(_group(title, members, to_root) for title, members in groups.items())


def _group(title: str, rows: Sequence[Row], to_root: str) -> str:
    notes = list(dict.fromkeys(row.note for row in rows if row.note))
    cells = [
        [
            escape(row.claim.quantity),
            _paper(row),
            _ours(row, to_root),
            "" if row.tolerance is None else f"±{_short(row.tolerance, 2)}",
            badge(row.verdict),
            f'<span title="{escape(row.note)}">{notes.index(row.note) + 1}</span>'
            if row.note
            else "",
        ]
        for row in rows
    ]
    table = html_table(["Quantity", "Paper", "This book", "Tolerance", "Verdict", "Note"], cells)
    listed = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        f'<details class="lab-group"><summary><b>{escape(title)}</b> {tally(rows)}</summary>'
        f'{table}<ol class="lab-notes tex2jax_ignore mathjax_ignore">{listed}</ol></details>'
    )


def _short(number: float, digits: int) -> str:
    text = f"{number:,.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:.{digits}g}"
    return text.replace("-", "−")


def _paper(row: Row) -> str:
    if row.claim.rule == "figure":
        return escape(row.claim.source)
    text = printed(row.claim)
    if text.isdigit():
        return f"{int(text):,}"
    if row.claim.rule == "range" or row.claim.number is not None:
        text = text.replace("..", " to ").replace("-", "−")
    return escape(text)


def _ours(row: Row, to_root: str) -> str:
    if row.claim.rule == "figure":
        return f'<a href="{to_root}{escape(row.ours)}">our figure</a>'
    number = as_number(row.ours)
    return escape(row.ours or "–") if number is None else _short(number, 4)
