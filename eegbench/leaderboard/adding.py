"""Putting stored results on a board."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable

import pandas as pd

from eegbench.errors import (
    DataWarning,
    InputError,
)
from eegbench.evaluation import formats
from eegbench.evaluation.results import Result, load_results
from eegbench.files import PathLike
from eegbench.leaderboard.board import Board, editing
from eegbench.leaderboard.controls import findings_beside, method_name
from eegbench.leaderboard.evidence import Files, agrees, entry_of
from eegbench.leaderboard.places import (
    copy_suite,
    current_board,
    suite_to_write,
)
from eegbench.leaderboard.records import Row, row_of, same_outcome
from eegbench.leaderboard.suite import RowId
from eegbench.leaderboard.viewing import show
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Method


def add(
    suite: PathLike,
    results: PathLike | Iterable[PathLike],
    *,
    matching: bool = False,
    replace: bool = False,
    out: PathLike | None = None,
) -> pd.DataFrame:
    """Put stored results on a board, all of them or none.

    Parameters
    ----------
    suite : str or path
        A suite's name or its TOML file.
    results : str, path or list of those
        Files or folders of results.
    matching : bool
        Add those that match the suite, and warn of the others.
    replace : bool
        Let a result take the place of a different one for the same row.
    out : str or path, optional
        The folder to copy the suite to and build it in. By default the suite's own, or
        ``leaderboards`` for a bundled one.

    Returns
    -------
    pandas.DataFrame
        The board, as ``show`` returns it.

    Examples
    --------
    >>> import eegbench, pathlib
    >>> _ = pathlib.Path("mine.toml").write_text('''
    ... format_version = 1
    ... version = 1
    ... [[benchmark]]
    ... dataset = "demo[subjects=2,days=1]"
    ... tasks = ["all"]
    ... protocols = ["leave-one-out"]
    ... methods = ["chance"]''')
    >>> rows = eegbench.run("chance", "demo[subjects=2,days=1]", progress=False)
    >>> list(eegbench.leaderboard.add("mine.toml", rows["path"][0])["plugin"])
    ['chance']
    """
    definition, file, target = suite_to_write(suite, out)
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    if not (found := [result for path in paths for result in load_results(path)]):
        raise InputError(
            f"There is no result in {', '.join(map(str, paths))}. Give the --out folder of "
            "'eegbench run'."
        )
    records = [(result, *_proven_entry(result, definition.metric)) for result in found]
    # A trial on the original comes first, so that a refusal leaves no copy of the suite behind.
    _put(records, current_board(definition, file), matching, replace)
    folder = copy_suite(definition, file, target)
    with editing(definition, folder, findings_beside(target)) as board:
        for message in _put(records, board, matching, replace):
            warnings.warn(f"Left out: {message}.", DataWarning, stacklevel=2)
    return show(folder)


def _put(
    records: list[tuple[Result, Row, Files]], board: Board, matching: bool, replace: bool
) -> list[str]:
    """Put the results on the board, and describe those that do not match it."""
    left_out: list[str] = []
    added: dict[RowId, Result] = {}
    registry = Registry()
    for result, given, files in records:
        record = dataclasses.replace(given, dataset=_dataset_name(given, board))
        row = record.id
        problem = board.mismatch(record) or _other_subjects(result, row, board)
        if problem := problem or _not_tuned(record, board, registry):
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


def _dataset_name(record: Row, board: Board) -> str:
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


def _not_tuned(record: Row, board: Board, registry: Registry) -> str:
    """Only an installed method can tell which of the suite's tuned parameters it has."""
    benchmark = board.suite.benchmark(record.id)
    offers = [each for each in registry.all(Method) if each.name == method_name(record.plugin)]
    for axis in benchmark.options.get("tune", ()) if benchmark and offers else ():
        has_it = axis.partition("=")[0] in offers[0].parameters
        if has_it and axis not in record.options.get("tune", ()):
            return f"the suite has --tune {axis}, and the result has not"
    return ""


def _proven_entry(result: Result, metric: str) -> tuple[Row, Files]:
    row_of(result)  # Which names what is malformed.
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
    if (version := result["format_version"]) == 1:
        derived = formats.counts_in_format_1(result.arrays, len(result["classes"]))
    else:
        derived = formats.derived_in_format(version, result.evaluation, result["selected_on_test"])
        del derived["held_out"]  # It also follows from what an audit found.
    wrong = (name for name, value in derived.items() if not agrees(result[name], value))
    return next(wrong, "" if result["held_out"] == result.score.held_out else "held_out")
