"""Figures of one score: by subject and day, by class, and by what the method selected."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import roc_curve

from eegbench.drawing import (
    ACCURACY,
    CHANCE,
    HELD_OUT,
    Plot,
    labels,
    natural,
    panel,
    side_legend,
)
from eegbench.errors import DataWarning, InputError
from eegbench.leaderboard.records import Row
from eegbench.reporting.grouping import describe
from eegbench.store.results import Result

_ROC_POINTS = 120
_CLASSES_WITH_NUMBERS = 12
_SELECTED = ("channel", "band", "statistic")


def plots_of(row: Row, result: Result | None) -> Iterator[Plot]:
    """Yield each figure that a row's data allows. A leaderboard alone holds no predictions."""
    name = describe(row)
    if len(scores := by_subject_and_day(row, result)) > 1:
        days = " and day" * (len({day for _, day in scores}) > 1)
        yield Plot(f"By subject{days}: {name}", partial(_subjects, scores, row.chance))
    yield Plot(f"Confusion matrix: {name}", partial(_confusion, row))
    if result is None:
        return
    if curves := roc_curves(result):
        yield Plot(f"ROC curves: {name}", partial(_roc, curves))
    if selected := selections(result):
        yield Plot(f"Selected channels and bands: {name}", partial(_heat_map, selected, row))
        picks = Counter(statistic for _, _, statistic in selected)
        yield Plot(f"Selected statistics: {name}", partial(_bars, picks, "Times selected"))
    if counts := above_chance(result):
        axis = "Bands above the 99% chance bound, per search"
        yield Plot(f"Statistics above chance: {name}", partial(_bars, counts, axis))


def by_subject_and_day(row: Row, result: Result | None) -> dict[tuple[str, str], float]:
    if result:
        return {(s["subject"], s["session"]): s["accuracy"] for s in result["by_session"]}
    tally = row.tally
    counts = zip(tally.names, tally.correct, tally.tested, strict=True)
    return {(name, ""): hits / n for name, hits, n in counts if tally.unit == "subject"}


def _subjects(scores: Mapping[tuple[str, str], float], chance: float, figure: Figure) -> None:
    subjects, days = (sorted(set(names), key=natural) for names in zip(*scores, strict=True))
    axes, legend = panel(figure, max(3.4, 0.17 * len(subjects)), 3), {}
    for number, day in enumerate(days):
        shift = 0.6 * ((number + 0.5) / len(days) - 0.5)
        values = [100 * scores.get((subject, day), np.nan) for subject in subjects]
        marker = "os^vD"[number % 5]
        (legend[day],) = axes.plot(np.arange(len(subjects)) + shift, values, marker, ms=4)
    line = axes.axhline(100 * chance, color=CHANCE, ls="dotted")
    axes.set_xticks(range(len(subjects)), labels(subjects), rotation=90, fontsize=8)
    axes.set(ylim=(-2, 104), xlim=(-0.6, len(subjects) - 0.4), ylabel=ACCURACY)
    if len(days) > 1:
        side_legend(axes, [*legend.values(), line], [*days, "chance"], "Day")
    else:
        axes.set_xlabel("Subject (dotted: chance)")


def _confusion(row: Row, figure: Figure) -> None:
    counts, names = np.array(row.confusion), labels(row.classes)
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = max(3, 0.16 * len(names))
    axes = panel(figure, side + 0.6, side)
    image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, interpolation="none")
    if len(names) <= _CLASSES_WITH_NUMBERS:
        for (y, x), share in np.ndenumerate(shares):
            ink = "white" if share > 55 else "black"
            axes.text(x, y, f"{share:.0f}", ha="center", va="center", color=ink, fontsize=7)
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(xlabel="Predicted", ylabel="True")
    figure.colorbar(image, ax=axes, label="% of the true class", fraction=0.05)


def roc_curves(result: Result) -> dict[str, np.ndarray]:
    """Return each class's (false positive, true positive) rates against the rest."""
    try:
        arrays = result.arrays
    except InputError as error:
        warnings.warn(f"No ROC curves: {error}", DataWarning, stacklevel=1)
        return {}
    truth, curves = arrays["window_class"][arrays["window"]], {}
    for number, each in enumerate(result["by_class"]):
        if each["auc"] is not None:
            # Each fold's model has a scale of its own, so only ranks within a fold compare.
            by_fold = pd.Series(np.nan_to_num(arrays["scores"][:, number])).groupby(arrays["fold"])
            scores = (by_fold.rank() - 0.5) / by_fold.transform("size")
            points = np.array(roc_curve(truth == number, scores)[:2])
            along = points.sum(axis=0)  # Evenly along the curve, where thousands would look alike.
            kept = np.unique(along.searchsorted(np.linspace(0, along[-1], _ROC_POINTS)))
            curves[f"{each['label']} ({each['auc']:.2f})"] = points[:, kept]
    return curves


def _roc(curves: Mapping[str, np.ndarray], figure: Figure) -> None:
    axes = panel(figure, 3.2, 3)
    palette = colormaps["tab10" if len(curves) <= 10 else "turbo"].resampled(max(len(curves), 10))
    lines = [axes.plot(*xy, lw=1, color=palette(i))[0] for i, xy in enumerate(curves.values())]
    axes.plot([0, 1], [0, 1], color=CHANCE, ls="dotted")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    side_legend(axes, lines, curves, "Class (AUC)")


def selections(result: Result) -> list[tuple[str, ...]]:
    """Return the channel, band and statistic of each feature that each fold says it kept."""
    chosen = (fold.get("selected") for fold in result.document.get("details") or ())
    return [
        tuple(str(each[name]) for name in _SELECTED)
        for kept in chosen
        for each in (kept if isinstance(kept, list) else ())
        if isinstance(each, dict) and each.keys() >= set(_SELECTED)
    ]


def _heat_map(selected: Sequence[tuple[str, ...]], row: Row, figure: Figure) -> None:
    counts = Counter(each[:2] for each in selected)
    channels = list(dict.fromkeys([*row.channels, *(channel for channel, _ in counts)]))
    bands = sorted({band for _, band in counts}, key=natural)
    axes = panel(figure, max(3.6, 0.16 * len(bands) + 0.8), max(3, 0.14 * len(channels)))
    grid = [[counts[channel, band] for band in bands] for channel in channels]
    image = axes.imshow(grid, cmap="Blues", vmin=0, aspect="auto", interpolation="none")
    axes.set_xticks(range(len(bands)), labels(bands), rotation=90, fontsize=8)
    axes.set_yticks(range(len(channels)), labels(channels), fontsize=8)
    whole = MaxNLocator(integer=True)
    figure.colorbar(image, ax=axes, label="Times selected", fraction=0.05, ticks=whole)


def above_chance(result: Result) -> dict[str, float]:
    """Return, for each statistic, the mean of the counts that the folds' searches report."""
    reported = (fold.get("above_chance") for fold in result.document.get("details") or ())
    counts = pd.DataFrame([each for each in reported if isinstance(each, dict)])
    return counts.mean(numeric_only=True).to_dict()


def _bars(counts: Mapping[str, float], axis: str, figure: Figure) -> None:
    names = sorted(counts, key=lambda name: -counts[name])
    axes, widths = panel(figure, 3.2, 3), [counts[name] for name in names]
    axes.barh(range(len(names)), widths, color=HELD_OUT, tick_label=labels(names))
    axes.set(xlabel=axis, ylim=(max(len(names), 6) - 0.5, -0.5))
