"""The tolerance rule, and when a verdict counts as changed."""

import math
from dataclasses import dataclass
from decimal import Decimal

from lockdownlab.errors import LockdownLabError
from lockdownlab.ledger.claims import NUMERIC_RULES, Claim, as_number

VERDICTS = ("reproduced", "differs", "calibrated", "redrawn", "untestable", "unjudged")
SLACK = 0.1


@dataclass(frozen=True)
class Row:
    """A claim beside this run's value."""

    claim: Claim
    ours: str
    tolerance: float | None
    verdict: str
    note: str

    @property
    def id(self) -> str:
        return f"{self.claim.chapter}.{self.claim.id}"


def tolerance(claim: Claim, se: float | None = None) -> float | None:
    """How far from the paper's number ours may be. ``se`` is that of a simulated difference."""
    if claim.tolerance is not None or claim.rule not in NUMERIC_RULES:
        return claim.tolerance
    size = abs(float(claim.paper))
    rounding = 0.5 * 10.0 ** int(Decimal(claim.paper).as_tuple().exponent)
    if claim.rule == "estimate":
        return claim.se or rounding
    if claim.rule == "simulation":
        if se is None:
            raise LockdownLabError(f"{claim.chapter}.{claim.id}: record a simulation mean with se")
        return max(3 * se, 0.03 * size)
    return {"r2": 0.01, "r2_percent": 1.0}.get(claim.rule, max(0.1 * size, rounding))


def as_text(value: float | bool | str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"


def _excess(claim: Claim, ours: float, allowed: float) -> float:
    """How far ``ours`` lies outside what agrees with the paper; negative inside."""
    low, high = claim.bounds if claim.rule == "range" else (float(claim.paper),) * 2
    return max(low - ours, ours - high) - allowed


def judge(claim: Claim, ours: str, allowed: float | None) -> str:
    """The verdict of a full run on the real data."""
    if claim.rule == "figure":
        return "redrawn"
    if "calibrated" in claim.flags:
        return "calibrated"
    if claim.rule == "exact":
        agrees = ours == claim.paper or (
            claim.number is not None and as_number(ours) == claim.number
        )
    elif (number := as_number(ours)) is None:
        agrees = False
    elif claim.paper[0] in "<>":
        agrees = _excess(claim, number, allowed or 0) < 0
    else:
        agrees = _excess(claim, number, (allowed or 0) * (1 + 1e-9)) <= 0
    return "reproduced" if agrees else "differs"


def has_changed(row: Row) -> bool:
    """Whether the verdict is not the recorded one, unless a tiny move tipped it over the edge."""
    claim = row.claim
    if row.verdict in ("unjudged", claim.verdict):
        return False
    before, now = as_number(claim.ours), as_number(row.ours)
    flipped = {row.verdict, claim.verdict} == {"reproduced", "differs"}
    if not flipped or claim.rule == "exact" or before is None or now is None:
        return True
    scale = row.tolerance
    if scale is None:
        scale = 0.1 * max(abs(end) for end in claim.bounds if math.isfinite(end))
    # Without the second test, an edit to the paper's value could flip a verdict unseen.
    at_the_edge = abs(_excess(claim, now, row.tolerance or 0)) < SLACK * scale
    return not (abs(now - before) < SLACK * scale and at_the_edge)
