"""Sorting files into what was handed in together, and finding whose each lot is."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from lockdownlab.coursework.platforms.archives import File, Parts
from lockdownlab.coursework.platforms.labels import Label, is_receipt, labels, read_receipts
from lockdownlab.coursework.platforms.matching import NOTEBOOK, Directory, stem
from lockdownlab.coursework.platforms.names import folder_name
from lockdownlab.errors import did_you_mean
from lockdownlab.inputs.sheet import listing
from lockdownlab.inputs.text import key


@dataclass(eq=False)
class HandIn:
    """Files that are one person's. ``fits`` is whom their paths could name.

    ``root`` is the start of a path, as far as it says whose they are. ``remark`` says how
    ``student`` was found, or why not.
    """

    label: Label | None
    root: Parts
    fits: set[str]
    files: dict[File, Label | None] = field(default_factory=dict)
    student: str | None = None
    remark: str = ""

    @property
    def notebooks(self) -> list[File]:
        return [file for file in self.files if is_notebook(file)]


def is_notebook(file: File) -> bool:
    return bool(NOTEBOOK.search(file.parts[-1]))


def hand_ins(
    files: list[File],
    students: Mapping[str, Mapping[str, str]],
    owner_of: Callable[[Path], str | None],
) -> list[HandIn]:
    directory = Directory(students)
    lots = _sorted(files, directory)
    if not students:
        _name_from_paths(lots)
        return lots
    _match_by_path(lots, directory)
    _match_the_rest(lots, directory, owner_of)
    return lots


def _label(file: File, receipts: Mapping[str, str], directory: Directory) -> Label | None:
    # Canvas's pattern is loose enough to fit s001_1012_2026_final.ipynb, or a title with numbers.
    found = [
        label
        for label in labels(file, receipts)
        if label.platform != "Canvas"
        or directory.by_id(label)
        or directory.by_name(label)
        or not (directory.exactly(label.name) or directory.typed(file.parts[: label.at])[0])
    ]
    outermost = [label for label in found if label.at == found[0].at]
    known = (label for label in outermost if directory.by_id(label) or directory.by_name(label))
    strict = (label for label in outermost if label.platform != "Canvas")
    return next(known, None) or next(strict, None) or next(iter(outermost), None)


def _sorted(files: list[File], directory: Directory) -> list[HandIn]:
    receipts = read_receipts(files)
    files = [file for file in files if not is_receipt(file)]
    paths = [file.parts for file in files if is_notebook(file)]
    held = Counter(parts[:end] for parts in paths for end in range(len(parts) + 1))
    top = _top_folders(paths)
    lots: dict[object, HandIn] = {}
    alone: dict[Parts, HandIn] = {}  # the folders that hold just one notebook
    for file in sorted(files, key=is_notebook, reverse=True):
        parts, label = file.parts, _label(file, receipts, directory)
        above = [parts[:end] for end in range(len(parts)) if held[parts[:end]] == 1]
        group: object
        if label and not any(map(directory.exactly, parts[: label.at])):
            fits = directory.by_id(label) or directory.by_name(label)
            lot = HandIn(label, parts[: label.at], fits)
            group = (label.platform, label.id, () if fits else lot.root)
        elif not directory.students:
            lot = HandIn(None, parts[: top + 1], set())
            group = key(stem(lot.root[-1]))
        else:
            fits, at = directory.typed(parts)
            if not fits and above and not is_notebook(file):
                alone[above[0]].files[file] = label
                continue
            lot = HandIn(None, parts[: at + 1] if fits else parts, fits)
            group = (lot.root, frozenset(fits))
        lot = lots.setdefault(group, lot)
        lot.files[file] = label
        if is_notebook(file):
            alone |= dict.fromkeys(above, lot)
    return list(lots.values())


def _top_folders(paths: list[Parts]) -> int:
    """How many folders stand around the whole class. One student's folder is not among them."""
    depth = 0
    while len({parts[depth] for parts in paths}) == 1 and all(len(p) > depth + 1 for p in paths):
        depth += 1
    folders = {parts[depth] for parts in paths if len(parts) > depth + 1}
    return depth if len(folders) > 1 or len(paths) > 2 else 0


def _name_from_paths(lots: list[HandIn]) -> None:
    """With no roster, each lot is a student."""
    taken = set()
    for lot in lots:
        if not (label := lot.label):
            name = stem(lot.root[-1])
        elif label.platform == "Blackboard":
            name = label.id if label.name else label.id.partition("_")[2]
        else:
            name = f"{label.name}_{label.id}".lstrip("_")
        if not lot.notebooks:
            lot.remark = "not a notebook, and not handed in with one"
            continue
        lot.student, number = folder_name(name), 1
        while key(lot.student) in taken:
            lot.student = f"{folder_name(name)[:70]}-{(number := number + 1)}"
        taken.add(key(lot.student))


def _match_by_path(lots: list[HandIn], directory: Directory) -> None:
    # Two of a platform's users who fit one student are namesakes, though the roster has only one.
    users = Counter((lot.label.platform, *sorted(lot.fits)) for lot in lots if lot.label)
    for lot in lots:
        if len(lot.fits) != 1:
            continue
        (id,), label = lot.fits, lot.label
        if not label:
            lot.student = id
            if key(id) not in key(lot.root[-1]):
                lot.remark = f"matched by the name {lot.root[-1]!r}"
        elif directory.by_id(label):
            lot.student = id
            # Moodle numbers groups as it does participants.
            named = "name" in directory.students[id] and key(label.name) != "participant"
            if label.platform == "Moodle" and named and id not in directory.by_name(label):
                lot.remark = f"matched by Moodle's number, though the name is {label.name!r}"
        elif users[label.platform, id] == 1:
            lot.student = id
            if label.platform == "Moodle" and "participant" in directory.students[id]:
                lot.remark = "matched by name: the roster is another assignment's worksheet"


def _match_the_rest(
    lots: list[HandIn], directory: Directory, owner_of: Callable[[Path], str | None]
) -> None:
    """Weaker signs count only for a student who has no other notebook, and no rival."""
    served = {lot.student for lot in lots if lot.notebooks}
    rest = [lot for lot in lots if lot.student is None]
    guesses = {lot: _guess(lot, directory, owner_of) for lot in rest}
    rivals = Counter(id for id, _ in guesses.values())
    for lot, (id, sign) in guesses.items():
        if id is None:
            why = _unknown(lot, directory)
        elif id in served:
            why = f"{sign} to {id}, who handed in another notebook"
        elif rivals[id] > 1:
            why = f"{sign} to {id}, but so does another notebook"
        elif (lot.fits and id not in lot.fits) or (
            lot.label and directory.rules_out(lot.label, id)
        ):
            why = f"{sign} to {id}, but somebody else handed it in"
        else:
            lot.student, lot.remark = id, f"matched only because {sign} to {id}"
            continue
        lot.remark = f"not on the roster: {why}"


def _guess(
    lot: HandIn, directory: Directory, owner_of: Callable[[Path], str | None]
) -> tuple[str | None, str]:
    if len(lot.fits) > 1 and not directory.namesakes(lot.fits):
        return None, ""
    named: set[str] = set()
    for file in lot.notebooks:
        if label := lot.files[file]:
            name = "" if lot.fits else label.name
            named |= directory.typed((name, label.rest, *file.parts[label.at + 1 :]))[0]
    if len(named := named & (lot.fits or named)) == 1:
        return named.pop(), "the words of its name point"
    owners = {owner_of(file.path) for file in lot.notebooks} & set(directory.students)
    return (owners.pop() if len(owners) == 1 else None), "its parameters point"


def _unknown(lot: HandIn, directory: Directory) -> str:
    if lot.fits:
        others = " or a namesake" * (len(lot.fits) == 1)
        return f"its name could mean {listing(sorted(lot.fits))}{others}; rename it to one id"
    if label := lot.label:
        return f"no student is {label.platform}'s {f'{label.name} {label.id}'.strip()}"
    hints = (did_you_mean(stem(part), directory.students) for part in lot.root)
    return f"its path names no student{next(filter(None, hints), '')}"
