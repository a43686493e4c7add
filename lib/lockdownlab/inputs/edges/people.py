"""Which names are one person, and which are nobody."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lockdownlab.arrays import Array
from lockdownlab.inputs.sheet import Column, Sheet, listing, some
from lockdownlab.inputs.text import key

MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "none", "<NA>", "\\N"}
MISSING |= {"-", "?", ".", "unknown", "Unknown", "UNKNOWN", "#N/A", "#REF!", "#VALUE!", "#DIV/0!"}
SEVERAL = r"^\pL{0,3}\d+([,;] \pL{0,3}\d+|;\pL{0,3}\d+)+$"


def person(text: str) -> str:
    """A name as compared. A spreadsheet may have turned 2 into 2.0, and R 100000 into 1e+05."""
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d", text) and float(text) % 1 == 0 and float(text) < 1e15:
        return str(int(float(text)))
    digits = re.sub(r"[.,](00?|0{4,})$", "", text)  # 2.000 may be two thousand
    return unicodedata.normalize("NFKC", digits) if digits.isdecimal() else key(text)


def numbered(
    sheet: Sheet, ends: list[Column], listed: pd.Index | None
) -> tuple[Array, Array, pd.Index]:
    """Each row's two people, or -1 for nobody; and their names."""
    for end in ends:
        several = end.matches(SEVERAL)
        for at in np.flatnonzero(several)[: int(not all(e.matches(SEVERAL).all() for e in ends))]:
            problem = f"{end[at]!r} looks like several people; give each contact its own row"
            raise sheet.error(problem, sheet.rows[at])
    spellings = pc.unique(pa.concat_arrays([end.values for end in ends]))
    missing = _missing_marks(sheet, ends, spellings, listed)
    keys = pd.Series(pc.ascii_lower(spellings), dtype=str)
    special = pc.match_substring_regex(spellings, r"[^ -~]|[.,]0+$|\+\d\d$").to_numpy(False)
    keys[special] = [person(text) for text in spellings.filter(special).to_pylist()]
    keys = keys.mask(pc.is_in(spellings, pa.array(missing, spellings.type)).to_numpy(False))
    if len({bool(end.matches(r"^0\d+$").any()) for end in ends}) == 2:
        # One column may have lost its leading zeros.
        bare = keys.str.replace(r"^0+(\d+)$", r"\1", regex=True)
        keys = bare if keys.nunique() - bare.nunique() > max(1, (bare != keys).sum() / 4) else keys
    number, names = pd.factorize(pd.Index(keys), sort=True)
    if not len(names):
        raise sheet.error("it names nobody")
    if len(names) < keys.count():
        sheet.note("names that differ only in case, or as 2 and 2.0 do, are read as one person")
    source, target = (
        number.astype(np.int32)[pc.index_in(end.values, spellings).to_numpy()][end.codes]
        for end in ends
    )
    if 0 < (~names.str.isdecimal()).sum() <= len(names) / 20:
        strays = listing(map(repr, names[~names.str.isdecimal()]))
        sheet.note(f"the people are numbers, except {strays}. If that is a slip, correct it")
    if (lone := (source < 0) | (target < 0)).any():
        marks, rows = listing(sorted(missing - {""})), some(lone.sum(), "row")
        first = f"{rows} with {marks} for a person, from row {sheet.rows[lone][0]}"
        sheet.note(f"no contact in {first}" if marks else f"{rows} with one person and no contact")
    return source, target, names


def _missing_marks(
    sheet: Sheet, ends: list[Column], spellings: pa.Array, listed: pd.Index | None
) -> set[str]:
    """The texts that stand for nobody."""
    found = pc.is_in(spellings, pa.array(MISSING, spellings.type))
    others = [name for name in spellings.filter(pc.invert(found))[:10_000].to_pylist() if name]
    marks = set(spellings.filter(found).to_pylist())
    odd = set(spellings.filter(pc.match_substring_regex(spellings, r"^(-\d+|0)$")).to_pylist())
    from_below_zero = "-2" in odd and all(end.matches(r"^-\d").any() for end in ends)
    # Among P1 and P2, a 0 is nobody. Among 0, 1 and 2, so is -1.
    if not any(name.isdigit() for name in set(others) - odd):
        marks |= odd if len(others) > 10 > len(odd) else set()
    elif len(odd) < 5 and not from_below_zero:
        marks |= odd - {"0"}
    marks, told = marks - set([] if listed is None else listed), sheet.option("na")
    if not marks or told:
        return {"", *marks} if told == "missing" else {""}
    mark = min(marks)
    # R puts quotes around every name, and none around a missing value.
    unquoted = f'"{mark}"' not in sheet.top and all(f'"{name}"' in sheet.top for name in others[:9])
    numbers = len(others) > 3 and all(re.search(r"\d", name) for name in others)
    if mark != "0" and ((unquoted and any(map(str.isalnum, others[:9]))) or numbers):
        return {"", *marks}
    initials = all(len(name) <= 3 and name.isupper() for name in others)
    rows = [end.each(marks.__contains__) for end in ends]
    if not initials and rows[0].any() != rows[1].any() and (rows[0] | rows[1]).sum() > 2:
        raise sheet.error(
            f"{mark!r} could be a person or a missing value",
            sheet.rows[(rows[0] | rows[1]).argmax()],
            [
                ("--edges-na missing", "such rows are no contact"),
                ("--edges-na name", "it is a person"),
            ],
        )
    sheet.note(
        f"took {listing(sorted(marks))} for a person. If it is nobody, give --edges-na missing"
    )
    return {""}
