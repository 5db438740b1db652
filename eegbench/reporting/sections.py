"""The parts of the page, in their order. One with nothing to show is left out."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from eegbench.auditing.plot import draw_ladder, draw_sensitivity
from eegbench.errors import InputError
from eegbench.leaderboard.records import Row, record_of, row_of
from eegbench.reporting import comparisons, tables
from eegbench.reporting.details import plots_of
from eegbench.reporting.drawing import Plot, panel
from eegbench.reporting.grouping import (
    Pair,
    data_name,
    describe,
    name_data,
    pairs_by_task,
    regions,
    without,
)
from eegbench.reporting.sources import Material
from eegbench.reporting.subjects import methods_by_subject
from eegbench.store.results import Result
from eegbench.validity.caveats import in_words


@dataclass(frozen=True)
class Block:
    """Figures and sentences that belong together. ``source`` is the file behind them, if one is."""

    plots: Sequence[Plot]
    title: str = ""
    sentences: Sequence[str] = ()
    source: Path | None = None


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    lead: str
    table: tables.Table | None = None
    blocks: Sequence[Block] = field(default_factory=list)


def sections_of(material: Material, details: int) -> list[Section]:
    tasks = pairs_by_task(material.rows)
    pairs = [pair for task in tasks for pair in task]
    overviews = [Plot(data_name(t[0].first), partial(comparisons.side_by_side, t)) for t in tasks]
    found = [
        Section(
            "side-by-side",
            "Published, reproduced and held out",
            "Reproduced is the split that has a published figure, or else the one in which "
            "training and test data share most. Held out is the strictest split that was run. "
            "Under each score is its 95% interval, over subjects (over trials, for one subject).",
            tables.side_by_side(pairs),
            [Block(overviews)],
        ),
        Section(
            "scores",
            "All scores",
            "Shared is the closest thing that training and test data have in common. A score is "
            "held out when that is neither samples nor a trial, the classes were not recorded in "
            "blocks, and nothing was chosen on it. "
            + " ".join(in_words(name for row in material.rows for name in row.marks)),
            tables.scores(material.rows),
        ),
        Section("audits", "Audits", "The score as less is shared.", None, list(_audits(material))),
        Section(
            "sweeps",
            "Sweeps",
            "The best point was chosen on test scores, so it is not held out.",
            blocks=[Block(list(_sweeps(material)))],
        ),
        Section(
            "regions",
            "Scalp regions",
            "The accuracy from each set of electrodes. The nose points up.",
            blocks=[Block(list(_scalp_maps(material.rows)))],
        ),
        Section(
            "subjects",
            "Methods by subject",
            "Guessing exceeds the black line once in a hundred tries.",
            blocks=[Block(list(methods_by_subject(material)))],
        ),
        _details(material, pairs, details),
        Section("not-run", "Not run", "Rows without a result.", tables.not_run(material.not_run)),
        Section(
            "published",
            "Published, not rerun",
            "Figures as papers state them, under their own splits. They are never ranked.",
            tables.published(material.published),
        ),
    ]
    return [s for s in found if (s.table and s.table.rows) or any(b.plots for b in s.blocks)]


@contextlib.contextmanager
def reading(source: Path | None) -> Iterator[None]:
    """Blame a field that is missing or has the wrong form on the file that holds it."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        if source is None:
            raise
        raise InputError(
            f"{source} is malformed ({type(error).__name__}: {error}). Run it again to restore it."
        ) from error


def _audits(material: Material) -> Iterator[Block]:
    for path, audit in material.audits.items():
        with reading(path):
            plots = []
            for task in audit["tasks"]:
                data = name_data(audit["dataset"], task["task"], audit["synthetic"], audit["seed"])
                plots.append(Plot(f"Ladder: {task['plugin']} on {data}", partial(_ladder, task)))
                if task.get("sensitivity"):
                    title = f"Sensitivity: {task['plugin']} on {data}"
                    plots.append(Plot(title, partial(_sensitivity, task)))
            sentences = [finding["message"] for finding in audit["findings"]]
            sentences += [s["verdict"] for task in audit["tasks"] for s in task["scores"]]
            sentences += [note for task in audit["tasks"] for note in task["notes"]]
            sentences += [
                f"{check['title']}, not run: {check['message']}"
                for task in audit["tasks"]
                for score in task["scores"]
                for check in score.get("checks", ())
                if check["state"] == "not run"
            ]
            title = f"{audit['plugin']} on {audit['dataset']}"
            yield Block(plots, title, list(dict.fromkeys(sentences)), path)


def _ladder(task: Mapping[str, Any], figure: Figure) -> None:
    draw_ladder(panel(figure, 5.5, 3), task["ladder"])


def _sensitivity(task: Mapping[str, Any], figure: Figure) -> None:
    draw_sensitivity(panel(figure, 4.5, 3), task["sensitivity"])


def _sweeps(material: Material) -> Iterator[Plot]:
    sweeps: dict[str, dict[str, Result]] = {}
    for result in material.results:
        with reading(result.path):
            if (sweep := result.document.get("sweep")) and sweep["point"]:
                sweeps.setdefault(sweep["id"], {})[result["key"]] = result
    for results in (list(points.values()) for points in sweeps.values()):
        first = row_of(record_of(results[0]))
        point = results[0]["sweep"]["point"]
        curved = [name.removeprefix("protocol.") for name in point if name.startswith("protocol.")]
        first = replace(first, protocol=without(first.protocol, curved))
        name = describe(first, without(first.plugin, point))
        yield Plot(
            f"{'Learning curve' if curved else 'Sweep'}: {name}",
            partial(comparisons.sweep, results),
        )


def _scalp_maps(rows: Sequence[Row]) -> Iterator[Plot]:
    for method, by_region in regions(rows):
        if all(comparisons.positions().keys() & row.channels for row in by_region.values()):
            name = describe(next(iter(by_region.values())), method)
            yield Plot(f"By region: {name}", partial(comparisons.scalp, by_region))


def _details(material: Material, pairs: Sequence[Pair], most: int) -> Section:
    """Drawing is slow, so methods with a published figure come first, and then the best."""
    leading = sorted(pairs, key=lambda p: (p.published is None, -p.rows[-1].accuracy))
    in_order = [*(row for pair in leading for row in reversed(pair.rows)), *material.rows]
    chosen = list({row.key: row for row in in_order}.values())
    lead = "Open a score to see it by subject and by class."
    if len(chosen) > most:
        lead += f" These are {most} of {len(chosen)}: --details, --plugin and --task choose others."
    if not all(material.result_of(row) for row in chosen[:most]):
        lead += " ROC curves and days need stored results, which a leaderboard does not hold."
    blocks = []
    for row in chosen[:most]:
        result = material.result_of(row)
        with reading(source := result.path if result else None):
            title = f"{describe(row)}: {100 * row.accuracy:.1f}%"
            title += ", held out" if row.held_out else ", not held out"
            blocks.append(Block(list(plots_of(row, result)), title, source=source))
    return Section("details", "Each score", lead, blocks=blocks)
