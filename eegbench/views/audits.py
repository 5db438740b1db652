"""An audit in the terminal, in a notebook and as figures."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegbench.cache.keys import content_key
from eegbench.diagnostics.records import (
    Audit,
    AuditedScore,
    AuditedTask,
    Comparison,
    Planted,
    to_document,
    with_earlier,
)
from eegbench.evaluation.caveats import explain_caveats
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.evaluation.options import command_words
from eegbench.evaluation.score import Score
from eegbench.evaluation.validity import explain_assumptions
from eegbench.files import atomic_write, field_per_line, file_stem, write_text
from eegbench.views.claims import prevalence_sentence
from eegbench.views.drawing import CHANCE, HELD_OUT, NOT_HELD_OUT
from eegbench.views.scores import notes, score_cells, with_notebook_view
from eegbench.views.tables import (
    Content,
    TextTable,
    html_paragraphs,
    interval,
    number,
    p_value,
    percent,
    points,
)
from eegbench.views.terminal import print_paragraph, print_table

_COLUMNS = (
    *("protocol", "accuracy", "ci_low", "ci_high", "chance", "shared", "held_out"),
    *("selected_on_test", "nested_accuracy", "trial_accuracy"),
    *("chance_bound_95", "chance_bound_99", "verdict", "key"),
)
_FIRST_CONTROLS = ("offsets", "shuffled", "precue", "order")
_EVOKED = "#009e73"


def print_audit(audit: Audit) -> None:
    for task in audit.tasks:
        _print_task(task, audit)
    if audit.comparisons:
        _print_comparisons(audit.comparisons)
    print_paragraph(f"Stored in {audit.path}, with the ladder's plot beside it.")


def _print_task(task: AuditedTask, audit: Audit) -> None:
    synthetic = " (synthetic data)" if audit.synthetic else ""
    print_paragraph(f"{task.plugin} on {audit.dataset}{synthetic}, {task.task}")
    if words := command_words(task.scores[0].options):
        print_paragraph(f"With {shlex.join(words)}")
    print()
    print_table(_ladder_rows(task))
    if task.sensitivity:
        print()
        print_table(map(_planted_row, task.sensitivity))
    said = ""
    for score in task.scores:
        print()
        print_table(_check_rows(score, task.plugin))
        print()
        for finding in audit.findings:
            where = finding.task, finding.plugin, finding.protocol
            if where == (task.task, score.plugin, score.protocol):
                print_paragraph(f"{finding.kind}: {finding.message}")
                said += finding.message
        print_paragraph(f"Verdict: {_verdict(score)}")
    print()
    caveats = explain_caveats(
        name for each in (*task.ladder, *task.scores) for name in each.caveats
    )
    remarks = [*task.notes, *(each for each in caveats if each.partition(": ")[2] not in said)]
    remarks += _assumed(task.scores)
    for note in remarks:
        print_paragraph(f"Note: {note}")
    if remarks:
        print()


def _verdict(score: AuditedScore) -> str:
    is_claimed = score.held_out and score.above_chance_in_these_subjects
    return f"{score.verdict} {prevalence_sentence(score)}".strip() if is_claimed else score.verdict


def _assumed(scores: Iterable[Score]) -> list[str]:
    return explain_assumptions(phrase for score in scores for phrase in score.assumptions)


def _ladder_rows(task: AuditedTask) -> list[dict[str, Content]]:
    rows: list[dict[str, Content]] = []
    for rung in task.ladder:
        cells = score_cells(rung)
        figures = {title: cells[title] for title in ("Accuracy", "95% interval", "Chance")}
        split: dict[str, Content] = {
            "Folds": rung.n_folds,
            "Shared": rung.shared,
            "Protocol": rung.protocol,
        }
        rows.append({"Ladder": rung.rung, **figures, **split, "Note": cells["Note"]})
    return rows


def _check_rows(score: AuditedScore, plugin: str) -> list[dict[str, Content]]:
    def row(
        what: str, accuracy: float | None, chance: float | None, note: str = "", state: str = ""
    ) -> dict[str, Content]:
        figures = {"Accuracy": percent(accuracy), "Chance": percent(chance)}
        return {f"Under {score.protocol}": what, "Check": state, **figures, "Note": note}

    name = "The method" if score.plugin == plugin else score.plugin
    bounds = interval(score.ci_low, score.ci_high).text
    said = notes(replace(score, findings=score.leaks))  # The other findings follow in full.
    rows = [row(name, score.accuracy, score.chance, ", ".join([f"95% interval {bounds}", *said]))]
    if abs(score["trial_accuracy"] - score.accuracy) > 1e-9:
        rows.append(row("Voted by trial", score["trial_accuracy"], score.chance))
    bound = f"{score.n_trials_tested} trials; {score.chance_bound_99:.1%} at 99%"
    rows.append(row("Chance bound at 95%", score.chance_bound_95, None, bound))
    for check in score.checks:
        control = score.controls.get(check.name)
        accuracy, chance = (control.accuracy, control.chance) if control else (None, None)
        reason = check.message if check.state == "not run" else ""
        rows.append(row(check.title, accuracy, chance, reason, check.state))
    if test := score.permutation:
        below = ", every shuffle below the method" if test.beats_every_shuffle else ""
        rows.append(row("Permutation test", None, None, f"{test}, models {test.models}{below}"))
    return rows


def _planted_row(point: Planted) -> dict[str, Content]:
    return {
        "Planted": point.kind,
        "µV": number(point.amplitude_uv),
        "Accuracy": percent(point.accuracy),
        "95% interval": interval(point.ci_low, point.ci_high),
        "Chance": percent(point.chance),
        "Found": "yes" if point.found else "no",
    }


def _comparison_row(each: Comparison) -> dict[str, Content]:
    held_out = "held out" if each.held_out else ""
    return {
        "Task": each.task,
        "Protocol": each.protocol,
        "Method": each.plugin,
        "Against": each.against,
        "Subjects": each.n_subjects,
        "Points": points(each.difference),
        "Effect": number(each.effect_size, "+.2f"),
        "p": p_value(each.p_value),
        "Holm": p_value(each.p_holm),
        "Note": "selected-on-test" if each.selected_on_test else held_out,
    }


def _print_comparisons(comparisons: Sequence[Comparison]) -> None:
    print_table(map(_comparison_row, comparisons))
    if any(each.n_subjects < 6 for each in comparisons):
        print_paragraph("With fewer than six subjects, no difference can reach p = 0.05.")
    print()


def audit_html(audit: Audit) -> str:
    """Return each score's verdict and checks, and then the ladder, for a notebook."""
    parts, tasks = [], audit.tasks
    for score in (score for task in tasks for score in task.scores):
        title = f"{score.plugin} on {score.dataset} ({score.task}), {score.protocol}"
        checks = ({"Check": c.title, "Outcome": c.state, "": c.message} for c in score.checks)
        parts += [
            f"<h4>{escape(title)}</h4><p><b>{escape(_verdict(score))}</b></p>",
            TextTable.of([score_cells(score)]).to_html(),
            TextTable.of(checks).to_html(),
        ]
    sections = {
        "As less and less is shared": [
            {"Method": task.plugin, "Task": task.task, **row}
            for task in tasks
            for row in _ladder_rows(task)
        ],
        "Sensitivity": [
            {"Task": task.task, **_planted_row(point)}
            for task in tasks
            for point in task.sensitivity or ()
        ],
        "Comparisons": list(map(_comparison_row, audit.comparisons)),
    }
    parts += [f"<h4>{t}</h4>{TextTable.of(rows).to_html()}" for t, rows in sections.items() if rows]
    scores: list[Score] = [score for task in tasks for score in (*task.scores, *task.ladder)]
    caveats = explain_caveats(name for score in scores for name in score.caveats)
    remarks = [*caveats, *(note for task in tasks for note in task.notes), *_assumed(scores)]
    return "".join(parts) + html_paragraphs(remarks)


def save_audit(audit: Audit, folder: Path) -> Audit:
    """Write the plot and then the JSON. Audits of the same scores share one file."""
    name = file_stem(
        audit.plugin, Path(audit.dataset).name, *{task.task: 0 for task in audit.tasks}
    )
    audited = [(s.key, s.n_points_tried) for task in audit.tasks for s in task.scores]
    rivals = [each.against for each in audit.comparisons]
    path = folder / f"audit_{name[:120]}_{content_key(audited, rivals)[:12]}.json"
    document = with_earlier(to_document(audit := replace(audit, path=str(path))), path)
    with atomic_write(path.with_suffix(".png")) as file:
        draw_ladders(document, file)
    write_text(path, field_per_line(document) + "\n")
    return audit


def audit_frame(audit: Audit) -> pd.DataFrame:
    """Return one row a score, with the rest of the audit in ``attrs``."""

    def accuracies(controls: dict[str, Any], names: Any) -> dict[str, float | None]:
        return {f"{name}_accuracy": controls[name] and controls[name]["accuracy"] for name in names}

    document = to_document(audit)
    tasks = document["tasks"]
    frame = pd.DataFrame(
        {"plugin": score["plugin"], "dataset": audit.dataset, "task": task["task"]}
        | {name: score[name] for name in _COLUMNS}
        | accuracies(score["controls"], _FIRST_CONTROLS)
        | {"p_value": score["permutation"] and score["permutation"]["p_value"]}
        | {"findings": score["findings"], "path": audit.path}
        | {name: score[name] for name in ("above_chance", "caveats")}
        | accuracies(score["controls"], [name for name in score["controls"] if name != "twins"])
        | {name: score[name] for name in (*CLAIM_COLUMNS, "n_twins", "assumptions")}
        | accuracies(score["controls"], ["twins"])  # New columns go last.
        for task in tasks
        for score in task["scores"]
    )
    frame.attrs = {
        "findings": document["findings"],
        "comparisons": document["comparisons"],
        "ladder": [
            {"plugin": task["plugin"], "task": task["task"]} | rung
            for task in tasks
            for rung in task["ladder"]
        ],
        "sensitivity": [
            {"plugin": task["plugin"], "task": task["task"]} | point
            for task in tasks
            for point in task.get("sensitivity", ())
        ],
        "checks": [
            {"plugin": score["plugin"], "task": task["task"], "protocol": score["protocol"]} | check
            for task in tasks
            for score in task["scores"]
            for check in score["checks"]
        ],
        "notes": [note for task in tasks for note in task["notes"]],
    }
    return with_notebook_view(frame, lambda _: audit_html(audit))


def draw_ladders(document: Mapping[str, Any], file: BinaryIO) -> None:
    """Write a PNG with one panel for each audited task."""
    tasks = document["tasks"]
    figure = Figure(figsize=(7, 3.4 * len(tasks)), dpi=130, layout="constrained")
    data = document["dataset"] + (" (synthetic)" if document["synthetic"] else "")
    for axes, task in zip(figure.subplots(len(tasks), squeeze=False)[:, 0], tasks, strict=True):
        # A dollar sign in a name would be read as mathematics.
        title = f"{task['plugin']} on {data}, {task['task']}".replace("$", r"\$")
        axes.set_title(title, fontsize=10, loc="left", wrap=True)
        draw_ladder(axes, task["ladder"])
    figure.savefig(file, format="png", metadata={"Software": None})


def draw_ladder(axes: Any, ladder: list[Mapping[str, Any]]) -> None:
    accuracy, low, high, chance = (
        100 * np.array([rung[name] for rung in ladder])
        for name in ("accuracy", "ci_low", "ci_high", "chance")
    )
    places = np.arange(len(ladder))
    axes.plot(places, accuracy, color="#bbbbbb", zorder=1)
    axes.hlines(chance, places - 0.5, places + 0.5, CHANCE, "dotted", label="chance")
    leaks = ~np.array([rung["held_out"] for rung in ladder])
    for own, label, colour, marker in (
        (leaks, "not held out", NOT_HELD_OUT, "s"),
        (~leaks, "held out", HELD_OUT, "o"),
    ):
        if own.any():
            spread = np.abs([low[own], high[own]] - accuracy[own])
            axes.errorbar(places[own], accuracy[own], spread, fmt=marker, color=colour, label=label)
    for place, value, rung in zip(places, accuracy, ladder, strict=True):
        text = f"{value:.1f}" + (" selected-on-test" if rung["selected_on_test"] else "")
        if rung["nested_accuracy"] is not None:
            text += f"\nnested: {100 * rung['nested_accuracy']:.1f}"
        axes.annotate(text, (place, value), (7, 4), textcoords="offset points", fontsize=8)
    axes.set_xticks(places, [rung["rung"].replace(" ", "\n") for rung in ladder])
    axes.set(ylim=(0, 110), yticks=range(0, 101, 20), xlim=(-0.5, len(ladder) - 0.5))
    axes.set_ylabel("Accuracy (%), 95% interval")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def draw_sensitivity(axes: Any, planted: list[Mapping[str, Any]]) -> None:
    """The amplitudes double, so they are evenly spaced. A filled marker was found."""
    amplitudes = sorted({point["amplitude_uv"] for point in planted})
    for shift, (kind, colour) in enumerate((("rhythm", HELD_OUT), ("evoked", _EVOKED))):
        own = [point for point in planted if point["kind"] == kind]
        accuracy, low, high = (
            100 * np.array([point[name] for point in own])
            for name in ("accuracy", "ci_low", "ci_high")
        )
        places = np.arange(len(own)) + 0.1 * shift - 0.05
        axes.errorbar(places, accuracy, np.abs([low, high] - accuracy), color=colour, label=kind)
        fills = [colour if point["found"] else "white" for point in own]
        axes.scatter(places, accuracy, c=fills, edgecolors=colour, zorder=3)
    axes.axhline(100 * planted[0]["chance"], color=CHANCE, ls="dotted", label="chance")
    axes.set_xticks(range(len(amplitudes)), [f"{each:g}" for each in amplitudes])
    axes.set(xlabel="Planted amplitude (µV); filled: found", ylim=(0, 104))
    axes.set_ylabel("Accuracy (%), 95% interval")
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
