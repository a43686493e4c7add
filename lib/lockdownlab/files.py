"""Writing files so that a failure leaves the earlier ones whole."""

import hashlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from lockdownlab.errors import LockdownLabError

MANIFEST = ".lockdownlab.json"  # the checksum of each file that we wrote in a folder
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


@contextmanager
def output_folder(folder: Path, names: Iterable[str], *, last: str = "") -> Iterator[Path]:
    """A draft folder, whose files move to ``folder`` once the block has succeeded.

    It refuses at once if one of ``names`` is there already and is not, unchanged, our own.
    ``last`` moves after all the others, so that it can vouch for them.
    """
    _refuse_to_replace(folder, names)
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise LockdownLabError(f"{nearest}: not a folder that can be written; choose another --out")
    with tempfile.TemporaryDirectory(prefix="lab-") as name:
        draft = Path(name)
        yield draft
        files = {
            p.relative_to(draft).as_posix(): p for p in sorted(draft.rglob("*")) if p.is_file()
        }
        manifest = _refuse_to_replace(folder, files)
        # Copying can fail for want of space and renaming cannot, so all the copies come first.
        copies = {name: _beside(folder / name) for name in files}
        try:
            for name, copy in copies.items():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(files[name], copy)
                manifest[name] = _checksum(copy)
            order = {folder / name: copies[name] for name in sorted(copies, key=last.__eq__)}
            try:
                _move_in(folder, manifest, order)
            except KeyboardInterrupt:  # halfway, the manifest would disown the files
                _move_in(folder, manifest, order)
                raise
        finally:
            for copy in copies.values():
                copy.unlink(missing_ok=True)


def _move_in(folder: Path, manifest: dict[str, str], copies: dict[Path, Path]) -> None:
    write_whole(folder / MANIFEST, json.dumps(manifest, indent=1))
    for path, copy in copies.items():
        if copy.exists():
            os.replace(copy, path)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refuse_to_replace(folder: Path, names: Iterable[str]) -> dict[str, str]:
    try:
        manifest = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        manifest = {}
    for name in names:
        path = folder / name
        if path.exists() and not (path.is_file() and manifest.get(name) == _checksum(path)):
            raise LockdownLabError(
                f"{path} is there already, and is not as lockdownlab wrote it. Move it, or choose "
                "another --out"
            )
    return manifest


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
    safe = table.rename(index=_inert, columns=_inert).astype(object)
    for at, kind in enumerate(table.dtypes):
        if kind.kind not in "iufb":
            safe.isetitem(at, safe.iloc[:, at].map(_inert))
    return safe.to_csv(index=index, lineterminator="\n")
