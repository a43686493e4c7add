"""Run ruff on the code cells of the notebooks: all of them, or those of the chapters named."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat

from lockdownlab import paths
from lockdownlab.build import notebooks
from lockdownlab.coursework import questions

with tempfile.TemporaryDirectory() as folder:
    for chapter in sys.argv[1:] or notebooks.chapters():
        Path(folder, chapter).mkdir()
        for page in notebooks.pages(chapter):
            nbformat.write(notebooks.read(page), Path(folder, f"{page}.ipynb"))
        if (marked := questions.SETS / f"{chapter}.md").exists():
            notebook = jupytext.read(marked)
            for cell in notebook.cells:
                if {questions.SECOND_ROUTE, questions.MISTAKE} & set(cell.metadata.get("tags", [])):
                    # Each runs apart from the solution, so it repeats its imports.
                    cell.source = re.sub(
                        r"(?m)^(from .* import .*)", r"\1  # noqa: F811, RUF100", cell.source
                    )
            nbformat.write(notebook, Path(folder, chapter, "coursework.ipynb"))
    config = paths.book_root() / "pyproject.toml"
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--config", config, "."]
    sys.exit(subprocess.run(command, cwd=folder).returncode)
