"""``eegbench leaderboard verify``: CSV against counts, counts against evaluations and reruns."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.data.opening import Names
from eegbench.errors import EegbenchError, InputError
from eegbench.evaluation import formats
from eegbench.files import PathLike
from eegbench.leaderboard import evidence, sheet
from eegbench.leaderboard.board import COUNTS_FILE, NOT_RUN_FILE, SCORED_FILE, Board
from eegbench.leaderboard.building import BoardRunner, require_one_dataset
from eegbench.leaderboard.places import LOCAL, Place, bundled_folder, places_in, resolve
from eegbench.leaderboard.records import Row, parse_row, with_fold_counts
from eegbench.leaderboard.suite import RowId, select_rows
from eegbench.leaderboard.viewing import frame, published_at
from eegbench.plugin_api.registry import Registry
from eegbench.runner.experiment import evaluate
from eegbench.runner.rerunning import engine_without_cache

TOLERANCE = 0.01
"""Other versions of the numerical libraries, or another processor, can move a few predictions."""

_COLUMNS: sheet.Columns = {
    "board": str,
    **sheet.ROW,
    "ok": bool,
    "problem": str,
    **dict.fromkeys(("accuracy", "rerun_accuracy"), float),
}

_OF_A_CHOICE = ("selected_on_test", "nested_accuracy")
_COMPARED = (
    *formats.COMPARABLE_IN_FORMAT_1,
    *_OF_A_CHOICE,
    *("ci_low", "ci_high", "auc", "median_accuracy", "trial_accuracy", "published"),
    *("published_metric", "caveats", "classes", "n_trials", "n_windows", "n_folds", "synthetic"),
    *("judged_on", "balanced_ci_low", "balanced_ci_high"),
)

Problems = dict[RowId | None, str]
"""What is wrong with each row; under None, with the board as a whole."""


def verify(
    path: PathLike | None = None,
    *,
    rerun: bool = False,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
    tolerance: float = TOLERANCE,
    jobs: int | None = None,
    data_dir: PathLike | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Check that every figure of some leaderboards follows from their stored evaluations.

    Parameters
    ----------
    path : str or path, optional
        A board, or a folder of them. By default ``leaderboards`` if there is one, else the bundled
        suites.
    rerun : bool
        Also compute the rows again, in an empty cache. That needs the recordings.
    plugin, dataset, task, protocol : str or list of str, optional
        Compute only the rows of these again.
    tolerance : float
        By how much a rerun's figure may differ, as a fraction.
    jobs : int, optional
        Worker processes for the reruns; -1 is one a core.
    data_dir : str or path, optional
        Where the datasets are kept.
    progress : bool
        Whether to report the reruns' progress.

    Returns
    -------
    pandas.DataFrame
        One row a result or fault, with ``ok`` and ``problem``.

    Examples
    --------
    >>> import eegbench
    >>> print(eegbench.leaderboard.verify("controls/v1")["ok"].all())
    True
    """
    filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
    if not rerun and any(filters.values()):
        raise InputError("The filters pick the rows to compute again. Add --rerun.")
    if not 0 <= tolerance <= 1:
        raise InputError(f"--tolerance is {tolerance}. Give a fraction, such as {TOLERANCE}.")
    source = path if path is not None else LOCAL if LOCAL.is_dir() else bundled_folder()
    boards, found = [], {}
    for place in places_in(resolve(source)):
        board, problems = _check(place)
        boards += [board] if board else []
        for row in dict.fromkeys([*(board.records if board else ()), *problems]):
            named = {"board": str(place.folder)} | (row._asdict() if row else {})
            found[place.folder, row] = named | {"problem": problems.get(row, "")}
    if rerun:
        for board, row, outcome in _rerun(boards, filters, tolerance, jobs, data_dir, progress):
            entry = found[board.folder, row]
            entry |= outcome | {"problem": entry["problem"] or outcome["problem"]}
    rows = [entry | {"ok": not entry["problem"]} for entry in found.values()]
    return frame(rows, _COLUMNS)


def _check(place: Place) -> tuple[Board | None, Problems]:
    try:
        board = place.board()
        published_at(place)
        problems: Problems = {row: f"in {COUNTS_FILE}, {p}" for row, p in board.problems().items()}
        if problems:
            return None, problems  # Ranks cannot be checked without these rows.
        if (place.folder / COUNTS_FILE).exists():
            problems |= _compare(place.csv, board.columns, board.cells())
            if place.csv.name == SCORED_FILE:
                not_run = _compare(place.folder / NOT_RUN_FILE, sheet.NOT_RUN, board.not_run())
                problems = not_run | problems
        for row, record in board.records.items():
            if problem := evidence.unproven(record, place.folder, board.suite.metric):
                problems[row] = f"in {COUNTS_FILE}, {problem}"
    except InputError as error:
        return None, {None: str(error)}
    return board, problems


def _compare(path: Path, columns: sheet.Columns, rows: list[dict[str, Any]]) -> Problems:
    expected = {RowId.of(row): row for row in rows}
    problems: Problems = dict.fromkeys(expected, f"{path.name} lacks this row")
    seen = set()
    for found in sheet.read_sheet(path, columns):
        row, where = RowId.of(found), f"{path.name}, row {found['line']}"
        if row in seen or row not in expected:
            cause = "repeats an earlier one" if row in seen else "follows from no stored counts"
            problems[row] = f"{where} {cause}"
            continue
        seen.add(row)
        wrong = [
            f"{name} is {sheet.cell(found.get(name), kind) or 'empty'} and should be "
            f"{sheet.cell(expected[row].get(name), kind) or 'empty'}"
            for name, kind in columns.items()
            if not sheet.agrees(found.get(name), expected[row].get(name), kind)
        ]
        problems[row] = f"{where}: {'; '.join(wrong)}" if wrong else ""
    return {row: problem for row, problem in problems.items() if problem}


def _rerun(
    boards: list[Board],
    filters: dict[str, Names],
    tolerance: float,
    jobs: int | None,
    data_dir: PathLike | None,
    progress: bool,
) -> Iterator[tuple[Board, RowId, dict[str, Any]]]:
    with engine_without_cache(jobs, progress, Registry()) as engine:
        every = [row for board in boards for row in board.records]
        wanted = select_rows(every, engine.registry, **filters)
        require_one_dataset(wanted, data_dir)
        for board in boards:
            runner = BoardRunner(board, engine, data_dir, board.folder.absolute().parent.parent)
            for row in (row for row in board.records if row in wanted):
                if progress:
                    print(f"Rerunning {row}", file=sys.stderr, flush=True)
                yield board, row, _rerun_row(row, runner, tolerance)


def _rerun_row(row: RowId, runner: BoardRunner, tolerance: float) -> dict[str, Any]:
    stored = runner.board.records[row]
    try:
        if ".py" in row.plugin:
            raise InputError("a leaderboard never runs a file of code.")
        (result,) = evaluate([runner.experiment(row)], runner.engine)
    except EegbenchError as error:
        return {"problem": f"it cannot be rerun: {error}"}
    # The rerun is held to the rules under which the row was stored.
    fields = formats.derived_in_format(
        stored.format_version, result.evaluation, result["selected_on_test"]
    )
    rerun = parse_row(with_fold_counts({**result, **fields}))
    return {
        "accuracy": stored.accuracy,
        "rerun_accuracy": rerun.accuracy,
        "problem": "; ".join(_gaps(rerun, stored, tolerance)),
    }


def _gaps(rerun: Row, stored: Row, tolerance: float) -> Iterator[str]:
    names = formats.COMPARABLE_IN_FORMAT_1 if not stored.caveats_checked else _COMPARED
    # The best point of a sweep was marked as selected by the sweep, which is not run again.
    is_swept = stored.is_a_choice and not rerun.selected_on_test
    for name in (name for name in names if not (is_swept and name in _OF_A_CHOICE)):
        now, was = rerun[name], stored[name]
        if isinstance(now, float) and isinstance(was, int | float):
            if round(abs(now - was), 7) > tolerance:
                yield f"the rerun's {name} is {now:.4f}, more than {tolerance:g} from {was:.4f}"
        elif now != was:
            yield f"the rerun's {name} is {now}, and the board's is {was}"
    if stored.held_out and not rerun.held_out:
        yield "the rerun is not held out"
