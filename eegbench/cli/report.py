"""``eegbench report``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import eegbench
from eegbench.cli.leaderboard import Only
from eegbench.cli.output import chatter_to_stderr, print_paragraph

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


def command(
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
