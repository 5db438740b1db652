"""Numbers as spreadsheets write them, with either decimal mark."""

import math
import re
import unicodedata

_PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*(?P<mark>[.,]?)\d*([eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}"
    r"(?:(?P<gap>[ '’])\d{3}(?:(?P=gap)\d{3})*(?:(?P<after>[.,])\d+)?"
    r"|(?P<group>[.,])\d{3}(?:(?P=group)\d{3})*(?!(?P=group))(?P<mark>[.,])\d+)"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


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
