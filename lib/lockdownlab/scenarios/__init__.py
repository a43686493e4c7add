"""Scenarios of the contact-graph model, written in TOML."""

import dataclasses
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from typing import Any

from lockdownlab import contact_graph as model
from lockdownlab.errors import LockdownLabError, did_you_mean
from lockdownlab.inputs.text import INVISIBLE

__all__ = ["papers_scenarios", "parse_scenario"]

KINDS = {
    "testing": model.Testing,
    "tracing": model.Tracing,
    "distancing": model.Distancing,
    "lockdown": model.Lockdown,
    "caution": model.Caution,
}


def papers_scenarios() -> dict[str, model.Scenario]:
    """The rows of Karaivanov's Table 3, then the other distancing policies of his figures.

    They are the model as printed: no option of `Lockdown` is on, and ``close_scale`` is not set.
    """
    text = resources.files(__name__).joinpath("paper.toml").read_text(encoding="utf-8")
    return {name: _scenario(table) for name, table in tomllib.loads(text).items()}


def parse_scenario(text: str) -> model.Scenario:
    """One scenario from TOML text. What it leaves out takes the paper's baseline value."""
    # Text that is copied from a web page has no-break spaces, which TOML does not allow.
    text = re.sub("[\u00a0\u2007\u2009\u202f]", " ", INVISIBLE.sub("", text))
    text = re.sub(r"\A\s*```\w*|```\s*\Z", "", text)  # or the fence around it
    try:
        return _scenario(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        curly = re.search("[“”‘’−–]", text)
        hint = f". It has the character {curly[0]}; type a plain quote or minus" if curly else ""
        raise LockdownLabError(f"not TOML: {error}{hint}") from None


def _scenario(table: Mapping[str, Any]) -> model.Scenario:
    fields = dict(table)
    for name in {"policies", "first_cases", "immune"} & set(fields):
        if not isinstance(fields[name], list):
            hint = "; start each with [[policies]]" if name == "policies" else ""
            raise LockdownLabError(f"{name} must be a list{hint}")
        fields[name] = tuple(fields[name])
    fields["disease"] = _make(model.Disease, fields.get("disease", {}), "[disease]")
    entries = enumerate(fields.get("policies", ()), 1)
    fields["policies"] = tuple(_policy(entry, f"policy {number}") for number, entry in entries)
    return _make(model.Scenario, fields, "top level")


def _policy(entry: Any, place: str) -> Any:
    fields = dict(entry) if isinstance(entry, Mapping) else {}
    kind = str(fields.pop("kind", "")).strip().lower()
    if kind not in KINDS:
        fault = repr(kind) if kind else "missing"
        raise LockdownLabError(f"{place}: kind is {fault}; choose {', '.join(KINDS)}")
    for name in ("start", "end"):
        if isinstance(fields.get(name), Mapping):
            fields[name] = _make(model.Trigger, fields[name], f"{place}, {name}")
    return _make(KINDS[kind], fields, f"{place} ({kind})")


def _home(name: str) -> str:
    """Where a misplaced setting belongs. TOML gives a line to whichever table stands above it."""
    homes = {
        model.Scenario: "above the first table",
        model.Disease: "under [disease]",
        model.Lockdown: "in a lockdown",
    }
    for kind, home in homes.items():
        if any(field.name == name and not field.kw_only for field in dataclasses.fields(kind)):
            return f" here (it belongs {home})"
    return ""


def _make(kind: Any, fields: Any, place: str) -> Any:
    if not isinstance(fields, Mapping):
        raise LockdownLabError(f"{place} must be a table")
    known = {field.name: field for field in dataclasses.fields(kind)}
    for name in fields.keys() - known.keys():
        hint = _home(name) or did_you_mean(name, known)
        raise LockdownLabError(f"{place}: {name} is no setting{hint}; choose {', '.join(known)}")
    for name, field in known.items():
        if name not in fields and field.default is dataclasses.MISSING:
            raise LockdownLabError(f"{place}: {name} is missing")
        if isinstance(field.default, bool) and not isinstance(fields.get(name, True), bool):
            raise LockdownLabError(f"{place}: {name} must be true or false, without quotes")
    try:
        return kind(**fields)
    except LockdownLabError as error:
        raise LockdownLabError(f"{place}: {error}") from None
