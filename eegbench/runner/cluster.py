"""Running tasks on an existing dask.distributed cluster, whose workers share our cache folder."""

import os
import uuid
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, as_completed

from eegbench import models
from eegbench.cache.keys import code_key, library_versions
from eegbench.cache.store import Cache
from eegbench.errors import InputError, RunError
from eegbench.files import write_text
from eegbench.plugin_api.registry import Registry
from eegbench.runner.workers import Task, edited_imports, run_noting_imports

_CONNECT_TIMEOUT_S = 10
_WORKER_TIMEOUT_S = 600


class Cluster:
    """A connection to a scheduler whose workers run the same code as this process."""

    def __init__(self, address: str, registry: Registry, cache: Cache) -> None:
        try:
            self._client: Any = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No dask scheduler answers at {address} ({error}). Check the address."
            ) from error
        self._expected = software(registry)
        try:
            self._check_workers(address, cache)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._client.close()

    def memory_per_worker(self) -> int | None:
        """Return the smallest worker's memory limit in bytes, if any has one."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
        return min((w["memory_limit"] for w in workers if w["memory_limit"]), default=None)

    def require_files(self, files: Iterable[Path]) -> None:
        """Refuse unless every worker sees these files."""
        self._require(list(files), "Put the data where every worker finds it, at the same path.")

    def completions(self, tasks: Sequence[Task]) -> Iterator[None]:
        """Yield as each task ends. The scheduler reruns the tasks of a worker that dies."""
        with warnings.catch_warnings():
            # Tasks hold row numbers and no data, so dask's advice would only mislead.
            warnings.filterwarnings("ignore", "Sending large graph")
            futures = self._client.map(_checked, tasks, expected=self._expected, pure=False)
        try:
            for future in as_completed(futures, loop=self._client.loop):
                if future.status == "cancelled":
                    raise RunError(
                        "The scheduler was lost. Repeat the command; finished work is kept."
                    )
                if future.status == "error":
                    future.result()
                future.release()  # Else a worker's death would rerun what it had finished.
                yield
        except KilledWorker as error:
            raise RunError(
                "A task ended several workers, perhaps for want of memory. Give them more and "
                "repeat the command; finished work is kept."
            ) from error
        finally:
            for future in futures:
                future.release()

    def _check_workers(self, address: str, cache: Cache) -> None:
        if not self._client.nthreads():
            warnings.warn(f"{address} has no worker yet; waiting for one.", stacklevel=1)
            try:
                self._client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
            except TimeoutError as error:
                raise RunError(
                    f"{address} has no worker. Start some with 'dask worker'."
                ) from error
        if max(self._client.nthreads().values()) > 1:
            warnings.warn(
                "A worker runs one task at a time. Start workers with --nthreads 1 and as many "
                "--nworkers as cores.",
                stacklevel=1,
            )
        # A lambda travels by value, so it also reaches a worker that lacks eegbench.
        installed = self._client.run(
            lambda: bool(__import__("importlib.util").util.find_spec("eegbench"))
        )
        if lacking := [worker for worker, has in installed.items() if not has]:
            raise InputError(f"Worker {lacking[0]} has no eegbench. Install it there.")
        for worker, found in self._client.run(_worker_software).items():
            _require_same(f"Worker {worker}", found, self._expected)
        for worker, (process, edited) in self._client.run(_edited_on_worker).items():
            if edited and process != os.getpid():
                raise InputError(
                    f"Worker {worker} imported {edited[0]} before it was edited. "
                    "Restart the workers."
                )
        token = cache.root / f".{uuid.uuid4().hex}.partial"
        write_text(token, "")
        try:
            self._require([token], "Set EEGBENCH_CACHE to a folder that all workers share.")
        finally:
            token.unlink(missing_ok=True)

    def _require(self, files: list[Path], remedy: str) -> None:
        for worker, missing in self._client.run(_missing, [f.absolute() for f in files]).items():
            if missing:
                raise InputError(f"Worker {worker} cannot see {missing[0]}. {remedy}")


def software(registry: Registry) -> dict[str, str]:
    """Return the version of all that can change a prediction. Single files travel with tasks."""
    plugins = {
        f"plugin '{plugin.package.plugin}'": plugin.package.fingerprint
        for plugin in registry.plugins
        if plugin.specs and plugin.package.version != "file"
    }
    core = code_key(__package__, models)[:12]
    return {"eegbench source": core, **plugins, **library_versions()}


_found: dict[str, str] = {}


def _worker_software() -> dict[str, str]:
    if not _found:
        _found.update(software(Registry()))
    return _found


def _edited_on_worker() -> tuple[int, list[str]]:
    return os.getpid(), edited_imports()


def _require_same(who: str, found: dict[str, str], expected: dict[str, str]) -> None:
    for name, version in expected.items():
        if found.get(name) != version:
            raise InputError(
                f"{who} has {name} {found.get(name, 'missing')}, and this machine has {version}. "
                "Install the same packages on both, and restart the workers."
            )


def _checked(task: Task, expected: dict[str, str]) -> None:
    """Workers that join in mid-run have not been checked yet."""
    _require_same("A worker", _worker_software(), expected)
    run_noting_imports(task)


def _missing(files: list[Path]) -> list[Path]:
    return [file for file in files if not file.exists()]
