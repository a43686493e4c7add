"""Trying a set on many students' parameters, before it is handed out."""

import itertools
import random
import time
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lockdownlab.coursework.kernel import kernel_with
from lockdownlab.coursework.questions import MISTAKE, Questions
from lockdownlab.coursework.solving import Target, solve
from lockdownlab.errors import LockdownLabError

MOST_SHOWN = 12


def parameters_to_try(questions: Questions, students: int, seed: int) -> list[dict[str, Any]]:
    """Random students. Up to a third of them have every parameter at an end of its range."""
    rng = random.Random(seed)
    ends = {name: p.bounds for name, p in questions.parameters.items() if p.bounds}
    corners = list(itertools.islice(itertools.product(*ends.values()), 4096))
    chosen = rng.sample(corners, min(len(corners), students // 3))
    extremes = [questions.drawn(rng) | dict(zip(ends, corner, strict=True)) for corner in chosen]
    return [questions.drawn(rng) for _ in range(students - len(extremes))] + extremes


def try_out(questions: Questions, students: int, seed: int, files: Mapping[str, Path]) -> None:
    """Print how the answers spread. A second route that fails, or a mistake that passes, raises."""
    targets: dict[int, list[Target]] = defaultdict(list)
    faults, seconds = [], []
    with kernel_with(files) as kernel:
        for values in parameters_to_try(questions, students, seed):
            started = time.perf_counter()
            for exercise, target, routes in solve(kernel, questions, values, routes=True):
                targets[exercise.number].append(target)
                faults += [
                    f"exercise {exercise.number}: a {tag} gives {found}, and the solution "
                    f"{target.answers[0]:.6g} ± {target.tolerance:.2g}, with {values}"
                    for tag, found in routes
                    if isinstance(found, str) or target.accepts(found) == (tag == MISTAKE)
                ]
            seconds.append(time.perf_counter() - started)
        if kernel.lacks_data:
            print("The real data could not be reached, so this used the synthetic stand-in.")
    for number, found in targets.items():
        answers, tolerances = np.array([(*t.answers, t.tolerance) for t in found]).T
        shared = (np.abs(answers - answers[:, None]) <= tolerances).sum() - len(found)
        print(
            f"Exercise {number}: answers from {answers.min():.4g} to {answers.max():.4g}; "
            f"tolerance up to {(tolerances / np.abs(answers).clip(1e-12)).max():.1%}; a friend's "
            f"number passes {shared / max(len(found) * (len(found) - 1), 1):.0%} of the time; "
            f"{len(questions.exercises[number].routes)} other routes"
        )
    print(f"{students} students, {np.median(seconds):.1f} s each with the other routes")
    if faults:
        shown = "".join(f"\n  {fault}" for fault in faults[:MOST_SHOWN])
        raise LockdownLabError(f"{questions.path}: {len(faults)} would be marked wrongly:{shown}")
