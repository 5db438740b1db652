"""The parts of the page, in their order. One with nothing to show is left out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from eegbench.diagnostics.maps.records import ScoreMap
from eegbench.evaluation.caveats import explain_caveats
from eegbench.evaluation.metrics import METRICS
from eegbench.evaluation.results import Result
from eegbench.leaderboard.records import Row, row_of
from eegbench.views.claims import (
    balanced_cell,
    claim_note,
    claims_legend,
    subjects_cell,
)
from eegbench.views.drawing import Plot, electrode_positions
from eegbench.views.map_figures import present
from eegbench.views.report import figures
from eegbench.views.report.answer import reason
from eegbench.views.report.controls import controls_in_words, controls_table
from eegbench.views.report.figures import methods_by_subject, plots_of
from eegbench.views.report.overview import (
    Pair,
    data_name,
    describe,
    draw_pairs,
    leading,
    pairs_by_task,
    regions,
    warning,
    without,
)
from eegbench.views.report.papers import reproductions_table
from eegbench.views.report.sources import ReportData, reading
from eegbench.views.tables import Cell, Content, TextTable, interval, number, percent, points

_SHORT_TABLE, _FEW_FIGURES = 6, 2


@dataclass(frozen=True)
class Block:
    """Figures and sentences that belong together. ``source`` is the file behind them, if one is."""

    plots: Sequence[Plot]
    title: str = ""
    sentences: Sequence[str] = ()
    source: Path | None = None
    tables: Mapping[str, TextTable] = field(default_factory=dict)


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    lead: str
    table: TextTable | None = None
    blocks: Sequence[Block] = field(default_factory=list)
    folded: bool = False

    @property
    def is_short(self) -> bool:
        n_rows = len(self.table.rows) if self.table else 0
        return n_rows <= _SHORT_TABLE and sum(len(b.plots) for b in self.blocks) <= _FEW_FIGURES


def sections_of(material: ReportData, details: int) -> list[Section]:
    tasks = pairs_by_task(material.rows)
    pairs = [pair for task in tasks for pair in task]
    # The opening figure holds them all, unless they are too many.
    overviews = [
        Plot(f"Every method: {data_name(task[0].first)}", partial(draw_pairs, [task]), False)
        for task in (tasks if tasks and leading(tasks)[1] else ())
    ]
    audits = [
        Block(each.plots, each.title, each.sentences, each.path, each.tables)
        for each in material.audits
    ]
    controls = [row for row in material.rows if material.is_control(row)]
    sweeps, curves = _sweeps(material)
    found = [
        Section(
            "audits", "Audits", "What each audit found, cleared and did not check.", None, audits
        ),
        Section(
            "maps",
            "Where the label can be read",
            "By time, band or electrode. Significance is corrected over each whole map.",
            blocks=list(map(map_block, material.maps)),
        ),
        Section(
            "reproductions",
            "Published figures beside ours",
            "A figure reproduces when it lies inside the 95% interval of our score under the "
            "paper's own split. That does not make the score held out. The difference is ours "
            "less theirs, in points.",
            reproductions_table(material.rows),
        ),
        Section(
            "controls",
            "Positive controls",
            " ".join(controls_in_words(controls, every=True)),
            controls_table(controls),
        ),
        Section(
            "side-by-side",
            "Every method",
            "Held out is the strictest split that was run; splits that are equally strict each get "
            "a line. Under each score is its 95% interval, over subjects (over trials, for one "
            "subject).",
            pairs_table(pairs) if len(material.rows) > 1 else None,
            [Block(overviews)],
        ),
        Section("scores", "All scores", _key_to(material.rows), scores_table(material.rows)),
        Section(
            "sweeps",
            "Sweeps",
            "The best point was chosen on test scores, so it is not held out.",
            blocks=[Block(sweeps)],
        ),
        Section(
            "curves",
            "Learning curves",
            "The same method under each setting of the protocol. Nothing was chosen among them.",
            blocks=[Block(curves)],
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
        Section("not-run", "Not run", "Rows without a result.", not_run_table(material.not_run)),
        Section(
            "published",
            "Published, not rerun",
            "Figures as papers state them, under their own splits. They are never ranked.",
            published_table(material.published),
        ),
    ]
    return [s for s in found if (s.table and s.table.rows) or any(b.plots for b in s.blocks)]


def map_block(score_map: ScoreMap) -> Block:
    with reading(source := Path(score_map.path) if score_map.path else None):
        title, sentences, plots = present(score_map)
    return Block(plots, title, sentences, source)


def _key_to(rows: Sequence[Row]) -> str:
    sentences = ["Shared is the closest thing that training and test data have in common."]
    sentences += claims_legend(rows)
    if any(map(_prevalence, rows)):
        sentences.append("Works in: the share of people in whom a recording of this size shows it.")
    if any(row.tier for row in rows):
        sentences.append(
            "Rank orders the methods of one task and split. Tier groups them: a method cannot be "
            "told apart from the best one of its tier, and tier 1 is the best."
        )
    if any(row.rank and not row.above_chance for row in rows):
        sentences.append("This older leaderboard also ranks rows at chance, whose order is noise.")
    if any(row.controls for row in rows):
        sentences.append(
            "Controls says whether the method finds the signal of each positive control; "
            "* means in other settings."
        )
    return " ".join([*sentences, *explain_caveats(name for row in rows for name in row.marks)])


def _sweeps(material: ReportData) -> tuple[list[Plot], list[Plot]]:
    """Return the figures of sweeps, in which a point was chosen, and those of learning curves."""
    by_id: dict[str, dict[str, Result]] = {}
    for result in material.results:
        with reading(result.path):
            if (sweep := result.get("sweep")) and sweep["point"]:
                by_id.setdefault(sweep["id"], {})[result["key"]] = result
    sweeps: list[Plot] = []
    curves: list[Plot] = []
    for results in (list(by_key.values()) for by_key in by_id.values()):
        rows, point = list(map(row_of, results)), results[0]["sweep"]["point"]
        curved = [name.removeprefix("protocol.") for name in point if name.startswith("protocol.")]
        first = replace(rows[0], protocol=without(rows[0].protocol, curved))
        name = describe(first, without(first.plugin, point))
        title = f"{'Learning curve' if curved else 'Sweep'}: {name}"
        # The figure itself rings the chosen point.
        mark = warning(replace(row, selected_on_test=False) for row in rows)
        plots = curves if len(curved) == len(point) else sweeps
        plots.append(Plot(title, partial(figures.draw_sweep, results), mark=mark))
    return sweeps, curves


def _scalp_maps(rows: Sequence[Row]) -> Iterator[Plot]:
    for method, by_region in regions(rows):
        if all(electrode_positions().keys() & row.channels for row in by_region.values()):
            name = describe(next(iter(by_region.values())), method)
            yield Plot(
                f"By region: {name}",
                partial(figures.draw_regions, by_region),
                mark=warning(by_region.values()),
            )


def _details(material: ReportData, pairs: Sequence[Pair], most: int) -> Section:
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


def pairs_table(pairs: Sequence[Pair]) -> TextTable:
    return TextTable.of(map(_pair_cells, pairs))


def scores_table(rows: Sequence[Row]) -> TextTable:
    return TextTable.of(map(_row_cells, rows))


def not_run_table(rows: Sequence[Mapping[str, Any]]) -> TextTable:
    titles = {"Method": "plugin", "Dataset": "dataset", "Task": "task", "Protocol": "protocol"}
    titles |= {"Seed": "seed", "Reason": "not_run"}
    return TextTable.of({title: row[name] for title, name in titles.items()} for row in rows)


def published_table(rows: Sequence[Mapping[str, Any]]) -> TextTable:
    return TextTable.of(
        {name.capitalize(): row[name] for name in ("authors", "method", "dataset", "task")}
        | {"Published": percent(row["published"]), "From": row["source"]}
        for row in rows
    )


def _pair_cells(pair: Pair) -> dict[str, Content]:
    first, reproduced = pair.first, pair.reproduced
    notes = [*_selection_notes(pair.rows), *first.caveats]
    if pair.held_out:
        notes.append(f"held out: {claim_note(pair.held_out)}")
    said = []
    if reproduced:
        said.append("reproduces" if reproduced.reproduces else "does not reproduce")
        if not reproduced.held_out:
            said.append("not held out")
    return {
        "Method": pair.method,
        "Dataset": _dataset(first),
        "Task": Cell(first.task, aside=f"seed {first.seed}" if first.seed else ""),
        "Published": percent(pair.published),
        "Paper's split": _with_protocol(reproduced, *said),
        "Other, not held out": _with_protocol(pair.leaky),
        "Held out": _with_protocol(pair.held_out, pair.variant),
        "Chance": percent(first.chance),
        "Note": ", ".join(notes),
        "Sweep": first.sweep_point,
        "Controls": first.controls,
    }


def _row_cells(row: Row) -> dict[str, Content]:
    others = [metric for metric in METRICS.values() if metric.title and metric.name != "accuracy"]
    return {
        "Method": row.plugin,
        "Rank": row.rank,
        "Tier": row.tier,
        "Dataset": _dataset(row),
        "Task": row.task,
        "Protocol": row.protocol,
        "Seed": row.seed,
        "Sweep": row.sweep_point,
        "Balanced accuracy": balanced_cell(row),
        "Accuracy": _accuracy(row),
        "Chance": percent(row.chance),
        "Held out": "yes" if row.held_out else Cell("no", aside=reason(row)),
        "Claim": claim_note(row),
        "Subjects": subjects_cell(row),
        "Works in": _prevalence(row),
        "Caveats": ", ".join(row.marks),
        "Audit found": ", ".join(row.findings),
        "Controls": row.controls,
        "Shared": row.shared,
        "Published": percent(row.published),
        "Difference": points(row.difference),
        "Note": ", ".join(_selection_notes([row]) + (["tied"] if row.tied else [])),
        **{
            metric.title: percent(row[metric.name])
            if metric.is_percent
            else number(row[metric.name], "z.3f")
            for metric in others
        },
        "Key": row.key[:8],
    }


def _accuracy(row: Row, *more: str) -> Cell:
    return percent(row.accuracy, "\n".join([interval(row.ci_low, row.ci_high).text, *more]).strip())


def _with_protocol(row: Row | None, *more: str) -> Cell | None:
    return _accuracy(row, row.protocol, *more) if row else None


def _prevalence(row: Row) -> Cell | None:
    if not subjects_cell(row).text or row.prevalence_low is None or row.prevalence_high is None:
        return None
    return percent(row.prevalence, interval(row.prevalence_low, row.prevalence_high).text)


def _dataset(row: Row) -> Cell:
    return Cell(row.dataset, aside="synthetic data" if row.synthetic else "")


def _selection_notes(rows: Iterable[Row]) -> list[str]:
    nested = [row.nested_accuracy for row in rows if row.selected_on_test]
    return [
        "selected-on-test"
        if each is None
        else f"selected-on-test (chosen on other data: {each:.1%})"
        for each in nested
    ]
