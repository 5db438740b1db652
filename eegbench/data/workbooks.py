"""The sheets of an Excel workbook, as CSV text."""

from __future__ import annotations

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from eegbench.errors import InputError

MAX_UNPACKED_BYTES = 500 * 10**6
_ROWS_OF_A_SHEET = 1 << 20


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
