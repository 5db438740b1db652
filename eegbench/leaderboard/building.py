"""Computing the rows of a board."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from eegbench.data.opening import Names, open_tasks
from eegbench.data.trials import TaskData
from eegbench.errors import (
    EegbenchError,
    InputError,
    RunError,
    UnsupportedError,
    unknown_name,
)
from eegbench.evaluation.results import Result
from eegbench.files import PathLike, as_path, require_writable
from eegbench.leaderboard.board import Board, editing
from eegbench.leaderboard.controls import findings_beside, method_name
from eegbench.leaderboard.evidence import entry_of
from eegbench.leaderboard.places import (
    copy_suite,
    current_board,
    suite_to_write,
)
from eegbench.leaderboard.suite import RowId, select_rows
from eegbench.leaderboard.viewing import show
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment, evaluate
from eegbench.runner.setup import bind_method
from eegbench.runner.study import StudyOptions
from eegbench.runner.workers import Task


class NotCached(Exception):
    """The row would need work that the cache does not hold."""


class CacheOnly(Engine):
    """An engine that extracts and fits nothing."""

    def run(self, label: str, tasks: Sequence[Task]) -> None:
        if tasks:
            raise NotCached


def require_one_dataset(rows: Sequence[RowId], data_dir: PathLike | None) -> None:
    names = sorted({row.dataset.partition("[")[0] for row in rows})
    if data_dir is not None and len(names) > 1:
        raise InputError(
            f"--data-dir is one dataset's folder, and these rows need {' and '.join(names)}. "
            "Pick one with --dataset, or set EEGBENCH_DATA."
        )


@dataclass
class BoardRunner:
    """Opens each task of a board once. A dataset's path is tried beside the suite's file first."""

    board: Board
    engine: Engine
    data_dir: PathLike | None
    home: Path
    _tasks: dict[tuple[str, str], TaskData] = field(default_factory=dict)

    def data(self, row: RowId) -> TaskData:
        if (key := (row.dataset, row.task)) not in self._tasks:
            benchmark, beside = self.board.suite.benchmark(row), self.home / row.dataset
            assert benchmark
            registry, cache = self.engine.registry, self.engine.cache
            is_path = beside.exists() and (beside.suffix or "/" in row.dataset)
            dataset = registry.dataset(beside if is_path else row.dataset)
            (data,) = open_tasks(
                dataset, cache, row.task, benchmark.subjects or None, self.data_dir
            )
            data = self.study(row).select(data)
            if problem := self.board.other_data(row, data.digest):
                raise InputError(
                    f"{row.dataset} ({row.task}), {data.n_trials} trials, is not the data of "
                    f"{self.board.suite}: {problem}. Get the suite's recordings, or put this "
                    "digest in a new version of the suite."
                )
            self._tasks[key] = data
        return self._tasks[key]

    def study(self, row: RowId) -> StudyOptions:
        benchmark = self.board.suite.benchmark(row)
        assert benchmark
        return StudyOptions.read(self.engine.registry, **benchmark.options)

    def experiment(self, row: RowId) -> Experiment:
        registry = self.engine.registry
        setup = bind_method(registry.method(row.plugin), self.data(row), registry, self.study(row))
        return Experiment(setup, registry.choose(Protocol, row.protocol), row.seed)


def build(
    suite: PathLike,
    *,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
    missing: bool = False,
    cached: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    data_dir: PathLike | None = None,
    out: PathLike | None = None,
    results: PathLike | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Compute the rows that a board lacks, or whose code has changed.

    Parameters
    ----------
    suite : str or path
        A suite's name or its TOML file.
    plugin, dataset, task, protocol : str or list of str, optional
        Compute only the rows that have one of these values.
    missing : bool
        Compute only the rows that have no result.
    cached : bool
        Take only what the cache holds, and fit nothing.
    jobs : int, optional
        How many worker processes to use; -1 is one a core. By default, none.
    scheduler : str, optional
        The address of a dask cluster to run on.
    data_dir : str or path, optional
        The folder of the one dataset that the rows need.
    out : str or path, optional
        The folder to copy the suite to and build it in. By default the suite's own, or
        ``leaderboards`` for a bundled one.
    results : str or path, optional
        Also store each row's full result in this folder.
    progress : bool
        Whether to show progress.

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
    >>> list(eegbench.leaderboard.build("mine.toml", progress=False)["plugin"])
    ['chance']
    """
    definition, file, target = suite_to_write(suite, out)
    board, failures = current_board(definition, file), []
    with Engine(jobs, scheduler, progress) as engine:
        filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
        rows = [
            row
            for row in select_rows(definition.rows(), engine.registry, **filters)
            if (plugin or cached or not definition.reason_to_skip(row))
            and not (missing and row in board.records)
        ]
        require_one_dataset(rows, data_dir)
        runner = BoardRunner(board, engine, data_dir, file.parent)
        for row in rows:
            engine.registry.method(row.plugin)
            _require_tunable(row, runner)
            engine.registry.choose(Protocol, row.protocol)
        for row in rows:
            runner.data(row)
        if results is not None:
            require_writable(as_path(results))
        folder = copy_suite(definition, file, target)
        edit = partial(editing, definition, folder, findings_beside(target))
        with edit() as runner.board:
            pass
        for number, row in enumerate(rows, start=1):
            if progress:
                print(f"Row {number}/{len(rows)}: {row}", file=sys.stderr, flush=True)
            try:
                result = _result(row, runner, cached, must_exist=results is not None)
            except NotCached:
                continue
            except UnsupportedError as error:
                with edit() as runner.board:
                    runner.board.unsupported[row] = _cause(error, row)
                continue
            except EegbenchError as error:
                failures.append(error)
                if progress:
                    print(f"Failed: {error}", file=sys.stderr, flush=True)
                continue
            if results is not None:
                result.save(as_path(results))
            record, files = entry_of(result, definition.metric)
            record = replace(record, dataset=row.dataset)
            with edit() as runner.board:
                if problem := runner.board.mismatch(record):
                    raise InputError(f"{row}: {problem}. Another build used other recordings.")
                runner.board.put(record, files)
    if failures:
        raise RunError(
            f"{len(failures)} of {len(rows)} rows failed, and the others are in {folder}. "
            f"The first: {failures[0]}"
        ) from failures[0]
    return show(folder)


def _require_tunable(row: RowId, runner: BoardRunner) -> None:
    """A misspelt parameter would leave every method untuned."""
    benchmark, installed = runner.board.suite.benchmark(row), runner.engine.registry.all(Method)
    assert benchmark
    names = set(map(method_name, benchmark.methods))
    offers = [each for each in installed if each.name in names]
    known = [name for each in offers for name in each.parameters]
    strays = [name for name in runner.study(row).tune if name not in known]
    if strays and len(offers) >= len(names):  # A method that is not installed may have it.
        raise unknown_name("parameter to tune", strays[0], known)


def _result(row: RowId, runner: BoardRunner, cached: bool, must_exist: bool) -> Result:
    """A row that is up to date is only refreshed from the cache, unless its result is needed."""
    engine, experiment = runner.engine, runner.experiment(row)
    up_to_date = row in runner.board.records and runner.board.records[row].key == experiment.key
    if cached or (up_to_date and not must_exist):
        engine = CacheOnly(registry=engine.registry, cache=engine.cache)
    return evaluate([experiment], engine)[0]


def _cause(error: UnsupportedError, row: RowId) -> str:
    """Keep the reason, without the row's name before it or the protocols that fit after it."""
    reason = str(error).removeprefix(f"{row.plugin} on {row.dataset} ({row.task}): ")
    return " ".join(reason.partition(" Protocols that fit ")[0].split())
