"""A map's figures: its curve, spectrum or scalp of scores, its matrix and its patterns."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from eegbench.diagnostics.maps.records import ScoreMap
from eegbench.files import atomic_write
from eegbench.plugin_api.channels import channel_name
from eegbench.views.drawing import (
    CHANCE,
    HELD_OUT,
    NOT_HELD_OUT,
    Plot,
    electrode_positions,
    labels,
    panel,
)
from eegbench.views.maps import (
    lifted_by_shuffles,
    metric_name,
    not_held_out,
    part_name,
    sentences,
    title,
)

_MOST_PATTERNS, _MOST_NAMES = 4, 64
_FEWEST_FOR_A_SCALP = 4
_SIGNIFICANT = "p ≤ 0.05, corrected"
_HEAD, _NEAR = 1.12, 0.45  # Radii, where the temples lie at 0.95.
_PIXELS = 200


def present(found: ScoreMap) -> tuple[str, list[str], list[Plot]]:
    """Return a map's title, its sentences and its figures."""
    return title(found), sentences(found), list(_plots(found).values())


def save_figures(found: ScoreMap, stored: Path) -> None:
    """Write each figure as PNG and SVG, beside the stored map."""
    for name, plot in _plots(found).items():
        for suffix, content in plot.render(("png", "svg")).items():
            with atomic_write(stored.with_name(f"{stored.stem}_{name}.{suffix}")) as file:
                file.write(content)


def _plots(found: ScoreMap) -> dict[str, Plot]:
    heading, _, subject = title(found).partition(": ")
    draw = {"time": _curve, "band": _spectrum, "electrode": _electrodes}[found.by]
    figures = {"scores": (f"Decoding by {found.by}", draw)}
    if found.generalise:
        figures["matrix"] = heading, _matrix
    if found.patterns is not None:
        figures["patterns"] = "Activation patterns", _patterns
    return {
        name: Plot(f"{what}: {subject}", partial(draw, found), mark=not_held_out(found))
        for name, (what, draw) in figures.items()
    }


def _colour(found: ScoreMap) -> str:
    return HELD_OUT if found.held_out else NOT_HELD_OUT


def _score_label(found: ScoreMap) -> str:
    name = metric_name(found)
    return name[0].upper() + name[1:]


def _time_edges(found: ScoreMap) -> np.ndarray:
    times_s, step_s = found.places["time_s"], found.step_s or 0
    return np.array([*times_s, times_s[-1] + step_s]) - step_s / 2


def _curve(found: ScoreMap, figure: Figure) -> None:
    axes, times_s, colour = panel(figure, 5.5, 2.8), found.places["time_s"], _colour(found)
    marker = "o" if len(times_s) < 20 else ""
    axes.plot(times_s, found.on_itself(found.scores), color=colour, lw=1.2, marker=marker, ms=3)
    look = {"color": colour, "alpha": 0.2, "lw": 0, "label": "95% interval"}
    axes.fill_between(times_s, found.ci_low, found.ci_high, **look)
    if times_s[0] < 0:
        axes.axvline(0, color=CHANCE, lw=0.6)
    if found.rest_until_s:  # The cue came some time before the trial.
        axes.axvspan(times_s[0], found.rest_until_s, color="#eeeeee", zorder=0, label="rest")
    _finish(found, axes, _time_edges(found), "Time (s)")


def _spectrum(found: ScoreMap, figure: Figure) -> None:
    axes, colour = panel(figure, 5.5, 2.8), _colour(found)
    edges = np.array([*found.places["low_hz"], found.places["high_hz"][-1]])
    axes.stairs(found.scores[:, 0], edges, baseline=None, color=colour, lw=1.2)
    look = {"color": colour, "alpha": 0.2, "label": "95% interval"}
    axes.stairs(found.ci_high, edges, baseline=found.ci_low, fill=True, **look)
    axes.use_sticky_edges = False
    axes.set_xscale("function", functions=(lambda hz: np.sqrt(np.abs(hz)), np.square))
    axes.set_xticks([hz for hz in (0, 4, 8, 13, 20, 30, 45, 60, 100, 200, 500) if hz <= edges[-1]])
    _finish(found, axes, edges, "Frequency (Hz)")


def _finish(found: ScoreMap, axes: Any, edges: np.ndarray, along: str) -> None:
    """Add chance, a bar under each significant span, the axes' names and the legend."""
    axes.axhline(found.chance, color=CHANCE, ls="dotted", label="chance")
    if lifted := lifted_by_shuffles(found):
        axes.axhline(lifted, color=CHANCE, ls="dashed", lw=0.8, label="permuted labels")
    if spans := found.spans():
        low, high = axes.get_ylim()
        starts, stops = np.transpose([(edges[span.start], edges[span.stop]) for span in spans])
        levels = [low - 0.02 * (high - low)] * len(spans)
        axes.hlines(levels, starts, stops, color="black", lw=3, label=_SIGNIFICANT)
    axes.set(xlabel=along, ylabel=_score_label(found), xlim=edges[[0, -1]])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _around_chance(found: ScoreMap) -> tuple[float, float]:
    reach = max(float(np.abs(found.scores - found.chance).max()), 0.01)
    return found.chance - reach, found.chance + reach


def _matrix(found: ScoreMap, figure: Figure) -> None:
    axes, edges, (low, high) = panel(figure, 4.4, 3.6), _time_edges(found), _around_chance(found)
    place = {"origin": "lower", "extent": (edges[0], edges[-1]) * 2}
    image = axes.imshow(found.scores, "RdBu_r", vmin=low, vmax=high, interpolation="none", **place)
    # The outline follows the cells' borders, so that one cell alone is outlined too.
    marked = np.pad(found.significant, 1)
    rows, columns = np.nonzero(np.diff(marked, axis=0)[:, 1:-1])
    axes.hlines(edges[rows], edges[columns], edges[columns + 1], color="black", lw=0.6)
    rows, columns = np.nonzero(np.diff(marked, axis=1)[1:-1])
    axes.vlines(edges[columns], edges[rows], edges[rows + 1], color="black", lw=0.6)
    if edges[0] < 0 < edges[-1]:
        axes.axhline(0, color=CHANCE, lw=0.6)
        axes.axvline(0, color=CHANCE, lw=0.6)
    outlined = f"\nOutlined: {_SIGNIFICANT}" if found.significant.any() else ""
    axes.set(xlabel=f"Tested at (s){outlined}", ylabel="Trained at (s)")
    axes.set(xlim=edges[[0, -1]], ylim=edges[[0, -1]])
    figure.colorbar(image, ax=axes, label=_score_label(found), fraction=0.05)


def _electrodes(found: ScoreMap, figure: Figure) -> None:
    names, scores, marked = found.places["electrode"], found.scores[:, 0], found.significant[:, 0]
    if (spots := _positions(names)) is not None:
        axes = panel(figure, 4.4, 3.6)
        image = _scalp(axes, scores, spots, _around_chance(found))
        for name, spot, is_marked in zip(labels(names), spots, marked, strict=True):
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "lw": 0.8} if is_marked else None
            axes.text(*spot, name, ha="center", va="center", fontsize=5.5, bbox=box)
        axes.set_xlabel(f"Boxed: {_SIGNIFICANT}" if marked.any() else "")
        figure.colorbar(image, ax=axes, label=_score_label(found), fraction=0.05, shrink=0.8)
        return
    axes = panel(figure, max(3.6, 0.14 * min(len(names), _MOST_NAMES)), 2.8)
    _bars(axes, scores, names, _colour(found), found.chance)
    places = np.arange(len(names))
    axes.vlines(places, found.ci_low, found.ci_high, color="black", lw=0.6, label="95% interval")
    if marked.any():
        axes.plot(places[marked], found.ci_high[marked] + 0.02, "k*", ms=4, label=_SIGNIFICANT)
    axes.use_sticky_edges = False
    axes.set(ylabel=f"{_score_label(found)}, from chance")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _patterns(found: ScoreMap, figure: Figure) -> None:
    """Draw the pattern at each of the best peaks, for the class whose pattern is largest there."""
    assert found.patterns is not None
    peaks, spots = sorted(found.peaks()[:_MOST_PATTERNS]), _positions(found.channels)
    unit = "µV" if found.by == "time" else "Log power"
    if spots is None:
        width = max(4, 0.14 * min(len(found.channels), _MOST_NAMES))
        figure.set_size_inches(width, 2.2 * len(peaks))
    else:
        figure.set_size_inches(max(2.4 * len(peaks), 4), 2.6)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(*((len(peaks), 1) if spots is None else (1, len(peaks))), squeeze=False)
    for axes, peak in zip(grid.flat, peaks, strict=True):
        output = int(np.linalg.norm(found.patterns[peak], axis=0).argmax())
        values, names = found.patterns[peak, :, output], labels(found.classes, 24)
        contrast = f"{names[1]} − {names[0]}" if len(names) == 2 else f"{names[output]} − the rest"
        doubt = "" if found.spans() else "\n(the best score, not shown to be significant)"
        axes.set_title(f"{part_name(found, peak)}: {contrast}{doubt}", fontsize=8)
        if spots is None:
            _bars(axes, values, found.channels, _colour(found), 0)
            axes.set_ylabel(unit)
        else:
            reach = float(np.abs(values).max()) or 1.0
            image = _scalp(axes, values, spots, (-reach, reach))
            axes.plot(*spots.T, "k.", ms=1.5)
            figure.colorbar(image, ax=axes, label=unit, shrink=0.6)


def _positions(names: Sequence[str]) -> np.ndarray | None:
    """Return where the electrodes lie, if all are known and they are enough for a map."""
    known = electrode_positions()
    spots = np.array([known.get(channel_name(name, modern=True), (np.nan,) * 2) for name in names])
    is_enough = len(np.unique(spots, axis=0)) == len(names) >= _FEWEST_FOR_A_SCALP
    return spots if is_enough and np.isfinite(spots).all() else None


def _scalp(axes: Any, values: np.ndarray, spots: np.ndarray, limits: tuple[float, float]) -> Any:
    """Colour a head from above, and leave it blank far from every electrode."""
    reach = max(_HEAD, float(np.hypot(*spots.T).max()) + 0.1)
    across = np.linspace(-reach, reach, _PIXELS)
    grid = np.stack(np.meshgrid(across, across), axis=2).reshape(-1, 2)
    smooth = RBFInterpolator(spots, values, kernel="linear")(grid)
    is_blank = (KDTree(spots).query(grid)[0] > _NEAR) | (np.hypot(*grid.T) > reach)
    picture = np.where(is_blank, np.nan, smooth).reshape(_PIXELS, _PIXELS)
    place = {"origin": "lower", "extent": (-reach, reach) * 2}
    image = axes.imshow(picture, "RdBu_r", vmin=limits[0], vmax=limits[1], **place)
    axes.add_patch(Circle((0, 0), _HEAD, fill=False, color=CHANCE))
    axes.plot([-0.14, 0, 0.14], [_HEAD, _HEAD + 0.16, _HEAD], color=CHANCE, lw=1)
    axes.set(xlim=(-reach - 0.05, reach + 0.05), ylim=(-reach - 0.05, reach + 0.2))
    axes.set(xticks=[], yticks=[], frame_on=False)
    return image


def _bars(axes: Any, values: np.ndarray, names: Sequence[str], colour: str, base: float) -> None:
    axes.bar(range(len(names)), values - base, bottom=base, color=colour)
    axes.axhline(base, color=CHANCE, ls="dotted")
    every = -(-len(names) // _MOST_NAMES)
    axes.set_xticks(range(len(names))[::every], labels(names[::every]), rotation=90, fontsize=7)
