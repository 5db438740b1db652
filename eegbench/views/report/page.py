"""``eegbench report``: one HTML page that needs no network."""

from __future__ import annotations

import base64
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
import pandas as pd

from eegbench.data.opening import Names
from eegbench.errors import InputError
from eegbench.evaluation.results import COLUMNS
from eegbench.files import PathLike, as_path, atomic_write, require_writable, write_text
from eegbench.progress import progress as show_progress
from eegbench.version import __version__
from eegbench.views.drawing import Plot, printable
from eegbench.views.report.answer import Statement, answer, footnotes
from eegbench.views.report.audits import verdicts_of
from eegbench.views.report.controls import controls_in_words
from eegbench.views.report.overview import leading, overview, pairs_by_task
from eegbench.views.report.papers import papers_table
from eegbench.views.report.sections import map_block, sections_of
from eegbench.views.report.sources import ReportData, gather, reading
from eegbench.views.tables import TextTable

_HELD_OUT = (
    "A score is held out when no trial is in both training and test data, the classes were not "
    "recorded in blocks, and nothing was chosen on it."
)


def report(
    source: PathLike | Iterable[PathLike] = "results",
    *,
    out: PathLike = "report.html",
    figures: PathLike | None = None,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
    details: int = 12,
    progress: bool = True,
) -> pd.DataFrame:
    """Write one HTML page of tables and figures, which needs no network.

    Parameters
    ----------
    source : path or list of path
        Folders or files of results, audits and maps, or the names of leaderboards.
    out : path
        The page to write, or its folder.
    figures : path, optional
        A folder that also gets each figure as PNG and SVG.
    plugin, dataset, task, protocol : str or list of str, optional
        Show only the scores that have these values.
    details : int
        How many scores get figures of their own.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    pandas.DataFrame
        One row a score, with the page's path in ``attrs["path"]``.

    Examples
    --------
    >>> import eegbench
    >>> scores = eegbench.report("controls/v2", plugin="csp-lda", details=0, progress=False)
    >>> scores.attrs["path"]
    'report.html'
    """
    if details < 0:
        raise InputError(f"--details is {details}. Give 0 or more.")
    page = _page_path(as_path(out))
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    material = gather(sources, plugin=plugin, dataset=dataset, task=task, protocol=protocol)
    opening, sections = opening_of(material), sections_of(material, details)
    plots = {opening.plot: opening.source} if opening.plot else {}
    plots |= {plot: block.source for s in sections for block in s.blocks for plot in block.plots}
    require_writable(page.parent)
    images = _draw(plots, None if figures is None else as_path(figures), progress)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("page.html").render(
        subject=", ".join(dict.fromkeys(material.names)),
        opening=opening,
        sections=sections,
        images=images,
        version=__version__,
    )
    write_text(page, printable(html))
    table = pd.DataFrame([row.to_fields(details=False) for row in material.rows], columns=COLUMNS)
    table.attrs["path"] = str(page)
    return table


def _page_path(out: Path) -> Path:
    if out.is_dir() or not out.suffix:
        return out / "report.html"
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out is {out}. Give a name that ends in .html, or a folder.")
    return out


def _draw(plots: Mapping[Plot, Path | None], folder: Path | None, progress: bool) -> dict:
    """Return each plot's file name and its SVG in base 64."""
    images = {}
    with show_progress("Figures", len(plots), progress and bool(plots)) as advance:
        for number, (plot, source) in enumerate(plots.items(), start=1):
            with reading(source):
                files = plot.render(["svg", "png"] if folder else ["svg"])
            name = f"{number:02}-" + re.sub(r"[^a-z0-9]+", "-", plot.title.lower())[:120].strip("-")
            for suffix, content in files.items():
                if folder:
                    with atomic_write(folder / f"{name}.{suffix}") as file:
                        file.write(content)
            images[plot] = name, base64.b64encode(files["svg"]).decode()
            advance()
    return images


@dataclass(frozen=True)
class Opening:
    """``source`` is the file behind the figure, if one is."""

    statements: Sequence[Statement]
    plot: Plot | None = None
    caption: str = ""
    source: Path | None = None
    footnotes: Sequence[Statement] = ()
    papers: TextTable | None = None


def opening_of(material: ReportData) -> Opening:
    """An audit's verdict speaks for the scores that it audited, and the controls stand apart."""
    audits = material.audits
    audited = {verdict.key for audit in audits for verdict in audit.verdicts}
    rows = [] if audited >= {row.key for row in material.rows} else material.rows
    controls = [row for row in rows if material.is_control(row)]
    rows = [row for row in rows if not material.is_control(row)] or controls
    said = answer(rows, material.n_judged_alone, material.metrics) if rows else []
    if audits and not any(row.held_out for row in rows):
        said = [each for each in said if each[0] != "Held out"]  # Their ladders may be.
    if text := " ".join(controls_in_words(controls)):
        said.append(("Positive controls", text))
    said += verdicts_of(audits, alone=not rows)
    if rows:
        tasks = pairs_by_task(rows)
        caption = [_HELD_OUT]
        if any(row.held_out for row in rows):
            caption.append("The strictest such split is drawn.")
        if limits := leading(tasks)[1]:
            caption.append(f"Shown here: {'; '.join(limits)}. The rest is under Every method.")
        papers = papers_table([pair for task in tasks for pair in task])
        return Opening(said, overview(rows), " ".join(caption), None, footnotes(rows), papers)
    if first := next((audit for audit in audits if audit.plots), None):
        words = f"The score as training and test data share less and less. {_HELD_OUT}"
        return Opening(said, first.plots[0], words, first.path)
    if maps := list(map(map_block, material.maps)):
        return Opening([(block.title, " ".join(block.sentences)) for block in maps])
    return Opening([("No scores", "None of these rows has a result yet.")])
