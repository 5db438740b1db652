"""Worker processes on this machine, and noticing that a worker's code has been edited.

Workers outlive a command, so that a notebook's next one starts at once. They keep what they have
imported, also after the notebook has reloaded it.
"""

import contextlib
import os
import sys
import sysconfig
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence

import joblib
from joblib.externals.loky import BrokenProcessPool, get_reusable_executor

from eegbench.errors import RunError

Task = Callable[[], None]
"""Picklable work that leaves its outcome in the cache."""

_INSTALLED = tuple({sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")})
_watching = threading.Event()
# Source files, each with the time at which it was imported: by this process, and by its workers.
_imported_here: dict[str, int] = {}
_imported_by_workers: dict[str, int] = {}
_path_of_workers: list[str] = []


def in_workers(tasks: Sequence[Task], jobs: int) -> Iterator[None]:
    """Yield as each task ends."""
    if not _path_of_workers:
        _path_of_workers[:] = _search_path()
    here = os.getpid(), os.getcwd()
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        workers = joblib.Parallel(jobs, return_as="generator_unordered", max_nbytes=None)
        try:
            for imported in workers(joblib.delayed(_work_for)(*here, task) for task in tasks):
                for file, at_ns in imported.items():
                    _imported_by_workers.setdefault(file, at_ns)
                yield
        except BrokenProcessPool as error:
            raise RunError(
                "A worker process died, perhaps for want of memory. Repeat the command, with "
                "fewer --jobs if need be; finished work is kept."
            ) from error


def dismiss_stale_workers() -> None:
    """End the idle workers if their code was edited, or if they look for it elsewhere."""
    if _path_of_workers and (_path_of_workers != _search_path() or _edited(_imported_by_workers)):
        get_reusable_executor(reuse=True).shutdown()
        _imported_by_workers.clear()
        _path_of_workers.clear()


def run_noting_imports(task: Task) -> None:
    """Run a task, and remember the code that it used and that is no installed release."""
    started_ns = time.time_ns()
    try:
        task()
    finally:
        for module in list(sys.modules.values()):
            file = getattr(module, "__file__", None)
            if isinstance(file, str) and not file.startswith(_INSTALLED):
                _imported_here.setdefault(file, started_ns)


def edited_imports() -> list[str]:
    """Return the files that have changed since this process ran a task with them."""
    return _edited(_imported_here)


def _edited(imported: Mapping[str, int]) -> list[str]:
    found = []
    for file, at_ns in imported.items():
        with contextlib.suppress(OSError):
            stat = os.stat(file)
            if any(at_ns < ns <= time.time_ns() for ns in (stat.st_mtime_ns, stat.st_ctime_ns)):
                found.append(file)
    return found


def _search_path() -> list[str]:
    return [os.path.abspath(folder) for folder in sys.path]


def _work_for(parent: int, folder: str, task: Task) -> dict[str, int]:
    """Run a task in a worker that ends itself when its parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix" and os.getpid() != parent and not _watching.is_set():
        _watching.set()
        threading.Thread(target=watch, daemon=True).start()
    # Standard output is the parent's, for results.
    with contextlib.chdir(folder), contextlib.redirect_stdout(sys.stderr):
        run_noting_imports(task)
    return _imported_here
