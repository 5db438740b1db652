"""What a check finds, and running a list of checks."""

import os
import pickle
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from uuid import uuid4

from eegbench.cache.store import Cache, read_finished, write_entry
from eegbench.errors import EegbenchError, RunError
from eegbench.plugin_api.registry import Registry
from eegbench.runner.engine import Engine
from eegbench.runner.workers import Task

Status = Literal["passed", "failed", "skipped"]

_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib")),
    f"{Path(__file__).parents[1]}{os.sep}",
    "<",
)


class Failed(EegbenchError):
    """The plugin breaks the contract."""


class Skipped(EegbenchError):
    """The check cannot apply, for the reason given."""


@dataclass(frozen=True)
class Check:
    """``run`` raises unless the check passes. It is skipped unless all of ``needs`` passed."""

    name: str
    run: Callable[[], None]
    needs: Sequence[str] = ("shapes",)


def run_checks(checks: Sequence[Check]) -> Iterator[tuple[str, Status, str]]:
    """Yield each check's name, status and reason."""
    found: dict[str, tuple[Status, str]] = {}
    for check in checks:
        unmet = next((name for name in check.needs if found[name][0] != "passed"), None)
        if unmet is None:
            found[check.name] = _verdict(check)
        elif found[unmet][0] == "failed":
            found[check.name] = "skipped", f"It needs '{unmet}' to pass."
        else:
            found[check.name] = found[unmet]
        yield check.name, *found[check.name]


def is_raised_in(error: BaseException, module: str) -> bool:
    """Say whether an error began in this module or package: the core's objection, say."""
    while error.__cause__:
        error = error.__cause__
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return bool(frames) and frames[-1].f_globals.get("__name__", "").startswith(module)


def _verdict(check: Check) -> tuple[Status, str]:
    try:
        check.run()
    except Skipped as reason:
        return "skipped", str(reason)
    except (Exception, SystemExit) as error:
        return "failed", _describe(error)
    return "passed", ""


def _describe(error: BaseException) -> str:
    """Return our own errors as they are, and others with the last line of the plugin that ran."""
    while type(error) is RunError and error.__cause__ and error.__cause__.__traceback__:
        error = error.__cause__
    if isinstance(error, EegbenchError):
        return str(error).partition(" Finished work is kept")[0]  # True of a run only.
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{where}"


@dataclass(frozen=True)
class Sandbox:
    """The plugins, and a scratch folder. Each engine has an empty cache, so it does all anew."""

    registry: Registry
    scratch: Path

    def cache(self) -> Cache:
        return Cache(self.scratch / uuid4().hex[:8])

    def engine(self) -> Engine:
        return Engine(1, None, False, self.registry, self.cache())

    def worker(self) -> Engine:
        return _AlwaysInWorkers(2, None, False, self.registry, self.cache())

    def in_worker(self, compute: Callable[[], Any]) -> Any:
        """Return the JSON value that ``compute`` gives in a worker process."""
        path = self.scratch / uuid4().hex
        self.worker().run("", [lambda: write_entry(path, compute())])
        return read_finished(path).meta


class _AlwaysInWorkers(Engine):
    def run(self, label: str, tasks: Sequence[Task]) -> None:
        try:
            # An engine keeps a lone task in this process.
            super().run(label, [*tasks, lambda: None] if tasks else [])
        except pickle.PicklingError as error:
            cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
            raise Failed(
                f"It cannot be sent to a worker process ({cause}). Make such objects inside the "
                "function that uses them."
            ) from None
