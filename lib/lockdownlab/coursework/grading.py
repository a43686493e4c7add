"""Running one student's notebook, and judging its answers outside its kernel."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lockdownlab.coursework.course import HEADING, Key
from lockdownlab.coursework.kernel import DIED, HUNG, Failure, Kernel
from lockdownlab.coursework.statements import (
    ANSWER,
    Statement,
    needed_for,
    split,
    with_parameters,
)
from lockdownlab.inputs.text import decode

# The code may be right, and only fail on this machine.
DOUBTFUL = {HUNG, DIED, "ModuleNotFoundError", "ImportError", "FileNotFoundError", "MemoryError"}
DOUBTFUL |= {"StdinNotImplementedError", "SyntaxError", "IndentationError"}


@dataclass(frozen=True)
class Verdict:
    """``given`` is a number, or a text that shows something else. ``doubtful`` asks for a look."""

    right: bool
    given: float | str | None = None
    reason: str = ""
    doubtful: bool = False


@dataclass(frozen=True)
class Work:
    """A submitted notebook. ``headings`` has each exercise's number, title and cell."""

    statements: list[Statement]
    headings: list[tuple[int, str, int]]
    title: str


def read_work(path: Path) -> Work | None:
    """Only the cells' text is read. Metadata, ids, tags and outputs count for nothing."""
    try:
        cells = json.loads(decode(path.read_bytes())[0])["cells"]
        texts = [(cell["cell_type"], "".join(cell.get("source") or "")) for cell in cells]
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    statements, headings, titles = [], [], []
    for cell, (kind, text) in enumerate(texts, 1):
        text = text.replace("\r\n", "\n")
        if kind == "code":
            statements += split(text, cell)
        else:
            headings += [(int(n), title.strip(), cell) for n, title in HEADING.findall(text)]
            titles += [line[2:] for line in text.splitlines() if line.startswith("# ")]
    return Work(statements, headings, next(iter(titles), ""))


def is_other_set(work: Work, key: Key) -> bool:
    titles = {title for _, title, _ in work.headings}
    return bool(titles) and 2 * len(titles.intersection(key.titles.values())) < len(titles)


def grade(kernel: Kernel, work: Work, key: Key, seconds: float) -> dict[int, Verdict]:
    """The notebook runs in order, up to its last answer. An answer that is then not right gets a
    second run, with only the code that it rests on, so that no other exercise can spoil it."""
    statements = with_parameters(work.statements, key.parameters)
    last_marked = max(key.targets)
    opens = min((cell for n, _, cell in work.headings if n > last_marked), default=None)
    marked = [s for s in statements if opens is None or s.cell < opens]
    last = max((s.cell for s in marked if ANSWER.search(s.code)), default=opens or float("inf"))
    parameters = [Statement(f"{name} = {value!r}", 0) for name, value in key.parameters.items()]
    first = _Run(kernel, seconds, seconds * (len(key.targets) + 1))
    first.all([*parameters, *(s for s in marked if s.cell <= last)])
    values = first.values([f"answer_{n}" for n in key.targets])
    given = [statement for code in key.given for statement in split(code, 0)]
    verdicts = {}
    for number, target in key.targets.items():
        name = f"answer_{number}"
        value = values.get(name)
        failures: dict[Statement, Failure] = {}
        setters = [[s for s in part if name in s.touches][-1:] for part in (marked, statements)]
        for setter in dict.fromkeys(s for found in setters for s in found):
            if target.accepts(value):
                break
            kernel.reset()
            needed, again = (
                needed_for(setter, statements, given),
                _Run(kernel, seconds, 2 * seconds),
            )
            again.failures = {s: f for s, f in first.failures.items() if f.kind in (HUNG, DIED)}
            again.all(needed)
            alone = again.values([name]).get(name)
            value = alone if value is None or target.accepts(alone) else value
            failures = failures or {s: again.failures[s] for s in needed if s in again.failures}
        if not target.accepts(value) and not failures:
            failures = _in_exercise(first.failures, work, number)
        verdicts[number] = _verdict(name, value, target.accepts(value), failures)
    return verdicts


@dataclass
class _Run:
    """Statements run one by one. A failure costs only itself: a lost kernel is rebuilt."""

    kernel: Kernel
    seconds: float
    budget: float
    failures: dict[Statement, Failure] = field(default_factory=dict)
    done: list[Statement] = field(default_factory=list)

    def all(self, statements: Sequence[Statement]) -> None:
        self.kernel.run("", self.seconds)  # its start is not on the student's clock
        end = time.monotonic() + self.budget
        for statement in statements:
            if statement.is_check or statement in self.failures:
                continue
            if time.monotonic() > end:
                self.failures[statement] = Failure("late", "the time for the notebook ran out")
                return
            self._rebuild()
            if failure := self.kernel.run(statement.code, self.seconds):
                self.failures[statement] = failure
            else:
                self.done.append(statement)

    def values(self, names: list[str]) -> dict[str, float | str]:
        self._rebuild()
        return self.kernel.values(names)

    def _rebuild(self) -> None:
        for statement in [] if self.kernel.alive else self.done:
            self.kernel.run(statement.code, self.seconds)


def _in_exercise(
    failures: Mapping[Statement, Failure], work: Work, number: int
) -> dict[Statement, Failure]:
    """The failures under the exercise's heading, other than of the line that asks for its code."""
    start = next((cell for n, _, cell in work.headings if n == number), 0)
    end = min((cell for _, _, cell in work.headings if cell > start > 0), default=float("inf"))
    return {
        statement: failure
        for statement, failure in failures.items()
        if start < statement.cell < end and failure.kind != "NotImplementedError"
    }


def _verdict(
    name: str, value: float | str | None, right: bool, failures: Mapping[Statement, Failure]
) -> Verdict:
    if right:
        return Verdict(True, value)
    reason = f"{name} is not within the tolerance"
    if not isinstance(value, float):
        reason = f"{name} is never set" if value is None else f"{name} is not one finite number"
    doubts = [s for s, failure in failures.items() if failure.kind in {*DOUBTFUL, "late"}]
    for statement in (doubts or list(failures))[:1]:
        place = f"cell {statement.cell}" if statement.cell else "a given cell"
        reason += f"; in {place}, {failures[statement].text}"
    return Verdict(False, value, reason, bool(doubts))
