"""What the page shows of a stored audit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from eegbench.views.audits import draw_ladder, draw_sensitivity
from eegbench.views.drawing import Plot, panel
from eegbench.views.report.answer import Statement, span, synthetic
from eegbench.views.report.overview import name_data
from eegbench.views.tables import TextTable, interval, number, p_value, percent, points
from eegbench.wording import count_noun, first_few

_MOST_VERDICTS = 4


@dataclass(frozen=True)
class Verdict:
    """``setting`` names the method, data and split. ``findings`` are kinds of finding."""

    setting: str
    text: str
    findings: Sequence[str]
    published: float | None
    key: str


@dataclass(frozen=True)
class Audited:
    """``tables`` holds the checks of each score and the comparisons, under their titles."""

    path: Path
    title: str
    dataset: str
    synthetic: bool
    verdicts: Sequence[Verdict]
    sentences: Sequence[str]
    plots: Sequence[Plot]
    tables: Mapping[str, TextTable]


def audited(path: Path, audit: Mapping[str, Any]) -> Audited:
    plots, verdicts, tables = [], [], {}
    sentences = [finding["message"] for finding in audit["findings"]]
    for task in audit["tasks"]:
        data = name_data(audit["dataset"], task["task"], audit["synthetic"], audit["seed"])
        plots.append(Plot(f"Ladder: {task['plugin']} on {data}", partial(_ladder, task)))
        if task.get("sensitivity"):
            title = f"Sensitivity: {task['plugin']} on {data}"
            plots.append(Plot(title, partial(_sensitivity, task)))
        for score in task["scores"]:
            setting = f"{score['plugin']} on {data}, {score['protocol']}"
            text = " ".join([score["verdict"], *_instead(score, task)])
            kinds = list(map(str, score["findings"]))
            published = None if score.get("published") is None else float(score["published"])
            verdicts.append(Verdict(setting, text, kinds, published, score["key"]))
            sentences.append(f"{score['protocol']} ({task['task']}): {text}")
            if score["checks"]:
                tables[f"Checks of {setting}"] = _checks(score)
        sentences += task["notes"]
    if audit["comparisons"]:
        tables["Against other methods, paired by subject"] = _comparisons(audit["comparisons"])
    title, unique = f"{audit['plugin']} on {audit['dataset']}", list(dict.fromkeys(sentences))
    return Audited(
        path, title, audit["dataset"], audit["synthetic"], verdicts, unique, plots, tables
    )


def verdicts_of(audits: Sequence[Audited], alone: bool) -> Iterator[Statement]:
    """``alone``: there are no other scores, whose sentences would say what was claimed."""
    # Two audits of one score, such as one with rivals and one without, give one verdict.
    verdicts = list({each.key: each for audit in audits for each in audit.verdicts}.values())
    for text in synthetic([audit.dataset for audit in audits if audit.synthetic and alone]):
        yield "Synthetic data", text
    if claimed := [each for each in verdicts if each.published is not None and alone]:
        figures = span(each.published for each in claimed)
        settings = first_few(each.setting for each in claimed)
        yield "Published", f"{figures} is claimed for {settings}."
    for each in verdicts[:_MOST_VERDICTS]:
        found = f" Findings: {', '.join(each.findings)}." if each.findings else ""
        yield "Audit", f"{each.setting}: {each.text}{found}"
    if rest := verdicts[_MOST_VERDICTS:]:
        found = f", {sum(bool(each.findings) for each in rest)} of them with findings"
        yield "Audit", f"Audits, below, has {count_noun(len(rest), 'more verdict')}{found}."


def _instead(score: Mapping[str, Any], task: Mapping[str, Any]) -> Iterator[str]:
    """Where no audited score is held out, the ladder's strictest rung is the one to go by."""
    rungs = [rung for rung in task["ladder"] if rung["held_out"]]
    if (
        rungs
        and not any(each["held_out"] for each in task["scores"])
        and score is task["scores"][0]
    ):
        rung = rungs[-1]
        yield (
            f"With {rung['rung']} held out, the audit measures {rung['accuracy']:.1%} "
            f"(95% interval {interval(rung['ci_low'], rung['ci_high']).text}), where chance is "
            f"{rung['chance']:.1%}."
        )


def _checks(score: Mapping[str, Any]) -> TextTable:
    return TextTable.of(
        {"Check": check["title"], "Outcome": check["state"], "What it measured": check["message"]}
        for check in score["checks"]
    )


def _comparisons(comparisons: Sequence[Mapping[str, Any]]) -> TextTable:
    return TextTable.of(
        {
            "Method": each["plugin"],
            "Against": each["against"],
            "Task": each["task"],
            "Protocol": each["protocol"],
            "Ours": percent(each["accuracy"]),
            "Theirs": percent(each["against_accuracy"]),
            "Subjects": each["n_subjects"],
            "Difference": points(each["difference"]),
            "Effect size": number(each["effect_size"], "+.2f"),
            "p, corrected": p_value(each["p_holm"]),
            "Both held out": "yes" if each["held_out"] else "no",
        }
        for each in comparisons
    )


def _ladder(task: Mapping[str, Any], figure: Figure) -> None:
    draw_ladder(axes := panel(figure, 4.4, 3), task["ladder"])
    claims = {each["protocol"]: each.get("published") for each in task["scores"]}
    for place, rung in enumerate(task["ladder"]):
        if (published := claims.get(rung["protocol"])) is not None:
            axes.plot(place - 0.15, 100 * published, "kD", mfc="none", label="published")
    axes.tick_params(axis="x", labelsize=8)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.45, -0.18), ncols=4)


def _sensitivity(task: Mapping[str, Any], figure: Figure) -> None:
    draw_sensitivity(panel(figure, 4.5, 3), task["sensitivity"])
