"""Files as people save them give the region that clean ones give, or a message."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab import your_data
from lockdownlab.errors import LockdownLabError
from lockdownlab.your_data.reading import read_region

DAYS = pd.date_range("2020-03-01", periods=20)
COUNTS = np.random.default_rng(0).integers(0, 3000, (20, 3)) * (np.arange(20) != 4)[:, None]
TRIPS = np.array([[5000, 1200, 0], [30, 7000, 12345], [0, 0, 0]])
PEOPLE, AREAS = [1_234_567, 250_000, 98_765], [12.5, 1234.25, 0.125]


def tables(names=("Alpha", "Île Verte", "NA")):
    cases = pd.DataFrame(COUNTS, DAYS.rename("date"), pd.Index(names, name="place"))
    flows = pd.DataFrame(TRIPS, pd.Index(names, name="origin"), pd.Index(names, name="destination"))
    return {
        "cases": cases.stack().rename("cases").reset_index(),
        "flows": flows.stack().rename("commuters").reset_index(),
        "places": pd.DataFrame({"place": names, "population": PEOPLE, "area_km2": AREAS}),
    }


def csv(frame, encoding="utf-8", **options):
    return frame.to_csv(index=False, **options).encode(encoding)


def xlsx(frame, **options):
    file = io.BytesIO()
    frame.to_excel(file, index=False, **options)
    return file.getvalue()


def grouped(frame, thousands, decimal, sep):
    marks = str.maketrans({",": thousands, ".": decimal})
    numbers = frame.select_dtypes("number").map(lambda value: f"{value:,}".translate(marks))
    return csv(frame.assign(**numbers), sep=sep)


def read(folder, contents):
    for name, content in contents.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else csv(content))
    files = [folder / name for name in ("cases", "flows", "places")]
    return read_region(*files, None, ["population", "area_km2"], 10)


def assert_clean(region, names=("Alpha", "Île Verte", "NA")):
    region = region.select(names)
    assert region.cases.index.equals(DAYS)
    assert region.cases.to_numpy().tolist() == COUNTS.tolist()
    assert region.flows.to_numpy().tolist() == TRIPS.tolist()
    assert [region.population.tolist(), region.areas["area_km2"].tolist()] == [PEOPLE, AREAS]


SAVED = {
    "plain": csv,
    **{
        code: lambda f, code=code: csv(f, code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "tabs": lambda f: csv(f, "utf-16", sep="\t", lineterminator="\r\n"),
    "old Mac": lambda f: csv(f, lineterminator="\r"),
    "semicolons": lambda f: csv(f, sep=";", decimal=","),
    "sep line": lambda f: b"sep=;\r\n" + csv(f, sep=";"),
    "1,234.5": lambda f: grouped(f, ",", ".", ","),
    "1.234,5": lambda f: grouped(f, ".", ",", ";"),
    "1 234,5": lambda f: grouped(f, "\u202f", ",", "\t"),
    "title and footnote": lambda f: (
        b"Table 1, revised\n\nBy place,,\n" + csv(f) + b"\nSource: invented\n"
    ),
    "empty rows": lambda f: csv(f).replace(b"\n", b"\n,,\n\n"),
    "trailing commas": lambda f: csv(f).replace(b"\n", b",\n"),
    "shuffled": lambda f: csv(f.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "headers": lambda f: csv(f.rename(columns=lambda name: f" {name.upper().replace('_', ' ')} ")),
    "quoted": lambda f: csv(f, quoting=1),
    "xlsx": xlsx,
    "xlsx with margins": lambda f: xlsx(f, startrow=3, startcol=2),
    **{
        spelling: lambda f, spelling=spelling: csv(f, date_format=spelling)
        for spelling in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d %B %Y",
            "%b %d, %Y",
            "%d-%b-%y",
            "%Y%m%d",
            "%Y/%m/%d 00:00",
            "%Y년 %m월 %d일",
        )
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_form(form, tmp_path):
    assert_clean(read(tmp_path, {name: SAVED[form](table) for name, table in tables().items()})[0])


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("중구", "강남구", "서구"), "cp949"),
        (("Łódź", "Kraków", "Poznań"), "cp1250"),
        (("Москва", "Тверь", "Омск"), "cp1251"),
    ],
)
def test_other_code_pages(names, encoding, tmp_path):
    assert_clean(
        read(tmp_path, {name: csv(t, encoding) for name, t in tables(names).items()})[0], names
    )


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("layout", ["long", "wide", "dates across"])
def test_layouts(layout, cumulative, tmp_path):
    files = tables()
    wide = files["cases"].pivot(index="date", columns="place", values="cases")
    wide = wide.cumsum() if cumulative else wide
    long = wide.stack().rename("cumulative" if cumulative else "cases")
    files["cases"] = {"long": long, "wide": wide, "dates across": wide.T}[layout].reset_index()
    files["flows"] = files["flows"].pivot(index="origin", columns="destination", values="commuters")
    frames, _ = read_region(
        files["cases"], files["flows"], files["places"], None, ["population", "area_km2"], 10
    )
    assert_clean(frames)
    files["flows"] = files["flows"].rename_axis(None).to_csv().encode()
    assert_clean(read(tmp_path, files)[0])


def test_names_in_another_case_and_codes_without_their_zeros(tmp_path):
    names = ("01001", "Île Verte", "007")
    files = {**tables((1001, "  i\u0302le   VERTE\xa0", 7.0)), "places": tables(names)["places"]}
    assert_clean(read(tmp_path, {name: xlsx(table) for name, table in files.items()})[0], names)


def test_left_out_zeros_are_read_with_a_note(tmp_path):
    files = tables()
    files["cases"], files["flows"] = (
        files["cases"].query("cases > 0"),
        files["flows"].query("commuters > 0"),
    )
    region, sheet = read(tmp_path, files)
    assert_clean(region)
    assert "read its 3 missing counts as zero" in sheet.notes[0]


def cell(table, row, column, value):
    table = table.astype(object)
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        (
            "cases",
            lambda t: csv(t[:36], date_format="%d/%m/%Y"),
            "row 2: .*day and month may be swapped",
        ),
        ("cases", lambda t: cell(t, 5, "date", "31/02/2020"), "row 7: '31/02/2020' is not a date"),
        ("cases", lambda t: cell(t, 5, "date", "2002-03-02"), "mistyped year"),
        (
            "cases",
            lambda t: cell(t, 3, "place", "Alpah"),
            "row 5: 'Alpah' is not in .*did you mean 'Alpha'",
        ),
        (
            "cases",
            lambda t: t.query("place != 'NA'"),
            "'NA' is in the file of places, but not here",
        ),
        ("cases", lambda t: pd.concat([t, t[:1]]), "row 62: .* duplicate of row 2"),
        ("cases", lambda t: cell(t, 7, "cases", ""), "'Île Verte' has no count for 2020-03-03"),
        ("cases", lambda t: cell(t, 7, "cases", "<5"), "row 9: 1 count .* is hidden"),
        ("cases", lambda t: cell(t, 7, "cases", "1O"), "row 9: '1O' under 'cases' is not a number"),
        ("cases", lambda t: cell(t, 7, "cases", -2000), "row 9: .* is negative"),
        ("cases", lambda t: t.drop(30), "'Alpha' has no count for 2020-03-11"),
        (
            "cases",
            lambda t: t.rename(columns={"cases": "cumulative"}),
            "says that these are running totals, but they fall",
        ),
        ("cases", lambda t: t.rename(columns={"cases": "deaths"}), "no column is plainly of cases"),
        (
            "cases",
            lambda t: csv(t) + b"2020-03-21,Alpha,1,234\n",
            "row 62: '234' stands under no heading",
        ),
        ("cases", lambda t: csv(t) + b"2020-03-21,Alpha,1,2,3,4,5,6\n", "row|broken"),
        ("cases", lambda t: csv(t).replace(b"NA", b"N\xff", 1), "row 4: not text"),
        ("cases", lambda t: t[:0], "no rows"),
        ("cases", lambda t: b"", "empty"),
        ("cases", lambda t: bytes(range(256)), "not text"),
        ("flows", lambda t: b"PK\x03\x04 broken", "not a workbook"),
        (
            "flows",
            lambda t: pd.concat([t, t[1:2]]),
            "row 11: Alpha, Île Verte is a duplicate of row 3",
        ),
        ("places", lambda t: cell(t, 2, "place", "ALPHA"), "row 4: 'ALPHA' is also in row 2"),
        (
            "places",
            lambda t: cell(t, 1, "population", 0),
            "row 3: the population of 'Île Verte' is 0",
        ),
        (
            "places",
            lambda t: pd.concat([t.assign(place=t["place"] + c) for c in "wxyz"]),
            "12 places; this command takes 2 to 10",
        ),
    ],
)
def test_what_is_wrong_is_named(name, spoil, message, tmp_path):
    files = tables()
    with pytest.raises(LockdownLabError, match=message) as error:
        read(tmp_path, {**files, name: spoil(files[name])})
    assert str(error.value).startswith(str(tmp_path / name))


@given(st.text(alphabet='ab1.,;"\t\n\r é', max_size=60))
def test_no_text_gives_a_traceback(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("fuzz") / "edges.csv"
    path.write_bytes(("source,target,weight\n" + text).encode())
    try:
        result = your_data.read(edges=path)
    except LockdownLabError as error:
        assert str(error).startswith(str(path))
    else:
        names = set(result.tables["edges"][["source", "target"]].to_numpy().ravel()) - {""}
        assert len(names) == result.summary["read"]["nodes"]
