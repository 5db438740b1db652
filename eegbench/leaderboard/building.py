"""``eegbench leaderboard build``: compute a suite's rows, saving the board after each."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from eegbench.contract.offers import Protocol
from eegbench.data.opening import Names, PathLike
from eegbench.errors import EegbenchError, InputError, RunError, UnsupportedError
from eegbench.leaderboard.board import editing
from eegbench.leaderboard.computing import CacheOnly, NotCached, Workbench, require_one_dataset
from eegbench.leaderboard.controls import findings_beside
from eegbench.leaderboard.evidence import entry_of
from eegbench.leaderboard.places import current_board, settle, writable
from eegbench.leaderboard.rows import RowId, select
from eegbench.leaderboard.viewing import show
from eegbench.runner.engine import Engine
from eegbench.runner.evaluating import evaluate
from eegbench.store.results import Result, require_writable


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
    """Compute the rows that a board lacks or whose code has changed, and return it as ``show``.

    The arguments are the options of ``eegbench leaderboard build``.
    """
    definition, file, target = writable(suite, out)
    board, failures = current_board(definition, file), []
    with Engine(jobs, scheduler, progress) as engine:
        filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
        rows = [
            row
            for row in select(definition.rows(), engine.registry, **filters)
            if (plugin or cached or not definition.reason_to_skip(row))
            and not (missing and row in board.records)
        ]
        require_one_dataset(rows, data_dir)
        bench = Workbench(board, engine, data_dir, file.parent)
        for row in rows:
            engine.registry.method(row.plugin)
            engine.registry.choose(Protocol, row.protocol)
        for row in rows:
            bench.data(row)
        if results is not None:
            require_writable(Path(results))
        folder = settle(definition, file, target)
        edit = partial(editing, definition, folder, findings_beside(target))
        with edit() as bench.board:
            pass
        for number, row in enumerate(rows, start=1):
            if progress:
                print(f"Row {number}/{len(rows)}: {row}", file=sys.stderr, flush=True)
            try:
                result = _result(row, bench, cached, must_exist=results is not None)
            except NotCached:
                continue
            except UnsupportedError as error:
                with edit() as bench.board:
                    bench.board.unsupported[row] = _cause(error, row)
                continue
            except EegbenchError as error:
                failures.append(error)
                if progress:
                    print(f"Failed: {error}", file=sys.stderr, flush=True)
                continue
            if results is not None:
                result.save(Path(results))
            record, files = entry_of(result, definition.metric)
            record = replace(record, dataset=row.dataset)
            with edit() as bench.board:
                if problem := bench.board.mismatch(record):
                    raise InputError(f"{row}: {problem}. Another build used other recordings.")
                bench.board.put(record, files)
    if failures:
        raise RunError(
            f"{len(failures)} of {len(rows)} rows failed, and the others are in {folder}. "
            f"The first: {failures[0]}"
        ) from failures[0]
    return show(folder)


def _result(row: RowId, bench: Workbench, cached: bool, must_exist: bool) -> Result:
    """A row that is up to date is only refreshed from the cache, unless its result is needed."""
    engine, experiment = bench.engine, bench.experiment(row)
    up_to_date = row in bench.board.records and bench.board.records[row].key == experiment.key
    if cached or (up_to_date and not must_exist):
        engine = CacheOnly(registry=engine.registry, cache=engine.cache)
    return evaluate([experiment], engine)[0]


def _cause(error: UnsupportedError, row: RowId) -> str:
    """Keep the reason, without the row's name before it or the protocols that fit after it."""
    reason = str(error).removeprefix(f"{row.plugin} on {row.dataset} ({row.task}): ")
    return " ".join(reason.partition(" Protocols that fit ")[0].split())
