"""The register of public data, and how a registered file is found and checked."""

import hashlib
import logging
import os
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from lockdownlab import paths, trace
from lockdownlab.errors import LockdownLabError

CONNECT_AND_READ_SECONDS = (3, 20)
# Names a file in which a build lists hosts that did not answer, so that it waits for each once.
SILENT_HOSTS = "LOCKDOWNLAB_SILENT_HOSTS"


class Unreachable(LockdownLabError):
    """A source is neither on this machine nor to be downloaded."""


class WrongChecksum(LockdownLabError):
    """A file is not the one that the register pins."""


@dataclass(frozen=True)
class Source:
    """One table of a ``data/SLUG/sources.toml``."""

    name: str
    file: str
    url: str
    sha256: str
    what: str
    publisher: str
    licence: str
    treatment: str
    difference: str


def register() -> dict[str, Source]:
    """Every source of the book, by name."""
    found: dict[str, Source] = {}
    for path in sorted(paths.book_root().glob("data/*/sources.toml")):
        try:
            tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except ValueError as error:
            raise LockdownLabError(f"{path}: {error}") from None
        for name, fields in tables.items():
            if name in found:
                raise LockdownLabError(f"{path}: [{name}] is already registered by another chapter")
            try:
                found[name] = Source(name, **fields)
            except TypeError as error:
                raise LockdownLabError(f"{path}: [{name}]: {error}") from None
    return found


def locate(source: Source) -> Path | None:
    """The file on this machine, unchecked: in ``LOCKDOWNLAB_DATA``, or else in the cache."""
    places = []
    if mirror := os.environ.get("LOCKDOWNLAB_DATA"):
        places += [Path(mirror, source.file), Path(mirror, Path(source.file).name)]
    places.append(_cached(source))
    return next((place for place in places if place.is_file()), None)


def verify(source: Source, path: Path) -> None:
    """Raise unless ``path`` has the pinned checksum."""
    with path.open("rb") as file:
        actual = hashlib.file_digest(file, "sha256").hexdigest()
    if actual != source.sha256:
        raise WrongChecksum(
            f"{path}: wrong checksum for source {source.name}: its SHA-256 is {actual}, and the "
            f"register pins {source.sha256}. Remove the file, or replace it from {source.url}"
        )


def fetch(name: str) -> Path:
    """The checked file of a registered source, downloaded if it is not on this machine."""
    source = register().get(name)
    if source is None:
        raise LockdownLabError(f"no source is named {name!r}: see `lockdownlab data list`")
    try:
        path = locate(source) or _download(source)
    except Unreachable:
        trace.note(f"source:{name}", trace.UNREACHABLE)
        raise
    verify(source, path)
    trace.note(f"source:{name}", source.sha256)
    return path


@contextmanager
def wait_once_for_each_host() -> Iterator[None]:
    """Within this block, and in the processes that it starts, a silent host is not tried again."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ[SILENT_HOSTS] = str(Path(folder, "hosts"))
        try:
            yield
        finally:
            del os.environ[SILENT_HOSTS]


def _cached(source: Source) -> Path:
    # The checksum is in the name, so that pinning a new version never meets the old file.
    return paths.download_cache() / f"{source.sha256[:12]}-{Path(source.file).name}"


def _download(source: Source) -> Path:
    def unreachable(reason: str) -> Unreachable:
        return Unreachable(f"source {source.name} cannot be reached at {source.url}: {reason}")

    if os.environ.get("LOCKDOWNLAB_OFFLINE"):
        raise unreachable("LOCKDOWNLAB_OFFLINE is set")
    host = urlsplit(source.url).netloc
    silent = Path(os.environ[SILENT_HOSTS]) if SILENT_HOSTS in os.environ else None
    if silent and silent.exists() and host in silent.read_text(encoding="utf-8").split():
        raise unreachable("the server did not answer")

    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    target = _cached(source)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(
            source.url,
            known_hash=f"sha256:{source.sha256}",
            fname=target.name,
            path=target.parent,
            downloader=pooch.HTTPDownloader(timeout=CONNECT_AND_READ_SECONDS),
        )
    except (requests.ConnectionError, requests.Timeout):
        if silent:
            with silent.open("a", encoding="utf-8") as hosts:
                hosts.write(host + "\n")
        raise unreachable("the server did not answer") from None
    except requests.HTTPError as error:
        raise unreachable(str(error).partition(" for url")[0]) from None
    except requests.RequestException:
        raise unreachable("the transfer was cut") from None
    except OSError as error:
        raise LockdownLabError(f"{target}: cannot be written: {error.strerror}") from None
    except ValueError:
        raise WrongChecksum(
            f"{source.url}: wrong checksum for source {source.name}: the download is not the "
            f"file with SHA-256 {source.sha256}, and was discarded"
        ) from None
    return target
