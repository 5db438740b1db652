"""Tables that people type or save. Every cell stays text until it is asked for as a number."""

from __future__ import annotations

import array
import io
import math
import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from eegbench.data.layouts import (
    HeaderReader,
    Layout,
    find_layout,
    normalized_name,
    split_rows,
)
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
from eegbench.data.workbooks import sheets
from eegbench.errors import DataWarning, InputError
from eegbench.files import as_path

MAX_BYTES = 4 * 10**9
MAX_TEXT_ROWS = 1_000_000
MAX_TITLE_LINES = 100
_MAX_TITLE_CHARS = 1 << 20
_ROWS_THAT_SHOW_THE_MARK = 200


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
