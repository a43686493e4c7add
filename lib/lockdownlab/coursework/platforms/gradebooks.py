"""The totals, as each platform imports them."""

import csv
import io
from collections.abc import Mapping

import pandas as pd

from lockdownlab.coursework.platforms.names import local_part
from lockdownlab.files import csv_text

FILES = ("moodle.csv", "moodle-worksheet.csv", "canvas.csv", "blackboard.csv")
MOODLE_FIELDS = {"email": "Email address", "number": "ID number", "username": "Username"}
Marked = list[tuple[str, Mapping[str, str], str]]  # id, identity, mark
Rows = list[list[str]]


def gradebooks(
    students: Mapping[str, Mapping[str, str]],
    totals: Mapping[str, float | None],
    title: str,
    out_of: int,
) -> dict[str, bytes]:
    """Each file's content. Who has no total has no row, since a blank would erase their grade."""
    marked = [(id, students.get(id, {}), f"{n:g}") for id, n in totals.items() if n is not None]
    texts = {
        "moodle.csv": _text(_moodle(marked, title)),
        "canvas.csv": _text(_canvas(marked, title, out_of)),
        "blackboard.csv": _quoted(_text(_blackboard(marked, title))),
    }
    if any("participant" in identity for identity in students.values()):
        texts["moodle-worksheet.csv"] = _text(_worksheet(marked, out_of))
    return {
        name: text.encode("utf-8" if text.isascii() else "utf-8-sig")
        for name, text in texts.items()
    }


def _text(rows: Rows) -> str:
    return csv_text(pd.DataFrame(rows[1:], columns=rows[0]))


def _quoted(text: str) -> str:
    """Blackboard asks for quotes around every cell."""
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


def _moodle(marked: Marked, title: str) -> Rows:
    # Moodle matches by one column, so it is the one that the most students have, with no blanks.
    counts = {field: sum(field in who for _, who, _ in marked) for field in MOODLE_FIELDS}
    field = max(counts, key=counts.__getitem__) if any(counts.values()) else "username"
    rows = [[who.get(field, id), who.get("name", ""), mark] for id, who, mark in marked]
    return [[MOODLE_FIELDS[field], "Full name", title], *rows]


def _worksheet(marked: Marked, out_of: int) -> Rows:
    # The upload is refused without the last column. One for comments would erase those there are.
    return [
        ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"],
        *(
            [who["participant"], who.get("name", ""), mark, str(out_of), ""]
            for _, who, mark in marked
            if "participant" in who
        ),
    ]


def _canvas(marked: Marked, title: str, out_of: int) -> Rows:
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", title],
        ["Points Possible", "", "", "", "", str(out_of)],
    ]
    # Canvas tries the three ids in turn, and then the name.
    for id, who, mark in marked:
        spare = "" if "canvas_id" in who else id
        login = who.get("username") or who.get("email", spare)
        ids = [who.get("canvas_id", ""), who.get("number", spare), login]
        rows.append([who.get("name", id), *ids, who.get("section", ""), mark])
    return rows


def _blackboard(marked: Marked, title: str) -> Rows:
    def username(id: str, who: Mapping[str, str]) -> str:
        if "canvas_id" in who:  # whose logins often carry a domain
            return local_part(who.get("username", id))
        return who.get("username", id)

    return [["Username", title], *([username(id, who), mark] for id, who, mark in marked)]
