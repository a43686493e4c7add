"""One exercise's code apart from the others', so that they cannot spoil it."""

import builtins
from collections.abc import Collection, Sequence

from lockdownlab.coursework.statements import Statement


def passages(statements: Sequence[Statement], headings: Collection[int]) -> list[list[Statement]]:
    """Runs of statements that each work towards at most one answer.

    One ends at a heading's cell, after a check, or where the work on another answer begins.
    """
    found: list[list[Statement]] = [[]]
    for statement in statements:
        run = found[-1]
        claims = [at for at, earlier in enumerate(run) if earlier.answers]
        if run and (run[-1].is_check or any(run[-1].cell < h < statement.cell for h in headings)):
            found.append([])
        elif claims and statement.answers and not statement.answers & run[claims[-1]].answers:
            cut, cell = claims[-1] + 1, run[claims[-1]].cell
            if cell != statement.cell:  # the rest of a cell goes with its answer
                cut += sum(later.cell == cell for later in run[cut:])
            found[-1:] = run[:cut], run[cut:]
        found[-1].append(statement)
    return found


def alone(
    passage: Sequence[Statement], statements: Sequence[Statement], given: Sequence[Statement]
) -> list[Statement]:
    """The ``given`` code, then what the passage borrows from elsewhere, and then all of it.

    It borrows no name that was given, nor a built-in that became a variable. What is not defined
    above it is looked for below, since cells can be moved.
    """
    start, theirs = statements.index(passage[0]), {name for s in given for name in s.touches}
    wanted: set[str] = set()
    for statement in reversed(passage):
        wanted = (wanted - statement.binds) | statement.reads
    borrowed = []
    for statement in reversed([*statements[start:], *statements[:start]]):
        needed = (statement.touches & wanted) - theirs
        if needed - (set() if statement.defines else set(vars(builtins))):
            wanted = (wanted - statement.binds) | statement.reads
            borrowed.append(statement)
    # These may set any name, so the given code runs again after them.
    opaque = [s for s in statements if s.opaque and s not in passage]
    return [*(given if opaque else ()), *opaque, *given, *borrowed[::-1], *passage]
