"""Each method's published, reproduced and held-out scores side by side, and their figure."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from eegbench.evaluation.validity import SHARED
from eegbench.leaderboard.records import Row
from eegbench.plugin_api.parameters import join_name, split_name
from eegbench.views.drawing import (
    ACCURACY,
    CHANCE,
    HELD_OUT,
    NOT_HELD_OUT,
    Plot,
    labels,
    natural,
    panel,
)
from eegbench.wording import count_noun

_MOST_LINES = 32
_LETTERS_A_LINE = 20
_SHIFT = 0.17
_MARKS: dict[str, dict[str, Any]] = {
    "published": {"marker": "D", "color": "black", "mfc": "none", "ms": 6.5, "zorder": 3},
    "paper's split, not held out": {"marker": "s", "color": NOT_HELD_OUT},
    "paper's split, held out": {"marker": "s", "color": HELD_OUT},
    "paper's split, held out, not above chance": {"marker": "s", "color": HELD_OUT, "mfc": "white"},
    "not held out": {"marker": "^", "color": NOT_HELD_OUT},
    "chosen on test scores": {"marker": "v", "color": NOT_HELD_OUT},
    "held out, above chance": {"marker": "o", "color": HELD_OUT},
    "held out, above chance in these subjects": {
        "marker": "o",
        "color": HELD_OUT,
        "fillstyle": "left",
        "mfcalt": "white",
    },
    "held out, not above chance": {"marker": "o", "color": HELD_OUT, "mfc": "white"},
}


@dataclass(frozen=True)
class Pair:
    """One method's scores on one task.

    Attributes
    ----------
    reproduced : Row or None
        The score that has a published figure.
    held_out : Row or None
        A held-out score that shares least. It may be the reproduced one.
    leaky : Row or None
        Where none is reproduced, the score that shares most, if it is not held out.
    has_rival : bool
        Whether another split is just as strict. Each then has a pair of its own.
    """

    reproduced: Row | None
    held_out: Row | None
    leaky: Row | None
    has_rival: bool = False

    @property
    def rows(self) -> list[Row]:
        other = self.leaky if self.reproduced in (None, self.held_out) else self.reproduced
        return [row for row in (self.held_out, other) if row]

    @property
    def first(self) -> Row:
        return self.rows[0]

    @property
    def method(self) -> str:
        return (self.reproduced or self.first).plugin

    @property
    def variant(self) -> str:
        """The parameters in which the held-out score's method differs from the published one."""
        own, claimed = (split_name(name)[1] for name in (self.first.plugin, self.method))
        added = ",".join(f"{name}={value}" for name, value in own.items() if name not in claimed)
        return f"with {added}" if added else ""

    @property
    def published(self) -> float | None:
        return self.reproduced.published if self.reproduced else None


def grouped(rows: Iterable[Row], *columns: str) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(getattr(row, name) for name in columns)].append(row)
    return list(groups.values())


def pairs_by_task(rows: Iterable[Row]) -> list[list[Pair]]:
    """Return each task's pairs, by published figure and then by name. No score has a say."""

    def order(pair: Pair) -> tuple:
        return pair.published is None, -(pair.published or 0), natural(pair.method)

    return [
        sorted(_pairs(task), key=order)
        for task in grouped(rows, "dataset", "task", "digest", "seed")
    ]


def _pairs(task: list[Row]) -> Iterator[Pair]:
    by_method = {own[0].plugin: own for own in grouped(task, "plugin")}
    for method in list(by_method):
        if variant := _held_out_variant(method, by_method):
            by_method[method] += by_method.pop(variant)
    for rows in by_method.values():
        claimed = (row for row in rows if row.published is not None)
        reproduced = min(claimed, key=_distance, default=None)
        leaky = min((row for row in rows if not row.held_out), key=_distance, default=None)
        held_out = [row for row in rows if row.held_out]
        strictest = [row for row in held_out if _distance(row) == max(map(_distance, held_out))]
        pair = Pair(reproduced, None, None if reproduced else leaky, len(strictest) > 1)
        yield from [replace(pair, held_out=row) for row in strictest] or [pair]


def _held_out_variant(method: str, by_method: dict[str, list[Row]]) -> str | None:
    """A claim may be held out only with a further parameter, such as whole validation subjects."""
    own, (name, params) = by_method.get(method, []), split_name(method)
    if any(row.held_out for row in own) or all(row.published is None for row in own):
        return None
    variants = [
        other
        for other, rows in by_method.items()
        if split_name(other)[0] == name
        and split_name(other)[1].items() > params.items()
        and all(row.held_out and row.published is None for row in rows)
    ]
    return variants[0] if len(variants) == 1 else None


def _distance(row: Row) -> int:
    return SHARED.index(row.shared)


def regions(rows: Iterable[Row]) -> Iterator[tuple[str, dict[str, Row]]]:
    """Yield each method whose electrodes follow one parameter, with a row for each value."""
    for alike in grouped(rows, "dataset", "task", "digest", "protocol", "seed"):
        named = [(row, split_name(row.plugin)[1]) for row in alike if row.channels]
        for parameter in sorted({name for _, params in named for name in params}):
            variants: dict[str, dict[str, Row]] = defaultdict(dict)
            for row, params in named:
                label = f"{parameter}={params[parameter]}" if parameter in params else "default"
                variants[without(row.plugin, [parameter])].setdefault(label, row)
            for method, by_value in variants.items():
                if len({frozenset(row.channels) for row in by_value.values()}) > 1:
                    yield method, by_value


def without(plugin: str, parameters: Collection[str]) -> str:
    name, params = split_name(plugin)
    return join_name(name, {key: value for key, value in params.items() if key not in parameters})


def describe(row: Row, method: str = "") -> str:
    return f"{method or row.plugin} on {data_name(row)}, {row.protocol}"


def warning(rows: Iterable[Row]) -> str:
    """Return what a figure of these scores must say if it is seen alone."""
    scores = list(rows)
    if leaky := [row for row in scores if not row.held_out]:
        return "Not held out" if len(leaky) == len(scores) else "Some of these are not held out"
    caveats = dict.fromkeys(name for row in scores for name in row.marks)
    return f"Caveats: {', '.join(caveats)}" if caveats else ""


def data_name(row: Row) -> str:
    return name_data(row.dataset, row.task, row.synthetic, row.seed)


def name_data(dataset: str, task: str, synthetic: bool, seed: int) -> str:
    about = [task, "synthetic data" if synthetic else "", f"seed {seed}" if seed else ""]
    return f"{dataset} ({', '.join(filter(None, about))})"


Tasks = Sequence[Sequence[Pair]]


def overview(rows: Sequence[Row]) -> Plot:
    """Return the report's opening figure."""
    return Plot("Overview", partial(draw_pairs, leading(pairs_by_task(rows))[0]), titled=False)


def leading(tasks: Tasks) -> tuple[Tasks, list[str]]:
    """Return what fits in one figure, and the words for that choice. No score decides it."""
    first = tasks[0][0].first
    choices: dict[str, Callable[[Pair], bool]] = {
        "methods with a published figure": lambda pair: pair.published is not None,
        "default settings": lambda pair: "[" not in pair.method,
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
        limits.append(f"the first {count_noun(sum(map(len, tasks)), 'line')}")
    return tasks, limits


def _lines(tasks: Tasks) -> int:
    return sum(len(task) + 1 for task in tasks)


def draw_pairs(tasks: Tasks, figure: Figure) -> None:
    """Draw a heading for each task, and under it a line for each method."""
    names = [[_name(pair) for pair in task] for task in tasks]
    heights = {name: 1 + 0.55 * name.count("\n") for own in names for name in own}
    total = len(tasks) + sum(heights[name] for own in names for name in own)
    axes = panel(figure, 3.5, 0.25 + 0.23 * total)
    legend: dict[str, Any] = {}
    places, top = [], 0.0
    for task, own in zip(tasks, names, strict=True):
        first = task[0].first
        (heading,) = labels([f"{data_name(first)}, {count_noun(first.n_subjects, 'subject')}"], 64)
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
    reproduced = "paper's split, " if row.published is not None else ""
    if row.selected_on_test and not reproduced:
        return "chosen on test scores"
    if not row.held_out:
        return f"{reproduced}not held out"
    if row.above_chance_in_these_subjects and not row.above_chance:
        return "held out, above chance in these subjects"
    if not row.above_chance:
        return f"{reproduced}held out, not above chance"
    return "paper's split, held out" if reproduced else "held out, above chance"


def _name(pair: Pair) -> str:
    """Break a long name before its parameters, and between them."""
    words = re.sub(r"(?=\[)|(?<=,)", "\t", labels([pair.method])[0])
    lines = textwrap.wrap(
        words, _LETTERS_A_LINE, expand_tabs=False, replace_whitespace=False, break_on_hyphens=False
    )
    if pair.reproduced and pair.reproduced.published_metric != "accuracy":
        lines.append("(published: median)")
    if pair.has_rival:
        lines += labels([f"({pair.first.protocol})"], 2 * _LETTERS_A_LINE)
    return "\n".join(lines).replace("\t", "")
