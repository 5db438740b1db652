"""``eegbench table`` and ``eegbench report``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import eegbench
from eegbench.cli import options
from eegbench.cli.options import Only
from eegbench.views.terminal import chatter_to_stderr, print_paragraph

if TYPE_CHECKING:
    from eegbench.views.paper import PaperTable

ResultSources = Annotated[
    list[str] | None,
    Argument(
        metavar="[SOURCE]...",
        help="Folders or files of results, or leaderboards. Default: results.",
    ),
]
Wide = Annotated[
    bool, Option("--wide", help="Methods by datasets, with a test across the datasets.")
]
Against = Annotated[
    str | None, Option(metavar="METHOD", help="Test the others against this. Default: the first.")
]
File = Annotated[Path | None, Option(metavar="FILE", help="Write this .md, .tex or .csv file.")]
Sources = Annotated[
    list[str] | None,
    Argument(
        metavar="[SOURCE]...",
        help="Folders or files of results and audits, or leaderboards. Default: results.",
    ),
]
Page = Annotated[Path, Option(metavar="FILE", help="The page to write, or its folder.")]
Figures = Annotated[
    Path | None, Option(metavar="DIR", help="Also save each figure here, as PNG and SVG.")
]
Details = Annotated[int, Option(metavar="N", help="How many scores get figures of their own.")]


def table(
    sources: ResultSources = None,
    form: options.Format = None,
    out: File = None,
    wide: Wide = False,
    against: Against = None,
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
) -> None:
    """Make a paper's table of stored results, with a methods paragraph and citations."""
    with chatter_to_stderr():
        made = eegbench.table(
            sources or "results",
            format=form,
            out=out,
            wide=wide,
            against=against,
            plugin=plugin,
            dataset=dataset,
            task=task,
            protocol=protocol,
        )
    if out is None:
        print_paper_table(made)
    else:
        print_paragraph(f"Wrote {' and '.join(map(str, made.files(out)))}")


def print_paper_table(made: PaperTable) -> None:
    """What goes beside a CSV table goes to standard error, so that the output stays a table."""
    print(made, end="")
    print(made.beside, end="", file=sys.stderr)


def report(
    sources: Sources = None,
    out: Page = Path("report.html"),
    figures: Figures = None,
    plugin: Only = None,
    dataset: Only = None,
    task: Only = None,
    protocol: Only = None,
    details: Details = 12,
) -> None:
    """Write one HTML page of tables and figures, which needs no network."""
    with chatter_to_stderr():
        table = eegbench.report(
            sources or "results",
            out=out,
            figures=figures,
            plugin=plugin,
            dataset=dataset,
            task=task,
            protocol=protocol,
            details=details,
        )
    print_paragraph(f"Wrote {table.attrs['path']}")
