"""Running Jupyter Book on the staged files."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from lockdownlab.errors import LockdownLabError
from lockdownlab.files import write_whole

JUPYTER_BOOK = (
    "from lockdownlab.startup import skip_slow_imports; skip_slow_imports();"
    "from jupyter_book.cli.main import main; main()"
)


def render(files: Mapping[str, bytes], work: Path) -> Path:
    """Build the site under ``work`` and return its folder. Only changed pages are read again."""
    source, output = work / "source", work / "site"
    finished = output / "finished"
    present = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    # Sphinx warns about a page only when it reads it, and never removes one. So after a failure,
    # or when pages come or go, it starts afresh.
    if present != set(files) or not finished.exists():
        shutil.rmtree(source, ignore_errors=True)
        shutil.rmtree(output, ignore_errors=True)
    finished.unlink(missing_ok=True)
    for name, content in files.items():
        path = source / name
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, content)
    output.mkdir(exist_ok=True)
    command = ["build", str(source), "--path-output", str(output), "-W", "--keep-going", "-q"]
    done = subprocess.run(
        [sys.executable, "-c", JUPYTER_BOOK, *command],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONUTF8": "1", "NO_COLOR": "1"},
    )
    if done.returncode:
        raise LockdownLabError(_complaints(done.stderr + done.stdout, source))
    finished.touch()
    return output / "_build" / "html"


def _complaints(log: str, source: Path) -> str:
    log = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{source}{os.sep}", "")
    # MyST-NB numbers the lines of a notebook as 10000 × cell + line.
    log = re.sub(r"\.ipynb(?:\.\w+)?:(\d+)\d{4}", r".md, cell \1", log)
    lines = [line for line in log.splitlines() if re.search("WARNING|ERROR|CRITICAL", line)]
    lines = lines or [line for line in log.splitlines() if re.match(r"[\w.]*Error", line)]
    return "the pages have faults:\n" + "\n".join(lines or log.splitlines()[-20:])
