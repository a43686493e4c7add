"""Writing files so that a failure leaves the earlier ones whole."""

import os
import shutil
import uuid
from pathlib import Path

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace ``path`` in one step, so that no reader meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _beside(path)
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def replace_folder(source: Path, target: Path) -> None:
    """Make ``target`` a copy of ``source``. The old folder goes only once the copy is whole."""
    draft, old = _beside(target), _beside(target)
    try:
        shutil.copytree(source, draft)
        if target.exists():
            target.rename(old)
        draft.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def _inert(value: object) -> object:
    if not (isinstance(value, str) and value.startswith(FORMULA_STARTS)):
        return value
    try:
        float(value)
    except ValueError:
        return f"'{value}"
    return value


def csv_text(table: pd.DataFrame, *, index: bool = False) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe in front."""
    safe = table.rename(index=_inert, columns=_inert).astype(object).map(_inert)
    return safe.to_csv(index=index, lineterminator="\n")
