"""Finding a table's header and delimiter, and splitting the lines below it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from eegbench.errors import InputError

HeaderReader = Callable[[Sequence[str]], Sequence[str] | None]

MAX_TITLE_LINES = 100
_DELIMITERS = ",;\t|"
_INVISIBLE = "\0\x1a\u200b\u200e\u200f\ufeff" + "".join(
    filter(str.isspace, map(chr, range(0x3001)))
)


@dataclass(frozen=True)
class Layout:
    """``names`` has one entry a cell of the header, whose last line is ``header_line``."""

    delimiter: str
    names: Sequence[str]
    header_line: int


def clean(cell: str) -> str:
    """Undo what cannot be seen: padding, no-break spaces, and accents that are stored apart."""
    return unicodedata.normalize("NFC", cell.strip(_INVISIBLE).replace("\xa0", " "))


def loose(text: str) -> str:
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
    spelling = {loose(name): name for name in required}
    nearest: list[str] = []
    for start in range(len(lines)):
        fits: list[tuple[int, Layout]] = []
        for delimiter in _DELIMITERS + " " * headless:
            if delimiter == " " and any(width > 1 for width, _ in fits):
                break
            reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
            try:
                cells = [clean(cell) for cell in next(reader)]
            except csv.Error:
                continue
            given = (header(cells) if header else cells) or []
            names = [spelling.get(loose(name), _plain(name)) for name in given]
            if any(names) and set(required) <= set(names):
                last = start if headless else start + reader.line_num
                fits.append((len(cells), Layout(delimiter, names, last)))
            nearest = max(nearest, names, key=lambda each: _closeness(each, required))
        if fits:
            return max(fits, key=lambda fit: fit[0])[1]
    if not any(map(clean, lines)):
        raise InputError(f"{path} is empty. Save or export it again.")
    if not any(nearest):
        raise InputError(f"{path} has no header row that names its columns. Add one.")
    missing = ", ".join(f"'{name}'" for name in required if name not in nearest)
    found = ", ".join(filter(None, nearest))
    raise InputError(
        f"{path} has no column {missing}; its header has {found[:200]}. "
        f"Name these columns in the header: {', '.join(required)}."
    )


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
            if any(map(clean, cells[width:])):
                raise InputError(
                    f"{path}, row {number} has {len(cells)} cells, but the header has {width}. "
                    f"Put quotes around a cell that holds {layout.delimiter!r}."
                )
            if any(map(clean, cells)):
                yield number, cells[:width] + [""] * (width - len(cells))
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(
            f"{path}, row {number} has a quote that is not closed, or is not text ({error}). "
            "Close or remove the quote."
        ) from None


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _closeness(names: Sequence[str], required: Sequence[str]) -> tuple[int, int]:
    return len(set(names) & set(required)), min(sum(map(bool, names)), 2)
