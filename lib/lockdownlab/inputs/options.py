"""The flags that settle how files are read. Each is also a keyword argument in Python."""

import argparse
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from lockdownlab.errors import LockdownLabError, did_you_mean

ROLES = {
    "cases": ("date", "place", "count"),
    "flows": ("origin", "destination", "commuters"),
    "places": ("place", "population", "area_km2", "wage", "lat", "lon"),
    "edges": ("source", "target", "weight"),
}


NO_FILE = "give one or more of --cases, --flows, --places and --edges"


class Flag(NamedTuple):
    """``form`` is a placeholder, or the choices joined by bars. With "=" it may be repeated."""

    file: str
    form: str
    meaning: str

    @property
    def choices(self) -> list[str] | None:
        return self.form.split("|") if self.form.islower() else None


def _of_every_file(file: str) -> dict[str, Flag]:
    flags = {
        "sheet": ("NAME", "the sheet of a workbook, or the file in a zip"),
        "column": ("ROLE=HEADING", f"the column for a role: {', '.join(ROLES[file])}"),
        "where": ("HEADING=A", "keep only such rows; also A|B, A* and HEADING!=A"),
        "header": ("ROW", "the row of the headings, or 0 for none"),
        "encoding": ("NAME", "such as utf-8, cp1252 or shift_jis"),
        "decimal": ("point|comma", "the decimal mark, where 1.234 could be either"),
    }
    if file != "edges":
        flags["repeats"] = ("add|first", "what to do with rows about the same thing")
    if file in ("flows", "places"):
        flags["scale"] = ("N", "multiply the people by this, as for a table in thousands")
    return {f"{file}_{name}": Flag(file, *flag) for name, flag in flags.items()}


FLAGS = {
    **_of_every_file("cases"),
    "first_day": Flag("cases", "DATE", "leave out earlier days"),
    "last_day": Flag("cases", "DATE", "leave out later days"),
    "counts": Flag("cases", "daily|cumulative", "new cases a day, or running totals"),
    "date_order": Flag("cases", "dmy|mdy|ymd", "the order of day, month and year"),
    "year": Flag("cases", "YEAR", "for dates that have none"),
    "first_total": Flag("cases", "base|cases", "whether the first running total is new cases"),
    "falls": Flag("cases", "back|hold", "take large falls from the days before, or those after"),
    "gaps": Flag("cases", "zero|spread", "days with no count had none, or share the next one"),
    "jumps": Flag("cases", "keep|drop", "one count that outweighs all the others"),
    "absent": Flag("cases", "drop|zero", "places that the cases lack are left out, or had none"),
    **_of_every_file("flows"),
    "home": Flag("flows", "rows|columns", "where a square table has the homes"),
    "flows_gaps": Flag("flows", "zero", "blanks, and places that are missing, mean nobody"),
    **_of_every_file("places"),
    "rename": Flag("places", "OLD=NEW", "read a name in the cases or flows as one of the places"),
    **_of_every_file("edges"),
    "edges_na": Flag("edges", "missing|name", "what NA and the like are"),
}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options as text, or as a list of texts where they may be repeated."""
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name not in FLAGS:
            raise LockdownLabError(f"there is no argument {name!r}{did_you_mean(name, FLAGS)}")
        if value is None:
            continue
        form, choices = FLAGS[name].form, FLAGS[name].choices
        if "=" in form:
            options[name] = _pairs(value)
            wrong = [pair for pair in options[name] if "=" not in pair]
        else:
            options[name] = text = str(value)
            fits = text.isdecimal() if form in ("ROW", "YEAR", "N") else text in (choices or [text])
            wrong = [] if fits else [text]
        for text in wrong:
            raise LockdownLabError(f"{flag(name, text)}: give {' or '.join(choices or [form])}")
    for file, roles in ROLES.items():
        for pair in options.get(f"{file}_column", []):
            if pair.partition("=")[0].strip() not in roles:
                shown = flag(f"{file}_column", pair)
                raise LockdownLabError(f"{shown}: before the = put one of {', '.join(roles)}")
    return options


def _pairs(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={one}" for name, given in value.items() for one in _pairs(given)]
    many = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(one) for one in value] if many else [str(value)]  # type: ignore[attr-defined]


def flag(name: str, value: object) -> str:
    """An option as it is typed in a terminal."""
    text = shlex.quote(str(value))
    if text != str(value) and not re.search(r'[$`"\\]|!(?!=)', str(value)):
        text = f'"{value}"'  # Windows has no single quotes
    return f"--{name.replace('_', '-')} {text}"


def add_flags(parser: argparse.ArgumentParser, files: Iterable[str]) -> None:
    for file in files:
        group = parser.add_argument_group(f"how to read the {file}; a refusal says which you need")
        for name, one in FLAGS.items():
            if one.file == file:
                group.add_argument(
                    f"--{name.replace('_', '-')}",
                    action="append" if "=" in one.form else "store",
                    metavar=one.form,
                    help=one.meaning,
                )


def as_flags(options: Mapping[str, Any]) -> str:
    """The options in one line, which is how a notebook takes them."""
    return " ".join(flag(name, one) for name, value in options.items() for one in _pairs(value))


def from_flags(text: str) -> dict[str, Any]:
    """The keyword arguments that a line of flags stands for."""
    parser = argparse.ArgumentParser(add_help=False, exit_on_error=False, allow_abbrev=False)
    add_flags(parser, ROLES)
    try:
        found, unknown = parser.parse_known_args(shlex.split(text))
    except (argparse.ArgumentError, ValueError) as error:
        raise LockdownLabError(f"the flags {text!r} cannot be read: {error}") from None
    for word in unknown:
        raise LockdownLabError(f"{word!r} is not a flag for reading files")
    return checked(vars(found))


def read_line(sizes: Mapping[str, float]) -> str:
    """A summary's ``read``, as the terminal and the reports show it."""
    shown = (f"{n:,} {name[:-1] if n == 1 else name}" for name, n in sizes.items())
    return f"Read {', '.join(shown)}."
