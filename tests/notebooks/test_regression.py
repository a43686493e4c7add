"""Every notebook, on the stand-in with quick settings, against its stored text outputs.

After a deliberate change: pytest tests/notebooks --update-baselines -k SLUG
"""

import json
import os
import re
from decimal import Decimal
from pathlib import Path

import nbformat
import pytest
from pytest_notebook.nb_regression import NBRegressionFixture

from lockdownlab import paths
from lockdownlab.build import notebooks
from lockdownlab.build.execute import Run, kernel_environment

BASELINES = Path(__file__).parent / "baselines"
FOLDERS = sorted(folder.name for folder in (paths.book_root() / "notebooks").iterdir())
PAGES = [
    f"{folder}/{path.stem}"
    for folder in FOLDERS
    for path in sorted((paths.book_root() / "notebooks" / folder).glob("*.md"))
    if "{code-cell}" in path.read_text(encoding="utf-8")
]
NUMBER = re.compile(r"([-−]?\d[\d,]*(?:\.\d+)?(?:e[-−+]?\d{1,3}\b)?)")  # a hash has no exponent
IGNORED = ("/metadata", "/cells/*/metadata", "/cells/*/id", "/cells/*/execution_count")


# Where the planner stops, within its tolerance, depends on the processor's rounding.
OPTIMISED = ("optimal_lockdown/", "compare/closures", "your_data/plan")


def agree(stored, found, loose=False):
    """Equal text, and numbers equal to their last digit or 0.5%; 3% if `loose`."""
    parts = [NUMBER.split(" ".join(text.split())) for text in (stored, found)]
    if parts[0][::2] != parts[1][::2]:
        return False
    for pair in zip(parts[0][1::2], parts[1][1::2], strict=True):
        old, new = (Decimal(text.replace(",", "").replace("−", "-")) for text in pair)
        is_count = "." not in pair[0] and abs(old) < 10 and not loose
        last_digit = 0 if is_count else Decimal(1).scaleb(old.as_tuple().exponent)
        if abs(old - new) > max(abs(old) / (30 if loose else 200), last_digit, Decimal("1e-6")):
            return False
    return True


def visible_text(cell):
    pieces = []
    for output in cell.outputs:
        assert output.output_type != "error", f"{output.ename}: {output.evalue}\n{cell.source}"
        assert output.get("name") != "stderr", output.text
        data = output.get("data", {})
        if not any(kind.startswith("image/") for kind in data):
            pieces.append(output.get("text") or data.get("text/plain", "") + "\n" * bool(data))
    return "".join(pieces).splitlines()


def rounded(value):
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def snapshot(executed):
    run = Run(executed, {}, 0)
    return {
        "cells": [visible_text(cell) for cell in notebooks.code_cells(executed)],
        "claim": {entry["name"]: rounded(entry["value"]) for entry in run.entries("claim")},
        "glue": {entry["name"]: entry["text"] for entry in run.entries("glue")},
    }


def with_stored_outputs(page, stored):
    notebook = notebooks.read(page)
    quick = notebooks.quick_parameters(notebook)
    notebook.cells = notebooks.code_cells(notebook)
    for cell, lines in zip(notebook.cells, stored, strict=False):
        if lines:
            cell.outputs = [nbformat.v4.new_output("stream", text="\n".join(lines) + "\n")]
    for cell in notebook.cells:
        if quick and "parameters" in cell.metadata.get("tags", []):
            cell.source += "\nquick = True"
    return notebook


@pytest.mark.parametrize("page", PAGES)
def test_notebook_gives_its_baseline(page, tmp_path, monkeypatch, request):
    baseline = BASELINES / f"{page}.json"
    updating = request.config.getoption("--update-baselines")
    stored = {"cells": []} if updating else json.loads(baseline.read_text(encoding="utf-8"))
    path = tmp_path / "notebook.ipynb"
    nbformat.write(with_stored_outputs(page, stored["cells"]), path)
    for name, value in kernel_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    import matplotlib.font_manager  # noqa: F401  builds the font cache, which would warn

    fixture = NBRegressionFixture(exec_timeout=600, diff_ignore=IGNORED, diff_use_color=False)
    # Its own comparison is exact, so its differences are weighed by `agree`.
    found = snapshot(fixture.check(os.fspath(path), raise_errors=False).nb_final)

    if updating:
        baseline.parent.mkdir(exist_ok=True)
        baseline.write_text(json.dumps(found, indent=1, ensure_ascii=False) + "\n", "utf-8")
        return
    loose = page.startswith(OPTIMISED)
    assert len(found["cells"]) == len(stored["cells"]), "the code cells are not the baseline's"
    for before, now in zip(stored["cells"], found["cells"], strict=True):
        before, now = "\n".join(before), "\n".join(now)
        assert agree(before, now, loose), f"stored:\n{before}\nfound:\n{now}"
    for kind in ("claim", "glue"):
        assert found[kind].keys() == stored[kind].keys()
        moved = {
            name: (before, found[kind][name])
            for name, before in stored[kind].items()
            if not agree(before, found[kind][name], loose)
        }
        assert not moved


@pytest.mark.parametrize(
    ("stored", "found", "same"),
    [
        ("R0 0.124", "R0  0.125", True),
        ("1,000 cases", "1,004 cases", True),
        ("error 2e-12", "error 7e-13", True),
        ("R0 0.124", "R0 0.127", False),
        ("3 places", "4 places", False),
        ("best: Quillwick", "best: Tansylea", False),
        ("1.5", "−1.5", False),
    ],
)
def test_only_rounding_is_forgiven(stored, found, same):
    assert agree(stored, found) == same
