"""A set of questions: one of ours, or a lecturer's own file."""

import math
import random
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.text import decode
from lockdownlab.rerun.parameters import LINE, Parameter, declared

SETS = Path(__file__).parent / "sets"
SECOND_ROUTE, MISTAKE = "second-route", "mistake"
BOUNDARY = re.compile(r"(```\{solution-(?:start|end)\}[^`]*```)")
EXERCISE = re.compile(r"^```\{exercise\} *(.*)$", re.MULTILINE)
HINT = re.compile(r"^```\{hint\}\s*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
ANSWER = re.compile(r"\banswer_(\d+)\b[\w, ]*=(?!=)")


@dataclass
class Exercise:
    """``solution`` is code, and ``guide`` its prose. ``routes`` are other code, by their tag."""

    number: int
    title: str
    solution: str = ""
    guide: str = ""
    hint: str = ""
    routes: list[tuple[str, str]] = field(default_factory=list)

    @property
    def is_marked(self) -> bool:
        return str(self.number) in ANSWER.findall(self.solution)


@dataclass(frozen=True)
class Questions:
    """In ``notebook``, a cell with the metadata ``exercise`` stands where each solution was."""

    path: Path
    notebook: NotebookNode
    exercises: dict[int, Exercise]
    parameters: dict[str, Parameter]

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    def drawn(self, rng: random.Random) -> dict[str, Any]:
        """One student's parameters."""

        def one(parameter: Parameter) -> Any:
            if " | " in parameter.allowed:
                return type(parameter.default)(rng.choice(parameter.allowed.split(" | ")))
            if parameter.bounds is None:
                return parameter.default
            if isinstance(parameter.default, int):
                return rng.randint(*parameter.bounds)
            low, high = parameter.bounds
            return min(max(float(f"{rng.uniform(low, high):.4g}"), low), high)

        return {name: one(parameter) for name, parameter in self.parameters.items()}


def locate(name: str) -> Path:
    """The file that a user means by a chapter's slug, or by a path."""
    ours = {path.stem: path for path in sorted(SETS.glob("*.md"))}
    if name in ours or Path(name).is_file():
        return ours.get(name, Path(name))
    raise LockdownLabError(
        f"no exercises are named {name!r}; choose {', '.join(ours)}, or give a file of your own"
    )


def read(path: Path) -> Questions:
    try:
        # Text that is copied from a page has no-break spaces, which Python does not allow.
        text = decode(path.read_bytes())[0].replace("\xa0", " ")
        text = re.sub(r"(?m)[ \t]*(\r\n?|$)", lambda end: "\n" * bool(end[1]), text)
        is_json = text.lstrip().startswith("{")
        whole = nbformat.reads(text, 4) if is_json else jupytext.reads(text, "md:myst")
    except OSError:
        raise
    except Exception as error:  # the parsers' errors share no base class
        raise LockdownLabError(f"{path}: not a notebook that can be read: {error}") from None
    cells, exercises = _parts(path, whole)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    for exercise in exercises.values():
        if not exercise.is_marked and (others := ANSWER.findall(exercise.solution)):
            raise LockdownLabError(
                f"{path}, exercise {exercise.number}: its solution sets answer_{others[0]}, and "
                f"not answer_{exercise.number}"
            )
    if not any(exercise.is_marked for exercise in exercises.values()):
        raise LockdownLabError(
            f"{path}: nothing to mark. An {{exercise}} needs a solution whose code sets answer_1, "
            "between {solution-start} and {solution-end}"
        )
    return Questions(path, notebook, exercises, _parameters(path, notebook))


def _parts(path: Path, whole: NotebookNode) -> tuple[list[NotebookNode], dict[int, Exercise]]:
    """What students see, and what they do not. Any doubt is refused: it could show a solution."""
    cells: list[NotebookNode] = []
    exercises: dict[int, Exercise] = {}
    titles: list[str] = []
    inside: Exercise | None = None

    def fault(problem: str) -> LockdownLabError:
        return LockdownLabError(f"{path}, exercise {max(len(titles), 1)}: {problem}")

    for cell in whole.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and "remove-cell" not in tags:
            route = next((tag for tag in tags if tag in (SECOND_ROUTE, MISTAKE)), None)
            if inside and route:
                inside.routes.append((route, cell.source))
            elif inside:
                inside.solution = f"{inside.solution}\n{cell.source}".strip()
            elif route or ANSWER.search(cell.source):
                raise fault("code that sets an answer stands outside a solution, in students' view")
            else:
                cells.append(new_code_cell(cell.source, metadata={"tags": tags} if tags else {}))
        for piece in BOUNDARY.split(cell.source) if cell.cell_type == "markdown" else []:
            if BOUNDARY.fullmatch(piece) and "solution-end" in piece:
                inside = None
            elif inside and (BOUNDARY.fullmatch(piece) or EXERCISE.search(piece)):
                raise fault("its solution has no {solution-end}")
            elif BOUNDARY.fullmatch(piece):
                if len(titles) != len(exercises) + 1:
                    raise fault("each {exercise} needs one {solution-start} before the next")
                inside = exercises[len(titles)] = Exercise(len(titles), titles[-1].strip())
                cells.append(new_code_cell("", metadata={"exercise": inside.number}))
            elif inside:
                inside.hint += " ".join(" ".join(HINT.findall(piece)).split())
                inside.guide = f"{inside.guide}\n\n{HINT.sub('', piece).strip()}".strip()
            elif piece.strip():
                titles += EXERCISE.findall(piece)
                cells.append(new_markdown_cell(piece.strip()))
    if inside or len(titles) != len(exercises):
        raise fault("it needs a {solution-start} and a {solution-end}, even with nothing between")
    return cells, exercises


def _parameters(path: Path, notebook: NotebookNode) -> dict[str, Parameter]:
    form = "write it as in: beta = 0.5  # its meaning [0.3..0.8]"
    for cell in notebook.cells:
        for line in cell.source.splitlines() * ("parameters" in cell.metadata.get("tags", [])):
            if line.strip() and not line.startswith("#") and not _is_parameter(line):
                raise LockdownLabError(f"{path}: the parameter {line!r} cannot be read; {form}")
    return declared(notebook)


def _is_parameter(line: str) -> bool:
    cell = new_code_cell(line, metadata={"tags": ["parameters"]})
    try:
        (parameter,) = declared(nbformat.v4.new_notebook(cells=[cell])).values()
        low, high = parameter.bounds or (0, 0)
        closed = bool(LINE.fullmatch(line)) and (bool(parameter.allowed) or ".." not in line)
        return closed and math.isfinite(low) and low <= high
    except (ValueError, SyntaxError, TypeError):
        return False
