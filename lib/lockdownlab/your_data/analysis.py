"""The form of every analysis's result."""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lockdownlab.files import csv_text, output_folder
from lockdownlab.region import Region

EXAMPLES = Path(__file__).parent / "examples"
"""The folder of small, synthetic example files."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `read`, `fit`, `forecast`, `plan` or `simulate`.

    Attributes:
        summary: The figures of ``summary.json``. Its ``notes`` list each reading that was chosen,
            and its ``read`` gives the size of the input.
        tables: Each CSV file's table, by the file's stem.
        model: The chapter's own result: a ``Fit``, the spatial ``Plan``, or a list of ``Outcome``.
        region: The input as it was understood, where it is a region.
    """

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    model: Any
    region: Region | None = None

    def save(self, folder: str | os.PathLike) -> None:
        """Write the tables and the summary. A file that we did not write is never replaced."""
        files = {f"{name}.csv": csv_text(table) for name, table in self.tables.items()}
        summary = {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in self.summary.items()
        }
        files["summary.json"] = json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
        with output_folder(Path(folder), files) as draft:
            for name, text in files.items():
                # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
                marked = name.endswith(".csv") and not text.isascii()
                (draft / name).write_bytes(text.encode("utf-8-sig" if marked else "utf-8"))
