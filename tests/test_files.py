import pandas as pd
import pytest

from lockdownlab.errors import LockdownLabError
from lockdownlab.files import csv_text, output_folder


def write(folder, text, fail=False):
    with output_folder(folder, ["a.csv"]) as draft:
        (draft / "a.csv").write_text(text)
        if fail:
            raise KeyboardInterrupt


def test_only_our_own_unchanged_output_is_replaced(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    write(tmp_path, "first")
    write(tmp_path, "second")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, "third", fail=True)
    assert (tmp_path / "a.csv").read_text() == "second"
    (tmp_path / "a.csv").write_text("edited")
    with pytest.raises(LockdownLabError, match="not as lockdownlab wrote it"):
        write(tmp_path, "fourth")
    assert [(tmp_path / name).read_text() for name in ("a.csv", "mine.txt")] == ["edited", "mine"]


def test_a_spreadsheet_would_run_no_text():
    table = pd.DataFrame({"=name": ["=1+1", "@x", "-3", "plain"], "value": [-1.5, 0, 1, 2]})
    assert csv_text(table).split() == [
        "'=name,value",
        "'=1+1,-1.5",
        "'@x,0.0",
        "-3,1.0",
        "plain,2.0",
    ]
