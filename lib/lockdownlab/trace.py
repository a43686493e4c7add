"""A log of what a notebook read, from which the build knows when its outputs go stale."""

import json
import os
from pathlib import Path

VARIABLE = "LOCKDOWNLAB_TRACE"
UNREACHABLE = "unreachable"


def is_on() -> bool:
    return VARIABLE in os.environ


def note(item: str, fingerprint: str) -> None:
    """Log ``source:NAME`` or ``claims:SLUG``. A file, so that worker processes can add to it."""
    if is_on():
        with open(os.environ[VARIABLE], "a", encoding="utf-8") as log:
            log.write(json.dumps([item, fingerprint]) + "\n")


def read(log: Path) -> dict[str, str]:
    """Each item's fingerprint. An item that was unreachable once stays marked so."""
    items: dict[str, str] = {}
    for line in log.read_text(encoding="utf-8").splitlines() if log.exists() else []:
        item, fingerprint = json.loads(line)
        if items.get(item) != UNREACHABLE:
            items[item] = fingerprint
    return items
