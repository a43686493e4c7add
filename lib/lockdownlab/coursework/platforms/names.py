"""Names of people and of files: how they are compared, and which are safe on every system."""

import re

from lockdownlab.inputs.text import key, without_zeros
from lockdownlab.inputs.words import unaccented

SAFE_NAME = re.compile(r"\w([\w .,'@+-]{0,80}\w)?")
DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))")  # to Windows, not files
Words = tuple[str, ...]


def words(text: str) -> Words:
    """Runs of letters and digits, without case, accents, apostrophes or leading zeros."""
    return tuple(map(without_zeros, re.findall(r"[^\W_]+", unaccented(key(text)).replace("'", ""))))


def spellings(name: str) -> set[Words]:
    """A person's name with the family name at either end, with and without initials and spaces."""
    whole = words(name)
    short = tuple(word for word in whole if len(word) > 1 or not word.isascii())
    forms = (whole, short) if len(short) > 1 else (whole,)
    turned = {form[at:] + form[:at] for form in forms for at in range(len(form))}
    return turned | {("".join(form),) for form in turned}


def local_part(address: str) -> str:
    return address.partition("@")[0]


def folder_name(text: str) -> str:
    """The nearest name that any system allows a folder."""
    kept = " ".join(re.sub(r"[^\w.,'@+-]", " ", text).split())[:80]
    return not_a_device(re.sub(r"^\W+|\W+$", "", kept) or "unnamed")


def not_a_device(name: str) -> str:
    return f"{name[: found.end()]}_{name[found.end() :]}" if (found := DEVICE.match(name)) else name


def is_portable(part: str) -> bool:
    """Whether any system allows a file this name."""
    odd = re.search(r'[\x00-\x1f<>:"/\\|?*]|[. ]$', part) or DEVICE.match(part)
    return not odd and 0 < len(part.encode()) <= 255
