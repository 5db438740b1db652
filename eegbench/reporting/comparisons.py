"""Figures of several scores: along a sweep, and over the scalp."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from eegbench.drawing import (
    ACCURACY,
    CHANCE,
    labels,
    panel,
    side_legend,
)
from eegbench.leaderboard.records import Row, record_of, row_of
from eegbench.store.results import Result


def sweep(results: Sequence[Result], figure: Figure) -> None:
    """Put the protocol's parameter, or the one with most values, along the axis."""
    points = [result["sweep"]["point"] for result in results]
    rows = [row_of(record_of(result)) for result in results]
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
        100 * np.array([getattr(row, name) for row in rows])
        for name in ("accuracy", "ci_low", "ci_high")
    )
    return accuracy, np.abs(np.array(ends) - accuracy)


def scalp(by_region: Mapping[str, Row], figure: Figure) -> None:
    """Draw one head a region, with its electrodes in the colour of its accuracy."""
    at = positions()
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


@functools.cache
def positions() -> dict[str, Any]:
    """Return each electrode as seen from above, in a head of radius 1."""
    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    x, y, z = np.transpose(list(places.values()))
    reach, bearing = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    reach *= 0.95 / reach[list(places).index("T7")]
    spots = np.column_stack([reach * np.cos(bearing), reach * np.sin(bearing)])
    return dict(zip(places, spots, strict=True))
