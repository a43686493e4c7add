"""The commands, from a roster to the marks."""

import json
import shutil
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from lockdownlab import paths
from lockdownlab.coursework import course, making
from lockdownlab.coursework import marking as marking_module

TOY = Path(__file__).parent / "toy.md"
MANUAL = (paths.book_root() / "book/manual/own_exercises.md").read_text(encoding="utf-8")
EXAMPLE = MANUAL.split("````markdown\n")[1].split("````")[0]


@pytest.fixture
def example(tmp_path):
    (tmp_path / "vaccines.md").write_text(EXAMPLE, encoding="utf-8")
    return tmp_path / "vaccines.md"


def test_every_lost_mark_has_its_reason(marking, solved, toy):
    work = {1: "answer_1 = -math.log(2) / rate", 2: "import absent", 3: "answer_3 = '<i>=1'"}
    files = {
        "s001.ipynb": solved(toy, "s001", work),
        "s002.ipynb": "{",
        "stranger.ipynb": solved(toy, "s001"),
        "essay.pdf": "",
    }
    done = marking(toy, files)
    assert list(done.marks)[:6] == [*(f"exercise_{n}" for n in "123"), "total", "out_of", "status"]
    assert done.marks["total"].dropna().to_dict() == {"s001": 0}
    statuses = ["marked", "not a notebook", "nothing handed in", "not on the roster"]
    assert all(map(str.startswith, done.marks["status"], statuses))
    assert len(done.marks) == 4
    assert float(done.answers["given"].iloc[0]) == pytest.approx(-done.answers["expected"].iloc[0])
    for problem in ("No module named 'absent'", "essay.pdf", "stranger.ipynb", "s003"):
        assert problem in done.said
        assert problem in done.problems.to_csv()

    page = (done.out / "feedback/s001.html").read_text(encoding="utf-8")
    assert "Check the sign. Use <code>math.log</code>, and not &lt;b&gt;" in page
    assert "&lt;i&gt;=1" in page
    secrets = "def grown", f"{done.answers['expected'].iloc[1]:.6g}"
    assert not any(secret in page for secret in secrets)
    marking(toy, {}, "--solutions")
    assert all(s in (done.out / "feedback/s001.html").read_text("utf-8") for s in secrets)


def test_a_platforms_zip_with_a_module_and_a_late_second_attempt(lab, solved, tmp_path):
    roster, folder, out = (tmp_path / name for name in ("roster.csv", "course", "marks"))
    roster.write_text(
        "Student,ID,SIS User ID,SIS Login ID,Section\n    Points Possible,,,,\n"
        '"Family1, Given1",40001,s001,a,E\n"Family1, Given1",40002,s002,b,E\n'
    )
    assert lab("coursework", "make", TOY, "--roster", roster, "--out", folder)[0] == 0
    module = "import math\ndef grown(size, rate):\n    return size * math.exp(3 * rate)"
    uses = {2: "from helpers import grown\nanswer_2 = grown(size, rate)"}
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("family1given1_40001_901_helpers.py", module)
        archive.writestr("family1given1_40001_900_ipykernel_launcher.py", "")
        for name, notebook in {
            "40001_902_toy": solved(folder, "s001", uses),
            "40002_903_toy": solved(folder, "s002"),
            "LATE_40002_904_toy-1": solved(folder, "s002", {1: ""}),
        }.items():
            archive.writestr(f"family1given1_{name}.ipynb", nbformat.writes(notebook))
    code, said = lab("coursework", "mark", folder, tmp_path / "all.zip", "--out", out)
    assert code == 0, said
    marks = pd.read_csv(out / "marks.csv", index_col="student").fillna("")
    assert marks[["total", "late"]].to_numpy().tolist() == [[3, ""], [2, "late"]]
    assert "did not count family1given1_40002_903_toy.ipynb" in marks["remarks"]["s002"]
    canvas = pd.read_csv(out / "canvas.csv").dropna(subset="ID")
    assert dict(zip(canvas["ID"], canvas.iloc[:, -1], strict=True)) == {40001: 3, 40002: 2}


def test_an_untouched_copy_does_not_displace_the_work_nor_a_helper_notebook(marking, solved, toy):
    helper = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("two = 2")])
    files = {
        "A_s001_attempt_2026-10-12-09-30-00_toy.ipynb": solved(toy, "s001"),
        "A_s001_attempt_2026-10-13-09-30-00_toy.ipynb": solved(toy, "s001", {1: "", 2: "", 3: ""}),
        "s002/toy.ipynb": solved(
            toy, "s002", {1: "%run own.ipynb\nanswer_1 = math.log(two) / rate"}
        ),
        "s002/own.ipynb": helper,
    }
    assert marking(toy, files).marks["total"].dropna().tolist() == [3, 3]


def test_another_set_is_named_and_not_given_a_zero(lab, marking, solved, toy, example, tmp_path):
    assert lab("coursework", "make", example, "--out", tmp_path / "other")[0] == 0
    other = solved(tmp_path / "other", "everyone")
    files = {"s001.ipynb": other, "s002/a.ipynb": other, "s002/b.ipynb": solved(toy, "s002")}
    marks = marking(toy, files | {"s003.ipynb": solved(toy, "s001")}).marks
    assert marks["status"]["s001"] == "another set of exercises: Vaccines"
    assert marks["total"].dropna().to_dict() == {"s002": 3, "s003": 3}
    assert "the parameters of s001" in marks["remarks"]["s003"]


def test_the_manuals_example_without_a_roster(lab, marking, solved, example, tmp_path):
    assert lab("coursework", "try", example)[0] == 0
    assert lab("coursework", "make", example, "--out", tmp_path / "course")[0] == 0
    work = {"ada": None, "bo": {1: "answer_1 = 1 - 1 / R0"}}
    files = {f"{n}.ipynb": solved(tmp_path / "course", "everyone", w) for n, w in work.items()}
    done = marking(tmp_path / "course", files)
    assert done.marks["total"].to_dict() == {"ada": 1, "bo": 0}
    assert done.answers["expected"].tolist() == pytest.approx([0.6 / 0.9] * 2)


def test_an_attached_file_is_handed_out_and_cannot_be_swapped(lab, marking, solved, tmp_path):
    text = EXAMPLE.replace(") / efficacy", ") / float(open('e.txt').read())")
    (tmp_path / "own.md").write_text(
        text.replace(" = ", "\xa0= ").replace("\n", " \r\n"), encoding="utf-16", newline=""
    )
    (tmp_path / "e.txt").write_text("0.8")
    folder = tmp_path / "course"
    make = "coursework", "make", tmp_path / "own.md", "--out", folder
    assert lab(*make, "--attach", tmp_path / "e.txt")[0] == 0
    assert (folder / "students/everyone/e.txt").read_text() == "0.8"
    files = {"ada/own.ipynb": solved(folder, "everyone"), "ada/e.txt": "0.1"}
    assert marking(folder, files).answers["given"].tolist() == pytest.approx([0.75])
    (tmp_path / "own.md").write_text(text.replace("Vaccines", "Doses"), encoding="utf-8")
    assert "has changed since" in lab(*make)[1]


def stopped_at(monkeypatch, module, name, call):
    """Press Ctrl-C at that call of a function. Returns the list of its calls."""
    real, calls = getattr(module, name), []

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(module, name, counted)
    return calls


def test_a_stopped_make_keeps_its_students_and_goes_on(lab, toy, tmp_path, monkeypatch):
    stopped_at(monkeypatch, making, "_own", 3)
    roster = toy.parent / "roster.csv"
    make = "coursework", "make", TOY, "--roster", roster, "--seed", 1, "--out", tmp_path
    assert lab(*make)[0] == 130
    assert list(course.load(tmp_path)["students"]) == ["s001", "s002"]
    assert "[1/1] s003" in lab(*make)[1]
    assert course.load(tmp_path) == course.load(toy)


def test_a_stopped_marking_goes_on(lab, marking, solved, toy, tmp_path, monkeypatch):
    before = (marking(toy, {"s001.ipynb": solved(toy, "s001")}).out / "marks.csv").read_bytes()
    for name in ("s002", "s003"):
        nbformat.write(solved(toy, name), tmp_path / f"in/{name}.ipynb")
    calls = stopped_at(monkeypatch, marking_module, "grade", 3)  # the key, s002, and then s003
    out = tmp_path / "marks"
    assert lab("coursework", "mark", toy, tmp_path / "in", "--jobs", 1, "--out", out)[0] == 130
    assert (out / "marks.csv").read_bytes() == before
    done = marking(toy, {"s001.ipynb": solved(toy, "s001", {1: ""})})
    assert done.marks["total"].tolist() == [2, 3, 3]
    assert len(calls) == 3 + 3  # the key, the changed s001, and s003


def test_a_late_student_is_added_and_the_others_are_left(lab, toy, tmp_path):
    folder = shutil.copytree(toy, tmp_path / "course")
    (tmp_path / "roster.csv").write_text("Student\nS001\nlate", encoding="utf-16")
    make = "coursework", "make", TOY, "--roster", tmp_path / "roster.csv", "--out", folder
    assert lab(*make)[0] == 0
    now, then = (course.load(f)["students"] for f in (folder, toy))
    assert list(now) == [*then, "late"]
    assert all(now[name]["answers"] == then[name]["answers"] for name in then)


def test_a_key_that_fails_its_own_marking_stops_it(lab, toy, tmp_path):
    folder = shutil.copytree(toy, tmp_path / "course")
    record = course.load(folder)
    record["students"]["s001"]["answers"]["1"] *= 2
    (folder / course.RECORD).write_text(json.dumps(record))
    code, said = lab("coursework", "mark", folder, folder / "students", "--out", tmp_path)
    assert (code, "does not get full marks here (exercise 1" in said) == (1, True)
    assert not (tmp_path / "marks.csv").exists()


def test_a_roster_in_one_of_several_sheets(lab, tmp_path):
    with pd.ExcelWriter(tmp_path / "class.xlsx") as book:
        for name in "AB":
            pd.DataFrame({"student": [f"{name}1", f"{name}2"]}).to_excel(
                book, sheet_name=name, index=False
            )
    make = "coursework", "make", TOY, "--ros", tmp_path / "class.xlsx", "--out", tmp_path / "out"
    assert "--roster-sheet B" in lab(*make)[1]
    assert lab(*make, "--roster-sheet", "B")[0] == 0
    assert list(course.load(tmp_path / "out")["students"]) == ["B1", "B2"]


def test_a_name_cannot_leave_the_folder(lab, tmp_path):
    (tmp_path / "roster.csv").write_text("student\n../x\n")
    roster = "--roster", tmp_path / "roster.csv"
    code, said = lab("coursework", "make", TOY, *roster, "--out", tmp_path / "out")
    assert (code, "row 2: '../x' cannot name a folder" in said) == (1, True)


@pytest.mark.parametrize(
    ("text", "by", "message"),
    [
        ("```{solution-end}\n```", "", "exercise 1: it needs a {solution-start} and a"),
        ("```{solution-start}\n```", "", "stands outside a solution"),
        ("answer_1 = (", "answer_2 = (", "sets answer_2, and not answer_1"),
        ("[1.5..3.5]", "[3.5..1.5]", "the parameter 'R0 = 2.5"),
        ("  # the basic", " # the basic", "the parameter 'R0 = 2.5"),
        (") / efficacy", ") / efficasy", "exercise 1: NameError"),
        (") / efficacy", ") * float('nan')", "must give finite numbers"),
        ("answer_1 = 1 - 1 / R0", "answer_1 = (R0 - 1) / R0 / efficacy", "a mistake gives"),
        ("[mistake]", "[second-route]", "a second-route gives"),
    ],
)
def test_a_fault_in_a_lecturers_file_is_named(lab, tmp_path, text, by, message):
    (tmp_path / "own.md").write_text(EXAMPLE.replace(text, by), "utf-8")
    code, said = lab("coursework", "try", tmp_path / "own.md", "--students", 3)
    assert (code, "own.md" in said, message in said) == (1, True, True), said
