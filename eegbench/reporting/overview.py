"""The figure of published, reproduced and held-out scores."""

import re
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from eegbench.drawing import ACCURACY, CHANCE, HELD_OUT, NOT_HELD_OUT, Plot, labels, panel
from eegbench.leaderboard.records import Row
from eegbench.reporting.grouping import Pair, data_name, pairs_by_task
from eegbench.wording import counted

_MOST_LINES = 32
_LETTERS_A_LINE = 20
_SHIFT = 0.17
_MARKS: dict[str, dict[str, Any]] = {
    "published": {"marker": "D", "color": "black", "mfc": "none", "ms": 6.5, "zorder": 3},
    "reproduced, not held out": {"marker": "s", "color": NOT_HELD_OUT},
    "reproduced, held out": {"marker": "s", "color": HELD_OUT},
    "reproduced, held out, not above chance": {"marker": "s", "color": HELD_OUT, "mfc": "white"},
    "not held out": {"marker": "^", "color": NOT_HELD_OUT},
    "chosen on test scores": {"marker": "v", "color": NOT_HELD_OUT},
    "held out, above chance": {"marker": "o", "color": HELD_OUT},
    "held out, not above chance": {"marker": "o", "color": HELD_OUT, "mfc": "white"},
}

Tasks = Sequence[Sequence[Pair]]


def overview(rows: Sequence[Row]) -> Plot:
    """Return the report's opening figure."""
    return Plot("Overview", partial(side_by_side, leading(pairs_by_task(rows))[0]), titled=False)


def leading(tasks: Tasks) -> tuple[Tasks, list[str]]:
    """Return what fits in one figure, and the words for that choice. No score decides it."""
    first = tasks[0][0].first
    choices: dict[str, Callable[[Pair], bool]] = {
        "methods with a published figure": lambda pair: pair.published is not None,
        "default settings": lambda pair: "[" not in pair.first.plugin,
        f"seed {first.seed}": lambda pair: pair.first.seed == first.seed,
    }
    limits = []
    for words, keeps in choices.items():
        kept = [own for task in tasks if (own := list(filter(keeps, task)))]
        if _lines(tasks) > _MOST_LINES and 0 < _lines(kept) < _lines(tasks):
            tasks = kept
            limits.append(words)
    if _lines(tasks) > _MOST_LINES:
        count = max(1, sum(_lines(tasks[: n + 1]) <= _MOST_LINES for n in range(len(tasks))))
        tasks = [task[:_MOST_LINES] for task in tasks[:count]]
        limits.append(f"the first {counted(sum(map(len, tasks)), 'line')}")
    return tasks, limits


def _lines(tasks: Tasks) -> int:
    return sum(len(task) + 1 for task in tasks)


def side_by_side(tasks: Tasks, figure: Figure) -> None:
    """Draw a heading for each task, and under it a line for each method."""
    names = [[_name(pair) for pair in task] for task in tasks]
    heights = {name: 1 + 0.55 * name.count("\n") for own in names for name in own}
    total = len(tasks) + sum(heights[name] for own in names for name in own)
    axes = panel(figure, 3.5, 0.25 + 0.23 * total)
    legend: dict[str, Any] = {}
    places, top = [], 0.0
    for task, own in zip(tasks, names, strict=True):
        first = task[0].first
        (heading,) = labels([f"{data_name(first)}, {counted(first.n_subjects, 'subject')}"], 64)
        axes.text(102, top + 0.6, heading, ha="right", va="center", weight="bold", size=8)
        top += 1
        for pair, name in zip(task, own, strict=True):
            bottom = top + heights[name]
            axes.axhspan(top + 0.04, bottom - 0.04, color="#f2f4f7", lw=0, zorder=0)
            legend |= _draw_pair(axes, pair, top, bottom)
            places.append((top + bottom) / 2)
            top = bottom
    axes.set_yticks(places, [name for own in names for name in own], fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set(xlim=(-2, 102), ylim=(top + 0.1, 0), xlabel=f"{ACCURACY}, with 95% interval")
    shown = [kind for kind in (*_MARKS, "chance") if kind in legend]
    rows = [row for task in tasks for pair in task for row in pair.rows]
    entries = labels((_with_protocol(kind, rows) for kind in shown), 70)
    above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    axes.legend([legend[kind] for kind in shown], entries, fontsize=8, labelspacing=0.3, **above)


def _with_protocol(kind: str, rows: Sequence[Row]) -> str:
    protocols = {row.protocol for row in rows if _kind(row) == kind}
    return f"{kind} ({protocols.pop()})" if len(protocols) == 1 else kind


def _draw_pair(axes: Any, pair: Pair, top: float, bottom: float) -> dict[str, Any]:
    """Each score has its own chance level, which may differ with the split."""
    drawn, height = {}, (bottom - top) / len(pair.rows)
    for number, row in enumerate(reversed(pair.rows)):
        at = (top + bottom) / 2 + _SHIFT * (2 * number + 1 - len(pair.rows))
        start = top + number * height
        drawn["chance"] = axes.vlines(100 * row.chance, start, start + height, CHANCE, lw=0.8)
        kind = _kind(row)
        style = {"ms": 4.5, "ls": "none"} | _MARKS[kind]
        axes.hlines(at, 100 * row.ci_low, 100 * row.ci_high, style["color"], lw=1.2)
        (drawn[kind],) = axes.plot(100 * row.accuracy, at, label=kind, **style)
        if row.published is not None:
            mark = {"ls": "none", "label": "published"} | _MARKS["published"]
            (drawn["published"],) = axes.plot(100 * row.published, at, **mark)
    return drawn


def _kind(row: Row) -> str:
    reproduced = "reproduced, " * (row.published is not None)
    if row.selected_on_test and not reproduced:
        return "chosen on test scores"
    if not row.held_out:
        return f"{reproduced}not held out"
    if not row.above_chance:
        return f"{reproduced}held out, not above chance"
    return "reproduced, held out" if reproduced else "held out, above chance"


def _name(pair: Pair) -> str:
    """Break a long name before its parameters, and between them."""
    words = re.sub(r"(?=\[)|(?<=,)", "\t", labels([pair.first.plugin])[0])
    lines = textwrap.wrap(
        words, _LETTERS_A_LINE, expand_tabs=False, replace_whitespace=False, break_on_hyphens=False
    )
    if pair.reproduced and pair.reproduced.published_metric != "accuracy":
        lines.append("(published: median)")
    return "\n".join(lines).replace("\t", "")
