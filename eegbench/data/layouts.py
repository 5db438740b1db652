"""Where a text table's header is, and how its lines part into cells."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from eegbench.data.text import (
    clean_cell,
)
from eegbench.errors import InputError

_DELIMITERS = ",;\t|"
_COMMENT_SIGN = re.compile(r"^# *(?=[^\W\d])")  # numpy puts it before a header.
_ROW_NAME = re.compile(r'"[\d.]+"')
HeaderReader = Callable[[Sequence[str]], Sequence[str] | None]


@dataclass(frozen=True)
class Layout:
    """``names`` has one entry a cell of the header, whose last line is ``header_line``."""

    delimiter: str
    names: Sequence[str]
    header_line: int


def normalized_name(text: str) -> str:
    """Return what is left of a name without its letter case, width and spacing."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", text).casefold())


def find_layout(
    lines: Sequence[str],
    required: Sequence[str],
    header: HeaderReader | None,
    path: Path,
    headless: bool = False,
) -> Layout:
    """Return the first of the opening lines that names the required columns."""
    spelling = {normalized_name(name): name for name in required}
    nearest: list[str] = []
    for start, delimiters in _header_candidates(lines, bool(required), headless):
        fits: list[tuple[int, Layout]] = []
        first = _COMMENT_SIGN.sub("", lines[start]) if required else lines[start]
        for delimiter in delimiters:
            if delimiter == " " and any(width > 1 for width, _ in fits):
                break
            reader = csv.reader(
                [first, *lines[start + 1 :]], delimiter=delimiter, skipinitialspace=True
            )
            try:
                cells = [clean_cell(cell) for cell in next(reader)]
            except csv.Error:
                continue
            given = (header(cells) if header else cells) or []
            names = [spelling.get(normalized_name(name), column_name(name)) for name in given]
            if any(names) and set(required) <= set(names):
                last = start if headless else start + reader.line_num
                if not headless and _has_row_names(lines[start:], delimiter, len(cells)):
                    names = ["", *names]
                fits.append((len(cells), Layout(delimiter, names, last)))
            if delimiter != " " or headless or set(names) & set(required):
                nearest = max(nearest, names, key=lambda each: _closeness(each, required))
        if fits:
            return max(fits, key=lambda fit: fit[0])[1]
    if not any(map(clean_cell, lines)):
        raise InputError(f"{path} is empty. Save or export it again.")
    if not any(nearest):
        raise InputError(f"{path} has no header row that names its columns. Add one.")
    missing = ", ".join(f"'{name}'" for name in required if name not in nearest)
    found = ", ".join(filter(None, nearest))
    raise InputError(
        f"{path} has no column {missing}; its header has {found[:200]}. "
        f"Name these columns in the header: {', '.join(required)}."
    )


def _header_candidates(
    lines: Sequence[str], has_required: bool, headless: bool
) -> Iterator[tuple[int, str]]:
    """Yield each line that may be the header, with the delimiters to try on it."""
    for start in range(len(lines)):
        yield start, _DELIMITERS + (" " if headless else "")
    # R and numpy part cells by spaces. That is tried last, since a title has spaces too.
    if has_required and lines and set(_DELIMITERS).isdisjoint("".join(lines[:2])):
        yield 0, " "


def _has_row_names(lines: Sequence[str], delimiter: str, width: int) -> bool:
    """R's write.table starts each row with its number in quotes, and gives that no header."""
    rows = lines[1:-1] or lines[1:]  # The last line may have been cut off.
    if not (rows and lines[0].startswith('"') and all(map(_ROW_NAME.match, rows))):
        return False
    cells = csv.reader(rows, delimiter=delimiter)
    return all(len(own) == width + 1 and own[-1] for own in cells)


def split_rows(lines: Iterable[str], layout: Layout, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line's number and the cells of each row below the header that has any."""
    taken: list[str] = []
    parse = partial(csv.reader, delimiter=layout.delimiter, skipinitialspace=True)

    def remembered() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    number, width = layout.header_line + 1, len(layout.names)
    try:
        for cells in parse(remembered()):
            if len(taken) > 1:  # A line break in a cell, or a stray quote that swallows rows.
                next(parse(taken, strict=True))
            if any(map(clean_cell, cells[width:])):
                raise InputError(
                    f"{path}, row {number} has {len(cells)} cells, but the header has {width}. "
                    f"Put quotes around a cell that holds {layout.delimiter!r}, or name every "
                    "column. In R, write with row.names=FALSE."
                )
            if any(map(clean_cell, cells)):
                yield number, cells[:width] + [""] * (width - len(cells))
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number} has a quote that is not closed, or is not text ({error}). "
            "Close or remove the quote."
        ) from None


def column_name(cell: str) -> str:
    """Spell a cell of the header in lower case, with single spaces."""
    return " ".join(clean_cell(cell).casefold().split())


def _closeness(names: Sequence[str], required: Sequence[str]) -> tuple[int, int]:
    return len(set(names) & set(required)), min(sum(map(bool, names)), 2)
