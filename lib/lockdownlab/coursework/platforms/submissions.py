"""Each student's notebooks, out of a folder or a platform's zip of all submissions."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from lockdownlab.coursework.platforms.archives import File, Parts, is_zip, unpacked
from lockdownlab.coursework.platforms.handins import HandIn, hand_ins, is_notebook
from lockdownlab.coursework.platforms.labels import Label
from lockdownlab.coursework.platforms.names import is_portable
from lockdownlab.inputs.text import key

CANVAS_COPY = re.compile(r"-[1-9]\d?(?=\.[^.]+$)")  # added to a name that was uploaded before


@dataclass(frozen=True)
class Submission:
    """``attempt`` is 0 for the latest, and equal where the names do not tell the order.

    ``beside`` has the student's other files, under relative names that are safe to create.
    """

    notebook: Path
    shown: str
    attempt: int
    late: bool
    beside: dict[str, Path]
    remark: str


@dataclass(frozen=True, eq=False)
class _Item:
    file: File
    label: Label | None
    lot: HandIn

    @property
    def order(self) -> int:
        return self.label.order if self.label else 0

    @property
    def series(self) -> str:
        """Within one, ``order`` tells attempts apart. Canvas also numbers the files of just one."""
        if not self.label:
            return ""
        name = CANVAS_COPY.sub("", self.label.rest) if self.label.platform == "Canvas" else ""
        return f"{self.label.platform} {name}"


def gather(
    source: Path,
    students: Mapping[str, Mapping[str, str]],
    scratch: Path,
    owner_of: Callable[[Path], str | None],
) -> tuple[dict[str, list[Submission]], list[tuple[str, str]]]:
    """Each student's notebooks, the latest first, and every file left out with the reason.

    With no ``students``, each is named from their path. ``owner_of`` says whose parameters a
    notebook holds, and is the last resort. Zips are unpacked into ``scratch``.
    """
    files, left = unpacked(source, scratch)
    owned: dict[str, list[_Item]] = defaultdict(list)
    for lot in hand_ins(files, students, owner_of):
        if lot.student is None:
            left += [(file.shown, lot.remark) for file in lot.files]
        else:
            owned[lot.student] += [_Item(file, label, lot) for file, label in lot.files.items()]
    found = {}
    for student, items in sorted(owned.items()):
        notebooks = [item for item in items if is_notebook(item.file)]
        others = [item for item in items if not is_notebook(item.file)]
        own = [_submission(notebook, notebooks, others) for notebook in notebooks]
        used = {path for submission in own for path in submission.beside.values()}
        if own:
            found[student] = sorted(own, key=lambda submission: submission.attempt)
            why = "its name is not safe to copy, or is that of another of their files"
        else:
            why = f"not a notebook, and {student} handed in none"
        left += [(item.file.shown, why) for item in others if item.file.path not in used]
    return found, sorted(left)


def _submission(item: _Item, notebooks: list[_Item], others: list[_Item]) -> Submission:
    later = {n.order for n in notebooks if n.series == item.series and n.order > item.order}
    late = bool(item.label and item.label.late)
    beside = _beside(item, [*others, *(other for other in notebooks if other is not item)])
    return Submission(item.file.path, item.file.shown, len(later), late, beside, item.lot.remark)


def _beside(notebook: _Item, others: list[_Item]) -> dict[str, Path]:
    """Of files with one name, the nearest to the notebook wins, and then the latest."""

    def shared(item: _Item) -> int:
        pairs = zip(item.file.parts[:-1], notebook.file.parts[:-1], strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    def nearness(item: _Item) -> tuple[bool, int, int]:
        return item.order == notebook.order, shared(item), item.order

    ranked = sorted(others, key=nearness, reverse=True)
    names = [(*name, item) for item in ranked for name in _names(item, shared(item))]
    beside: dict[str, Path] = {}
    files: set[Parts] = set()
    folders: set[Parts] = set()
    for _, parts, item in sorted(names, key=lambda name: name[0]):
        folded = tuple(map(key, parts))
        above = {folded[:end] for end in range(1, len(folded))}
        clash = folded in files or folded in folders or above & files
        if not clash and all(map(is_portable, parts)) and len("/".join(parts)) <= 200:
            beside["/".join(parts)] = item.file.path
            files.add(folded)
            folders |= above
    return beside


def _names(item: _Item, shared: int) -> Iterator[tuple[bool, Parts]]:
    """What the student called a file, and whether that is only a guess."""
    parts, label, root = list(item.file.parts), item.label, item.lot.root
    start = shared
    if label:
        parts[label.at], start = label.rest, max(shared, label.at)
    elif item.file.parts[: len(root)] == root:
        start = max(shared, len(root))
    folders = tuple(part for part in parts[start:-1] if part and not is_zip(part))
    name = parts[-1]
    if label and label.platform == "Canvas" and label.at == len(parts) - 1:
        # No module is called helpers-1.py, but data may well be called wave-1.csv.
        first = CANVAS_COPY.sub("", name)
        if name.endswith(".py"):
            name = first
        elif first != name:
            yield True, (first,)
    yield False, (*folders, name)
