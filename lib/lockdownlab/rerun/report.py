"""Running one of the own-data notebooks as a report."""

import io
import json
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lockdownlab.build import notebooks
from lockdownlab.build.execute import OutOfMemory, execute
from lockdownlab.build.standalone import html_page
from lockdownlab.errors import LockdownLabError
from lockdownlab.files import output_folder
from lockdownlab.inputs.options import read_line
from lockdownlab.rerun import copies, parameters, single

TABLES = {
    "fit": ["estimates.csv", "lockdowns.csv", "key_places.csv"],
    "forecast": [
        "forecast.csv",
        "reproduction.csv",
        "backtest.csv",
        "forecast_total.csv",
        "reproduction_total.csv",
    ],
    "plan": ["policy.csv", "frontier.csv"],
    "simulate": ["runs.csv"],
}


class _Steps(io.StringIO):
    """Passes on the lines in which a running notebook says how far it has got."""

    def write(self, text: str) -> int:
        for line in text.splitlines():
            if line.startswith("Step "):
                print(line, flush=True)
        return len(text)


def report(kind: str, given: Mapping[str, Any], out: Path) -> None:
    """Write ``report.html``, ``summary.json`` and the tables: all of them, or none."""
    files = {name.removesuffix("_file"): path for name, path in given.items() if "_file" in name}
    tables = [f"{name}.csv" for name in files] if kind == "read" else TABLES[kind]
    page, names = f"your_data/{kind}", [*tables, "summary.json"]
    notebook = notebooks.read(page)
    values = single.with_defaults(notebook, parameters.checked(page, given))
    with (
        output_folder(out, [*names, "report.html"]) as draft,
        tempfile.TemporaryDirectory() as work,
    ):
        print(f"Running {kind}. Large inputs take some minutes.", flush=True)
        try:
            run = execute(
                page,
                notebook,
                single.absolute(values),
                strict=False,
                folder=Path(work),
                echo=_Steps(),
            )
        except OutOfMemory:
            sizes = (
                f"{path} ({Path(path).stat().st_size / 1e6:,.0f} MB)" for path in files.values()
            )
            raise LockdownLabError(
                f"{', '.join(sizes)}: {kind} ran out of memory, or was stopped. Close other "
                "programs, or give fewer places, days or contacts"
            ) from None
        for name in names:
            shutil.copyfile(Path(work, "results", name), draft / name)
        finished = copies.executed(page, notebook, run, values, [])
        (draft / "report.html").write_bytes(
            html_page(finished, notebooks.title(page), code=False).encode()
        )
        summary = json.loads((draft / "summary.json").read_bytes())
        print(read_line(summary["read"]))
        if "verdict" in summary:
            print(summary["verdict"])
        for note in summary["notes"]:
            print(f"Note: {note}")
    print(f"Open {out / 'report.html'}")
