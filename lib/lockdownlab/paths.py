"""Where the book's own files and the user's cache are."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def book_root() -> Path:
    """The folder with ``_toc.yml``: ``LOCKDOWNLAB_BOOK``, the installed copy, or the checkout."""
    if chosen := os.environ.get("LOCKDOWNLAB_BOOK"):
        return Path(chosen).resolve()
    installed = PACKAGE / "_book"
    return installed if installed.is_dir() else PACKAGE.parents[1]


def download_cache() -> Path:
    """The folder that keeps downloaded sources: ``LOCKDOWNLAB_CACHE`` or the user's cache."""
    if chosen := os.environ.get("LOCKDOWNLAB_CACHE"):
        return Path(chosen)
    import pooch

    return Path(pooch.os_cache("lockdownlab"))
