from pathlib import Path
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest

from lockdownlab.coursework import course
from lockdownlab.coursework.making import make

TOY = Path(__file__).parent / "toy.md"


def filled_in(folder, name, work=None):
    """The student's notebook with the key's solutions, or with ``work`` for some exercises."""
    record = course.load(folder)
    code = course.key_of(folder, record, name).solutions | (work or {})
    notebook = nbformat.read(folder / f"students/{name}/{record['chapter']}.ipynb", 4)
    for cell in notebook.cells:
        role = cell.metadata.get("nbgrader", {})
        if role.get("solution"):
            cell.source = code[int(role["grade_id"][-1])] or cell.source
    return notebook


@pytest.fixture(scope="session")
def solved():
    return filled_in


@pytest.fixture(scope="session")
def toy(tmp_path_factory, no_data):
    """A course of the toy set for s001, s002 and s003. Do not change it."""
    folder = tmp_path_factory.mktemp("toy")
    (folder / "roster.csv").write_text("student\ns001\ns002\ns003\n")
    make(str(TOY), folder / "roster.csv", folder / "course", 1)
    return folder / "course"


@pytest.fixture
def marking(lab, tmp_path):
    """Hand in notebooks or texts by their paths, and mark them."""

    def run(folder, files, *flags):
        for name, content in files.items():
            path = tmp_path / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            text = content if isinstance(content, str) else nbformat.writes(content)
            path.write_text(text, encoding="utf-8")
        out = tmp_path / "marks"
        code, said = lab("coursework", "mark", folder, tmp_path / "in", "--out", out, *flags)
        assert code == 0, said
        tables = {
            name: pd.read_csv(out / f"{name}.csv", index_col="student")
            for name in ("marks", "answers", "problems")
        }
        return SimpleNamespace(said=said, out=out, **tables)

    return run
