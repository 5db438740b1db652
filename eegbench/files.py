"""Writing files safely: whole or not at all, as JSON, and as CSV for spreadsheets."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import io
import json
import os
import re
import tempfile
import unicodedata
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from eegbench.errors import InputError, RunError

PathLike = str | os.PathLike[str]

PARTIAL_SUFFIX = ".partial"
_BYTES_A_WORD = 40
# Some locales split cells at semicolons, so a formula could also begin after one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@'＝＋－＠])")
_ESCAPED = re.compile(r"(^|[;\t\r\n])'(?=[\s\"]*[=+\-@'＝＋－＠])")


def as_path(path: PathLike) -> Path:
    """Return a path that a user gave, with ``~`` as their home folder."""
    return Path(os.path.expanduser(path))


@contextlib.contextmanager
def atomic_write(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of ``path`` once it is complete.

    durable: also outlast a power cut. Cache entries carry a checksum instead.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise RunError(
            f"Cannot write to {path.parent}: {error.strerror or error}. Free some space or choose "
            "another folder, then repeat the command; finished work is kept."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically, with line endings as given."""
    with atomic_write(path) as file:
        file.write(text.encode())


def json_default(value: Any) -> Any:
    """Turn what ``json`` does not know, such as records and numpy's values, into what it does."""
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} is not a JSON value")


def as_json(value: Any) -> Any:
    """Return a value as it would be read back from JSON."""
    return json.loads(json.dumps(value, default=json_default))


def field_per_line(document: Mapping[str, Any], indent: str = "") -> str:
    """Return JSON with one line a field: readable, without a line for each number of a matrix."""
    lines = (
        f"{indent}  {json.dumps(name)}: {json.dumps(value, default=json_default)}"
        for name, value in document.items()
    )
    return f"{indent}{{\n" + ",\n".join(lines) + f"\n{indent}}}"


def escape_formula(text: str) -> str:
    """Return a cell's text in a form that no spreadsheet runs as a formula.

    Parameters
    ----------
    text : str
        What is to be written into one cell of a CSV file.

    Returns
    -------
    str
        The text, with an apostrophe before each place where a formula could begin.

    Examples
    --------
    >>> import eegbench
    >>> print(eegbench.escape_formula("=1+1"))
    '=1+1
    """
    return _FORMULA.sub(r"\1'", text)


def unescape_formula(text: str) -> str:
    """Undo ``escape_formula``.

    Parameters
    ----------
    text : str
        A cell as it was read.

    Returns
    -------
    str
        The text as it was before it was escaped.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.unescape_formula("'=1+1")
    '=1+1'
    """
    return _ESCAPED.sub(r"\1", text)


def csv_text(lines: Iterable[Iterable[str]]) -> str:
    """Join cells whose text has been ``escaped``."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    # Without a byte-order mark, Excel reads other characters in the local code page.
    content = text.getvalue()
    return content if content.isascii() else f"\ufeff{content}"


def file_stem(*words: str) -> str:
    """Return a file name's stem that any system takes, with the letters of any script."""
    parts = (
        re.sub(r"[\W_]+", "-", unicodedata.normalize("NFC", word)).strip("-") for word in words
    )
    return "_".join(part.encode()[:_BYTES_A_WORD].decode(errors="ignore") for part in parts)


def require_writable(folder: Path) -> None:
    """Fail now, and not after hours of work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from error
