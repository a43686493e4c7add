"""From the bytes of a text file to a grid of cells."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from lockdownlab.inputs.sheet import Column, Sheet
from lockdownlab.inputs.tables.unpack import TITLE_ROWS
from lockdownlab.inputs.text import encoding_of, tidy

TOP_BYTES, BLOCK, MOST_COLUMNS = 4_000_000, 1 << 24, 20_000
COMMENT = ("#", "%", "//")
UNTIDY = r"[^!-~ ]|^ | $|  "
OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"\s*(?i:<!doctype html|<html)": "a web page, perhaps the one that links to the file",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON",
    rb"\s*(strict )?(di)?graph\b[^\[\n,]*\{": "a Graphviz drawing",
    rb"(?i)dl[ ,]+n ?=": "in the format of UCINET",
    rb"RD[AX]\d|X\n\0\0": "an R object",
    rb"version https://git-lfs": "a Git LFS pointer to the file",
    rb"(?s).{257}ustar": "a tar archive",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "an archive of a kind that we cannot open",
}


def as_utf8(sheet: Sheet, raw: bytes) -> bytes:
    """The text in UTF-8, with no byte-order mark."""
    given = sheet.option("encoding")
    for pattern, kind in OTHER_FORMATS.items():
        if re.match(pattern, raw[:1000].removeprefix(codecs.BOM_UTF8)):
            raise sheet.error(f"it is {kind}, and not a table. Give it as CSV")
    encoding, guessed = (given, False) if given else encoding_of(raw)
    try:
        text = raw if raw.isascii() and encoding == "utf-8-sig" else raw.decode(encoding).encode()
    except LookupError:
        raise sheet.error(f"{sheet.flag('encoding', given)} names no encoding") from None
    except UnicodeError as error:
        row = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        others = {"cp1252": "Western", "cp932": "Japanese", "gb18030": "Chinese", "cp949": "Korean"}
        ways = [
            (sheet.flag("encoding", name), f"if it is {script}")
            for name, script in others.items()
            if b"\0" not in raw and "\ufffd" not in raw[:TOP_BYTES].decode(name, "replace")[:-1]
        ]
        raise sheet.error("not text that can be read; save it as CSV UTF-8", row, ways) from None
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if (nul := text.find(b"\0")) >= 0:
        row = text.count(b"\n", 0, nul) + 1
        raise sheet.error("not text that can be read: it has a NUL. Save it as CSV UTF-8", row)
    if not text or text.isspace():
        raise sheet.error("it is empty")
    if guessed:
        sheet.note(
            f"read in the code page {encoding}. If names look wrong, give --{sheet.role}-encoding"
        )
    return text


def text_grid(sheet: Sheet, text: bytes) -> Sheet:
    """Every row of the file, with no heading yet."""
    if re.match(rb"\s*<\?xml", text[:100]):
        raise sheet.error("it is XML, and not a table. Give it as CSV")
    if re.match(rb"sep=.[\r\n]", text):
        text = text[5:]
    top = text[:TOP_BYTES].decode(errors="ignore")
    lines = re.split(r"\r\n|\r|\n", top, maxsplit=4 * TITLE_ROWS)[: 4 * TITLE_ROWS]
    try:
        delimiter, width = _delimiter(sheet, lines)
    except csv.Error:
        raise sheet.error("a row is broken, perhaps by a quote") from None
    if width > MOST_COLUMNS:
        raise sheet.error(f"over the limit of {MOST_COLUMNS:,} columns")
    if delimiter == " ":
        text = _single_spaced(text)
    columns = _parsed(sheet, text, delimiter, width)
    rows = np.arange(1, len(columns[0].codes) + 1, dtype=np.int32)
    return replace(sheet, columns=columns, rows=rows, delimiter=delimiter, top=top[:100_000])


def _delimiter(sheet: Sheet, lines: list[str]) -> tuple[str, int]:
    """The mark that cuts the most lines into the same number of cells, and that number."""
    data = [line for line in lines if line.strip() and not line.startswith(COMMENT)] or lines

    def commonest(delimiter: str) -> tuple[int, int]:
        cut = [line.replace("\t", " ").strip() for line in data] if delimiter == " " else data
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in cut
        )
        counts = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in counts.items()), default=(0, 1))

    delimiter = max("\t;|,", key=lambda mark: commonest(mark)[0])
    found, spaced = commonest(delimiter), commonest(" ")
    if sheet.role == "edges" and delimiter == "\t" and (spaced == found or _are_pairs(data)):
        # No cell holds a space, or the first holds both people. So a space stands for a tab.
        numbered = all(re.fullmatch(r"[\d.\s]*", line) for line in data[1:])
        if numbered and not any("\t\t" in line or line[0] == "\t" for line in data):
            return " ", spaced[1]
    if sheet.role != "roster" and found[0] < len(data) / 4 and spaced[0] > len(data) / 2:
        return " ", spaced[1]
    return (delimiter, found[1]) if found[0] else (",", 1)


def _are_pairs(lines: list[str]) -> bool:
    return all(re.match(r"\d+ \d+(\t|$)", line) for line in lines) and not all(
        re.match(r"\d+ \d{3}\t\d+ \d{3}\b", line) for line in lines
    )


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    for stray, end in ((b" \n", b"\n"), (b" \r", b"\r"), (b"\n ", b"\n")):
        text = text.replace(stray, end)
    if b" {" in text:  # as networkx writes an edge's weight
        text = re.sub(rb" \{(?:'weight':( [^,}]+))?\}", rb"\1", text)
    return text.strip(b" ")


def _parsed(sheet: Sheet, text: bytes, delimiter: str, width: int) -> list[Column]:
    odd: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        # Titles and footnotes have another width than the table, which Arrow does not allow.
        breaks = len(row.text.splitlines()) - 1
        broken = breaks > 20 or (
            breaks and (row.text.startswith(COMMENT) or row.text.count('"') % 2)
        )
        try:
            cells = next(csv.reader([row.text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            broken = True
        odd[row.number - 1] = ["\0"] if broken else cells
        return "skip"

    # A quote in a comment opens no cell.
    head = re.match(rb"(?:[#%][^\r\n]*[\r\n]+)*", text)
    if head and head[0].count(b'"') % 2:
        text = head[0].replace(b'"', b"'") + text[head.end() :]
    names = [str(number) for number in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text if text.endswith((b"\n", b"\r")) else text + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=BLOCK),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        raise sheet.error("a row is broken, perhaps by a quote that is never closed") from None
    regular = np.ones(len(table) + len(odd), bool)
    regular[list(odd)] = False
    cells, columns = table.columns, []
    del table
    for number in range(max([width, *map(len, odd.values())])):
        extra = [row[number] if number < len(row) else "" for row in odd.values()]
        codes, values = np.zeros(len(regular), np.int32), pa.array(["", *extra], pa.large_string())
        codes[list(odd)] = np.arange(len(odd)) + 1
        if cells and len(found := cells.pop(0).dictionary_encode()):
            parts = [chunk.indices.to_numpy() for chunk in found.chunks]
            codes[regular] = np.concatenate(parts) + len(values)
            whole = found.chunks[-1].dictionary
            values = pa.concat_arrays([values, whole.cast(pa.large_string())])
        _require_closed_quotes(sheet, values, codes, delimiter, width)
        columns.append(tidied(values, codes))
    return columns


def _require_closed_quotes(
    sheet: Sheet, values: pa.Array, codes: np.ndarray, delimiter: str, width: int
) -> None:
    """A cell with whole rows inside it has swallowed them."""
    for code in np.flatnonzero(pc.match_substring_regex(values, r"[\n\r\x00]")):
        first, *lines = values[code].as_py().splitlines()
        inside = sum(line.count(delimiter) == width - 1 for line in lines)
        unclosed = values[code].as_py().endswith("\n") and codes[-1] == code
        if first == "\0" or unclosed or (delimiter != " " and inside > max(1, len(lines) / 2)):
            row = np.argmax(codes == code) + 1
            raise sheet.error("the row is broken by a quote that is not closed", row)


def tidied(values: pa.Array, codes: np.ndarray) -> Column:
    """The column of ``values[codes]``, without stray spaces."""
    values = values.cast(pa.large_string()).fill_null("")
    untidy = pc.match_substring_regex(values, UNTIDY)
    # Quotes after a space are not seen as quotes by the parser.
    cleaned = [
        tidy(re.sub(r'^ +"(.*)" *$', r"\1", text)) for text in values.filter(untidy).to_pylist()
    ]
    values = pc.replace_with_mask(values, untidy, pa.array(cleaned, pa.large_string()))
    return Column.of("", values, codes)
