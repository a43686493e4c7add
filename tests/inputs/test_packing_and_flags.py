"""Archives, limits, flags, and the `read` command."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import your_data
from lockdownlab.errors import LockdownLabError
from lockdownlab.inputs import options, tables
from lockdownlab.inputs.tables import unpack

FILES = Path(__file__).parent / "files"
CASES, PLACES = FILES / "common/cases.csv", FILES / "common/places.csv"


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def parquet(raw):
    return pd.read_csv(io.BytesIO(raw), parse_dates=["date"]).to_parquet()


PACKED = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda raw: zipped(README="About it", cases=raw),
    "Parquet": parquet,
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "download").write_bytes(content)
        return tmp_path / "download"

    return save


@pytest.mark.parametrize("form", PACKED)
def test_the_content_tells_the_format(read, saved, form):
    result = read(cases=saved(PACKED[form](CASES.read_bytes())))
    assert result.tables["cases"].equals(pd.read_csv(CASES))


@pytest.mark.parametrize("form", PACKED)
@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_ROWS"])
def test_a_limit_applies_to_what_is_unpacked(refused, saved, monkeypatch, form, limit):
    path = saved(PACKED[form](CASES.read_bytes() + b"2020-03-02,Elverton,1\n" * 20_000))
    monkeypatch.setattr(unpack, limit, 10_000)
    refused("download.*: over the limit", cases=path)


def test_an_archive_past_the_limit_is_not_unpacked_to_its_end(refused, saved, monkeypatch):
    monkeypatch.setattr(unpack, "MOST_BYTES", 1_000_000)
    cut_short = gzip.compress(bytes(20_000_000))[:-100]
    refused("over the limit", cases=saved(cut_short))
    monkeypatch.undo()
    refused("broken or cut short", cases=saved(cut_short))


def test_a_lack_of_memory_names_the_file(refused, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(tables, "text_grid", fail)
    refused("cases.csv: there is not enough memory", cases=CASES)


def test_one_of_several_files_in_a_zip(read, refused, saved):
    path = saved(zipped(cases=CASES.read_bytes(), deaths="date,place,deaths\n"))
    assert (
        read(refused("holds 2 files", cases=path)[0], cases=path).summary["read"]["cases"] == 2383
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<!DOCTYPE html><html>", "a web page"),
        (b'[{"date": "2020-03-02"}]', "it is JSON"),
        (b"date,place,cases\n2020-03-02,A,1\n2020-03-03,A\0,1\n", "row 3: .*NUL"),
        (b'date,place,cases\n2020-03-02,"A,1\n2020-03-03,A,1\n', "row 2: .*quote"),
    ],
)
def test_what_is_no_table(refused, saved, content, message):
    refused(message, cases=saved(content))


@pytest.mark.parametrize(
    ("encoding", "flags"), [("cp932", ""), ("gb18030", "--places-encoding gb18030")]
)
def test_encodings(read, saved, encoding, flags):
    path = saved("都道府県,人口\n東京都,1400\n北海道,520\n".encode(encoding))
    assert read(flags, places=path).tables["places"]["place"].tolist() == ["北海道", "東京都"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cases_shet": "A"}, "did you mean 'cases_sheet'"),
        ({"counts": "total"}, "give daily or cumulative"),
        ({"cases_column": "when=date"}, "put one of date, place, count"),
        ({"cases_column": {"count": "casez"}}, "no column is named 'casez'"),
        ({"cases_where": {"place": "Elvertn"}}, "did you mean 'Elverton'"),
        ({"cases_sheet": "A"}, "it has no sheets"),
        ({"home": "rows"}, "about the file of flows, and none was given"),
        ({"first_day": "2021-01-01"}, "before the first day"),
    ],
)
def test_a_wrong_flag_is_named(given, message):
    with pytest.raises(LockdownLabError, match=message):
        your_data.read(CASES, **given)


@given(st.lists(st.text(" a*$!=\\\"'중|#", max_size=8), min_size=1, max_size=3))
def test_a_printed_flag_can_be_typed_back(values):
    given = {"cases_where": [f"x={value}" for value in values]}
    assert options.from_flags(options.as_flags(given)) == given


def test_the_read_command_writes_tables_that_read_the_same(lab, tmp_path):
    files = {
        "cases": next(FILES.glob("18-*/*")),
        "flows": next(FILES.glob("25-*/*")),
        "places": next(FILES.glob("11-*/*")),
        "edges": next(FILES.glob("17-*/*")),
    }
    command = [
        "read",
        *(x for role in files for x in (f"--{role}", files[role])),
        "--out",
        tmp_path,
    ]
    code, said = lab(*command)
    assert (code, "--falls hold" in said, list(tmp_path.iterdir())) == (1, True, [])
    code, said = lab(*command, "--falls", "hold")
    assert "Read 2,383 cases, 6 places, 42 days, 374,727 commuters, 42 nodes, 78 edges." in said
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    again = your_data.read(**{role: tmp_path / f"{role}.csv" for role in files})
    assert again.summary["read"] == summary["read"]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("WESTMARK" in report, "data:image/svg" in report, str(FILES) in report) == (
        True,
        True,
        False,
    )


def test_the_read_command_takes_any_one_file(lab, tmp_path):
    assert lab("read", "--out", tmp_path)[0] == 1
    code, said = lab("read", "--places", PLACES, "--out", tmp_path)
    assert (code, "Read 6 places." in said) == (0, True)
    assert {path.name for path in tmp_path.glob("[!.]*")} == {
        "places.csv",
        "report.html",
        "summary.json",
    }
