"""What each platform writes in front of a submitted file's name."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from lockdownlab.coursework.platforms.archives import File
from lockdownlab.inputs.text import encoding_of, tidy

MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+(_|$)")
CANVAS = re.compile(
    r"(?i)((?P<late>LATE_)?(?P<anon>anon_[a-z0-9]+)"
    r"|(?P<name>[^_\s]*)_(?P<overdue>LATE_)?(?P<id>[1-9]\d*))_(?P<file>[1-9]\d\d+)_(?=.)"
)
BLACKBOARD = re.compile(r"(?P<head>.+?_.+?)_attempt_(?P<time>\d{4}(-\d\d){5})(_(?=.)|(?=\.txt$))")


@dataclass(frozen=True)
class Label:
    """``at`` is the part of the path that has the label, and ``rest`` the student's name for it.

    ``order`` grows with time. A Blackboard ``id`` has the assignment's title in front, unless a
    receipt told them apart.
    """

    platform: str
    id: str
    name: str
    at: int
    rest: str
    order: int = 0
    late: bool = False


def is_receipt(file: File) -> bool:
    found = BLACKBOARD.match(file.parts[-1])
    return found is not None and file.parts[-1][found.end() :] == ".txt" and found[0][-1] != "_"


def read_receipts(files: list[File]) -> dict[str, str]:
    """The text of each of Blackboard's receipts, under the label of its attempt."""
    texts = {}
    for file in filter(is_receipt, files):
        with file.path.open("rb") as stream:
            raw = stream.read(100_000)
        texts[file.parts[-1].removesuffix(".txt")] = raw.decode(encoding_of(raw)[0], "replace")
    return texts


def labels(file: File, receipts: Mapping[str, str]) -> list[Label]:
    """Each way to read the path. What a student typed comes after what the platform wrote."""
    return [
        label
        for at, part in enumerate(file.parts)
        for _, label in sorted(_labels(at, part, receipts), key=lambda found: found[0])
    ]


def _labels(at: int, part: str, receipts: Mapping[str, str]) -> Iterator[tuple[int, Label]]:
    if found := MOODLE.match(part):
        yield found.end(), Label("Moodle", found["id"], found["name"], at, part[found.end() :])
    if found := CANVAS.match(part):
        id, name, rest = found["anon"] or found["id"], found["name"] or "", part[found.end() :]
        late = bool(found["late"] or found["overdue"])
        yield found.end(), Label("Canvas", id, name, at, rest, int(found["file"]), late)
    if found := BLACKBOARD.match(part):
        receipt = receipts.get(found[0].removesuffix("_"), "")
        who = re.match(r"Name: (.*) \((.+)\)", receipt)
        name, id = who.groups() if who else ("", found["head"])
        # Blackboard rewrites some characters of a file's name.
        renamed = re.findall(r"Original filename: (.+)\s+Filename: (.+)", receipt)
        rest = {tidy(new): tidy(old) for old, new in renamed}.get(part, part[found.end() :])
        order = int(found["time"].replace("-", ""))
        yield found.end(), Label("Blackboard", id, name, at, rest, order)
