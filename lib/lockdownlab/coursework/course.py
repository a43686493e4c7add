"""A course folder: each student's notebook, and the private key that marks it."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

import nbformat

from lockdownlab.coursework.solving import Target
from lockdownlab.errors import LockdownLabError

RECORD, QUESTIONS, GUIDE = "key/course.json", "key/questions.md", "key/guide.md"
ATTACHED = "key/attached"
EVERYONE = "everyone"
FIRST_TOLERANCE = 5e-4  # relative, in a course that stores none
HEADING = re.compile(r"^#+ *Exercise (\d+)\b[ :.–-]*(.*)$", re.MULTILINE)


@dataclass(frozen=True)
class Key:
    """One student's. ``cells`` is the code in order, with its exercise, or 0 if it was given."""

    path: Path
    parameters: Mapping[str, Any]
    targets: Mapping[int, Target]
    titles: Mapping[int, str]
    cells: list[tuple[int, str]]

    def given(self, number: int) -> list[str]:
        """The code that was handed out above that exercise."""
        above = takewhile(lambda cell: cell[0] != number, self.cells)
        return [code for exercise, code in above if not exercise]

    @property
    def solutions(self) -> dict[int, str]:
        return {number: code for number, code in self.cells if number}


def load(folder: Path) -> dict[str, Any]:
    try:
        course = json.loads((folder / RECORD).read_bytes())
        whole = all(s["answers"] and "parameters" in s for s in course["students"].values())
        if course["format"] == 1 and course["chapter"] and course["students"] and whole:
            return course
    except (FileNotFoundError, NotADirectoryError):
        raise LockdownLabError(f"{folder}: not made by `lockdownlab coursework make`") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise LockdownLabError(f"{folder / RECORD}: damaged, or from a later version")


def identities(course: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """What the roster said of each student."""
    students = course["students"]
    return {name: students[name].get("identity", {}) for name in students if name != EVERYONE}


def attached(folder: Path) -> dict[str, Path]:
    """The files that the questions read."""
    return {path.name: path for path in sorted((folder / ATTACHED).glob("*")) if path.is_file()}


def targets_of(student: Mapping[str, Any]) -> dict[int, Target]:
    tolerances = student.get("tolerances", {})
    return {
        int(n): Target((answer,), tolerances.get(n, FIRST_TOLERANCE * abs(answer)))
        for n, answer in student["answers"].items()
    }


def key_of(folder: Path, course: Mapping[str, Any], name: str) -> Key:
    path, student = folder / "key" / f"{name}.ipynb", course["students"][name]
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8"), 4)
    except Exception:  # nbformat's errors share no base class
        raise LockdownLabError(f"{path}: missing or damaged") from None
    cells = []
    for cell in notebook.cells:
        role, _, number = cell.metadata.get("nbgrader", {}).get("grade_id", "").partition("-")
        if role in ("given", "answer"):
            code = re.sub(r"(?m)^### (BEGIN|END) SOLUTION$", "", cell.source).strip()
            cells.append((int(number) * (role == "answer"), code))
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    titles = {int(number): title.strip() for number, title in HEADING.findall(text)}
    return Key(path, student["parameters"], targets_of(student), titles, cells)
