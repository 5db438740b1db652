"""From a row of a suite to its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from eegbench.contract.offers import Protocol
from eegbench.data.opening import PathLike, open_tasks
from eegbench.data.taskdata import TaskData
from eegbench.errors import InputError
from eegbench.leaderboard.board import Board
from eegbench.leaderboard.rows import RowId
from eegbench.runner.engine import Engine, Task
from eegbench.runner.experiment import Experiment
from eegbench.runner.setup import bind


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
class Workbench:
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
            if problem := self.board.other_data(row, data.digest):
                raise InputError(
                    f"{row.dataset} ({row.task}), {data.n_trials} trials, is not the data of "
                    f"{self.board.suite}: {problem}. Get the suite's recordings, or put this "
                    "digest in a new version of the suite."
                )
            self._tasks[key] = data
        return self._tasks[key]

    def experiment(self, row: RowId) -> Experiment:
        registry = self.engine.registry
        setup = bind(registry.method(row.plugin), self.data(row), registry)
        return Experiment(setup, registry.choose(Protocol, row.protocol), row.seed)
