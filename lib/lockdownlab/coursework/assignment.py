"""A set of questions as an nbgrader assignment: the lecturer's notebook, and a student's."""

import copy
from collections.abc import Collection, Mapping
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from lockdownlab.build import plain
from lockdownlab.coursework.feedback import digest
from lockdownlab.coursework.questions import Questions
from lockdownlab.coursework.solving import Target
from lockdownlab.rerun.parameters import quoted

INSTRUCTIONS = """\
**How this is marked.** The parameters are your own, so leave them as they are. Store each answer \
under the name that its exercise gives, as one number, and do not round it: the marking usually \
allows only 0.2%. The check below each exercise is rougher, and says only whether you are near. \
You may add, split and move cells. Hand in this notebook, with any files of your own that it \
needs. It will be run again."""


def source(
    questions: Questions,
    page: str,
    values: Mapping[str, Any],
    targets: Mapping[int, Target],
    unchecked: Collection[int] = (),
) -> NotebookNode:
    """The lecturer's version, with nbgrader's marks for solutions and for hidden tests."""
    theirs = quoted(questions.notebook, values)
    notebook = plain.readable(
        page,
        # An empty cell would be dropped.
        plain.with_values(_with_placeholders(questions.notebook), values),
        lambda role: theirs.get(role[2], role[0]),
    )
    cells = []
    for position, cell in enumerate(notebook.cells):
        number = cell.metadata.pop("exercise", None)
        if number is None:
            cells.append(_role(cell, f"given-{position}", locked=cell.cell_type == "code"))
        elif number not in targets:
            cells.append(new_code_cell("# Your investigation. It is not marked automatically."))
        else:
            (answer,), tolerance = targets[number]
            work = f"### BEGIN SOLUTION\n{questions.exercises[number].solution}\n### END SOLUTION"
            check = "from lockdownlab.coursework import check\n\n"
            check += f'check(answer_{number}, "{digest(answer, tolerance)}")'
            test = (
                f"{f'answer_{number}  # this one has no check' if number in unchecked else check}\n"
                f"### BEGIN HIDDEN TESTS\n"
                f"assert abs(answer_{number} - {answer!r}) <= {tolerance!r}\n### END HIDDEN TESTS"
            )
            cells.append(_role(new_code_cell(work), f"answer-{number}", solution=True))
            cells.append(
                _role(new_code_cell(test), f"exercise_{number}", grade=True, locked=True, points=1)
            )
    cells.insert(int(cells[0].cell_type == "markdown"), new_markdown_cell(INSTRUCTIONS))
    return plain.numbered(cells, notebook)


def release(lecturers: NotebookNode) -> NotebookNode:
    """The student's version, with no solution and no hidden test."""
    from nbgrader import preprocessors as steps

    notebook, resources = copy.deepcopy(lecturers), {"nbgrader": {}}  # type: ignore[var-annotated]
    for step in (
        steps.LockCells,
        steps.ClearSolutions,
        steps.ClearHiddenTests,
        steps.ComputeChecksums,
    ):
        notebook, resources = step().preprocess(notebook, resources)
    return notebook


def guide(questions: Questions) -> str:
    """The worked solutions and the marking guides, in Markdown."""
    parts = ["# Solutions and marking guide"]
    for number, exercise in questions.exercises.items():
        code = f"```python\n{exercise.solution}\n```" * bool(exercise.solution)
        parts += [f"## Exercise {number}: {exercise.title}", exercise.guide, code]
    return "\n\n".join(filter(None, parts)) + "\n"


def _with_placeholders(notebook: NotebookNode) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        cell.source = "#" if "exercise" in cell.metadata else cell.source
    return notebook


def _role(cell: NotebookNode, name: str, **roles: object) -> NotebookNode:
    if any(roles.values()):
        off = dict.fromkeys(("grade", "solution", "locked", "task"), False)
        cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": name, **off, **roles}
    return cell
