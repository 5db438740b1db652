"""Ranking the Windows code pages for a text, which does not say which one it is in."""

import re
import unicodedata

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
_SAMPLE_BYTES = 1 << 16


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
        return len(symbols) * (len(symbols) < 2 or len(symbols) < len(word))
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
