"""``eegbench leaderboard``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import eegbench
from eegbench.cli import options
from eegbench.cli.options import Only
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph, print_table

if TYPE_CHECKING:
    import pandas as pd


app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Build, read and check leaderboards."
)

_BOARD = "A suite's name or file, NAME/v1, a version's folder or a CSV file."

Suite = Annotated[str, Argument(metavar="SUITE", help="A suite's name, or its TOML file.")]
SuiteOut = Annotated[
    Path | None,
    Option(metavar="DIR", help="Copy the suite here first. Default, if bundled: leaderboards."),
]


@app.command()
def build(
    suite: Suite,
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
    missing: Annotated[
        bool, Option("--missing", help="Keep each result, even if its code has changed.")
    ] = False,
    cached: Annotated[
        bool, Option("--cached", help="Fit nothing: write the rows that the cache holds.")
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: SuiteOut = None,
    results: Annotated[
        Path | None, Option(metavar="DIR", help="Also store the full results, for a report.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Compute a suite's rows. Stop at any time: the same command carries on."""
    with chatter_to_stderr():
        table = eegbench.leaderboard.build(
            suite,
            plugin=plugin,
            dataset=dataset,
            task=task,
            protocol=protocol,
            missing=missing,
            cached=cached,
            jobs=jobs,
            scheduler=scheduler,
            data_dir=data_dir,
            out=out,
            results=results,
        )
    _print_stored(table, as_json)


@app.command()
def show(
    board: Annotated[str | None, Argument(metavar="[BOARD]", help=_BOARD)] = None,
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
    as_json: options.Json = False,
) -> None:
    """Print a leaderboard, or list the suites."""
    table = eegbench.leaderboard.show(
        board, plugin=plugin, dataset=dataset, task=task, protocol=protocol
    )
    if as_json:
        print_json(_rows(table))
    elif board is None:
        titles = ["Suite", "Version", "Rows", "Not run", "Summary"]
        print_table(dict(zip(titles, row.values(), strict=True)) for row in _rows(table))
    else:
        from eegbench.leaderboard.places import locate
        from eegbench.leaderboard.viewing import published_at
        from eegbench.views.boards import print_board

        print_board(_rows(table), [] if plugin or protocol else published_at(locate(board)))


@app.command()
def add(
    suite: Suite,
    results: Annotated[
        list[Path], Argument(metavar="RESULTS...", help="Folders or files from 'eegbench run'.")
    ],
    matching: Annotated[
        bool, Option("--matching", help="Leave out the results that do not match the suite.")
    ] = False,
    replace: Annotated[
        bool, Option("--replace", help="Take the place of rows that have another result.")
    ] = False,
    out: SuiteOut = None,
    as_json: options.Json = False,
) -> None:
    """Put stored results on a leaderboard, if they match its suite."""
    table = eegbench.leaderboard.add(suite, results, matching=matching, replace=replace, out=out)
    _print_stored(table, as_json)


@app.command()
def rejudge(
    suite: Suite,
    old: Annotated[str, Argument(metavar="OLD", help=_BOARD)],
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
    data_dir: options.DataDir = None,
    out: SuiteOut = None,
    as_json: options.Json = False,
) -> None:
    """Judge an older board's predictions by today's rules, without refitting."""
    with chatter_to_stderr():
        table = eegbench.leaderboard.rejudge(
            suite,
            old,
            plugin=plugin,
            dataset=dataset,
            task=task,
            protocol=protocol,
            data_dir=data_dir,
            out=out,
        )
    _print_stored(table, as_json)


@app.command()
def verify(
    path: Annotated[
        str | None,
        Argument(metavar="[PATH]", help=f"{_BOARD} Default: leaderboards, else the bundled ones."),
    ] = None,
    rerun: Annotated[
        bool, Option("--rerun", help="Also compute the rows again, without the cache.")
    ] = False,
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
    tolerance: Annotated[
        float | None, Option(metavar="FRACTION", help="How far a rerun may differ. Default: 0.01.")
    ] = None,
    jobs: options.Jobs = None,
    data_dir: options.DataDir = None,
    as_json: options.Json = False,
) -> None:
    """Derive every figure again from the stored evaluations. Exit 1 if any differs."""
    from eegbench.leaderboard.verifying import TOLERANCE
    from eegbench.views.boards import print_checks

    tolerance = TOLERANCE if tolerance is None else tolerance
    with chatter_to_stderr():
        table = eegbench.leaderboard.verify(
            path,
            rerun=rerun,
            plugin=plugin,
            dataset=dataset,
            task=task,
            protocol=protocol,
            tolerance=tolerance,
            jobs=jobs,
            data_dir=data_dir,
        )
    if as_json:
        print_json(_rows(table))
    else:
        print_checks(_rows(table), tolerance)
    if not table["ok"].all():
        raise typer.Exit(1)


@app.command()
def diff(
    old: Annotated[str, Argument(metavar="OLD", help=_BOARD)],
    new: Annotated[str, Argument(metavar="NEW", help="Likewise.")],
    as_json: options.Json = False,
) -> None:
    """List the rows that were added, removed or changed."""
    from eegbench.views.boards import print_changes

    (print_json if as_json else print_changes)(_rows(eegbench.leaderboard.diff(old, new)))


def _print_stored(table: pd.DataFrame, as_json: bool) -> None:
    from eegbench.views.boards import print_board

    if as_json:
        print_json(_rows(table))
    else:
        print_board(_rows(table), [])
        print()
        print_paragraph(f"Stored in {table.attrs['folder']}")


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return plain values, with None for what is missing."""
    return json.loads(table.to_json(orient="records"))
