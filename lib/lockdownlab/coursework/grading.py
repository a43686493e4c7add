"""Running one student's notebook, and judging its answers outside its kernel."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lockdownlab.coursework.course import HEADING, Key
from lockdownlab.coursework.isolating import alone, passages
from lockdownlab.coursework.kernel import DIED, HUNG, Failure, Kernel
from lockdownlab.coursework.statements import (
    ANSWER,
    Statement,
    split,
    with_parameters,
)
from lockdownlab.inputs.text import decode

LATE = "late"
# The code may be right, and only fail on this machine.
DOUBTFUL = {HUNG, DIED, "ModuleNotFoundError", "ImportError", "FileNotFoundError", "MemoryError"}
DOUBTFUL |= {LATE, "StdinNotImplementedError", "SyntaxError", "IndentationError"}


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
        text = text.replace("\r\n", "\n").encode(errors="replace").decode()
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
    second run, apart from the other exercises."""
    statements = with_parameters(work.statements, key.parameters)
    starts = {number: cell for number, _, cell in work.headings}  # not those in a list of contents
    opens = min((cell for n, cell in starts.items() if n > max(key.targets)), default=math.inf)
    marked = [s for s in statements if s.cell < opens]
    last = max((s.cell for s in marked if ANSWER.search(s.code)), default=opens)
    parameters = [Statement(f"{name} = {value!r}", 0) for name, value in key.parameters.items()]
    first = _Run(kernel, seconds, seconds * (len(key.targets) + 1))
    first.all([*parameters, *(s for s in marked if s.cell <= last)])
    values = first.values([f"answer_{n}" for n in key.targets])
    fatal = {s: failure for s, failure in first.failures.items() if failure.kind in (HUNG, DIED)}
    parts, verdicts = passages(statements, [cell for *_, cell in work.headings]), {}
    for number, target in key.targets.items():
        name = f"answer_{number}"
        value, cells = values.get(name), _cells_of(work, number)
        given = [statement for code in key.given(number) for statement in split(code, 0)]
        failures: dict[Statement, Failure] = {}
        for passage in _versions(parts, name, cells):
            if target.accepts(value):
                break
            again = _Run(kernel, seconds, 2 * seconds, dict(fatal))
            needed = again.afresh(alone(passage, statements, given))
            if any(failure.kind == LATE for failure in again.failures.values()):
                # Without its slow parts, it may still reach the answer.
                again = _Run(kernel, seconds, 2 * seconds, dict(fatal))
                setter = [s for s in passage if name in s.touches][-1:]
                needed = again.afresh(alone(setter, statements, given))
            found = again.values([name]).get(name)
            value = found if value is None or target.accepts(found) else value
            failures = failures or {s: again.failures[s] for s in needed if s in again.failures}
        failures = failures or {s: f for s, f in first.failures.items() if s.cell in cells}
        verdicts[number] = _verdict(name, value, target.accepts(value), failures)
    return verdicts


def _cells_of(work: Work, number: int) -> range:
    """The cells under the exercise's heading."""
    start = max((cell for n, _, cell in work.headings if n == number), default=None)
    if start is None:
        return range(0)
    return range(start, min((cell for *_, cell in work.headings if cell > start), default=10**9))


def _versions(parts: list[list[Statement]], name: str, cells: range) -> list[list[Statement]]:
    """Where the answer is set: last under its own heading, or else first; and last of all."""
    setting = [part for part in parts if any(name in s.touches for s in part)]
    own = [part for part in setting if part[0].cell in cells][-1:] or setting[:1]
    return own + [part for part in setting[-1:] if part is not own[0]]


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
            failed = self.failures.pop(statement, None)  # a borrowed one may work the second time
            if failed and failed.kind in (HUNG, DIED):
                self.failures[statement] = failed
                continue
            if statement.is_check:
                continue
            if time.monotonic() > end:
                self.failures[statement] = Failure(LATE, "the time for the notebook ran out")
                return
            self._rebuild()
            if failure := self.kernel.run(statement.code, self.seconds):
                self.failures[statement] = failure
            else:
                self.done.append(statement)

    def afresh(self, statements: list[Statement]) -> list[Statement]:
        self.kernel.reset()
        self.all(statements)
        return statements

    def values(self, names: list[str]) -> dict[str, float | str]:
        self._rebuild()
        return self.kernel.values(names)

    def _rebuild(self) -> None:
        for statement in [] if self.kernel.alive else self.done:
            self.kernel.run(statement.code, self.seconds)


def _verdict(
    name: str, value: float | str | None, right: bool, failures: Mapping[Statement, Failure]
) -> Verdict:
    if right:
        return Verdict(True, value)
    reason = f"{name} is not within the tolerance"
    if not isinstance(value, float):
        reason = f"{name} is never set" if value is None else f"{name} is not one finite number"
    # The line that asks for the student's code is no news.
    failures = {s: f for s, f in failures.items() if f.kind != "NotImplementedError"}
    doubts = [s for s, failure in failures.items() if failure.kind in DOUBTFUL]
    for statement in (doubts or list(failures))[:1]:
        place = f"cell {statement.cell}" if statement.cell else "a given cell"
        reason += f"; in {place}, {failures[statement].text}"
    return Verdict(False, value, reason, bool(doubts))
