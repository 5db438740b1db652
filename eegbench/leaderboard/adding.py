"""``eegbench leaderboard add``: put results of ``eegbench run`` on a board."""

import dataclasses
import os
import warnings
from collections.abc import Iterable

import pandas as pd

from eegbench.data.opening import PathLike
from eegbench.errors import DataWarning, InputError
from eegbench.leaderboard.board import Board, editing
from eegbench.leaderboard.controls import findings_beside
from eegbench.leaderboard.evidence import Files, agrees, entry_of
from eegbench.leaderboard.places import current_board, settle, writable
from eegbench.leaderboard.records import Record, record_of, same_outcome
from eegbench.leaderboard.rows import RowId
from eegbench.leaderboard.viewing import show
from eegbench.scores.metrics import confusion
from eegbench.store.results import Result, derived_fields, load_results


def add(
    suite: PathLike,
    results: PathLike | Iterable[PathLike],
    *,
    matching: bool = False,
    replace: bool = False,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Add stored results, all or none, and return the board as ``show`` does.

    matching: add those that match the suite, and warn of the others.
    replace: let a result take the place of a different one for the same row.
    """
    definition, file, target = writable(suite, out)
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    if not (found := [result for path in paths for result in load_results(path)]):
        raise InputError(
            f"There is no result in {', '.join(map(str, paths))}. Give the --out folder of "
            "'eegbench run'."
        )
    records = [(result, *_proven_entry(result, definition.metric)) for result in found]
    # A trial on the original comes first, so that a refusal leaves no copy of the suite behind.
    _put(records, current_board(definition, file), matching, replace)
    folder = settle(definition, file, target)
    with editing(definition, folder, findings_beside(target)) as board:
        for message in _put(records, board, matching, replace):
            warnings.warn(f"Left out: {message}.", DataWarning, stacklevel=2)
    return show(folder)


def _put(
    records: list[tuple[Result, Record, Files]], board: Board, matching: bool, replace: bool
) -> list[str]:
    """Put the results on the board, and describe those that do not match it."""
    left_out: list[str] = []
    added: dict[RowId, Result] = {}
    for result, given, files in records:
        record = dataclasses.replace(given, dataset=_dataset_name(given, board))
        row = record.id
        if problem := board.mismatch(record) or _other_subjects(result, row, board):
            left_out.append(f"{result.path} ({row}) does not match {board.suite}: {problem}")
            continue
        if row in board.records and not same_outcome(board.records[row], record):
            if row in added:
                raise InputError(
                    f"{added[row].path} and {result.path} are different results for {row}. "
                    "Name the file that should count."
                )
            if not replace:
                raise InputError(
                    f"{result.path}: {board.suite} has another result for {row}. "
                    "Give --replace to take its place."
                )
        board.put(record, files)
        added[row] = result
    if left_out and not (matching and added):
        remedy = (
            f"--matching adds the {len(added)} that do"
            if added
            else "Run the method on the suite's data, with its --task, --protocol and --seed"
        )
        raise InputError(f"{left_out[0]}. Nothing was added. {remedy}.")
    return left_out


def _dataset_name(record: Record, board: Board) -> str:
    """Return the suite's name for the result's data: a path differs from machine to machine."""
    row = record.id
    names = [row.dataset, *(each.dataset for each in board.suite.benchmarks)]
    same = (name for name in names if board.digest(row._replace(dataset=name)) == record.digest)
    return next(same, row.dataset)


def _other_subjects(result: Result, row: RowId, board: Board) -> str:
    """While a task has no digest, keep a subset of its subjects from fixing one."""
    benchmark, asked = board.suite.benchmark(row), result.document.get("subjects") or []
    if not benchmark or board.digest(row) or asked == sorted(benchmark.subjects):
        return ""
    return f"the suite's subjects are {', '.join(benchmark.subjects) or 'all of them'}"


def _proven_entry(result: Result, metric: str) -> tuple[Record, Files]:
    record_of(result)  # Which names what is malformed.
    try:
        unproven = _unproven_field(result)
    except (KeyError, TypeError, ValueError, IndexError):
        unproven = "the file is malformed"
    if unproven:
        raise InputError(
            f"{result.path}: its scores do not follow from its predictions ({unproven}). "
            "Run it again to restore it."
        )
    return entry_of(result, metric)


def _unproven_field(result: Result) -> str:
    """Work the scores and caveats out again. Format 1 holds only enough for the counts."""
    if result["format_version"] == 1:
        arrays = result.arrays
        truth = arrays["window_class"][arrays["window"]]
        counts = confusion(truth, arrays["predicted"], len(result["classes"]))
        derived = {"confusion": counts.tolist(), "accuracy": counts.trace() / counts.sum()}
    else:
        derived = derived_fields(result.evaluation, result["selected_on_test"])
    return next((name for name, value in derived.items() if not agrees(result[name], value)), "")
