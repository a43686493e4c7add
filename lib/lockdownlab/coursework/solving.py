"""Working a set's own solutions, for one student's parameters."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lockdownlab.build import plain
from lockdownlab.coursework.kernel import PROBE, Kernel
from lockdownlab.coursework.questions import Exercise, Questions
from lockdownlab.errors import LockdownLabError

RELATIVE_TOLERANCE = 0.002  # room for three or four significant figures
STANDARD_ERRORS = 4  # an honest mean is further off once in 16,000 times
SECONDS = 1200


class Target(NamedTuple):
    """What earns a mark: to be within ``tolerance`` of one of ``answers``."""

    answers: tuple[float, ...]
    tolerance: float

    def accepts(self, value: object) -> bool:
        return isinstance(value, float) and any(
            abs(value - answer) <= self.tolerance for answer in self.answers
        )


class Worked(NamedTuple):
    """``routes`` has the tag and the result, a number or else a text, of each other route."""

    exercise: Exercise
    target: Target
    routes: list[tuple[str, float | str]]


def solve(
    kernel: Kernel, questions: Questions, values: Mapping[str, Any], *, routes: bool = False
) -> Iterator[Worked]:
    """Each marked exercise in turn, as soon as it is solved."""
    shown = ", ".join(f"{name} = {value}" for name, value in values.items())

    def fault(place: str, problem: str) -> LockdownLabError:
        return LockdownLabError(
            f"{questions.path}, {place}: {problem}" + f" ({shown})" * bool(shown)
        )

    kernel.reset()
    last = max(n for n, exercise in questions.exercises.items() if exercise.is_marked)
    for cell in plain.with_values(questions.notebook, values).cells:
        exercise = questions.exercises.get(cell.metadata.get("exercise"))
        if exercise is None:
            if cell.cell_type == "code" and (failure := kernel.run(cell.source, SECONDS)):
                raise fault(f"the cell that begins {cell.source.splitlines()[0]!r}", failure.text)
        elif exercise.is_marked:
            n = exercise.number
            others = [(tag, _aside(kernel, code, n)) for tag, code in exercise.routes * routes]
            if failure := kernel.run(exercise.solution, SECONDS):
                raise fault(f"exercise {n}", failure.text)
            found = kernel.values(f"{name}_{n}" for name in ("answer", "error", "tolerance"))
            numbers = {
                name[: -len(f"_{n}")]: v for name, v in found.items() if isinstance(v, float)
            }
            if len(numbers) < len(found) or "answer" not in numbers:
                raise fault(f"exercise {n}", f"the solution must give finite numbers, not {found}")
            tolerance = max(
                numbers.get("tolerance", RELATIVE_TOLERANCE * abs(numbers["answer"]) + 1e-12),
                STANDARD_ERRORS * numbers.get("error", 0),
            )
            yield Worked(exercise, Target((numbers["answer"],), tolerance), others)
            if n == last:
                return


def _aside(kernel: Kernel, code: str, number: int) -> float | str:
    kernel.run(f"{PROBE}.keep()", SECONDS)
    failure, name = kernel.run(code, SECONDS), f"answer_{number}"
    found = failure.text if failure else kernel.values([name]).get(name, f"it sets no {name}")
    kernel.run(f"{PROBE}.restore()", SECONDS)
    return found
