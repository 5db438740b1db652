"""Tables that people type or save. Every cell stays text."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegbench.errors import InputError


@dataclass(frozen=True)
class Row:
    """``number`` is the row's line in the file, from 1. ``cells`` goes by column name."""

    number: int
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """``columns`` are trimmed and in lower case."""

    path: Path
    columns: Sequence[str]
    rows: Sequence[Row]


def read_table(path: Path, required: Sequence[str]) -> Table:
    """Read a CSV file whose header holds the ``required`` columns."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *lines = list(csv.reader(file)) or [[]]
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read ({error}). Save it as UTF-8 CSV.") from error
    columns = [name.strip().casefold() for name in header]
    if missing := [name for name in required if name not in columns]:
        raise InputError(f"{path} has no column '{missing[0]}'. Add it to the header.")
    rows = [
        Row(number, dict(zip(columns, map(str.strip, cells), strict=False)))
        for number, cells in enumerate(lines, start=2)
        if any(cells)
    ]
    return Table(path, columns, rows)
