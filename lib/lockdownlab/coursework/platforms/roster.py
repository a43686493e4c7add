"""A class list, as Moodle, Canvas or Blackboard exports it or as a lecturer types it.

An identity has those of these keys that the roster gives: ``name``, ``number`` (the institution's
id), ``username``, ``email``, ``canvas_id``, ``section``, ``participant`` (the cell that names the
student in a Moodle worksheet), and ``namesake`` if another student has the same name.
"""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from lockdownlab.coursework.platforms.names import (
    SAFE_NAME,
    Words,
    local_part,
    not_a_device,
    spellings,
    words,
)
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs.sheet import Column, Reading, Sheet, slug
from lockdownlab.inputs.tables import opened
from lockdownlab.inputs.text import key, without_zeros

Identity = Mapping[str, str]
# Without spaces or accents, the likeliest first.
HEADINGS = {
    "number": "sisuserid idnumber studentid studentnumber studentno matrikelnummer id",
    "username": "username sisloginid loginid login userid netid",
    "email": "emailaddress email",
    "name": "fullname name studentname vollstandigername nomcomplet nombrecompleto",
    "first": "firstname givenname forename vorname prenom nombre",
    "last": "lastname surname familyname nachname nomdefamille nom apellidos",
}
LASTING = ("number", "canvas_id", "username", "email")  # a participant's is for one assignment
IDENTIFIERS = (*LASTING, "participant")
EMAIL = re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+")
PARTICIPANT = re.compile(r"(?i)participant ?\d+")


def read_roster(
    path: Path, id_column: str | None = None, reading: Mapping[str, str] | None = None
) -> tuple[dict[str, dict[str, str]], list[str]]:
    """Each student's identity under their id, and notes on how the file was read."""
    with opened(path, "roster", Reading(reading or {})) as sheet:
        sheet = _only_students(sheet if id_column else _with_heading(sheet))
    fields = _fields(sheet)
    if id_column and len(asked := sheet.named(id_column)) > 1:
        raise sheet.error(f"{id_column!r} fits several columns; give --id-column its number")
    choices = [_cells(asked[0])] if id_column else list(_choices(sheet, fields))
    if not choices:
        problem = f"no column is named 'student', or as an id; the header has {sheet.headings}"
        raise sheet.error(problem, ways=_ways(sheet))
    faults = [_fault(sheet, *choice) for choice in choices]
    if first := faults[0]:
        if all(faults):
            raise sheet.error(*first, ways=_ways(sheet))
        sheet.note(f"passed over {choices[0][0]}: in row {first[1]}, {first[0]}")
    where, ids = choices[faults.index(None)]
    if slug(where) != "student":
        sheet.note(f"took the students' ids from {where}")
    for id in ids:
        if not_a_device(id) != id:
            sheet.note(f"{id!r} cannot name a folder on Windows, so it is {not_a_device(id)!r}")
    return dict(zip(map(not_a_device, ids), _identities(fields, ids), strict=True)), sheet.notes


def _with_heading(sheet: Sheet) -> Sheet:
    """A bare list of codes or addresses has lost its first student to the header."""

    def shape(text: str) -> str:
        return "@" if EMAIL.fullmatch(text) else re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "0", text))

    only, *others = sheet.columns
    top = shape(only.heading)
    if others or not re.search("[0@]", top) or top not in map(shape, only.texts):
        return sheet
    sheet.note(f"there is no heading, so {only.heading!r} is a student")
    column = Column.of("email" if top == "@" else "student", [only.heading, *_cells(only)[1]])
    return replace(sheet, columns=[column], rows=np.r_[sheet.rows[0] - 1, sheet.rows])


def _headed(sheet: Sheet, headings: str) -> Column | None:
    found = {"".join(words(column.heading)): column for column in reversed(sheet.columns)}
    return next((found[heading] for heading in headings.split() if heading in found), None)


def _is_canvas(sheet: Sheet) -> bool:
    marked = _headed(sheet, "sisloginid sisuserid") or "Points Possible" in sheet.columns[0].texts
    return bool(marked and _headed(sheet, "id") and _headed(sheet, "student lastname"))


def _fields(sheet: Sheet) -> dict[str, Column]:
    found = {field: _headed(sheet, headings) for field, headings in HEADINGS.items()}
    if _is_canvas(sheet):
        found |= {
            "name": _headed(sheet, "student"),
            "canvas_id": _headed(sheet, "id"),
            "number": _headed(sheet, "sisuserid"),
            "section": _headed(sheet, "section"),
        }
    else:
        found["student"] = sheet.find("student")
        for field, pattern in (("email", EMAIL), ("participant", PARTICIPANT)):
            alike = (column for column in sheet.columns if column.mostly(pattern.fullmatch))
            found[field] = found.get(field) or next(alike, None)
    return {field: column for field, column in found.items() if column}


def _only_students(sheet: Sheet) -> Sheet:
    fields, keep = _fields(sheet), np.ones(len(sheet.rows), bool)
    for at, row in enumerate(sheet.rows):
        cells = {field: key(column[at]) for field, column in fields.items()}
        first, unknown = key(sheet.columns[0][at]), not any(map(cells.get, IDENTIFIERS))
        total = cells.get("student", first if unknown else "") == "total"
        if total and at == len(keep) - 1:
            what = "a total"
        elif "canvas_id" in cells and unknown:
            what = "Points Possible" if "points possible" in cells.values() else "which has no id"
        elif "canvas_id" in cells and not cells.get("number") and _is_test_student(cells):
            what = "Canvas's test student"
        elif cells.get("number") == "" and cells.get("username", "").endswith("_previewuser"):
            what = "Blackboard's preview user"
        else:
            continue
        keep[at] = False
        sheet.note(f"skipped row {row}, {what}")
    if not keep.any():
        raise sheet.error("it lists no students")
    return sheet.take(keep)


def _is_test_student(cells: Identity) -> bool:
    # Its name is translated, but its login is always a hash.
    hashed = re.fullmatch("[0-9a-f]{40}", cells.get("username", ""))
    return bool(hashed) or sorted(words(_name(cells))) == ["student", "test"]


def _name(cells: Identity) -> str:
    parts = [cells.get("first"), cells.get("last")]
    if all(parts) or not cells.get("name"):
        return " ".join(filter(None, parts))
    return cells["name"]


def _cells(column: Column) -> tuple[str, list[str]]:
    return repr(column.heading), [column.texts[code] for code in column.codes]


def _choices(sheet: Sheet, fields: Mapping[str, Column]) -> Iterator[tuple[str, list[str]]]:
    """Where the ids could come from, the best first."""
    found = []
    for field in ("student", "number", "username", "email", "canvas_id", "participant"):
        if field in fields:
            where, cells = _cells(fields[field])
            if field in ("username", "email") and any("@" in cell for cell in cells):
                found.append((f"{where}, up to the @", list(map(local_part, cells))))
            found.append((where, cells))
    yield from found
    if found:
        rows = zip(*(cells for _, cells in found), strict=True)
        yield "the first that each row has", [next(filter(None, row), "") for row in rows]
    elif "name" in fields or {"first", "last"} <= set(fields):
        yield "their names", [_name(cells) for cells in _rows(fields, len(sheet.rows))]


def _rows(fields: Mapping[str, Column], count: int) -> list[dict[str, str]]:
    return [{field: column[at] for field, column in fields.items()} for at in range(count)]


def _fault(sheet: Sheet, where: str, ids: list[str]) -> tuple[str, int] | None:
    """Why these cannot be the ids, and the row that shows it."""
    seen: dict[str, int] = {}
    for id, row in zip(ids, sheet.rows, strict=True):
        if not id:
            return f"the cell under {where} is blank", row
        if not SAFE_NAME.fullmatch(id):
            return f"{id!r} cannot name a folder; use letters, digits and . - _ @", row
        if (earlier := seen.setdefault(key(not_a_device(id)), row)) != row:
            return f"{id!r} is listed twice, here and in row {earlier}", row
    return None


def _ways(sheet: Sheet) -> list[tuple[str, str]]:
    return [
        (f"--id-column {shlex.quote(sheet.call(column))}", f"ids such as {column[0]!r}")
        for column in sheet.columns
        if not _fault(sheet, *_cells(column))
    ]


def _identities(fields: Mapping[str, Column], ids: list[str]) -> list[dict[str, str]]:
    rows = _rows(fields, len(ids))
    for id, cells in zip(ids, rows, strict=True):
        label = cells.pop("student", "")
        cells["canvas_id"] = without_zeros(cells.get("canvas_id", ""))  # pandas saves 40001.0
        cells["name"] = _name(cells) or (label if label != id and " " in label else "")
    # An identifier that two rows share would send one student's mark to the other.
    counts = Counter((field, key(cell)) for cells in rows for field, cell in cells.items())
    names = Counter(_in_any_order(cells["name"]) for cells in rows if cells["name"])
    return [
        {
            field: cell
            for field, cell in cells.items()
            if words(cell) and field not in ("first", "last")
            if field not in IDENTIFIERS or counts[field, key(cell)] == 1
        }
        | ({"namesake": "yes"} if names[_in_any_order(cells["name"])] > 1 else {})
        for cells in rows
    ]


def already_there(id: str, identity: Identity, students: Mapping[str, Identity]) -> str | None:
    """Which of ``students`` this is. It is an error if the id is plainly someone else's."""
    verdicts = {other: _compared(identity, theirs) for other, theirs in students.items()}
    same = [other for other, found in verdicts.items() if _agree(found)]
    taken = next((other for other in students if key(not_a_device(other)) == key(id)), None)
    if taken is not None and (taken in same or not same):
        mine, theirs = (spellings(each.get("name", "")) for each in (identity, students[taken]))
        if not same and False in verdicts[taken].values() and mine and theirs and not mine & theirs:
            raise LockdownLabError(
                f"{id!r} is {identity['name']} in this roster, but {students[taken]['name']} in "
                "the course. Give --id-column a column that tells them apart"
            )
        return taken
    possible = {other: students[other] for other in students if all(verdicts[other].values())}
    own = handles(id, identity)
    same = same or [other for other, theirs in possible.items() if own & handles(other, theirs)]
    same = same or [o for o, theirs in possible.items() if _by_name(id, identity, o, theirs)]
    return same[0] if len(same) == 1 else None


def _compared(one: Identity, other: Identity) -> dict[str, bool]:
    """Whether they agree, for each identifier that both have."""
    found = {
        field: without_zeros(key(one[field])) == without_zeros(key(other[field]))
        for field in IDENTIFIERS
        if field in one and field in other
    }
    if found.get("participant") is False:
        del found["participant"]
    if "username" in found and ("@" in one["username"]) != ("@" in other["username"]):
        del found["username"]  # one platform adds the domain
    return found


def _agree(verdicts: Mapping[str, bool]) -> bool:
    """An address may change, or pass to another student. A number does neither."""
    return verdicts.get("canvas_id", verdicts.get("number", any(verdicts.values())))


def handles(id: str, identity: Identity) -> set[str]:
    """Whatever another platform might have as this student's id or username."""
    found = {id, *(identity.get(field, "") for field in ("number", "username", "email"))}
    return {without_zeros(key(text)) for each in found for text in (each, local_part(each))} - {""}


def _by_name(id: str, identity: Identity, other: str, theirs: Identity) -> bool:
    """A name decides only if it is all that one of them is known by, and nobody shares it."""

    def name_only(id: str, identity: Identity) -> bool:
        named = words(id) in spellings(identity.get("name", id)) or PARTICIPANT.fullmatch(id)
        return bool(named) and not any(field in identity for field in LASTING)

    return (
        (name_only(id, identity) or name_only(other, theirs))
        and not ("namesake" in identity or "namesake" in theirs)
        and ("name" in identity or "name" in theirs)
        and _in_any_order(identity.get("name", id)) == _in_any_order(theirs.get("name", other))
    )


def _in_any_order(name: str) -> Words:
    return tuple(sorted(words(name)))
