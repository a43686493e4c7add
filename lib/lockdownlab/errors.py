"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class LockdownLabError(Exception):
    """A fault in the input or the book. The message names the file, the place and the cause."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A suggestion of the nearest choice, in brackets, or nothing if none is near."""
    near = difflib.get_close_matches(word, list(choices), n=1)
    return f" (did you mean {near[0]!r}?)" if near else ""
