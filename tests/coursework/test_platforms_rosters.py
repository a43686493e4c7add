"""Rosters as the platforms export them, and marks as they import them."""

import csv
import io
import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab.coursework.platforms.gradebooks import FILES, gradebooks
from lockdownlab.coursework.platforms.names import SAFE_NAME, folder_name, is_portable
from lockdownlab.coursework.platforms.roster import already_there, read_roster
from lockdownlab.errors import LockdownLabError

SAMPLES = Path(__file__).parent / "files"
ROSTERS = sorted(path.name for path in SAMPLES.glob("roster-*.csv"))
CANVAS = "Student,ID,SIS User ID,SIS Login ID,Section"
BLACKBOARD = [
    ["Last Name", "First Name", "Username", "Student ID", "Week 2 [Total Pts: 5 Score] |77"],
    ["Müller", "Zoë", "s001", "", "4.00"],
    ["Family2", "Given2", "s002", "0042", ""],
    ["Lee_PreviewUser", "Ann", "alee_previewuser", "", ""],
]


@pytest.fixture
def read(tmp_path):
    def read(text, id_column=None):
        (tmp_path / "roster.csv").write_text(text, encoding="utf-8")
        return read_roster(tmp_path / "roster.csv", id_column)[0]

    return read


def sample(name):
    return read_roster(SAMPLES / f"roster-{name}.csv")[0]


@pytest.mark.parametrize("name", ROSTERS)
def test_every_platform_gives_the_same_ids(name):
    students, _ = read_roster(SAMPLES / name)
    assert list(students) == ["s001", "s002", "s003"]
    assert json.loads(json.dumps(students)) == students


def test_canvas_says_what_it_skips():
    students, notes = read_roster(SAMPLES / "roster-canvas.csv")
    assert students["s002"] == {
        "name": "Family2, Given2",
        "number": "s002",
        "username": "s002@example.org",
        "canvas_id": "40002",
        "section": "Epidemics",
    }
    assert notes == [
        "roster-canvas.csv: skipped row 2, Points Possible",
        "roster-canvas.csv: skipped row 6, Canvas's test student",
        "roster-canvas.csv: took the students' ids from 'SIS User ID'",
    ]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("student,marks\nada,1\nbo,2\nTotal,3\n", ["ada", "bo"]),
        ("Who,What\nstudent,marks\nada,1\nbo,2\n", ["ada", "bo"]),
        ("student\nZoe\u0308 O'Neil\n007\n7\n", ["Zoë O'Neil", "007", "7"]),
        ("student,id,section\nAda L,1,A\nBo M,2,A\n", ["Ada L", "Bo M"]),
        ("username\na@x.org\nb@x.org\n", ["a@x.org", "b@x.org"]),
        ("student,email\nAda L,a@x.org\nAda L,b@x.org\n", ["a", "b"]),
        ("student\nCon\nConor\n", ["Con_", "Conor"]),
        ("s001\ns002\n", ["s001", "s002"]),
        ("ada@x.org\nbo@x.org\n", ["ada", "bo"]),
        ("Name\nAda L\nBo M\n", ["Ada L", "Bo M"]),
        ("Name,Email\nA,sam@x.org\nB,Sam@y.org\n", ["sam@x.org", "Sam@y.org"]),
        ("Vorname;Nachname;E-Mail-Adresse\nA;B;a@x.de\nC;D;c@x.de\n", ["a", "c"]),
        ("First name,ID number,Email address\nA,001,a@x.org\nB,,b@x.org\n", ["a", "b"]),
        ("First name,ID number,Email address\nA,001,\nB,,b@x.org\n", ["001", "b"]),
        (
            "Identifier,Status,Grade\nParticipant 71,No submission,\nParticipant 9,Submitted,\n",
            ["Participant 71", "Participant 9"],
        ),
        (
            f"{CANVAS},W (1)\n,,,,,Manual Posting\n    Points Possible,,,,,5\n"
            f'"Student, Test",1,s1,t1,A,3\n"Testo, Lernanto",2,,{"ab" * 20},A,\n',
            ["s1"],
        ),
        ("LastName,FirstName,ID,SIS Login ID,Section\nPoints Possible,,,,\nL,A,1,al,X\n", ["al"]),
        (f'{CANVAS}\n"L, A",41,,,X\n"L, B",42,,,X\n', ["41", "42"]),
    ],
)
def test_the_ids_of(text, ids, read):
    assert list(read(text)) == ids


def test_blackboards_xls_is_tabs_in_utf16(tmp_path):
    text = "".join("\t".join(f'"{cell}"' for cell in row) + "\r\n" for row in BLACKBOARD)
    (tmp_path / "gc.xls").write_bytes(text.encode("utf-16"))
    students, notes = read_roster(tmp_path / "gc.xls")
    assert students == {
        "s001": {"name": "Zoë Müller", "username": "s001"},
        "s002": {"name": "Given2 Family2", "username": "s002", "number": "0042"},
    }
    assert "gc.xls: skipped row 4, Blackboard's preview user" in notes


def test_canvas_saved_again_with_its_columns_in_another_order(read):
    table = pd.read_csv(SAMPLES / "roster-canvas.csv")
    assert read(table.iloc[:, ::-1].to_csv(index=False)) == sample("canvas")


def test_a_workbook(tmp_path):
    pd.read_csv(SAMPLES / "roster-canvas.csv").to_excel(tmp_path / "roster.xlsx", index=False)
    assert read_roster(tmp_path / "roster.xlsx")[0] == sample("canvas")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("student\nada\nAda\n", r"roster\.csv, row 3: 'Ada' is listed twice, here and in row 2$"),
        ("student\nada\n../bo\n", r"row 3: '\.\./bo' cannot name a folder"),
        ("student,Seat no\nada,1\n,2\n", r"row 3: .*'student' is blank.*\n  --id-column 'Seat no'"),
        ("Matric,Group\nm1,A\nm2,A\n", r"Add this:\n  --id-column Matric +# ids such as 'm1'$"),
        (f"{CANVAS}\nPoints Possible,,,,\n", "lists no students"),
    ],
)
def test_a_refusal(text, message, read):
    with pytest.raises(LockdownLabError, match=message):
        read(text)


def test_the_lecturer_names_the_column(read):
    text = "Matric,Email,Group\nm1,a@x.org,A\nm2,b@x.org,A\n"
    assert read(text, "matric") == {"m1": {"email": "a@x.org"}, "m2": {"email": "b@x.org"}}
    with pytest.raises(LockdownLabError, match="row 3: 'A' is listed twice"):
        read(text, "Group")
    with pytest.raises(LockdownLabError, match="did you mean 'Matric'"):
        read(text, "Matrik")


def test_an_identifier_that_two_share_is_dropped(read):
    students = read("Username,ID number\nada,0\nbo,0\n")
    assert students == {"ada": {"username": "ada"}, "bo": {"username": "bo"}}


@given(st.text())
def test_any_text_can_be_made_a_folders_name(text):
    assert SAFE_NAME.fullmatch(folder_name(text))
    assert is_portable(folder_name(text))


def test_a_later_roster_adds_no_one_twice():
    for earlier in ROSTERS:
        students = read_roster(SAMPLES / earlier)[0]
        for later in ROSTERS:
            for id, identity in read_roster(SAMPLES / later)[0].items():
                assert already_there(id, identity, students) == id


def test_the_same_student_under_another_id():
    students = {"40001": {"name": "Lee, Ann", "canvas_id": "40001", "username": "al1@x.org"}}
    assert already_there("al1", {"name": "Ann Lee", "email": "AL1@x.org"}, students) == "40001"
    assert already_there("s1", {"number": "s1", "canvas_id": "40001"}, students) == "40001"
    assert already_there("al2", {"name": "Ann Lee", "email": "al2@x.org"}, students) is None
    assert already_there("al1", {"canvas_id": "40002", "username": "al1@x.org"}, students) is None
    assert already_there("42", {}, {"0042": {}}) == "0042"


def test_a_course_whose_ids_are_canvas_names():
    old = {"Family1, Given1": {}, "Family3, Given3 J.": {}, "Family3, Given3 K.": {}}
    found = [already_there(*student, old) for student in sample("canvas").items()]
    assert found == ["Family1, Given1", None, None]
    found = [already_there(*student, old) for student in sample("canvas-namesakes").items()]
    assert found == [None, None, "Family3, Given3 J."]


def test_an_id_that_is_someone_elses():
    students = {"sam": {"name": "Sam Lee", "email": "sam@x.org"}}
    with pytest.raises(LockdownLabError, match="'sam' is Sam Roy in this roster, but Sam Lee"):
        already_there("sam", {"name": "Sam Roy", "email": "sam@y.org"}, students)


TOTALS = {"s001": 4.5, "s002": None, "s003": 0.0}


def books(students, totals=TOTALS):
    found = gradebooks(students, totals, "Week 2", 5)
    assert set(found) <= set(FILES)
    return {name: content.decode("utf-8-sig") for name, content in found.items()}


def test_marks_for_canvas():
    found = books(sample("canvas"))
    assert found["canvas.csv"] == (
        f"{CANVAS},Week 2\nPoints Possible,,,,,5\n"
        '"Family1, Given1",40001,s001,s001@example.org,Epidemics,4.5\n'
        '"Family3, Given3",40003,s003,s003@example.org,Epidemics,0\n'
    )
    assert found["blackboard.csv"] == '"Username","Week 2"\r\n"s001","4.5"\r\n"s003","0"\r\n'
    assert "moodle-worksheet.csv" not in found


def test_marks_for_moodle():
    found = books(sample("moodle-worksheet"))
    assert found["moodle.csv"] == (
        "Email address,Full name,Week 2\n"
        "s001@example.org,Given1 Family1,4.5\ns003@example.org,Given3 Family3,0\n"
    )
    assert found["moodle-worksheet.csv"] == (
        "Identifier,Full name,Grade,Maximum Grade,Last modified (grade)\n"
        "Participant 700001,Given1 Family1,4.5,5,\nParticipant 700003,Given3 Family3,0,5,\n"
    )


def test_marks_with_only_an_id():
    found = books({}, {"007": 3})
    assert found["moodle.csv"] == "Username,Full name,Week 2\n007,,3\n"
    assert found["canvas.csv"].endswith("\n007,,007,007,,3\n")
    assert books({}, {"007": None})["moodle.csv"] == "Username,Full name,Week 2\n"


def test_a_name_is_never_a_formula():
    found = books({"a": {"name": "=1+Zoë"}}, {"a": 1})
    assert list(csv.reader(io.StringIO(found["moodle.csv"])))[1] == ["a", "'=1+Zoë", "1"]
