"""A leaderboard's CSV files: safe to open in a spreadsheet, and readable after it saved them."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from eegbench.data.tables import read_table
from eegbench.errors import InputError
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.files import csv_text, escape_formula, unescape_formula

FORMAT_VERSION = 3
DECIMALS = 6

Columns = Mapping[str, type]


def _typed(kind: type, names: str) -> dict[str, type]:
    return dict.fromkeys(names.split(), kind)


ROW = _typed(str, "plugin dataset task protocol") | {"seed": int}
_VERSIONS = {"suite": str, "suite_version": int, "format_version": int}
_ADDED_IN = {2: _typed(str, "caveats sweep controls"), 3: {"findings": str, **CLAIM_COLUMNS}}

SCORED: Columns = {
    "rank": int,
    **ROW,
    **_typed(float, "accuracy ci_low ci_high chance"),
    **_typed(bool, "held_out above_chance tied"),
    "tier": int,
    "shared": str,
    **_typed(float, "published difference"),
    "selected_on_test": bool,
    **_typed(float, "nested_accuracy balanced_accuracy kappa sensitivity specificity auc"),
    **_typed(float, "median_accuracy trial_accuracy"),
    **_typed(int, "n_subjects n_trials n_windows n_features n_folds"),
    **_typed(bool, "synthetic cached"),
    **_typed(str, "package package_version digest key command metric"),
    **_VERSIONS,
    **_ADDED_IN[2],
    **_ADDED_IN[3],
}
NOT_RUN: Columns = ROW | {"not_run": str} | _VERSIONS
PUBLISHED: Columns = (
    _typed(str, "authors method dataset task")
    | {"published": float}
    | {"source": str, "format_version": int}
)

_ALWAYS_FILLED = (*ROW, "format_version", "accuracy", "ci_low", "ci_high", "chance", "held_out")
_FALSE = "false 0 falsch faux falso onwaar falskt fałsz ложь".split()
_TRUE = "true 1 wahr vrai verdadero vero verdadeiro waar sant prawda истина".split()


def in_format(version: int, columns: Columns) -> Columns:
    later = {name for added, names in _ADDED_IN.items() if added > version for name in names}
    return {name: kind for name, kind in columns.items() if name not in later}


def cell(value: Any, kind: type) -> str:
    if value is None:
        return ""
    if kind is float:
        return f"{value:z.{DECIMALS}f}"
    if kind is str:
        return escape_formula(value)
    return str(value).lower()


def to_csv(rows: Iterable[Mapping[str, Any]], columns: Columns) -> str:
    lines = [list(columns)]
    lines += ([cell(row.get(name), kind) for name, kind in columns.items()] for row in rows)
    return csv_text(lines)


def read_sheet(path: Path, columns: Columns) -> list[dict[str, Any]]:
    """Return the rows as typed values, each with its ``line`` in the file."""
    for row in read_table(path, ["format_version"]).rows:
        if (version := row.cells["format_version"]).isdecimal() and int(version) > FORMAT_VERSION:
            raise InputError(
                f"{path} has leaderboard format {version}, and this eegbench reads formats up to "
                f"{FORMAT_VERSION}. Upgrade eegbench."
            )
        if version.isdecimal():
            columns = in_format(int(version), columns)
    table, rows = read_table(path, list(columns)), []
    for row in table.rows:
        values: dict[str, Any] = {"line": row.number}
        for name, kind in columns.items():
            text = row.cells[name]
            try:
                values[name] = _parse(text, kind) if text or name in _ALWAYS_FILLED else None
            except ValueError:
                wanted = {float: "a fraction", int: "a whole number", bool: "true or false"}
                raise InputError(
                    f"{path}, row {row.number}: {name} is '{text[:40]}', which is not "
                    f"{wanted.get(kind, 'a name')}. A spreadsheet may have changed it: restore "
                    "the file, or write it again with 'eegbench leaderboard build --cached'."
                ) from None
        rows.append(values)
    return rows


def _parse(text: str, kind: type) -> Any:
    if not text:
        raise ValueError
    if kind is str:
        return unescape_formula(text)
    if kind is bool:
        return (_FALSE + _TRUE).index(text.casefold()) >= len(_FALSE)
    if kind is int:
        return int(re.sub(r"[.,]0{1,2}$|(?<=\d)[\s'’](?=\d{3})", "", text))
    # A fraction has no thousands, so either mark sets off its decimals.
    number = float(text.replace(",", ".").replace("−", "-").removesuffix("%"))
    if not -1 <= (number := round(number / 100, 10) if text.endswith("%") else number) <= 1:
        raise ValueError
    return number


def agrees(found: Any, expected: Any, kind: type) -> bool:
    """Compare a value that was read with the one that should have been written."""
    if cell(found, kind) == cell(expected, kind):
        return True
    # A spreadsheet takes the package version 1.0 for the number 1.
    texts = [str(value).replace(",", ".") for value in (found, expected)]
    numeric = kind is str and all(re.fullmatch(r"\d{1,9}(\.\d+)?", text) for text in texts)
    return numeric and float(texts[0]) == float(texts[1])
