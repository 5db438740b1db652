"""Which encoding a text file was saved in."""

import codecs
import re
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
