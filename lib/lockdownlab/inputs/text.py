"""From bytes to text, and from a cell to the form in which it is compared."""

import codecs
import re
import unicodedata

INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Each code page, with the letters beyond ASCII that the languages written in it use.
CODE_PAGES = {
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž’‘“”–—°²€ºª©\xa0",
    "cp1250": "áäâăąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźžż’‘“”–—°€\xa0",
}
BLANKS = {"", "-", "–", "—", ".", "..", "...", ":", "na", "n/a", "#n/a", "<na>", "nan", "null"}
HIDDEN = re.compile(r"\*+|[<≤]=? ?\d+|\[?[cx]\]?|suppressed", re.IGNORECASE)
NUMBER = re.compile(r"[$£€₩]? ?[-+−]?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)? ?[$£€₩]?(\(\d\)|\*)?")


def decode(raw: bytes) -> tuple[str, str]:
    """The text, and the name of its code page if that had to be guessed."""
    encoding, guessed = encoding_of(raw)
    return raw.decode(encoding), encoding if guessed else ""


def encoding_of(raw: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    encoding = next((name for mark, name in MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 10:
        encoding = "utf-16-be" if raw[:400:2].count(0) > raw[1:400:2].count(0) else "utf-16-le"
    if encoding or (start := _first_stray_byte(raw)) is None:
        return encoding or "utf-8-sig", False
    sample = raw[max(0, raw.rfind(b"\n", 0, max(0, start - 2_000_000))) : start + 3_000_000]
    sample = sample.rsplit(b"\n", 1)[0] if len(raw) > start + 3_000_000 else sample
    guess, mixed = _code_page(sample), sample.decode("utf-8", "replace")
    beyond_ascii = len(mixed) - len(mixed.encode("ascii", "ignore"))
    if guess not in ("cp949", "cp932") and beyond_ascii >= 2 * mixed.count("\ufffd"):
        return "utf-8-sig", False  # with a stray byte; any code page would garble the rest
    return guess, True


def _first_stray_byte(raw: bytes, step: int = 1 << 24) -> int | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in range(0, len(raw), step):
        try:
            decoder.decode(raw[start : start + step], start + step >= len(raw))
        except UnicodeDecodeError as error:
            return start + error.start
    return None


def _code_page(raw: bytes) -> str:
    def foreign(encoding: str) -> str:
        return re.sub(r"[\x00-\x7f]+", "", raw.decode(encoding, "replace")).lower()

    def written_in(letters: str, encoding: str) -> bool:
        text = foreign(encoding)
        return len(re.sub(f"[{letters}]+", "", text)) < 0.02 * len(text)

    if written_in("가-힣\u3000-\u303f·", "euc_kr"):
        return "cp949"
    runs = re.findall(rb"[\x80-\xff]+", raw)
    leads = sum(0x81 <= run[0] <= 0x9F for run in runs) > len(runs) / 2
    in_words = re.search("[\u3040-\u30ff一-鿿]{3}", raw.decode("cp932", "replace"))
    if leads and in_words and written_in("\u3000-\u30ff一-鿿\uff01-\uff5e", "cp932"):
        return "cp932"
    runs = re.findall(rb"[\xc0-\xff]+", raw)
    if runs and sum(map(len, runs)) >= 3 * len(runs):
        return "cp949" if re.fullmatch("[가-힣]+", foreign("cp949")) else "cp1251"
    if written_in("çğıöşüâîûi\u0307", "cp1254") and len(set(foreign("cp1254")) & set("ğış")) > 1:
        return "cp1254"
    return max(CODE_PAGES, key=lambda page: sum(c in CODE_PAGES[page] for c in foreign(page)))


def tidy(text: str) -> str:
    """Without stray spaces or invisible marks, and with accents in one form."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text))
    return " ".join(text.split())


def key(name: object) -> str:
    """A name as it is compared: in one case, with one kind of apostrophe and dash."""
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    text = tidy(str(name)).casefold()
    return text if text.isascii() else text.translate(str.maketrans("’‘–—", "''--"))


def without_zeros(name: str) -> str:
    """A code as a spreadsheet leaves it: 07001 and 7001.0 are both 7001."""
    digits = re.fullmatch(r"0*(\d+)(\.0)?", name)
    return digits[1] if digits else name


def is_blank(text: str) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return text.lower() in BLANKS


def is_hidden(text: str) -> bool:
    """Whether a cell stands for a count that is too small to publish."""
    return bool(HIDDEN.fullmatch(text))


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text)) and not re.fullmatch(r"\d+\.\d\d?\.\d*", text)
