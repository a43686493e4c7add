"""Finding each student's files in a folder or a zip. Here a file's content says whose it is."""

import csv
import io
import stat
import tempfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lockdownlab.coursework.platforms import archives
from lockdownlab.coursework.platforms.names import is_portable
from lockdownlab.coursework.platforms.roster import read_roster
from lockdownlab.coursework.platforms.submissions import gather
from lockdownlab.errors import LockdownLabError

SAMPLES = Path(__file__).parent / "files"
NINE = list(csv.DictReader((SAMPLES / "submission-names.csv").read_text().splitlines()))
PLAIN = {"s001": {}, "s002": {}, "s003": {}}
MOODLE = "Given1 Family1_700001_assignsubmission_file"
ATTEMPT = "Week 2_s001_attempt_2026-10-{}-09-30-00"


def roster(name):
    return read_roster(SAMPLES / f"roster-{name}.csv")[0]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def gathered(root, files, students, as_zip=True):
    root = Path(tempfile.mkdtemp(dir=root))
    files = files if isinstance(files, dict) else dict.fromkeys(files, "")
    source = root / ("all.zip" if as_zip else "all")
    if as_zip:
        source.write_bytes(zipped(files))
    else:
        for name, content in files.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    before = {path: path.stat().st_mtime_ns for path in root.rglob("*")}
    found, left = gather(source, students, root / "scratch", lambda path: path.read_text() or None)
    outside = (path for path in root.rglob("*") if root / "scratch" not in (path, *path.parents))
    assert {path: path.stat().st_mtime_ns for path in outside} == before
    return found, dict(left)


@pytest.fixture
def run(tmp_path):
    return lambda *args, **options: gathered(tmp_path, *args, **options)


def shown(found):
    return {student: [each.shown for each in own] for student, own in found.items()}


def beside(submission):
    return {name: path.read_text() for name, path in submission.beside.items()}


@pytest.mark.parametrize("name", ["canvas", "moodle-participants", "moodle-worksheet"])
@pytest.mark.parametrize("as_zip", [False, True])
def test_the_names_that_real_files_have(name, as_zip, run):
    files = {row["path"]: "" for row in NINE} | {"s003.zip": zipped({"age_seir.ipynb": ""})}
    found, left = run(files, roster(name), as_zip)
    assert {each.shown: id for id, own in found.items() for each in own} == {
        row["path"]: row["student"] for row in NINE
    } | {"s003.zip/age_seir.ipynb": "s003"}
    assert [e.shown for own in found.values() for e in own if e.late] == [NINE[6]["path"]]
    assert {each.attempt for own in found.values() for each in own} == {0}
    assert not left


@pytest.mark.parametrize("row", NINE, ids=lambda row: row["source"])
def test_a_roster_of_bare_ids_falls_back_on_the_parameters(row, run):
    found, _ = run({row["path"]: row["student"]}, PLAIN)
    assert shown(found) == {row["student"]: [row["path"]]}
    assert bool(found[row["student"]][0].remark) == (row["student"] not in row["path"])


@pytest.mark.parametrize(
    ("path", "student"),
    [
        ("S001.IPYNB.txt", "s001"),
        ("s0011.ipynb", "s0011"),
        ("s001_1.ipynb", "s001"),
        ("s00111.ipynb", None),
        ("s001/s0011.ipynb", "s001"),
        ("s001 and s0011.ipynb", None),
        ("s001_1012_2026_final.ipynb", "s001"),
        ("Week 2/age_seir (2).ipynb", None),
        ("week2/2_age_seir.ipynb", "2"),
        ("draft 2.ipynb", None),
        ("age.ipynb", "age"),
        ("ann_lee_final.ipynb", "ann_lee"),
        ("lee_final.ipynb", "lee"),
        ("Zoe\u0308 Mu\u0308ller/x.ipynb", "0042"),
        ("muller-zoe.ipynb", "0042"),
        ("42.ipynb", "0042"),
        ("mullerzoe_LATE_77_9000_s001.ipynb", "0042"),
        ("hw_1_2026_ann_lee_attempt_2026-10-12-09-30-00_s001.ipynb", "ann_lee"),
        ("family9given9_40009_9000_x.ipynb", "Family9, Given9"),
    ],
)
def test_whose_path_it_is(path, student, run):
    students = {id: {} for id in ("s001", "s0011", "2", "age", "lee", "ann_lee", "Family9, Given9")}
    found, left = run([path], students | {"0042": {"name": "Zoë Müller"}})
    assert list(found) == ([student] if student else [])
    assert [why[:17] for why in left.values()] == ([] if student else ["not on the roster"])


@pytest.mark.parametrize(
    "path",
    [
        f"{MOODLE}/s002.ipynb",
        f"{MOODLE}_/family2given2_40002_9000_x.ipynb",
        f"{MOODLE}_s002_attempt_2026-10-12-09-30-00_x.ipynb",
        "family1given1_40001_9000_Given2 Family2_700002_assignsubmission_file_s002.ipynb",
        f"{ATTEMPT.format(12)}_s002.ipynb",
    ],
)
def test_the_platform_outranks_the_student_and_the_parameters(path, run):
    assert shown(run({path: "s002"}, roster("canvas"))[0]) == {"s001": [path]}


def test_namesakes_are_never_guessed(run):
    students, one, two = roster("canvas-namesakes"), f"{MOODLE}/a.ipynb", "Given1 Family1/a.ipynb"
    assert list(run(["family1given1_40002_9000_a.ipynb"], students)[0]) == ["s002"]
    assert list(run(["Given1 Family1/s002.ipynb"], students)[0]) == ["s002"]
    found, left = run({one: "", two: "s003"}, students)
    assert not found
    assert "could mean s001, s002" in left[one]
    assert "somebody else handed it in" in left[two]
    found, _ = run({one: "s002", two: "s001"}, students)
    assert shown(found) == {"s001": [two], "s002": [one]}
    assert found["s002"][0].remark == "matched only because its parameters point to s002"


def test_a_namesake_who_is_not_on_the_roster(run):
    other = "Given1 Family1_700009_assignsubmission_file/a.ipynb"
    files = {f"{MOODLE}/a.ipynb": "s001", other: ""}
    for name in ("moodle-participants", "moodle-worksheet"):
        found, left = run(files, roster(name))
        assert (shown(found), list(left)) == ({"s001": [f"{MOODLE}/a.ipynb"]}, [other])
    assert not run({"family1given1_40009_9000_a.ipynb": "s001"}, roster("canvas"))[0]


def test_the_parameters_are_a_last_resort(run):
    files = {"s001.ipynb": "", "copy.ipynb": "s001", "a.ipynb": "s002", "b.ipynb": "s002"}
    found, left = run(files | {"mine/x.ipynb": "s003", "mine/data/d.csv": "1"}, PLAIN)
    assert shown(found) == {"s001": ["s001.ipynb"], "s003": ["mine/x.ipynb"]}
    assert beside(found["s003"][0]) == {"data/d.csv": "1"}
    assert sorted(left) == ["a.ipynb", "b.ipynb", "copy.ipynb"]
    assert all(why.startswith("not on the roster") for why in left.values())


def test_anonymous_marking(run):
    found, _ = run({"LATE_anon_aB3x9_9000_a.ipynb": "s002"}, roster("canvas"))
    assert found["s002"][0].late
    hidden = {"Participant 71": {"participant": "Participant 71"}}
    found, _ = run(["Participant_71_assignsubmission_file/a.ipynb"], hidden)
    assert found["Participant 71"][0].remark == ""


def test_blackboards_attempts_and_receipts(run):
    old, new = ATTEMPT.format("09"), ATTEMPT.format(12)
    receipt = (
        "Name: A B (s001)\r\n\r\nFiles:\r\n\tOriginal filename: d(1).csv\r\n\tFilename: {}\r\n"
    )
    files = {
        f"{old}_z.ipynb": "",
        f"{old}_helpers.py": "old",
        f"{old}_notes.txt": "notes",
        f"{old}.txt": "",
        f"{new}_a.ipynb": "",
        f"{new}_helpers.py": "new",
        f"{new}_d281 29.csv": "data",
        f"{new}.txt": receipt.format(f"{new}_d281 29.csv"),
    }
    found, left = run(files, PLAIN)
    latest, earlier = found["s001"]
    assert (latest.shown, latest.attempt, earlier.attempt) == (f"{new}_a.ipynb", 0, 1)
    assert beside(latest) == {
        "helpers.py": "new",
        "d(1).csv": "data",
        "notes.txt": "notes",
        "z.ipynb": "",
    }
    assert beside(earlier)["helpers.py"] == "old"
    assert not left


def test_a_receipt_tells_the_title_from_the_username(run):
    label = "Week 2_ann_lee_attempt_2026-10-12-09-30-00"
    found, left = run({f"{label}.txt": "Name: A L (ann_lee)", f"{label}_a.ipynb": ""}, {"lee": {}})
    assert (found, list(left)) == ({}, [f"{label}_a.ipynb"])


def test_canvas_numbers_a_second_upload(run):
    names = ["999_a.ipynb", "1002_a-1.ipynb", "1003_helpers-1.py", "1004_w-1.csv", "1005_b.ipynb"]
    found, left = run([f"family1given1_40001_{name}" for name in names], roster("canvas"))
    attempts = [(each.shown.split("_")[-1], each.attempt) for each in found["s001"]]
    assert attempts == [("a-1.ipynb", 0), ("b.ipynb", 0), ("a.ipynb", 1)]
    assert set(found["s001"][0].beside) == {"helpers.py", "w.csv", "w-1.csv", "a.ipynb", "b.ipynb"}
    assert not left


def test_the_files_beside_a_notebook(run):
    inner = zipped({"work/a.ipynb": "", "work/lib/m.py": "m", "work/helpers.py": "near"})
    files = {f"{MOODLE}/work.zip": inner, f"{MOODLE}/helpers.py": "far", f"{MOODLE}/d.csv": "d"}
    files |= {"x/s002_final.ipynb": "", "x/data/e.csv": "e", "s003/essay.pdf": "", "list.txt": ""}
    found, left = run(files, roster("moodle-worksheet"))
    assert beside(found["s001"][0]) == {"lib/m.py": "m", "helpers.py": "near", "d.csv": "d"}
    assert beside(found["s002"][0]) == {"data/e.csv": "e"}
    assert list(left) == [f"{MOODLE}/helpers.py", "list.txt", "s003/essay.pdf"]
    assert left["s003/essay.pdf"] == "not a notebook, and s003 handed in none"


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["ada.ipynb", "bo/x.ipynb", "bo/helpers.py"], ["ada", "bo"]),
        (["ada/x.ipynb", "ada/y.ipynb"], ["ada"]),
        (["week2/ada/x.ipynb", "week2/bo/x.ipynb"], ["ada", "bo"]),
        (["a?b.ipynb", "a*b.ipynb", "nul.ipynb"], ["a b", "a b-2", "nul_"]),
        (
            [NINE[3]["path"], NINE[5]["path"], NINE[7]["path"]],
            ["Given1 Family1_700001", "family1given1_40001", "s003"],
        ),
    ],
)
def test_with_no_roster(paths, names, run):
    found, left = run(paths, {})
    assert (list(found), left) == (names, {})


def test_only_litter_goes_unmentioned(run):
    litter = ["__MACOSX/._s001.ipynb", ".DS_Store", "s001/.ipynb_checkpoints/a.ipynb"]
    found, left = run([*litter, "s001/a.ipynb", "s001/.git/a", "s001/.git/b"], PLAIN, as_zip=False)
    assert (shown(found), list(left)) == ({"s001": ["s001/a.ipynb"]}, ["s001/.git"])


@pytest.mark.parametrize("name", ["Zoë".encode("cp437"), "Zoë".encode(), "Zoe\u0308".encode()])
def test_a_name_that_is_not_marked_as_utf8(name, run):
    blank = "#" * len(name)
    inner = zipped({f"{blank}.ipynb": ""}).replace(blank.encode(), name)
    found, _ = run({"all.zip": inner}, {"Zoë": {}, "Zoe": {}})
    assert shown(found) == {"Zoë": ["all.zip/Zoë.ipynb"]}


def test_paths_that_lead_out_or_collide(run):
    link = zipfile.ZipInfo("link.py")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    bad = [
        "../up.py",
        "/root.py",
        "C:/drive.py",
        "a\\..\\..\\up.py",
        "nul.py",
        "h.py",
        "lib/x",
        link,
    ]
    inner = zipped(dict.fromkeys(["a.ipynb", "H.py", "lib", "sub\\m.py", *bad], ""))
    found, left = run({"s001.zip": inner}, PLAIN)
    assert set(found["s001"][0].beside) == {"H.py", "lib", "sub/m.py"}
    assert len(left) == len(bad)


def test_links_in_a_folder_are_not_followed(tmp_path):
    (tmp_path / "all").mkdir()
    (tmp_path / "key").mkdir()
    (tmp_path / "key/a.ipynb").touch()
    try:
        (tmp_path / "all/s001").symlink_to(tmp_path / "key")
        (tmp_path / "all/s002.ipynb").symlink_to(tmp_path / "key/a.ipynb")
    except OSError:
        pytest.skip("this account cannot make links")
    found = gather(tmp_path / "all", PLAIN, tmp_path / "scratch", lambda _: None)
    assert found == ({}, [("s001", archives.LINK), ("s002.ipynb", archives.LINK)])


def patched(content, offset, new):
    """With other bytes in the zip's directory, at this place in its first entry."""
    at = content.index(b"PK\x01\x02") + offset
    return content[:at] + new + content[at + len(new) :]


GOOD, LARGE = zipped({"a.ipynb": ""}), zipped({"a.ipynb": "0" * 5000})
BAD = {
    "cut short": (GOOD[:-10], "not a zip that can be read"),
    "empty": (zipped({}), "empty"),
    "encrypted": (patched(GOOD, 8, b"\x01"), "password"),
    "huge": (LARGE, "unpacks to over"),
    "lying about its size": (patched(LARGE, 24, b"\x01\0\0\0"), "not a zip that can be read"),
    "huge in parts": (zipped({f"{n}.zip": zipped({"d": "0" * 2000}) for n in "ab"}), "to over"),
    "crowded": (zipped({str(n): "" for n in range(11)}), "holds over 10 files"),
    "deep": (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": GOOD})})}), "only 3 deep"),
    "bzip2": (zipped({"a.ipynb": ""}, zipfile.ZIP_BZIP2), "unusual"),
}


@pytest.mark.parametrize("kind", BAD)
def test_one_bad_zip_costs_nobody_else(kind, run, monkeypatch):
    monkeypatch.setattr(archives, "STUDENT_BYTES", 3000)
    monkeypatch.setattr(archives, "STUDENT_FILES", 10)
    content, reason = BAD[kind]
    found, left = run({"s001.zip": content, "s002.zip": GOOD}, PLAIN)
    assert shown(found) == {"s002": ["s002.zip/a.ipynb"]}
    assert any(path.startswith("s001.zip") and reason in why for path, why in left.items())


@pytest.mark.parametrize("kind", ["cut short", "encrypted", "huge", "lying about its size"])
def test_a_bad_outer_zip_is_an_error(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 3000)
    (tmp_path / "all.zip").write_bytes(BAD[kind][0])
    with pytest.raises(LockdownLabError, match=rf"all\.zip: .*{BAD[kind][1]}"):
        gather(tmp_path / "all.zip", PLAIN, tmp_path / "scratch", lambda _: None)


PIECES = ["s001", "s002", "a", "A", "é", " ", ":", "/", "/", "\\", "../", "nul", f"{MOODLE}_"]
PATHS = st.builds(
    lambda pieces, end: "".join(pieces) + end,
    st.lists(st.sampled_from([*PIECES, "x_40001_900_", f"{ATTEMPT.format(12)}_"]), max_size=5),
    st.sampled_from(["a.ipynb", "a.py", "a-1.csv", "a", "a.zip"]),
)


@given(st.lists(PATHS, min_size=1, max_size=12, unique=True), st.sampled_from([{}, PLAIN]))
def test_every_file_is_used_or_listed(paths, students):
    with tempfile.TemporaryDirectory() as root:
        source = Path(root, "all.zip")
        source.write_bytes(zipped(dict.fromkeys(paths, "")))
        found, left = gather(source, students, Path(root, "scratch"), lambda _: None)
    every = [each for own in found.values() for each in own]
    used = {path for each in every for path in each.beside.values()}
    assert len(every) + len(used) + len(left) == len(paths)
    assert all(is_portable(p) for each in every for name in each.beside for p in name.split("/"))


@given(st.integers(0, len(LARGE) - 1), st.integers(0, 255))
def test_a_damaged_zip_never_stops_the_marking(at, byte):
    with tempfile.TemporaryDirectory() as root:
        damaged = LARGE[:at] + bytes([byte]) + LARGE[at + 1 :]
        assert "s002" in gathered(root, {"s001.zip": damaged, "s002.zip": GOOD}, PLAIN)[0]
