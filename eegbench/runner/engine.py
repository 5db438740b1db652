"""Where tasks run (in this process, in workers or on a cluster), and under what conditions."""

from __future__ import annotations

import contextlib
import functools
import gc
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

import joblib
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)
from threadpoolctl import ThreadpoolController

from eegbench.cache.store import Cache
from eegbench.errors import EegbenchError, InputError, RunError
from eegbench.plugin_api.registry import Registry
from eegbench.progress import progress
from eegbench.runner.workers import Task, dismiss_stale_workers, in_workers
from eegbench.seeding import seeded

if TYPE_CHECKING:
    from eegbench.runner.cluster import Cluster


@dataclass
class Engine:
    """The plugins, cache and workers of one command. Use it in a ``with`` block.

    Attributes
    ----------
    jobs : int or None
        The number of worker processes, of one thread each; -1 is one a core. None stays in this
        process, where an estimator with ``n_jobs=-1`` uses every core without a copy of the data.
    scheduler : str or None
        The address of a dask.distributed scheduler.
    """

    jobs: int | None = None
    scheduler: str | None = None
    show_progress: bool = True
    registry: Registry = field(default_factory=Registry)
    cache: Cache = field(default_factory=Cache.default)
    _cluster: Cluster | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            raise InputError(f"--jobs is {self.jobs}. Give 1 or more, or -1 for every core.")
        if self.jobs:  # Never later: the keys of a command that has begun are for the old code.
            dismiss_stale_workers()

    def __enter__(self) -> Self:
        if self.scheduler:
            if not find_spec("distributed"):
                raise InputError(
                    "--scheduler needs dask.distributed. Install the extra 'cluster': "
                    "pip install '.[cluster]' in eegbench's folder."
                )
            from eegbench.runner.cluster import Cluster

            self._cluster = Cluster(self.scheduler, self.registry, self.cache)
        return self

    def __exit__(self, *_: object) -> None:
        if self._cluster:
            self._cluster.close()

    @property
    def cluster(self) -> Cluster | None:
        return self._cluster

    def n_processes(self, n_tasks: int) -> int:
        """Return how many local processes would share this many tasks."""
        if self.jobs == -1:
            return min(int(joblib.cpu_count()), n_tasks)
        return min(self.jobs or 1, n_tasks)

    @property
    def threads_per_task(self) -> int:
        """What an estimator's ``n_jobs=-1`` becomes while it is fitted."""
        return -1 if self.jobs is None and not self._cluster else 1

    def run(self, label: str, tasks: Sequence[Task]) -> None:
        """Run every task, in any order. The first failure ends the rest."""
        if tasks:
            with progress(label, len(tasks), self.show_progress) as advance:
                for _ in self._completions(tasks):
                    gc.collect(1)  # A fitted model may sit in a cycle, and the collector be slow.
                    advance()

    def _completions(self, tasks: Sequence[Task]) -> Iterator[None]:
        if self._cluster:
            return self._cluster.completions(tasks)
        if self.jobs and self.n_processes(len(tasks)) > 1:
            return in_workers(tasks, self.jobs)
        return (task() for task in tasks)


@contextlib.contextmanager
def reproducibly(seed: int) -> Iterator[None]:
    """Run on one BLAS, OpenMP and torch thread, with the global generators seeded.

    Sums depend on the number of threads, so this is what makes ``--jobs`` change no prediction.
    """
    with seeded(seed), _thread_pools(len(sys.modules)).limit(limits=1):
        yield


@functools.lru_cache(maxsize=1)
def _thread_pools(n_modules: int) -> Any:
    """Find the loaded thread pools, which is slow, only after something was imported."""
    return ThreadpoolController()


@contextlib.contextmanager
def plugin_errors(what: str) -> Iterator[None]:
    """Report any failure of plugin code as an error that names ``what``."""
    try:
        yield
    except EegbenchError as error:
        if isinstance(error.__cause__, OSError):
            raise
        raise type(error)(f"{what}: {error}") from error
    except Exception as error:
        raise RunError(
            f"{what} failed with {type(error).__name__}: {error}. Finished work is kept; "
            "--debug shows where it failed."
        ) from error
