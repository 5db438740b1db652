"""Progress with the time remaining, on standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from rich import progress as columns
from rich.console import Console

_LOG_EVERY_S = 10.0


@contextlib.contextmanager
def progress(label: str, total: int, shown: bool = True) -> Iterator[Callable[[], None]]:
    """Yield the function to call after each of ``total`` steps: a bar, or lines in a log."""
    if not shown:
        yield lambda: None
    elif sys.stderr.isatty():
        with _bar(label, total) as advance:
            yield advance
    else:
        yield _log(label, total)


@contextlib.contextmanager
def _bar(label: str, total: int) -> Iterator[Callable[[], None]]:
    with columns.Progress(
        columns.TextColumn("{task.description}", markup=False),
        columns.BarColumn(),
        columns.MofNCompleteColumn(),
        columns.TimeRemainingColumn(),
        columns.TextColumn("remaining"),
        console=Console(stderr=True),
        speed_estimate_period=3600,
        redirect_stdout=False,
        transient=True,
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)


def _log(label: str, total: int) -> Callable[[], None]:
    started = logged = time.monotonic()
    done = 0
    print(f"{label}: 0/{total}", file=sys.stderr, flush=True)

    def advance() -> None:
        nonlocal done, logged
        done += 1
        now = time.monotonic()
        if done in (1, total) or now - logged >= _LOG_EVERY_S:
            logged = now
            minutes, seconds = divmod(round((now - started) / done * (total - done)), 60)
            line = f"{label}: {done}/{total}, {minutes}:{seconds:02} remaining"
            print(line, file=sys.stderr, flush=True)

    return advance
