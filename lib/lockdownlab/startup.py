"""Keeping the start of a process short."""

import sys


def skip_slow_imports() -> None:
    """Stop jsonschema from loading an optional checker of web addresses.

    nbgrader's dependencies install it. It compiles its grammars on import, which takes seconds,
    and nothing here validates an address.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
