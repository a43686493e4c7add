"""The one way in which the models ask numba to compile a function."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba


@functools.cache
def _drop_stale_machine_code(folder: Path) -> None:
    # numba looks only at a function's own file, so it misses an edit to a kernel that it calls.
    edited = max(source.stat().st_mtime for source in folder.glob("*.py"))
    for index in folder.glob("__pycache__/*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < edited:
                index.unlink()


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """``numba.njit`` that frees the GIL and keeps its machine code until its folder is edited."""
    if function is None:
        return functools.partial(kernel, **options)
    _drop_stale_machine_code(Path(inspect.getfile(function)).parent)
    return numba.njit(**{"cache": True, "nogil": True, **options})(function)
