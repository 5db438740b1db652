"""The ladder as a picture: where the score falls."""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from matplotlib.figure import Figure

from eegbench.validity.judge import is_held_out

_HELD_OUT, _NOT_HELD_OUT, _EVOKED, _CHANCE = "#0072b2", "#d55e00", "#009e73", "#666666"


def draw_ladders(document: Mapping[str, Any], file: BinaryIO) -> None:
    """Write a PNG with one panel for each audited task."""
    tasks = document["tasks"]
    figure = Figure(figsize=(7, 3.4 * len(tasks)), dpi=130, layout="constrained")
    data = document["dataset"] + " (synthetic)" * document["synthetic"]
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
    axes.hlines(chance, places - 0.5, places + 0.5, _CHANCE, "dotted", label="chance")
    # An audit of format 1 has neither held_out nor caveats in its rungs.
    leaks = ~np.array(
        [is_held_out(r["shared"], r.get("caveats", ()), r["selected_on_test"]) for r in ladder]
    )
    for own, label, colour, marker in (
        (leaks, "not held out", _NOT_HELD_OUT, "s"),
        (~leaks, "held out", _HELD_OUT, "o"),
    ):
        if own.any():
            spread = np.abs([low[own], high[own]] - accuracy[own])
            axes.errorbar(places[own], accuracy[own], spread, fmt=marker, color=colour, label=label)
    for place, value, rung in zip(places, accuracy, ladder, strict=True):
        text = f"{value:.1f}" + " selected-on-test" * rung["selected_on_test"]
        if rung["nested_accuracy"] is not None:
            text += f"\nnested: {100 * rung['nested_accuracy']:.1f}"
        axes.annotate(text, (place, value), (7, 4), textcoords="offset points", fontsize=8)
    axes.set_xticks(places, [rung["rung"].replace(" ", "\n") for rung in ladder])
    axes.set(ylim=(0, 110), yticks=range(0, 101, 20), xlim=(-0.5, len(ladder) - 0.5))
    axes.set_ylabel("Accuracy (%), 95% interval")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def draw_sensitivity(axes: Any, points: list[Mapping[str, Any]]) -> None:
    """The amplitudes double, so they are evenly spaced. A filled marker was found."""
    amplitudes = sorted({point["amplitude_uv"] for point in points})
    for shift, (kind, colour) in enumerate((("rhythm", _HELD_OUT), ("evoked", _EVOKED))):
        own = [point for point in points if point["kind"] == kind]
        accuracy, low, high = (
            100 * np.array([point[name] for point in own])
            for name in ("accuracy", "ci_low", "ci_high")
        )
        places = np.arange(len(own)) + 0.1 * shift - 0.05
        axes.errorbar(places, accuracy, np.abs([low, high] - accuracy), color=colour, label=kind)
        fills = [colour if point["found"] else "white" for point in own]
        axes.scatter(places, accuracy, c=fills, edgecolors=colour, zorder=3)
    axes.axhline(100 * points[0]["chance"], color=_CHANCE, ls="dotted", label="chance")
    axes.set_xticks(range(len(amplitudes)), [f"{each:g}" for each in amplitudes])
    axes.set(xlabel="Planted amplitude (µV); filled: found", ylim=(0, 104))
    axes.set_ylabel("Accuracy (%), 95% interval")
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
