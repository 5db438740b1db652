"""The report's figures of single scores, sweeps, scalp regions and subjects."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import roc_curve

from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.results import Result
from eegbench.evaluation.statistics import chance_bound
from eegbench.leaderboard.records import Row, row_of
from eegbench.views.drawing import (
    ACCURACY,
    CHANCE,
    HELD_OUT,
    Plot,
    electrode_positions,
    labels,
    natural,
    panel,
    side_legend,
)
from eegbench.views.report.overview import data_name, describe, grouped, warning
from eegbench.views.report.sources import ReportData

_ROC_POINTS = 120
_CLASSES_WITH_NUMBERS = 12
_SELECTED = ("channel", "band", "statistic")
_MOST_METHODS = 4
_CONFIDENCE = 0.99


def plots_of(row: Row, result: Result | None) -> list[Plot]:
    """Return each figure that a row's data allows. A leaderboard alone holds no predictions."""
    return [replace(plot, mark=warning([row])) for plot in _plots_of(row, result)]


def _plots_of(row: Row, result: Result | None) -> Iterator[Plot]:
    name = describe(row)
    if len(scores := by_subject_and_day(row, result)) > 1:
        days = " and day" if len({day for _, day in scores}) > 1 else ""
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


def draw_sweep(results: Sequence[Result], figure: Figure) -> None:
    """Put the protocol's parameter, or the one with most values, along the axis."""
    points = [result["sweep"]["point"] for result in results]
    rows = [row_of(result) for result in results]
    along = max(
        points[0], key=lambda name: (name.startswith("protocol."), len({p[name] for p in points}))
    )
    values = {point[along] for point in points}
    try:
        ticks, joined = sorted(values, key=float), "-"
    except ValueError:
        ticks, joined = sorted(values), ""
    curves: dict[str, list[tuple[int, Row]]] = {}
    for point, row in zip(points, rows, strict=True):
        name = ", ".join(f"{key}={value}" for key, value in point.items() if key != along)
        curves.setdefault(name or "accuracy", []).append((ticks.index(point[along]), row))
    axes, legend = panel(figure, max(4, 0.4 * len(ticks)), 3), {}
    for name, curve in curves.items():
        places, ordered = zip(*sorted(curve, key=lambda each: each[0]), strict=True)
        legend[name] = axes.errorbar(places, *_with_spread(ordered), fmt=f"o{joined}", ms=4)
    for best in (result for result in results if result["sweep"]["best"]):
        place, ring = ticks.index(best["sweep"]["point"][along]), {"ms": 11, "fillstyle": "none"}
        (legend["selected-on-test"],) = axes.plot(place, 100 * best["accuracy"], "ko", **ring)
        if (nested := best["nested_accuracy"]) is not None:
            legend["chosen on other data"] = axes.axhline(100 * nested, color="black", lw=0.8)
    legend["chance"] = axes.axhline(100 * rows[0].chance, color=CHANCE, ls="dotted")
    axes.set_xticks(range(len(ticks)), labels(ticks), rotation=0 if joined else 30)
    axes.set(xlabel=along, ylabel=f"{ACCURACY}, 95% interval", ylim=(0, 104))
    axes.set_xlim(-0.4, len(ticks) - 0.6)
    side_legend(axes, list(legend.values()), legend)


def _with_spread(rows: Sequence[Row]) -> tuple[np.ndarray, np.ndarray]:
    accuracy, *ends = (
        100 * np.array([row[name] for row in rows]) for name in ("accuracy", "ci_low", "ci_high")
    )
    return accuracy, np.abs(np.array(ends) - accuracy)


def draw_regions(by_region: Mapping[str, Row], figure: Figure) -> None:
    """Draw one head a region, with its electrodes in the colour of its accuracy."""
    at = electrode_positions()
    every = sorted({name for row in by_region.values() for name in row.channels} & set(at))
    colours = ScalarMappable(Normalize(0, 100), "viridis")
    across = min(len(by_region), 5)
    down = -(-len(by_region) // across)
    axes = panel(figure, 1.7 * across + 0.8, 2.1 * down)
    size = 60 if len(every) <= 32 else 22
    best_first = sorted(by_region.items(), key=lambda item: -item[1].accuracy)
    for number, (name, row) in enumerate(best_first):
        centre = np.array([2.8 * (number % across), -3.5 * (number // across)])
        axes.add_patch(Circle(tuple(centre), 1.12, fill=False, color=CHANCE))
        axes.plot(*(centre + np.array([(-0.14, 1.11), (0, 1.28), (0.14, 1.11)])).T, color=CHANCE)
        used = colours.to_rgba(np.array(100 * row.accuracy))
        fills = [used if each in row.channels else "white" for each in every]
        spots = centre + np.array([at[each] for each in every])
        axes.scatter(*spots.T, s=size, c=fills, edgecolors="#999999", linewidths=0.5, zorder=3)
        text = f"{labels([name])[0]}\n{100 * row.accuracy:.1f}%"
        axes.text(centre[0], centre[1] - 1.3, text, ha="center", va="top", fontsize=8)
    axes.set(aspect="equal", ylim=(-3.5 * down + 1.5, 1.4))
    axes.set_axis_off()
    figure.colorbar(colours, ax=axes, label=ACCURACY, shrink=0.8, pad=0.01, fraction=0.03)


def methods_by_subject(material: ReportData) -> Iterator[Plot]:
    """Yield a figure wherever a few methods were tested on whole trials of the same subjects."""
    rows = [row for row in material.rows if row.shared not in ("samples", "trial")]
    for alike in grouped(rows, "digest", "task", "protocol", "seed", "selected_on_test"):
        results = [each for each in map(material.result_of, alike) if each and _stands_alone(each)]
        if 1 < len(results) <= _MOST_METHODS and alike[0].n_subjects > 1:
            chosen = ", selected on test scores" if alike[0].selected_on_test else ""
            title = f"Methods by subject: {data_name(alike[0])}, {alike[0].protocol}{chosen}"
            yield Plot(title, partial(_draw_methods, results, alike[0]), mark=warning(alike))


def _stands_alone(result: Result) -> bool:
    """A sweep has its own figure, and the bound needs the stored predictions."""
    has_predictions = result.path is None or result.path.with_suffix(".npz").exists()
    return has_predictions and not result.document.get("sweep")


def bounds(result: Result, chance: float) -> dict[str, float]:
    """Return each subject's chance bound, by the number of their trials that were tested."""
    tested = result.counts_by_trial()[1] > 0
    counts = Counter(result.arrays["trial_subject"][tested])
    return {str(name): chance_bound(count, chance, _CONFIDENCE) for name, count in counts.items()}


def _draw_methods(results: Sequence[Result], first: Row, figure: Figure) -> None:
    bound = bounds(results[0], first.chance)
    subjects = sorted(bound, key=natural)
    axes, legend = panel(figure, max(3.4, 0.12 * len(results) * len(subjects)), 3), {}
    places, width = np.arange(len(subjects)), 0.8 / len(results)
    for number, result in enumerate(results):
        own = {each["subject"]: 100 * each["accuracy"] for each in result["by_subject"]}
        heights = [own.get(subject, np.nan) for subject in subjects]
        legend[result["plugin"]] = axes.bar(places - 0.4 + (number + 0.5) * width, heights, width)
    levels = [100 * bound[subject] for subject in subjects]
    legend["99% chance bound"] = axes.hlines(levels, places - 0.45, places + 0.45, "black")
    axes.set_xticks(places, labels(subjects), rotation=90, fontsize=8)
    axes.set(ylim=(0, 104), ylabel=ACCURACY)
    side_legend(axes, list(legend.values()), legend)
