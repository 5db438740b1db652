"""Text as people save it: its encoding, and numbers with either decimal mark."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

from eegbench.errors import InputError

SAVE_AS_UTF8 = "Save it as CSV UTF-8."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The letters outside ASCII that each page's languages use; for a script, its commonest ones.
_ALPHABETS = {
    "cp1252": ("áéíóúüñ", "àâçéèêëîïôùûüœ", "äöüßéë", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžľôä", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_SCRIPTS = {
    "cp1251": "оеаинтсрвлкмдпуяыь",
    "cp1253": "αοιετσνηυρπκμλςάέίόήώύ",
    "cp1255": "יוהלארתבמשנןכם",
    "cp1256": "اليمونرتبةعدسهفكیح",
    "cp874": "านรอกเงม่้ยลวดัีิทสใชไ",
}
# For pages of two bytes a character: the standard whose first part holds the common ones.
_IDEOGRAPHS = {
    "cp932": ("shift_jis", b"\x81\x40", b"\x98\x72"),
    "cp949": ("euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
    "cp936": ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": ("big5", b"\xa4\x40", b"\xc6\x7e"),
}
_SYMBOLS = "µ°±²³×§©®«»€£–—‘’“”„…•\xa0"
_INVISIBLE = "\0\x1a\u200b\u200e\u200f\ufeff" + "".join(
    filter(str.isspace, map(chr, range(0x3001)))
)
_SAMPLE_BYTES = 1 << 16
_PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*(?P<mark>[.,]?)\d*([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}"
    r"(?:(?P<gap>[ '’])\d{3}(?:(?P=gap)\d{3})*(?:(?P<after>[.,])\d+)?"
    r"|(?P<group>[.,])\d{3}(?:(?P=group)\d{3})*(?!(?P=group))(?P<mark>[.,])\d+)"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def unicode_encoding(content: bytes, path: Path) -> str | None:
    """Return the form of Unicode that the text is in, or None when it is in a code page."""
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or an archive, not a text table. {SAVE_AS_UTF8}")
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2048]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if is_utf8(content):
        return "utf-8"
    # Mostly valid UTF-8 is UTF-8 with damage, which no code page would read correctly.
    runs = re.findall(rb"[\x80-\xff]+", content)
    return "utf-8" if sum(len(run) * (1 if is_utf8(run) else -1) for run in runs) > 0 else None


def is_utf8(content: bytes) -> bool:
    return content.isascii() or content.decode("utf-8", "ignore").encode() == content


def require_decodable(content: bytes, encoding: str, path: Path) -> None:
    try:
        content.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is no text encoding. Give one such as cp1252.") from None
    except UnicodeDecodeError as error:
        row = len((content[: error.start].decode(encoding, "replace") + ".").splitlines())
        raise InputError(
            f"{path}, row {row}: the byte {error.object[error.start]:#04x} is not "
            f"{encoding.removesuffix('-sig')} text. {SAVE_AS_UTF8}"
        ) from None


def code_pages(content: bytes) -> list[str]:
    """Return the pages that can decode the text, the likeliest first."""
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())
    scores = {}
    for page in (*_ALPHABETS, *_IDEOGRAPHS, *_SCRIPTS):
        try:
            scores[page] = _plausibility(sample.decode(page)[:_SAMPLE_BYTES], page)
        except UnicodeDecodeError:
            continue
    return sorted(scores, key=lambda page: -scores[page]) or ["latin-1"]


def _plausibility(text: str, page: str) -> float:
    """Return the share of the characters outside ASCII that make sense where they stand."""
    words = [word for word in re.split(r"[\0-@\[-`{-\x7f]+", text) if not word.isascii()]
    total = sum(not char.isascii() for word in words for char in word)
    return sum(_sensible(word, page) for word in words) / max(total, 1)


def _sensible(word: str, page: str) -> float:
    symbols = [char for char in word if char in _SYMBOLS]
    letters = [char for char in word if not char.isascii() and char not in symbols]
    if not letters:
        return len(symbols) if len(symbols) < 2 or len(symbols) < len(word) else 0
    n_latin = len(word) - len(letters) - len(symbols)
    if page in _IDEOGRAPHS:
        standard, first, last = _IDEOGRAPHS[page]
        common = sum(first <= char.encode(standard, "ignore") <= last for char in letters)
        return common * (0.5 if n_latin else 0.95)
    if not (word.islower() or word.isupper() or word.istitle() or word.lower() == word.upper()):
        return 0
    lower = [char.lower() for char in letters]
    if page in _SCRIPTS:
        known = sum(unicodedata.category(char)[0] in "LM" for char in letters)
        common = sum(char in _SCRIPTS[page] for char in lower)
        return (0.4 * known + 0.59 * common) * (0.4 if n_latin else 1)
    known = max(sum(char in alphabet for char in lower) for alphabet in _ALPHABETS[page])
    return known * (1 if n_latin or len(letters) == 1 else 0.3)


def clean_cell(cell: str) -> str:
    """Undo what cannot be seen: padding, no-break spaces, and accents that are stored apart."""
    return unicodedata.normalize("NFC", cell.strip(_INVISIBLE).replace("\xa0", " "))


def doubtful_mark(text: str) -> str:
    """Return the mark of a number like 1,234, which may set off decimals or thousands."""
    match = _EITHER.fullmatch(_narrow(text))
    return match[1] if match else ""


def decimal_mark(text: str) -> str:
    """Return the mark that beyond doubt sets off this number's decimals, if there is one."""
    text = _narrow(text)
    if match := _GROUPED.fullmatch(text):
        return match["mark"] or match["after"] or ""
    match = _PLAIN.fullmatch(text)
    return match["mark"] if match and not _EITHER.fullmatch(text) else ""


def parse_number(text: str) -> float | None:
    """Return a finite number, or None. A doubtful mark is read as the decimal one."""
    text = _narrow(text)
    if match := _GROUPED.fullmatch(text):
        text = text.replace(match["gap"] or match["group"], "")
    if not _PLAIN.fullmatch(text):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) else None


def _narrow(text: str) -> str:
    """Replace full-width digits, no-break spaces and the typographic minus."""
    if text.isascii():
        return text
    return "".join(
        char if char.isdigit() and not char.isdecimal() else unicodedata.normalize("NFKC", char)
        for char in text.replace("\u2212", "-")
    )
