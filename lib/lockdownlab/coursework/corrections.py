"""More that earns a mark than a key has stored. The key itself stays as it is."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lockdownlab.coursework.course import Key
from lockdownlab.coursework.kernel import Kernel
from lockdownlab.coursework.solving import SECONDS, STANDARD_ERRORS, Target

# By chapter and the version of the key, the most that corrections since have moved an answer.
# Version 0.1.0 averaged the ages' rates in `homogeneous`, where it should average their risks.
LARGEST_MOVE = {("age_seir", "0.1.0"): 0.03}
# The book's own exercises, which the first courses had, allow honest answers that their keys lack.
ALLOWANCES = {
    "age_seir": "also_4 = answer_4 - 2000 / 9e6  # without the first cases",
    "contact_graph": (
        "runs = model.summarise(model.replicate(graph, scenario, seed=seed))\n"
        "error_5 = runs['peak_infectious'].std() * (2 / len(runs)) ** 0.5  # with other seeds"
    ),
}


def widened(
    key: Key, course: Mapping[str, Any], name: str, kernel: Kernel, *, lacks_data: bool
) -> Key:
    """The key, which also accepts what its solutions give here and now, where that may differ.

    A student's code runs on today's library and on this machine's data. A number that they typed
    came from the library and the data that they had.
    """
    student = course["students"][name]
    largest = LARGEST_MOVE.get((course["chapter"], student.get("version", "0.1.0")), 0)
    allowance = "" if "hints" in course else ALLOWANCES.get(course["chapter"], "")
    other_data = student.get("on_data", []) * (student.get("stand_in", False) != lacks_data)
    if not (largest or allowance or other_data):
        return key
    for code in (*(code for _, code in key.cells), allowance):
        kernel.run(code, SECONDS)
    found = kernel.values(
        f"{kind}_{n}" for kind in ("answer", "also", "error") for n in key.targets
    )
    numbers = {name: value for name, value in found.items() if isinstance(value, float)}
    targets = {}
    for n, ((then,), tolerance) in key.targets.items():
        today, answers = numbers.get(f"answer_{n}", then), [then]
        if n in other_data or math.isclose(then, today, rel_tol=largest):
            answers.append(today)
        if f"also_{n}" in numbers:
            answers += [answer + numbers[f"also_{n}"] - today for answer in answers]
        if n in other_data:
            tolerance *= max(1, abs(today / (then or 1))) if student["stand_in"] else 1
        error = numbers.get(f"error_{n}", 0) * bool(allowance or n in other_data)
        targets[n] = Target(tuple(dict.fromkeys(answers)), max(tolerance, STANDARD_ERRORS * error))
    return replace(key, targets=targets)
