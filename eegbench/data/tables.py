"""Tables that people type or save. Every cell stays text until it is asked for as a number."""

from __future__ import annotations

import array
import csv
import io
import math
import os
import re
import unicodedata
import warnings
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.data.text import (
    SAVE_AS_UTF8,
    clean_cell,
    code_pages,
    decimal_mark,
    doubtful_mark,
    is_utf8,
    parse_number,
    require_decodable,
    unicode_encoding,
)
from eegbench.errors import DataWarning, InputError
from eegbench.files import as_path

MAX_BYTES = 4 * 10**9
MAX_UNPACKED_BYTES = 500 * 10**6
MAX_TEXT_ROWS = 1_000_000
MAX_TITLE_LINES = 100
_MAX_TITLE_CHARS = 1 << 20
_ROWS_OF_A_SHEET = 1 << 20
_ROWS_THAT_SHOW_THE_MARK = 200
_DELIMITERS = ",;\t|"
_COMMENT_SIGN = re.compile(r"^# *(?=[^\W\d])")  # numpy puts it before a header.
_ROW_NAME = re.compile(r'"[\d.]+"')
HeaderReader = Callable[[Sequence[str]], Sequence[str] | None]


@dataclass(frozen=True)
class Row:
    """One row of a ``Table``.

    Parameters
    ----------
    number : int
        Its line in the file, counted from 1.
    cells : mapping of str to str
        The trimmed text of every column.

    Examples
    --------
    >>> from pathlib import Path
    >>> import eegbench
    >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
    >>> table = eegbench.read_table("cues.csv")
    >>> table.rows[0]
    Row(number=2, cells={'word': 'yes', 'onset': '0,5'})
    """

    number: int
    cells: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """A table whose header is known, as ``read_table`` returns it. Rows are parsed on request.

    Attributes
    ----------
    path : Path
        The file.
    columns : sequence of str
        The names, trimmed and in lower case. A required one is spelt as it was asked for.
    heading : str
        The text above the rows: any title, and the header.
    code_pages : sequence of str
        For a file that is not Unicode, the pages that it may be in. The first was used.

    Examples
    --------
    >>> from pathlib import Path
    >>> import eegbench
    >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
    >>> table = eegbench.read_table("cues.csv")
    >>> table.columns, len(table.rows)
    (['word', 'onset'], 2)
    """

    path: Path
    columns: Sequence[str]
    heading: str
    code_pages: Sequence[str]
    _content: bytes = field(repr=False)
    _encoding: str = field(repr=False)
    _layout: Layout = field(repr=False)
    _filled: Sequence[int] = field(default=(), repr=False)

    @cached_property
    def rows(self) -> Sequence[Row]:
        """The rows as text, without the blank ones and repeats of the header."""
        if max(map(self._content.count, b"\r\n")) > MAX_TEXT_ROWS:
            raise InputError(f"{self.path} has over {MAX_TEXT_ROWS:,} rows. Split it up.")
        names, rows = self._layout.names, []
        for number, raw in self._split():
            cells = {name: clean_cell(cell) for name, cell in zip(names, raw, strict=True) if name}
            if any(cells.values()) and any(
                normalized_name(n) != normalized_name(c) for n, c in cells.items()
            ):
                rows.append(Row(number, cells))
        if len(self.code_pages) > 1:
            self._warn_of_code_page(rows)
        return rows

    def number(self, row: Row, column: str) -> float:
        """Return a cell as a finite number, whichever its decimal mark.

        Parameters
        ----------
        row : Row
            One of ``rows``.
        column : str
            One of ``columns``.

        Returns
        -------
        float
            The number. If the cell holds none, ``InputError`` names its place.

        Examples
        --------
        >>> from pathlib import Path
        >>> import eegbench
        >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
        >>> table = eegbench.read_table("cues.csv")
        >>> table.number(table.rows[0], "onset")
        0.5
        """
        return self._number(row.cells[column], row.number, column)

    def numbers(self, columns: Sequence[str]) -> np.ndarray:
        """Return whole columns as finite numbers. On long tables this is faster than ``rows``.

        Parameters
        ----------
        columns : sequence of str
            Some of the table's columns.

        Returns
        -------
        ndarray, shape (n_rows, n_columns)
            The numbers.

        Examples
        --------
        >>> from pathlib import Path
        >>> import eegbench
        >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
        >>> table = eegbench.read_table("cues.csv")
        >>> table.numbers(["onset"]).tolist()
        [[0.5], [2.0]]
        """
        at = [self._layout.names.index(column) for column in columns]
        # A cell holds a comma only within quotes, if commas part the cells.
        may_have_commas = (b'"' if self._layout.delimiter == "," else b",") in self._content
        points_only = not (may_have_commas and any("," in self._marks[each] for each in columns))
        values, n_rows = array.array("d"), 0
        for number, cells in self._split():
            try:
                found = [float(cells[i]) for i in at] if points_only else None
            except ValueError:
                found = None
            if found is None or not math.isfinite(sum(found)):
                pairs = zip(at, columns, strict=True)
                found = [self._number(clean_cell(cells[i]), number, column) for i, column in pairs]
            values.extend(found)
            n_rows += 1
        return np.frombuffer(values).reshape(n_rows, len(columns))

    def texts(self, columns: Sequence[str], n_rows: int | None = None) -> list[list[str]]:
        """Return whole columns as text, with the same rows as ``numbers``.

        Parameters
        ----------
        columns : sequence of str
            Some of the table's columns.
        n_rows : int, optional
            How many of the first rows to read. By default, all.

        Returns
        -------
        list of list of str
            The trimmed cells of each column.

        Examples
        --------
        >>> from pathlib import Path
        >>> import eegbench
        >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
        >>> table = eegbench.read_table("cues.csv")
        >>> table.texts(["word"])
        [['yes', '']]
        """
        at = [self._layout.names.index(column) for column in columns]
        rows = [[clean_cell(cells[i]) for i in at] for _, cells in islice(self._split(), n_rows)]
        return [[row[i] for row in rows] for i in range(len(at))]

    def having(self, columns: Sequence[str]) -> Table:
        """Return the table without the rows in which all of these columns are empty.

        Parameters
        ----------
        columns : sequence of str
            Some of the table's columns.

        Returns
        -------
        Table
            The same table with fewer rows.

        Examples
        --------
        >>> from pathlib import Path
        >>> import eegbench
        >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
        >>> table = eegbench.read_table("cues.csv")
        >>> len(table.having(["word"]).rows)
        1
        """
        return replace(self, _filled=[self._layout.names.index(column) for column in columns])

    def _split(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(_text(self._content, self._encoding), self._layout.header_line, None)
        rows = split_rows(lines, self._layout, self.path)
        filled = (row for row in rows if any(clean_cell(row[1][at]) for at in self._filled))
        return filled if self._filled else rows

    def _number(self, text: str, row: int, column: str) -> float:
        where = f"{self.path}, row {row}: {column} is"
        if (number := parse_number(text)) is None:
            state = f"'{text[:40]}', which is not a finite number" if text else "empty"
            raise InputError(f"{where} {state}. Give a number, without a unit.")
        if (mark := doubtful_mark(text)) and not self._sets_off_decimals(mark, column):
            whole, rest = text.split(mark) if mark in text else (text[:-4], text[-3:])
            raise InputError(
                f"{where} '{text}', where '{mark}' may set off decimals or thousands. "
                f"Write {whole}.{rest}0 or {whole}{rest}."
            )
        return number

    def _sets_off_decimals(self, mark: str, column: str) -> bool:
        """Go by the column's other numbers, else by the table's, else by custom."""
        if self._marks[column]:
            return self._marks[column] == {mark}
        if len(elsewhere := set().union(*self._marks.values())) == 1:
            return elsewhere == {mark}
        return mark == "." or self._layout.delimiter == ";"

    @cached_property
    def _marks(self) -> defaultdict[str, set[str]]:
        marks = defaultdict(set)
        for _, cells in islice(self._split(), _ROWS_THAT_SHOW_THE_MARK):
            for name, cell in zip(self._layout.names, cells, strict=True):
                if cell and (mark := decimal_mark(cell.strip())):
                    marks[name].add(mark)
        return marks

    def _warn_of_code_page(self, rows: Sequence[Row]) -> None:
        cells = ((row.number, cell) for row in rows for cell in row.cells.values())
        if found := next((each for each in cells if not each[1].isascii()), None):
            warnings.warn(
                f"{self.path} is not Unicode and was read as {self._encoding}, so row {found[0]} "
                f"has '{found[1][:60]}'. Is that wrong? {SAVE_AS_UTF8}",
                DataWarning,
                stacklevel=1,
            )


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str] = (),
    *,
    encoding: str | None = None,
    header: HeaderReader | None = None,
    headless: bool = False,
) -> Table:
    """Read a text table in any usual encoding, with commas, semicolons, tabs or bars.

    The header is the first row that names the ``required`` columns. What is above it is a title.
    Of an ``.xlsx`` workbook, the first sheet with such a row is read. With ``required`` columns,
    the defaults of numpy's ``savetxt`` and R's ``write.table`` are understood too.

    Parameters
    ----------
    path : str or path
        The file.
    required : sequence of str
        Columns that it must have. Their letter case, spaces, hyphens and underscores may differ.
    encoding : str, optional
        The code page of a file that is not Unicode. By default the likeliest is used, with a
        ``DataWarning`` if any cell depends on it.
    header : callable, optional
        Takes a row's cells and returns the columns' names, or None if it is not the header.
    headless : bool
        Whether the row that ``header`` names is the first of the data. Spaces may part its cells.

    Returns
    -------
    Table
        Every cell stays text until it is asked for as a number.

    Examples
    --------
    >>> from pathlib import Path
    >>> import eegbench
    >>> _ = Path("cues.csv").write_text("Word;Onset\\nyes;0,5\\n;2\\n")
    >>> table = eegbench.read_table("cues.csv")
    >>> [table.number(row, "onset") for row in table.rows]
    [0.5, 2.0]
    """
    path = as_path(path)
    content, refusals = _read_bytes(path), []
    if path.suffix.lower() != ".xlsx":
        return _parse(content, path, required, encoding, header, headless)

    for sheet in sheets(content, path):
        try:
            return _parse(sheet, path, required, None, header, headless)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _parse(
    content: bytes,
    path: Path,
    required: Sequence[str],
    encoding: str | None,
    header: HeaderReader | None,
    headless: bool,
) -> Table:
    known = unicode_encoding(content, path)
    if encoding and known in (None, "utf-8") and not is_utf8(content):
        known = encoding
    pages = [] if known else code_pages(content)
    encoding = known or pages[0]
    require_decodable(content, encoding, path)
    opening = io.StringIO(_text(content, encoding).read(_MAX_TITLE_CHARS), newline="")
    lines = list(islice(opening, MAX_TITLE_LINES))
    layout = find_layout(lines, required, header, path, headless)
    columns = [name for name in layout.names if name]
    if twice := [name for name, count in Counter(columns).items() if count > 1]:
        raise InputError(
            f"{path}, row {layout.header_line}: there are two columns '{twice[0]}'. Keep one."
        )
    heading = "".join(lines[: layout.header_line])
    return Table(path, columns, heading, pages, content, encoding, layout)


def _read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(
                f"{path} has {size / 1e9:.1f} GB, and a table may have {MAX_BYTES / 1e9:g} GB. "
                "Split it up."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def _text(content: bytes, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), encoding, newline="")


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


def sheets(content: bytes, path: Path) -> Iterator[bytes]:
    """Yield each visible sheet in UTF-8, a line a row. A formula gives its last saved value."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to {size / 1e6:,.0f} MB, and a workbook may have "
                f"{MAX_UNPACKED_BYTES / 1e6:g} MB. Save it as CSV UTF-8."
            )
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        yield from map(_as_csv, visible or book.worksheets[:1])
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again, or as CSV UTF-8."
        ) from error


def _as_csv(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    with warnings.catch_warnings(action="ignore"):
        for row in islice(sheet.iter_rows(values_only=True), _ROWS_OF_A_SHEET):
            writer.writerow(map(_as_text, row))
    return text.getvalue().encode()


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else " ".join(str(value).splitlines())
