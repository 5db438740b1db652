"""``eegbench report``: one HTML page that needs no network."""

from __future__ import annotations

import base64
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import jinja2
import pandas as pd

from eegbench.data.opening import Names, PathLike
from eegbench.drawing import Plot, printable
from eegbench.errors import InputError
from eegbench.reporting.opening import opening_of
from eegbench.reporting.sections import sections_of
from eegbench.reporting.sources import gather, reading
from eegbench.runner.progress import progress as show_progress
from eegbench.store.atomic import atomic_write, write_text
from eegbench.store.results import COLUMNS, require_writable
from eegbench.version import __version__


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
    """Write the page, and return its scores with the page's path in ``attrs["path"]``.

    source: one or more folders or files of results and audits, or leaderboards.
    figures: a folder that also gets each figure as PNG and SVG.
    details: how many scores get figures of their own.
    """
    if details < 0:
        raise InputError(f"--details is {details}. Give 0 or more.")
    page = _page_path(Path(out).expanduser())
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    material = gather(sources, plugin=plugin, dataset=dataset, task=task, protocol=protocol)
    opening, sections = opening_of(material), sections_of(material, details)
    plots = {opening.plot: opening.source} if opening.plot else {}
    plots |= {plot: block.source for s in sections for block in s.blocks for plot in block.plots}
    require_writable(page.parent)
    images = _draw(plots, None if figures is None else Path(figures).expanduser(), progress)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("page.html").render(
        subject=", ".join(material.names),
        opening=opening,
        sections=sections,
        images=images,
        version=__version__,
    )
    write_text(page, printable(html))
    table = pd.DataFrame(map(vars, material.rows), columns=COLUMNS)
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
