"""The ``eegbench`` command: its subcommands, warnings and exit status."""

import contextlib
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from eegbench.cli import cache, explain, inspect, leaderboard, plan, plugins, results, run
from eegbench.errors import EegbenchError
from eegbench.version import __version__
from eegbench.views.tables import printable

_INTERRUPTED = 130  # What typer makes of Ctrl-C.


class WholeSummaries(TyperGroup):
    """Wraps each command's summary in the help, where click would cut it short."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for each in self.commands.values():
            each.short_help = (each.help or "").partition("\n\n")[0]
        super().format_commands(ctx, formatter)


app = typer.Typer(
    cls=WholeSummaries,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("run")(run.run)
app.command("list")(plugins.list_installed)
app.command("inspect")(inspect.inspect)
app.command("audit")(run.audit)
app.command("explain")(explain.explain)
app.command("plan")(plan.plan)
app.command("rerun")(run.rerun)
app.command("score")(run.score)
app.command("table")(results.table)
app.command("report")(results.report)
app.command("new-plugin")(plugins.new_plugin_command)
app.command("check-plugin")(plugins.check_plugin_command)
app.add_typer(leaderboard.app, name="leaderboard", cls=WholeSummaries)
app.add_typer(cache.app, name="cache", cls=WholeSummaries)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"eegbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks. Goes anywhere.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Benchmark imagined-speech EEG decoders: each paper's score beside its held-out score."""


def command() -> NoReturn:
    """Run as a process of its own, which may tune the garbage collector."""
    # Imports make millions of objects that live to the end, so searching them for cycles is waste.
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit with 0 when done, 1 when a run or check failed, and 2 on bad usage or input."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _Warner()
            app([word for word in given if word != "--debug"], prog_name="eegbench")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            print("Interrupted. Repeat the command; finished work is kept.", file=sys.stderr)
        raise
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if "--debug" in given:
            raise
        if isinstance(error, EegbenchError):
            _fail(str(error), error.exit_status)
        _fail(f"{type(error).__name__}: {error}. --debug shows where it happened.", 1)
    sys.exit(0)


def _fail(message: str, status: int) -> NoReturn:
    print("Error:", *map(printable, message.splitlines()), sep=" ", file=sys.stderr)
    sys.exit(status)


class _Warner:
    """Prints each warning once, without its source line."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        text = printable(" ".join(str(message).split()))
        if text not in self._seen:
            self._seen.add(text)
            print(f"Warning: {text}", file=sys.stderr)
