"""A course folder: each student's notebook, and the private key that marks it."""

import json
import math
import random
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from lockdownlab import __version__
from lockdownlab.build import notebooks
from lockdownlab.coursework import assignment
from lockdownlab.errors import LockdownLabError
from lockdownlab.files import output_folder
from lockdownlab.inputs.sheet import Reading
from lockdownlab.inputs.tables import opened
from lockdownlab.inputs.text import key
from lockdownlab.rerun.parameters import Parameter, declared

RECORD = "key/course.json"
EVERYONE = "everyone"
ATTEMPTS = 4
SAFE_NAME = re.compile(r"\w([\w .,'@+-]{0,80}\w)?")


def make(chapter: str, roster: Path | None, out: Path, seed: int | None) -> None:
    """Write ``students/NAME/SLUG.ipynb`` and ``key/``. Students already there keep theirs."""
    choices = [page.split("/")[0] for page in notebooks.every_page() if page.endswith("/exercises")]
    if chapter not in choices:
        raise LockdownLabError(f"no exercises are named {chapter!r}; choose {', '.join(choices)}")
    course: dict[str, Any] = (
        load(out) if (out / RECORD).exists() else {"format": 1, "chapter": chapter, "students": {}}
    )
    if course["chapter"] != chapter:
        raise LockdownLabError(
            f"{out} holds the exercises of {course['chapter']}: choose another --out"
        )
    known = {key(name) for name in course["students"]}
    names = [name for name in (_roster(roster) if roster else [EVERYONE]) if key(name) not in known]
    files = {name: (f"students/{name}/{chapter}.ipynb", f"key/{name}.ipynb") for name in names}
    parameters = declared(notebooks.read(f"{chapter}/exercises"))
    with output_folder(out, [RECORD, *(file for pair in files.values() for file in pair)]) as draft:
        defaults = {name: parameter.default for name, parameter in parameters.items()}
        published = {"parameters": defaults, "answers": assignment.answers(chapter, defaults)}
        for done, name in enumerate(names, 1):
            rng = random.Random(None if seed is None else f"{seed} {key(name)}")
            others = [published, *course["students"].values()]
            own = _own(chapter, parameters, rng, others) if roster else published
            course["students"][name] = own | {"version": __version__}
            lecturers = assignment.source(chapter, own["parameters"], own["answers"])
            for file, notebook in zip(
                files[name], (assignment.release(lecturers), lecturers), strict=True
            ):
                (draft / file).parent.mkdir(parents=True, exist_ok=True)
                nbformat.write(notebook, draft / file)
            print(f"[{done}/{len(names)}] {name}", flush=True)
        (draft / "key").mkdir(exist_ok=True)
        (draft / RECORD).write_text(json.dumps(course, indent=1), encoding="utf-8")
    print(f"Hand out the folders in {out / 'students'}. Keep {out / 'key'} to yourself.")


def load(folder: Path) -> dict[str, Any]:
    try:
        course = json.loads((folder / RECORD).read_bytes())
        if course["format"] == 1 and course["chapter"] and isinstance(course["students"], dict):
            return course
    except FileNotFoundError:
        raise LockdownLabError(f"{folder}: not made by `lockdownlab coursework make`") from None
    except (ValueError, KeyError, TypeError):
        pass
    raise LockdownLabError(f"{folder / RECORD}: damaged, or from a later version")


def _roster(path: Path) -> list[str]:
    with opened(path, "roster", Reading()) as sheet:
        column, seen = sheet.require("student"), {}
    for at, row in enumerate(sheet.rows):
        if not (name := column[at]):
            raise sheet.error(f"the cell under {column.heading!r} is blank", row)
        if key(name) == "total" and at == len(sheet.rows) - 1:
            break
        if not SAFE_NAME.fullmatch(name):
            raise sheet.error(
                f"{name!r} cannot name a folder; use letters, digits and . - _ @", row
            )
        if key(name) in seen:
            raise sheet.error(f"{name!r} is listed twice", row)
        seen[key(name)] = name
    return list(seen.values())


def _own(
    chapter: str, parameters: Mapping[str, Parameter], rng: random.Random, others: list[dict]
) -> dict[str, Any]:
    """Random parameters, redrawn a few times if an answer would pass for someone else's."""

    def clashes(own: dict[str, Any]) -> int:
        return sum(
            math.isclose(answer, other["answers"][number], rel_tol=2 * assignment.TOLERANCE)
            for other in others
            for number, answer in own["answers"].items()
        )

    def drawn(parameter: Parameter) -> Any:
        if parameter.bounds is None:
            return parameter.default
        if isinstance(parameter.default, int):
            return rng.randint(*parameter.bounds)
        return float(f"{rng.uniform(*parameter.bounds):.4g}")

    tried = []
    for _ in range(ATTEMPTS):
        values = {name: drawn(parameter) for name, parameter in parameters.items()}
        tried.append({"parameters": values, "answers": assignment.answers(chapter, values)})
        if not clashes(tried[-1]):
            break
    return min(tried, key=clashes)
