"""The marked questions of each chapter."""

import json
import re

import pytest

from lockdownlab.build import notebooks
from lockdownlab.coursework import assignment, course, questions
from lockdownlab.coursework.kernel import kernel_with
from lockdownlab.coursework.questions import MISTAKE, SECOND_ROUTE
from lockdownlab.coursework.solving import Target, solve
from lockdownlab.coursework.trial import try_out

CHAPTERS = [page.split("/")[0] for page in notebooks.every_page() if page.endswith("/exercises")]
every_chapter = pytest.mark.parametrize("chapter", CHAPTERS)


def marked(chapter):
    return questions.read(questions.locate(chapter))


@every_chapter
def test_a_set_is_whole_and_its_students_see_no_solution(chapter):
    asked = marked(chapter)
    *closed, last = asked.exercises.values()
    assert (len(closed), last.is_marked, "Marking guide" in last.guide) == (5, False, True)
    for exercise in closed:
        assert exercise.is_marked
        assert exercise.hint
        assert {tag for tag, _ in exercise.routes} == {SECOND_ROUTE, MISTAKE}
    targets = dict.fromkeys(range(1, 6), Target((0.123456,), 0.001))
    released = assignment.release(assignment.source(asked, chapter, {}, targets))
    text = "\n".join(cell.source for cell in released.cells)
    assert text.count("## Exercise ") == 6
    assert not re.findall(r"0\.123456|answer_\d =|Marking guide|```\{", json.dumps(released))
    for exercise in asked.exercises.values():
        secret = "\n".join([exercise.solution, exercise.guide, *(c for _, c in exercise.routes)])
        assert not [line for line in secret.splitlines() if len(line) > 70 and line in text]


@every_chapter
def test_second_routes_pass_and_mistakes_fail(chapter, real_data, capsys):
    try_out(marked(chapter), 12, 1, {})
    assert capsys.readouterr().out.count("Exercise ") == 5


@every_chapter
def test_the_books_own_answers_earn_nothing(chapter, real_data):
    """Even where the parameters of the same name are the student's."""
    asked, book = marked(chapter), questions.read(notebooks.source_file(f"{chapter}/exercises"))
    with kernel_with({}) as kernel:
        targets = [worked.target for worked in solve(kernel, asked, asked.defaults)]
        pasted = [worked.target.answers[0] for worked in solve(kernel, book, asked.defaults)]
    assert not any(target.accepts(answer) for target, answer in zip(targets, pasted, strict=True))


def test_a_course_made_without_the_data_is_marked_with_it(lab, marking, solved, request, tmp_path):
    folder = tmp_path / "course"
    code, said = lab("coursework", "make", "basics", "--out", folder)
    assert (code, "could not be reached" in said) == (0, True)
    notebook = solved(folder, "everyone")
    assert sum("check(" in cell.source for cell in notebook.cells) == 4
    first = marking(folder, {"ada.ipynb": notebook})
    request.getfixturevalue("real_data")
    book = questions.read(notebooks.source_file("basics/exercises")).exercises
    pasted = solved(folder, "everyone", {n: book[n].solution for n in range(1, 6)})
    second = marking(folder, {"pasted.ipynb": pasted})
    assert [done.marks["total"].tolist() for done in (first, second)] == [[5], [5, 0]]
    stored = course.load(folder)["students"]["everyone"]["answers"]["5"]
    assert float(second.answers["given"].iloc[4]) != pytest.approx(stored, rel=0.01)
