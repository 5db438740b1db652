"""Plain text for the terminal. Nothing is cut short, and users' text is never read as markup."""

import contextlib
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eegbench.store.documents import field_per_line


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) == "Cc" else char for char in text
    )


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{100 * fraction:.1f}%"


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], right: Iterable[str] = ()
) -> None:
    """Print aligned columns; those named in ``right`` to the right. Empty ones are left out."""
    body = [[printable(str(cell)) for cell in row] for row in rows]
    shown = [i for i in range(len(header)) if not body or any(row[i] for row in body)]
    widths = {i: max(_width(line[i]) for line in (header, *body)) for i in shown}
    to_right = {header.index(name) for name in right}
    for line in (header, *body):
        cells = []
        for i in shown:
            gap = " " * (widths[i] - _width(line[i]))
            cells.append(gap + line[i] if i in to_right else line[i] + gap)
        print("  ".join(cells).rstrip())


def print_paragraph(text: str, indent: int = 0) -> None:
    """Print a sentence or a few: wrapped on a terminal, on one line in a pipe."""
    text = printable(text)
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 100) - indent
        text = textwrap.fill(text, max(width, 1), break_on_hyphens=False, break_long_words=False)
    print(textwrap.indent(text, " " * indent))


def print_json(value: Mapping[str, Any] | Iterable[Mapping[str, Any]]) -> None:
    """Print one object, or a list of them."""
    if isinstance(value, Mapping):
        print(field_per_line(value))
    else:
        print("[", ",\n".join(field_per_line(item, "  ") for item in value), "]", sep="\n")


def chatter_to_stderr() -> contextlib.AbstractContextManager[Any]:
    """Keep what plugins and libraries print out of the results on standard output."""
    return contextlib.redirect_stdout(sys.stderr)


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )
