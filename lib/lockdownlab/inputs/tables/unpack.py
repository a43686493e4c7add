"""From a path to the bytes of one file, within the limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from lockdownlab.inputs.sheet import Sheet
from lockdownlab.inputs.text import key

MOST_ROWS, MOST_BYTES = 50_000_000, 2_000_000_000
MOST_PARSED_BYTES = 500_000_000  # of workbooks and graph formats, which take far more memory
BLOCK, TITLE_ROWS = 1 << 22, 60
PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
ZIP, OLD_WORKBOOK, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
BROKEN = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)


def unpack(sheet: Sheet, path: Path) -> tuple[Sheet, bytes]:
    """The content, and the sheet under the name of the file that it came from."""
    if not path.is_file():
        raise sheet.error("is a folder" if path.is_dir() else "no such file")
    try:
        within(sheet, path.stat().st_size)
        with path.open("rb") as file:
            start = file.read(8)
        if start.startswith(ZIP) and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if not _is_workbook(archive):
                    return _from_zip(sheet, archive)
        opener = next((PACKED[mark] for mark in PACKED if start.startswith(mark)), open)
        return sheet, _content(sheet, lambda: opener(path, "rb"))
    except BROKEN:
        raise sheet.error("the archive is broken or cut short; download it again") from None
    except OSError as error:
        raise sheet.error(error.strerror or "the archive is broken; download it again") from None


def within(sheet: Sheet, size: int, rows: int = 0, most: int | None = None, kind: str = "") -> None:
    """Refuse what is past a limit."""
    most = min(most or MOST_BYTES, MOST_BYTES)
    if size > most:
        limit = f"{most / 1e9:g} GB" if most >= 1e9 else f"{most / 1e6:g} MB"
        raise sheet.error(f"over the limit of {limit}, unpacked{kind}. Save the part that you need")
    if rows > MOST_ROWS + TITLE_ROWS:
        raise sheet.error(f"over the limit of {MOST_ROWS:,} rows. Save the part that you need")


def workbook_within(sheet: Sheet, raw: bytes) -> None:
    size = len(raw)
    if zipfile.is_zipfile(io.BytesIO(raw)):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    within(sheet, size, most=MOST_PARSED_BYTES, kind=", for a workbook")


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def _content(sheet: Sheet, opened: Callable[[], IO[bytes]]) -> bytes:
    # A first pass keeps nothing, so that a file past a limit never fills the memory.
    size = rows = 0
    with opened() as stream:
        while block := stream.read(BLOCK):
            size, rows = size + len(block), rows + (block.count(b"\n") or block.count(b"\r"))
            within(sheet, size, rows)
    with opened() as stream:
        return stream.read(size)


def _from_zip(sheet: Sheet, archive: zipfile.ZipFile) -> tuple[Sheet, bytes]:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith(("__MACOSX", "."))
    ]
    named = [
        member
        for member in members
        if key(sheet.option("sheet")) in (key(member.filename), key(Path(member.filename).name))
    ]
    beside = ("readme", "licen", "meta", ".pdf", ".md", ".html", ".doc", ".ds_store")
    tables = [m for m in members if not any(word in m.filename.lower() for word in beside)]
    found = named or tables or members
    if len(found) != 1:
        ways = [(sheet.flag("sheet", m.filename), f"{m.file_size:,} bytes") for m in found]
        raise sheet.error(f"the archive holds {len(found)} files", ways=ways)
    member = found[0]
    if named:  # so that it is not taken for a sheet of that file too
        options = {**sheet.reading.options, f"{sheet.role}_sheet": None}
        sheet = replace(sheet, reading=replace(sheet.reading, options=options))
    sheet = replace(sheet, name=f"{sheet.name} ({member.filename})")
    within(sheet, member.file_size)
    try:
        return sheet, _content(sheet, lambda: archive.open(member))
    except (RuntimeError, NotImplementedError):
        raise sheet.error("it has a password, or a rare kind of packing; unpack it first") from None
