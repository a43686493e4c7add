"""Every file in a folder or a zip, with the zips inside it opened.

What comes out of a zip is stored under a number. No name from a zip ever reaches the disk, so none
can lead out of the scratch folder or overwrite another.
"""

import os
import re
import stat
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from lockdownlab.errors import LockdownLabError

MOST_BYTES, MOST_FILES = 4_000_000_000, 100_000  # out of all the zips together
STUDENT_BYTES, STUDENT_FILES = 200_000_000, 2_000  # out of an inner zip and the zips in it
LONGEST_PATH = 1_000
DEEPEST = 3  # zips within the source
LITTER = re.compile(
    r"__MACOSX|\.DS_Store|\._.*|\.ipynb_checkpoints|__pycache__|Thumbs\.db|desktop\.ini"
)
LINK = "a link, which is not followed"
YOURSELF = "if you trust it, unpack it yourself"
Parts = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class File:
    """``parts`` is its path within the source, where a zip counts as a folder."""

    parts: Parts
    path: Path

    @property
    def shown(self) -> str:
        return "/".join(self.parts)


@dataclass
class _Allowance:
    bytes: int
    files: int


class _Refused(Exception):
    """Why a zip is not unpacked."""


def is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def unpacked(source: Path, scratch: Path) -> tuple[list[File], list[tuple[str, str]]]:
    """The files, and what was left out with the reason."""
    if not source.exists():
        raise LockdownLabError(f"{source}: no such folder or zip")
    scratch.mkdir(parents=True, exist_ok=True)
    left: list[tuple[str, str]] = []
    everyone = _Allowance(MOST_BYTES, MOST_FILES)

    def opened(file: File, own: _Allowance, depth: int) -> list[File]:
        if not is_zip(file.parts[-1]):
            return [file]
        try:
            if depth > DEEPEST:
                raise _Refused(f"zips are opened only {DEEPEST} deep")
            inside = _unzipped(file, scratch, [own, everyone], left)
        except _Refused as why:
            left.append((file.shown, str(why)))
            return []
        return [each for member in inside for each in opened(member, own, depth + 1)]

    try:
        if source.is_dir():
            top = list(_walked(source, (), left))
        else:
            top = _unzipped(File((), source), scratch, [everyone], left)
        files = [
            f for each in top for f in opened(each, _Allowance(STUDENT_BYTES, STUDENT_FILES), 1)
        ]
    except _Refused as why:
        raise LockdownLabError(f"{source}: {why}") from None
    except OSError as error:  # such as a full disk, which is no student's fault
        raise LockdownLabError(f"{source}: cannot be unpacked: {error.strerror}") from None
    return sorted(files, key=lambda file: file.parts), left


def _printable(name: str) -> str:
    whole = unicodedata.normalize("NFC", name).encode(errors="replace").decode()
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", whole)


def _wanted(parts: Parts, left: list[tuple[str, str]]) -> bool:
    for at, part in enumerate(parts, 1):
        if LITTER.fullmatch(part):
            return False
        if part.startswith("."):
            # Once for the whole of a folder such as .git.
            if (entry := ("/".join(parts[:at]), "hidden: its name starts with a dot")) not in left:
                left.append(entry)
            return False
    return True


def _walked(folder: Path, above: Parts, left: list[tuple[str, str]]) -> Iterator[File]:
    for path in sorted(folder.iterdir()):
        file = File((*above, _printable(path.name)), path)
        if not _wanted(file.parts, left):
            continue
        if path.is_symlink():
            left.append((file.shown, LINK))
        elif path.is_dir() and os.access(path, os.R_OK | os.X_OK):
            yield from _walked(path, file.parts, left)
        elif path.is_file() and os.access(path, os.R_OK):
            yield file
        else:
            left.append((file.shown, "not a file that can be read"))


def _name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # cp437 by the standard, but macOS writes UTF-8 unmarked
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return _printable(name).replace("\\", "/")


def _members(
    archive: zipfile.ZipFile, above: Parts, left: list[tuple[str, str]]
) -> Iterator[tuple[Parts, zipfile.ZipInfo]]:
    for member in archive.infolist():
        name = _name(member)
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        if name.endswith("/") or not parts:
            continue
        if ".." in parts or re.match(r"/|[A-Za-z]:", name):
            left.append(("/".join((*above, name)), "its path leads out of the zip"))
        elif len(name) > LONGEST_PATH:
            left.append(("/".join((*above, f"{name[:100]}…")), "its path is too long"))
        elif not _wanted(above + parts, left):
            continue
        elif stat.S_ISLNK(member.external_attr >> 16):
            left.append(("/".join(above + parts), LINK))
        elif member.flag_bits & 1:
            raise _Refused("the zip needs a password")
        elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile expands a block of the other kinds in memory, however large it gets.
            raise _Refused(f"the zip is compressed in an unusual way; {YOURSELF}")
        else:
            yield above + parts, member


def _unzipped(
    file: File, scratch: Path, allowances: list[_Allowance], left: list[tuple[str, str]]
) -> list[File]:
    folder, found = Path(tempfile.mkdtemp(dir=scratch)), []
    with _reading():
        archive = zipfile.ZipFile(file.path)
    with archive:
        if not archive.infolist():
            raise _Refused("the zip is empty")
        _afford(allowances, 0, len(archive.infolist()) // 10)  # litter is cheap, but not free
        members = list(_members(archive, file.parts, left))
        # A zip that admits to its size is refused before it uses up what others need.
        _afford(allowances, sum(member.file_size for _, member in members), len(members))
        for number, (parts, member) in enumerate(members):
            suffix = re.search(r"\.[A-Za-z]{1,8}$", parts[-1])
            found.append(File(parts, folder / f"{number}{suffix[0] if suffix else ''}"))
            _spend(allowances, 0, 1)
            with found[-1].path.open("xb") as out:
                for block in _blocks(archive, member):
                    _spend(allowances, len(block), 0)
                    out.write(block)
    return found


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with _reading(), archive.open(member) as stream:
        while block := stream.read(1 << 20):
            yield block


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        raise _Refused("not a zip that can be read") from None


def _afford(allowances: list[_Allowance], size: int, files: int) -> None:
    for allowance in allowances:
        if size > allowance.bytes:
            raise _Refused(f"the zip unpacks to over {allowance.bytes / 1e6:,.0f} MB; {YOURSELF}")
        if files > allowance.files:
            raise _Refused(f"the zip holds over {allowance.files:,} files; {YOURSELF}")


def _spend(allowances: list[_Allowance], size: int, files: int) -> None:
    _afford(allowances, size, files)
    for allowance in allowances:
        allowance.bytes -= size
        allowance.files -= files
