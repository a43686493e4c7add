"""What a marking writes for the lecturer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from lockdownlab.coursework import pages
from lockdownlab.coursework.course import EVERYONE, Key, identities
from lockdownlab.coursework.grading import Verdict
from lockdownlab.coursework.platforms import gradebooks
from lockdownlab.coursework.solving import Target
from lockdownlab.files import csv_text

MARKED, STRANGER = "marked", "not on the roster"
TABLES = {
    "answers.csv": ["student", "exercise", "mark", "given", "expected", "tolerance", "reason"],
    "problems.csv": ["student", "file", "problem"],
}
MOST_PRINTED = 30


@dataclass(frozen=True)
class Result:
    """One student's. Work that was not marked has no verdicts, and so no total."""

    status: str
    file: str = ""
    late: bool = False
    remarks: list[str] = field(default_factory=list)
    verdicts: Mapping[int, Verdict] = field(default_factory=dict)
    targets: Mapping[int, Target] = field(default_factory=dict)

    @property
    def total(self) -> float | None:
        return float(sum(v.right for v in self.verdicts.values())) if self.verdicts else None

    @property
    def has_answers(self) -> bool:
        return any(verdict.given is not None for verdict in self.verdicts.values())

    @property
    def problems(self) -> list[str]:
        """What the lecturer should look at."""
        doubts = [f"exercise {n}: {v.reason}" for n, v in self.verdicts.items() if v.doubtful]
        empty = self.status == MARKED and not self.has_answers
        unmarked = [self.status] * (self.status != MARKED)
        return unmarked + doubts + ["it sets no answer"] * empty + self.remarks

    def __str__(self) -> str:
        if self.total is None:
            return self.status
        return f"{self.total:g} of {len(self.verdicts)}, {self.status}" + ", late" * self.late


def names_of_files(students: Iterable[str]) -> list[str]:
    return ["marks.csv", *TABLES, *gradebooks.FILES, *(f"feedback/{n}.html" for n in students)]


def write(
    folder: Path,
    course: Mapping[str, Any],
    keys: Mapping[str, Key],
    results: Mapping[str, Result],
    left_out: list[tuple[str, str]],
    *,
    solutions: bool,
) -> str:
    """Write everything, and return what to tell the lecturer."""
    numbers = list(next(iter(keys.values())).targets)
    people = {name: identities(course).get(name, {}) for name in results}
    answers = [
        (name, n, int(v.right), v.given, r.targets[n].answers[0], r.targets[n].tolerance, v.reason)
        for name, r in results.items()
        for n, v in r.verdicts.items()
    ]
    problems = [(name, r.file, problem) for name, r in results.items() for problem in r.problems]
    problems += [("", shown, why) for shown, why in left_out]
    _table(folder / "marks.csv", _marks(results, left_out, people, numbers))
    for (file, columns), rows in zip(TABLES.items(), (answers, problems), strict=True):
        _table(folder / file, pd.DataFrame(rows, columns=columns))
    totals = {name: result.total for name, result in results.items()}
    for file, text in gradebooks.gradebooks(
        people, totals, course["chapter"], len(numbers)
    ).items():
        (folder / file).write_bytes(text)
    (folder / "feedback").mkdir()
    for name, result in results.items():
        page = pages.feedback(
            f"{course['chapter']}: {people[name].get('name') or name}",
            str(result),
            keys.get(name) or keys[EVERYONE],
            result.verdicts,
            result.targets,
            course.get("hints", {}),
            solutions=solutions,
        )
        (folder / "feedback" / f"{name}.html").write_text(page, encoding="utf-8")
    lines = [f"Marked {sum(total is not None for total in totals.values())} of {len(totals)}."]
    lines[0] += f" To look at, in problems.csv: {len(problems)}" * bool(problems)
    lines += [f"  {name or file}: {problem}" for name, file, problem in problems[:MOST_PRINTED]]
    return "\n".join("".join(filter(str.isprintable, line)) for line in lines)


def _marks(
    results: Mapping[str, Result],
    left_out: list[tuple[str, str]],
    people: Mapping[str, Mapping[str, str]],
    numbers: list[int],
) -> pd.DataFrame:
    strangers = [
        (shown.split("/")[0].removesuffix(".ipynb"), Result(why, shown))
        for shown, why in left_out
        if why.startswith(STRANGER) and ".ipynb" in shown
    ]
    rows = [
        [
            name,
            *(float(result.verdicts[n].right) if result.verdicts else None for n in numbers),
            result.total,
            len(numbers),
            result.status,
            people.get(name, {}).get("name", ""),
            result.file,
            "late" * result.late,
            "; ".join(problem for problem in result.problems if problem != result.status),
        ]
        for name, result in [*results.items(), *(s for s in strangers if s[0] not in results)]
    ]
    exercises = [f"exercise_{number}" for number in numbers]
    more = ["total", "out_of", "status", "name", "file", "late", "remarks"]
    return pd.DataFrame(rows, columns=["student", *exercises, *more])


def _table(path: Path, table: pd.DataFrame) -> None:
    text = csv_text(table)
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))
