"""Handing out a course. Each student is saved when ready, so a stopped run can go on."""

import json
import random
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat

from lockdownlab import __version__
from lockdownlab.build import notebooks
from lockdownlab.coursework import assignment, course, questions
from lockdownlab.coursework.course import ATTACHED, EVERYONE, GUIDE, QUESTIONS, RECORD
from lockdownlab.coursework.kernel import Kernel, kernel_with
from lockdownlab.coursework.platforms.roster import already_there, read_roster
from lockdownlab.coursework.questions import Questions
from lockdownlab.coursework.solving import Target, solve
from lockdownlab.errors import LockdownLabError
from lockdownlab.files import output_folder, write_whole
from lockdownlab.inputs.text import key

ATTEMPTS = 4
SMALL_CLASS = 12  # in a larger one, some answers have to coincide


def make(
    chapter: str,
    roster: Path | None,
    out: Path,
    seed: int | None,
    id_column: str | None = None,
    attach: Mapping[str, Path] | None = None,
    reading: Mapping[str, str] | None = None,
) -> None:
    """Write ``students/NAME/SET.ipynb`` and ``key/``. Students already there keep theirs."""
    record, asked = _opened(questions.locate(chapter), out)
    people, notes = read_roster(roster, id_column, reading) if roster else ({EVERYONE: {}}, [])
    for note in notes:
        print(note)
    new = _enrolled(record, people)
    files = course.attached(out) if record["students"] else dict(attach or {})
    if lost := set(attach or {}) - set(files):
        raise LockdownLabError(f"{out} was handed out without {min(lost)}: choose another --out")
    if f"{record['chapter']}.ipynb" in files:
        raise LockdownLabError(f"{record['chapter']}.ipynb is the students' notebook (--attach)")
    with kernel_with(files) as kernel:
        published, on_data = {}, []
        for exercise, target, _ in solve(kernel, asked, asked.defaults) if new else ():
            published[exercise.number] = target
            on_data += [exercise.number] * kernel.read_data
        for done, name in enumerate(new, 1):
            values, targets = asked.defaults, published
            if roster:
                rng = random.Random(None if seed is None else f"{seed} {key(name)}")
                friends = list(map(course.targets_of, record["students"].values()))
                others = [published, *friends * (len(friends) < SMALL_CLASS)]
                values, targets = _own(kernel, asked, rng, others)
            record["students"][name] = {
                "parameters": values,
                "answers": {str(n): target.answers[0] for n, target in targets.items()},
                "version": __version__,
                "tolerances": {str(n): target.tolerance for n, target in targets.items()},
                "identity": people[name],
                "on_data": on_data,
                "stand_in": kernel.lacks_data,
            }
            _save(out, record, asked, name, files)
            print(f"[{done}/{len(new)}] {name}", flush=True)
        if kernel.lacks_data:
            print(
                "The real data could not be reached, so the exercises that read it have no check "
                "for students. Run `lockdownlab data fetch` before you mark them."
            )
    if not new:
        with output_folder(out, [RECORD]) as draft:  # the roster may have said more of them
            write_whole(draft / RECORD, json.dumps(record, indent=1))
    print(f"Hand out the folders in {out / 'students'}. Keep {out / 'key'} to yourself.")


def _opened(path: Path, out: Path) -> tuple[dict[str, Any], Questions]:
    """The course's record, and its questions: a late student gets those that the others had."""
    if not (out / RECORD).exists():
        asked = questions.read(path)
        hints = {str(n): exercise.hint for n, exercise in asked.exercises.items()}
        return {"format": 1, "chapter": path.stem, "students": {}, "hints": hints}, asked
    record = course.load(out)
    if record["chapter"] != path.stem:
        raise LockdownLabError(
            f"{out} holds the exercises of {record['chapter']}: choose another --out"
        )
    if "hints" not in record:  # it was made from the book's own page
        return record, questions.read(notebooks.source_file(f"{path.stem}/exercises"))
    if path.parent != questions.SETS and path.read_bytes() != (out / QUESTIONS).read_bytes():
        raise LockdownLabError(
            f"{path} has changed since {out} was made from it: choose another --out. The "
            f"version that was handed out is {out / QUESTIONS}"
        )
    return record, questions.read(out / QUESTIONS)


def _enrolled(record: dict[str, Any], people: Mapping[str, dict[str, str]]) -> list[str]:
    """The students who are new. What the roster says of the others is added to the record."""
    known, new = course.identities(record), []
    for name, identity in people.items():
        if name == EVERYONE and not identity:
            new += [name] * (name not in record["students"])
        elif (same := already_there(name, identity, known)) is None:
            new.append(name)
        else:
            known[same] = record["students"][same]["identity"] = known[same] | identity
    return new


def _own(
    kernel: Kernel, asked: Questions, rng: random.Random, others: list[dict[int, Target]]
) -> tuple[dict[str, Any], dict[int, Target]]:
    """Random parameters, redrawn a few times if someone else's answer would pass."""

    def clashes(own: tuple[dict[str, Any], dict[int, Target]]) -> int:
        return sum(
            own[1][n].accepts(theirs.answers[0]) or theirs.accepts(own[1][n].answers[0])
            for other in others
            for n, theirs in other.items()
        )

    tried = []
    for _ in range(ATTEMPTS):
        values = asked.drawn(rng)
        tried.append((values, {w.exercise.number: w.target for w in solve(kernel, asked, values)}))
        if not clashes(tried[-1]):
            break
    return min(tried, key=clashes)


def _save(
    out: Path, record: Mapping[str, Any], asked: Questions, name: str, files: Mapping[str, Path]
) -> None:
    student, chapter = record["students"][name], record["chapter"]
    lecturers = assignment.source(
        asked,
        f"{chapter}/exercises",
        student["parameters"],
        course.targets_of(student),
        student["on_data"] * student["stand_in"],
    )
    copies = {f"students/{name}/{file}": path for file, path in files.items()}
    texts = {
        f"students/{name}/{chapter}.ipynb": nbformat.writes(assignment.release(lecturers)),
        f"key/{name}.ipynb": nbformat.writes(lecturers),
        RECORD: json.dumps(record, indent=1),
    }
    if len(record["students"]) == 1:
        copies |= {QUESTIONS: asked.path} | {f"{ATTACHED}/{f}": path for f, path in files.items()}
        texts[GUIDE] = assignment.guide(asked)
    with output_folder(out, [*texts, *copies], last=RECORD) as draft:
        for file, text in texts.items():
            write_whole(draft / file, text)
        for file, path in copies.items():
            (draft / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, draft / file)
