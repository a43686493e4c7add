"""What runs inside a kernel to report its variables. It never learns what they should be."""

import json
import reprlib
from typing import Any

from IPython import get_ipython

from lockdownlab.coursework.feedback import as_number

_kept: dict[str, Any] = {}


def report(names: list[str]) -> str:
    """As JSON, the number under each name that is set, or else a text that shows the value."""
    found = get_ipython().user_ns
    numbers = {name: as_number(found[name]) for name in names if name in found}
    return json.dumps(
        {name: _shown(found[name]) if n is None else n for name, n in numbers.items()}
    )


def _shown(value: object) -> str:
    try:
        return reprlib.repr(value)
    except Exception:  # it may be an object of any class
        return f"a {type(value).__name__}"


def keep() -> None:
    _kept.clear()
    _kept.update(get_ipython().user_ns)


def restore() -> None:
    """Bind the names as they were when they were kept."""
    get_ipython().user_ns.clear()
    get_ipython().user_ns.update(_kept)
