"""The parts of the page, in their order. One with nothing to show is left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from eegbench.drawing import Plot
from eegbench.leaderboard.records import Row, record_of, row_of
from eegbench.reporting import comparisons, tables
from eegbench.reporting.details import plots_of
from eegbench.reporting.grouping import (
    Pair,
    data_name,
    describe,
    pairs_by_task,
    regions,
    without,
)
from eegbench.reporting.overview import leading, side_by_side
from eegbench.reporting.sources import Material, reading
from eegbench.reporting.subjects import methods_by_subject
from eegbench.store.results import Result
from eegbench.validity.caveats import in_words

_SHORT_TABLE, _FEW_FIGURES = 6, 2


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
    folded: bool = False

    @property
    def is_short(self) -> bool:
        n_rows = len(self.table.rows) if self.table else 0
        return n_rows <= _SHORT_TABLE and sum(len(b.plots) for b in self.blocks) <= _FEW_FIGURES


def sections_of(material: Material, details: int) -> list[Section]:
    tasks = pairs_by_task(material.rows)
    pairs = [pair for task in tasks for pair in task]
    # The opening figure holds them all, unless they are too many.
    overviews = [
        Plot(f"Every method: {data_name(task[0].first)}", partial(side_by_side, [task]), False)
        for task in (tasks if tasks and leading(tasks)[1] else ())
    ]
    audits = [Block(each.plots, each.title, each.sentences, each.path) for each in material.audits]
    found = [
        Section("audits", "Audits", "What each audit found, and did not check.", None, audits),
        Section(
            "side-by-side",
            "Every method",
            "Only a score with a published figure for its method, data and split is reproduced. "
            "Held out is the strictest split that was run. Under each score is its 95% "
            "interval, over subjects (over trials, for one subject).",
            tables.side_by_side(pairs) if len(material.rows) > 1 else None,
            [Block(overviews)],
        ),
        Section("scores", "All scores", _key_to(material.rows), tables.scores(material.rows)),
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
            folded=True,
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


def _key_to(rows: Sequence[Row]) -> str:
    sentences = ["Shared is the closest thing that training and test data have in common."]
    if any(row.rank and not row.above_chance for row in rows):
        sentences.append("This older leaderboard also ranks rows at chance, whose order is noise.")
    if any(row.controls for row in rows):
        sentences.append(
            "Controls says whether the method finds the signal of each positive control; "
            "* means in other settings."
        )
    return " ".join([*sentences, *in_words(name for row in rows for name in row.marks)])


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
    first = sorted(pairs, key=lambda p: (p.published is None, -p.rows[-1].accuracy))
    in_order = [*(row for pair in first for row in reversed(pair.rows)), *material.rows]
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
