"""What was written against a release, or stored by one, goes on working."""

import json
import re
import runpy
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from lockdownlab.rerun.parameters import checked

HERE = Path(__file__).parent
THEN = json.loads((HERE / "0.1.0.json").read_bytes())
# These rows tested claims that their papers never make.
WITHDRAWN = {"age_seir": {"conserved"}}


@pytest.fixture(scope="module")
def now():
    return runpy.run_path(str(HERE / "snapshot.py"))["snapshot"]()


def test_every_released_call_still_binds(now):
    assert not THEN["api"].keys() - now["api"].keys()
    for name, signature in THEN["api"].items():
        before, after = signature.split(), now["api"][name].split()
        placed = [
            [word.rstrip("=") for word in words if word[0] != "*"] for words in (before, after)
        ]
        assert placed[1][: len(placed[0])] == placed[0], name
        assert {word.strip("*=") for word in before} <= {word.strip("*=") for word in after}, name
        required = [{w.strip("*") for w in words if w[-1] != "="} for words in (before, after)]
        assert required[1] <= required[0], name


def test_every_released_value_of_a_parameter_is_still_accepted():
    for place, (default, allowed) in THEN["parameters"].items():
        page, name = place.split()
        for value in [default, *filter(None, allowed.replace("..", " | ").split(" | "))]:
            assert name in checked(page, {name: value})


def test_every_released_row_and_result_is_still_given(now):
    for chapter, ids in THEN["claims"].items():
        lost = set(ids.split()) - set(now["claims"][chapter].split())
        assert lost == WITHDRAWN.get(chapter, set())
    for page, names in THEN["results"].items():
        withdrawn = {f"claim:{name}" for name in WITHDRAWN.get(page.split("/")[0], ())}
        assert set(names.split()) - set(now["results"][page].split()) <= withdrawn, page


def test_every_released_notebook_is_exported_and_has_code(lab, tmp_path):
    assert lab("notebooks", "--out", tmp_path)[0] == 0
    assert all((tmp_path / f"{page}.ipynb").exists() for page in THEN["results"])
    for path in tmp_path.rglob("*.ipynb"):
        assert any(cell.cell_type == "code" for cell in nbformat.read(path, 4).cells), path


def test_a_released_record_replays_and_says_that_results_may_differ(lab, tmp_path):
    record = HERE / "record.json"
    code, said = lab("run", "spatial_panel/simulate", "--params", record, "--out", tmp_path)
    assert (code, "may differ" in said) == (0, True)
    replayed = json.loads((tmp_path / "record.json").read_bytes())["parameters"]
    assert json.loads(record.read_bytes())["parameters"].items() <= replayed.items()


@pytest.mark.parametrize(
    ("chapter", "number", "other_route"),
    [
        ("age_seir", 4, 'answer_4 = (run["S"][0, 0] - run["S"][-1, 0]) / 9e6 - answer_1'),
        (
            "contact_graph",
            5,
            "runs = [model.simulate(graph, scenario, seed=seed + i) for i in range(100)]\n"
            "answer_5 = model.summarise(runs)['peak_infectious'].mean()",
        ),
    ],
)
def test_a_released_course_allows_other_honest_routes(lab, tmp_path, chapter, number, other_route):
    course = HERE / f"course_{chapter}"
    (tmp_path / "in").mkdir()
    for name, slip in {"ada": "", "bo": f"\nanswer_{number} *= 1.5"}.items():
        notebook = nbformat.read(course / f"key/{name}.ipynb", 4)
        (cell,) = (cell for cell in notebook.cells if f"answer_{number} =" in cell.source)
        cell.source = re.sub(f"(?m)^answer_{number} =.*", other_route + slip, cell.source)
        nbformat.write(notebook, tmp_path / f"in/{name}.ipynb")
    code, said = lab("coursework", "mark", course, tmp_path / "in", "--out", tmp_path / "marks")
    assert code == 0, said
    assert pd.read_csv(tmp_path / "marks/marks.csv")["total"].tolist() == [5, 4]


def test_a_late_student_joins_a_released_course_with_its_questions(lab, tmp_path):
    course = shutil.copytree(HERE / "course_age_seir", tmp_path / "course")
    before = json.loads((course / "key/course.json").read_bytes())["students"]
    (tmp_path / "roster.csv").write_text("student\nada\ncy\n")
    roster = "--roster", tmp_path / "roster.csv"
    assert lab("coursework", "make", "age_seir", *roster, "--out", course)[0] == 0
    after = json.loads((course / "key/course.json").read_bytes())["students"]
    assert all(before[name].items() <= after[name].items() for name in before)
    assert "Exercise 4: Overshoot" in (course / "students/cy/age_seir.ipynb").read_text("utf-8")
    assert lab("coursework", "mark", course, course / "key", "--out", tmp_path / "marks")[0] == 0
    assert pd.read_csv(tmp_path / "marks/marks.csv")["total"].tolist() == [5, 5, 5]


def test_a_released_course_is_marked_although_its_model_was_corrected(lab, tmp_path):
    course = shutil.copytree(HERE / "course_age_seir", tmp_path / "course")
    before = {path: path.read_bytes() for path in course.rglob("*.*")}
    stored = json.loads((course / "key/course.json").read_bytes())["students"]["bo"]["answers"]
    typed = [f"answer_{n} = {value}" for n, value in stored.items()]
    typed[2] += " * 1.003"  # between the stored answer and today's, so neither
    key = nbformat.read(course / "key/ada.ipynb", 4)

    def work(notebook):
        return [
            cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")
        ]

    (tmp_path / "in").mkdir()
    for name, answers in {"ada": [cell.source for cell in work(key)], "bo": typed}.items():
        notebook = nbformat.read(course / f"students/{name}/age_seir.ipynb", 4)
        for cell, answer in zip(work(notebook), answers, strict=True):
            cell.source = answer
        nbformat.write(notebook, tmp_path / f"in/{name}.ipynb")
    code, said = lab("coursework", "mark", course, tmp_path / "in", "--out", tmp_path / "marks")
    assert code == 0, said
    marks = pd.read_csv(tmp_path / "marks/marks.csv", index_col="student")
    assert marks["total"].to_dict() == {"ada": 5, "bo": 4}
    assert before == {path: path.read_bytes() for path in course.rglob("*.*")}
