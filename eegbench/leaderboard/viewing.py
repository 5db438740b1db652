"""``eegbench leaderboard show`` and ``diff``. Both read the CSV files and nothing else."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from eegbench.data.opening import Names
from eegbench.errors import InputError
from eegbench.files import PathLike
from eegbench.leaderboard import sheet
from eegbench.leaderboard.board import NOT_RUN_FILE, SCORED_FILE
from eegbench.leaderboard.places import Place, locate, suite_files
from eegbench.leaderboard.records import UNJUDGED
from eegbench.leaderboard.suite import RowId, select_rows
from eegbench.plugin_api.registry import Registry

_DTYPES = {int: "Int64", float: "float64", bool: "boolean", str: "object"}
_NOT_A_CHANGE = ("cached", "controls", "suite", "suite_version", "format_version")
_IN_FORMAT_1 = dict.fromkeys(sheet.SCORED) | {"caveats": UNJUDGED}
_SHOWN = {**sheet.in_format(1, sheet.SCORED), "not_run": str, **sheet.SCORED}
_SUITES: sheet.Columns = {"suite": str, "version": int, "rows": int, "not_run": int, "summary": str}
_DIFF: sheet.Columns = {
    "change": str,
    **sheet.ROW,
    **dict.fromkeys(("old_accuracy", "new_accuracy", "difference"), float),
    **dict.fromkeys(("old_rank", "new_rank"), int),
    "columns": str,
}


def show(
    board: PathLike | None = None,
    *,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
) -> pd.DataFrame:
    """Return a leaderboard, or list the suites.

    Parameters
    ----------
    board : str or path, optional
        A suite's name or file, ``NAME/v1``, a version's folder or a CSV. None lists the suites.
    plugin, dataset, task, protocol : str or list of str, optional
        Keep only the rows of these.

    Returns
    -------
    pandas.DataFrame
        The rows that have a result, then those without, whose ``not_run`` gives the reason.
        ``attrs["folder"]`` says where the board is.

    Examples
    --------
    >>> import eegbench
    >>> set(eegbench.leaderboard.show("controls/v2", task="flicker")["dataset"].str[:9])
    {'ssvep-exo'}
    """
    if board is None:
        return frame((_overview(locate(file)) for file in suite_files().values()), _SUITES)
    place = locate(board)
    rows = rows_at(place)
    filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
    kept = set(select_rows(map(RowId.of, rows), Registry(), **filters))
    table = frame((r for r in rows if RowId.of(r) in kept), _SHOWN)
    table.attrs["folder"] = str(place.folder)
    return table


def rows_at(place: Place) -> list[dict[str, Any]]:
    if place.suite and not place.csv.exists():
        return place.board().checked().not_run()
    rows = [_IN_FORMAT_1 | row for row in sheet.read_sheet(place.csv, sheet.SCORED)]
    if place.csv.name == SCORED_FILE and (place.folder / NOT_RUN_FILE).exists():
        rows += sheet.read_sheet(place.folder / NOT_RUN_FILE, sheet.NOT_RUN)
    return rows


def published_at(place: Place) -> list[dict[str, Any]]:
    """Return the figures that papers state and that were not rerun."""
    return sheet.read_sheet(place.published, sheet.PUBLISHED) if place.published.exists() else []


def diff(old: PathLike, new: PathLike) -> pd.DataFrame:
    """Compare two leaderboards.

    Parameters
    ----------
    old : str or path
        A board, in any form that ``show`` takes.
    new : str or path
        The board to compare with it.

    Returns
    -------
    pandas.DataFrame
        One row for each result that was added, removed or changed, with the ``columns`` that
        differ.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.leaderboard.diff("controls/v2", "controls/v2").empty
    True
    """
    before, after = _scored(locate(old)), _scored(locate(new))
    changes = []
    for row in after | before:
        was, now = before.get(row, {}), after.get(row, {})
        found = row._asdict() | {"change": "added" if now else "removed"}
        if was and now:
            columns = [
                name
                for name, kind in sheet.SCORED.items()
                if name not in _NOT_A_CHANGE and not sheet.agrees(now[name], was[name], kind)
            ]
            if not columns:
                continue
            gap = round(now["accuracy"] - was["accuracy"], sheet.DECIMALS)
            found |= {"change": "changed", "difference": gap, "columns": " ".join(columns)}
        for name in ("accuracy", "rank"):
            found |= {f"old_{name}": was.get(name), f"new_{name}": now.get(name)}
        changes.append(found)
    return frame(changes, _DIFF)


def _scored(place: Place) -> dict[RowId, dict[str, Any]]:
    found = {}
    for row in (row for row in rows_at(place) if "not_run" not in row):
        if RowId.of(row) in found:
            raise InputError(f"{place.csv}, row {row['line']} repeats {RowId.of(row)}. Keep one.")
        found[RowId.of(row)] = row
    return found


def _overview(place: Place) -> dict[str, Any]:
    suite, rows = place.board().suite, rows_at(place)
    not_run = sum("not_run" in row for row in rows)
    counts = {"rows": len(rows) - not_run, "not_run": not_run}
    return {"suite": suite.name, "version": suite.version, "summary": suite.summary} | counts


def frame(rows: Iterable[Mapping[str, Any]], columns: sheet.Columns) -> pd.DataFrame:
    listed = list(rows)
    return pd.DataFrame(
        {
            name: pd.Series([row.get(name) for row in listed], dtype=_DTYPES[kind])
            for name, kind in columns.items()
        }
    )
