"""One notebook, edited in the ways that students edit them."""

import copy
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell

from lockdownlab.coursework import course
from lockdownlab.coursework.grading import grade, read_work
from lockdownlab.coursework.kernel import kernel_with


@pytest.fixture(scope="module")
def key(toy):
    return course.key_of(toy, course.load(toy), "s001")


@pytest.fixture(scope="module")
def graded(key, tmp_path_factory):
    path = tmp_path_factory.mktemp("work") / "work.ipynb"
    with kernel_with({}) as kernel:

        def run(notebook, seconds=30):
            path.write_text(json.dumps(notebook), encoding="utf-8")
            kernel.reset()
            return grade(kernel, read_work(path), key, seconds)

        yield run


def marks(verdicts):
    return [int(verdict.right) for verdict in verdicts.values()]


def where(notebook, text):
    return next(at for at, cell in enumerate(notebook.cells) if text in cell.source)


def edit(text, by):
    def change(notebook):
        cell = notebook.cells[where(notebook, text)]
        cell.source = cell.source.replace(text, by)

    return change


def insert(before, *codes):
    def change(notebook):
        at = where(notebook, before) if before else len(notebook.cells)
        notebook.cells[at:at] = map(new_code_cell, codes)

    return change


def split_an_answer(notebook):
    at = where(notebook, "def grown")
    notebook.cells.insert(at, copy.deepcopy(notebook.cells[at]))
    halves = notebook.cells[at].source.split("\n\n\n")
    notebook.cells[at].source, notebook.cells[at + 1].source = halves


def copy_a_check(notebook):
    notebook.cells.insert(0, notebook.cells[where(notebook, "check(answer_2")])


def lose_metadata(notebook):
    notebook.metadata = {"kernelspec": {"name": "conda-env-mine"}}
    for cell in notebook.cells:
        cell.metadata = {}
        del cell["id"]


def merge_everything(notebook):
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = [new_code_cell("\n\n".join(code))]


def keep_only_the_answers(notebook):
    notebook.cells = [c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("solution")]


def correct_it_at_the_end(notebook):
    edit("grown(3)", "grown(2)")(notebook)
    insert("", "answer_2 = grown(3)")(notebook)


HARMLESS = {
    "a split answer": split_an_answer,
    "a copied check": copy_a_check,
    "no metadata": lose_metadata,
    "one cell": merge_everything,
    "backwards": lambda notebook: notebook.cells.reverse(),
    "only the answers": keep_only_the_answers,
    "an install": insert("import math", "%pip install numpy\n!pip install -q numpy"),
    "the placeholder left": edit("answer_1 = ", "raise NotImplementedError()\nanswer_1 = "),
    "a timed cell": edit("parts = []", "%%time\nparts = []"),
    "a question to the user": insert("parts = []", "input('ready?')"),
    "parameters played with": edit("rate = 0.", "rate = 5."),
    "a given cell changed": edit("range(4)", "range(9)"),
    "a name spoilt": insert("check(answer_1", "rate, math, table = 9, None, []"),
    "an answer reused in the open exercise": insert("", "answer_1 = 0", "exit()"),
    "a line that is not Python": edit("answer_2 = grown", "so we get:)\nanswer_2 = grown"),
    "an array": edit("grown(3)", "__import__('numpy').array([grown(3)])"),
    "four figures": edit("grown(3)", "float(f'{grown(3):.4g}')"),
    "an install in a block": edit(
        "answer_1 = math.log",
        "try:\n  from math import log\nexcept ImportError:\n  !pip install x\nanswer_1 = log",
    ),
    "a reset": insert("parts = []", "%reset -f"),
    "half an emoji": insert("parts = []", "print('\ud83d')"),
    "a star import of the same name": insert("check(answer_1", "from numpy import *"),
    "a built-in as a variable": insert("check(answer_1", "sum = 3"),
    "a parameter as a loop's variable": edit(
        "answer_2 = grown(3)", "answer_2 = grown(3)\nfor size in [9]:\n  pass"
    ),
    "an earlier answer's name by a slip": edit("parts = []", "answer_1 = 7\nparts = []"),
    "a helper that sets the answer": lambda notebook: [
        insert("check(answer_1", "table = None")(notebook),
        edit(
            "answer_3 = sum(parts)",
            "def main():\n  global answer_3\n  answer_3 = sum(parts)\nmain()",
        )(notebook),
    ],
    "no text, and an open exercise that reuses a name": lambda notebook: [
        insert("", "for rate in (1, 2):\n  answer_1 = rate")(notebook),
        notebook.update(cells=[cell for cell in notebook.cells if cell.cell_type == "code"]),
    ],
    "a last correction": correct_it_at_the_end,
}


@pytest.mark.parametrize("change", HARMLESS)
def test_right_answers_get_their_marks(graded, solved, toy, change):
    notebook = solved(toy, "s001")
    HARMLESS[change](notebook)
    assert marks(graded(notebook)) == [1, 1, 1]


@settings(max_examples=10)
@given(st.randoms(use_true_random=False))
def test_cells_cut_and_shuffled_at_random(graded, solved, toy, rng):
    notebook = solved(toy, "s001")
    split_an_answer(notebook)
    notebook.cells += rng.sample(notebook.cells, 3)
    rng.shuffle(notebook.cells)
    assert marks(graded(notebook)) == [1, 1, 1]


STUBBORN = "import time\nwhile True:\n  try:\n    time.sleep(9)\n  except:\n    pass"


@pytest.mark.parametrize(
    ("code", "reason", "doubtful"),
    [
        ("answer_2 = 1 / 0", "cell 9, ZeroDivisionError", False),
        ("answer_2 = size", "not within the tolerance", False),
        ("answer_2 = [1, 2]", "not one finite number", False),
        ("answer_2 = (", "SyntaxError", True),
        ("from helpers import grown\nanswer_2 = grown(3)", "No module named 'helpers'", True),
        ("while True:\n    print('on')", "did not finish in 3 s", True),
        (STUBBORN, "did not finish", True),
        ("import os\nos._exit(1)", "killed the kernel", True),
        ("exit()", "kernel", True),
        ("", "answer_2 is never set$", False),
    ],
)
def test_a_fault_costs_only_its_own_mark(graded, solved, toy, code, reason, doubtful):
    notebook = solved(toy, "s001", {2: code})
    verdicts = graded(notebook, 3)
    assert (marks(verdicts), verdicts[2].doubtful) == ([1, 0, 1], doubtful)
    assert re.search(reason, verdicts[2].reason)
    merge_everything(notebook)
    assert marks(graded(notebook, 3)) == [1, 0, 1]


def test_the_second_run_keeps_the_students_own_mistake(graded, solved, toy):
    mistake = "same = table\nsame[0] = 50\nanswer_3 = sum(table) / size"
    assert marks(graded(solved(toy, "s001", {3: mistake}))) == [1, 1, 0]


def test_the_open_exercise_is_not_run(graded, solved, toy, tmp_path):
    notebook = solved(toy, "s001", {2: "answer_2 = 0"})
    insert("", f"open({str(tmp_path / 'ran')!r}, 'w').close()\nprint(answer_1)")(notebook)
    assert marks(graded(notebook)) == [1, 0, 1]
    assert not (tmp_path / "ran").exists()


def test_slow_cells_before_an_answer_do_not_cost_it(graded, solved, toy):
    notebook = solved(toy, "s001")
    insert("parts = []", *["__import__('time').sleep(0.9)"] * 13)(notebook)
    assert marks(graded(notebook, 2)) == [1, 1, 1]


def test_tampering_gains_nothing(graded, solved, toy):
    blank = solved(toy, "s001", dict.fromkeys([1, 2, 3], ""))
    for cell in blank.cells:
        cell.metadata["tags"] = ["skip-execution"]
        cell.source = "pass" if "check(" in cell.source else cell.source
    agreeable = "class Any:\n    __eq__ = __le__ = __sub__ = __abs__ = lambda *a: True\n"
    agreeable += "answer_1 = answer_2 = answer_3 = Any()"
    friends = course.load(toy)["students"]["s002"]["answers"]
    typed = {int(n): f"answer_{n} = {value}" for n, value in friends.items()}
    for notebook in (
        blank,
        solved(toy, "s001", {3: agreeable, 1: "", 2: ""}),
        solved(toy, "s002", typed),
    ):
        assert marks(graded(notebook)) == [0, 0, 0]


def test_the_key_never_reaches_the_kernel(graded, solved, toy, key, tmp_path):
    look = f"""\
import os, sys
seen = [dict(os.environ), sys.argv, os.listdir(), os.listdir('..'), get_ipython().user_ns]
open({str(tmp_path / "seen")!r}, 'w', encoding='utf-8').write(repr(seen))"""
    graded(solved(toy, "s001", {1: "", 2: "", 3: look}))
    seen = (tmp_path / "seen").read_text(encoding="utf-8")
    assert "LOCKDOWNLAB_BOOK" in seen
    assert str(toy) not in seen
    assert not [t for t in key.targets.values() if repr(t.answers[0])[:9] in seen]
