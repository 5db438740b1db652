"""Plain text for the terminal. Nothing is cut short, and users' text is never read as markup."""

import contextlib
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from eegbench.files import field_per_line
from eegbench.views.tables import Content, TextTable, printable


def print_table(rows: Iterable[Mapping[str, Content]]) -> None:
    """Print rows of cells as aligned columns."""
    print(TextTable.of(rows).to_text(), end="")


def print_paragraphs(texts: Iterable[str]) -> None:
    """Print each text after an empty line."""
    for text in texts:
        print()
        print_paragraph(text)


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
