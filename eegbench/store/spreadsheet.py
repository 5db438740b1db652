"""CSV that is safe to open in a spreadsheet: users' text never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable

# Some locales split cells at semicolons, so a formula could also begin after one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@'＝＋－＠])")
_ESCAPED = re.compile(r"(^|[;\t\r\n])'(?=[\s\"]*[=+\-@'＝＋－＠])")


def escaped(text: str) -> str:
    return _FORMULA.sub(r"\1'", text)


def unescaped(text: str) -> str:
    return _ESCAPED.sub(r"\1", text)


def csv_text(lines: Iterable[Iterable[str]]) -> str:
    """Join cells whose text has been ``escaped``."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    # Without a byte-order mark, Excel reads other characters in the local code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()
