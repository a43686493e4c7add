"""Marking a class of 200, beside nbgrader's autograder on the same notebooks."""

import io
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from pathlib import Path

import nbformat
import pandas as pd

from benchmarks.measure import best_time
from lockdownlab.cores import cores
from lockdownlab.coursework import course
from lockdownlab.coursework.making import make
from lockdownlab.coursework.marking import mark

CHAPTER, STUDENTS, FOR_NBGRADER = "age_seir", 200, 10


def quietly(work: Callable[[], object]) -> float:
    with redirect_stdout(io.StringIO()):
        return best_time(work, 1)


def hand_in(folder: Path, name: str, wrong: int, target: Path) -> None:
    """The student's notebook, solved. Exercise ``wrong``, if there is one, is a tenth off."""
    solutions = course.key_of(folder, course.load(folder), name).solutions
    notebook = nbformat.read(folder / "students" / name / f"{CHAPTER}.ipynb", 4)
    answers = (c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution"))
    for n, cell in enumerate(answers, 1):
        cell.source = solutions[n] + f"\nanswer_{n} *= 1.1" * (n == wrong)
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)


def nbgrader(folder: Path, name: str, root: Path) -> float:
    """Seconds for each student. They share one key, which is its usual and fastest way."""
    (root / "source/work").mkdir(parents=True)
    shutil.copyfile(folder / "key" / f"{name}.ipynb", root / "source/work/work.ipynb")
    for n in range(FOR_NBGRADER):
        hand_in(folder, name, n, root / f"submitted/s{n}/work/work.ipynb")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])

    def run(step: str) -> None:
        command = [sys.executable, "-m", "nbgrader", step, "work"]
        subprocess.run(
            command, cwd=root, env=os.environ | {"PATH": path}, check=True, capture_output=True
        )

    run("generate_assignment")
    return best_time(lambda: run("autograde"), 1) / FOR_NBGRADER


def run() -> Iterator[str]:
    names = [f"s{n:03}" for n in range(STUDENTS)]
    with tempfile.TemporaryDirectory() as scratch:
        roster, folder, handed, out = (Path(scratch, n) for n in ("r.csv", "c", "in", "out"))
        roster.write_text("\n".join(["student", *names]))
        making = quietly(lambda: make(CHAPTER, roster, folder, 0))
        yield f"make, {STUDENTS} students: {making:.0f} s"
        for n, name in enumerate(names):
            hand_in(folder, name, n % 10, handed / f"{name}.ipynb")
        first, again = (quietly(lambda: mark(folder, handed, out, 120)) for _ in range(2))
        assert pd.read_csv(out / "marks.csv")["total"].sum() == 4.5 * STUDENTS
        theirs = nbgrader(folder, names[0], Path(scratch, "nbgrader"))
        yield f"mark on {cores()} cores: {first:.0f} s, and {again:.0f} s to resume at the end"
        yield (
            f"for each student: {first / STUDENTS:.2f} s; nbgrader, which uses one core, "
            f"{theirs:.2f} s ({theirs * STUDENTS / first:.1f} times as long)"
        )
