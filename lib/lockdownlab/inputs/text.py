"""From bytes to text, and from a name to the form in which it is compared."""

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
    "cp1252": "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž’‘“”–—°²€\xa0",
    "cp1250": "áäâăąćčçďđéěęëíîĺľłńňóôöőŕřśšşťţúůüűýźžż’‘“”–—°€\xa0",
}


def decode(raw: bytes) -> tuple[str, str]:
    """The text, and the name of its code page if that had to be guessed."""
    encoding = next((name for mark, name in MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 10:
        encoding = "utf-16-be" if raw[:400:2].count(0) > raw[1:400:2].count(0) else "utf-16-le"
    if encoding:
        return raw.decode(encoding), ""
    try:
        return raw.decode("utf-8-sig"), ""
    except UnicodeDecodeError:
        guess = _code_page(raw[:5_000_000].rsplit(b"\n", 1)[0])
        mixed = raw.decode("utf-8", "replace")
        broken = mixed.count("\ufffd")
        if guess != "cp949" and len(re.findall(r"[^\x00-\x7f]", mixed)) >= 2 * broken:
            raise  # it is UTF-8 with a stray byte, and any code page would garble the rest
        return raw.decode(guess), guess


def _code_page(raw: bytes) -> str:
    def foreign(encoding: str) -> str:
        return re.sub(r"[\x00-\x7f]", "", raw.decode(encoding, "replace")).lower()

    if re.fullmatch("[가-힣\u3000-\u303f·]+", foreign("euc_kr")):
        return "cp949"
    runs = re.findall(rb"[\xc0-\xff]+", raw)
    if runs and sum(map(len, runs)) >= 3 * len(runs):
        return "cp949" if re.fullmatch("[가-힣]+", foreign("cp949")) else "cp1251"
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
