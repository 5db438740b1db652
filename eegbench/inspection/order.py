"""Each session's labels in the order of time, where blocks and fixed orders show at a glance."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from eegbench.data.taskdata import TaskData
from eegbench.drawing import labels

_MOST_NAMED = 50  # Sessions, and classes.
_UNKNOWN: dict[str, Any] = {"fill": False, "hatch": "////", "edgecolor": "black", "lw": 0}


def height_in(data: TaskData, width_in: float) -> float:
    n_sessions = data.table.groupby(["subject", "session"]).ngroups
    names = _class_names(data)
    n_lines = math.ceil(len(names) / _columns(names, width_in))
    return 1.4 + 0.14 * min(n_sessions, _MOST_NAMED) + 0.18 * n_lines


def draw(part: Any, data: TaskData, width_in: float) -> None:
    """Draw one line a session, and one cell a trial in the colour of its class."""
    axes, classes = part.subplots(), data.info.classes
    sessions = dict(list(data.table.groupby(["subject", "session"], sort=False)))
    grid = np.full((len(sessions), max(map(len, sessions.values()))), np.nan)
    notes: dict[str, Any] = {}
    for line, trials in enumerate(sessions.values()):
        grid[line, : len(trials)] = pd.Index(classes).get_indexer(trials["label"])
        notes |= _mark_unknown_order(axes, trials["sequence"].to_numpy(), line)
    colours = _colours(len(classes))
    axes.imshow(
        grid,
        ListedColormap(colours),
        vmin=-0.5,
        vmax=len(classes) - 0.5,
        aspect="auto",
        interpolation="none",
        extent=(0.5, grid.shape[1] + 0.5, len(grid) - 0.5, -0.5),
    )
    step = math.ceil(len(grid) / _MOST_NAMED)
    axes.hlines(np.arange(1, len(grid)) - 0.5, *axes.get_xlim(), "white", lw=1 / step**2)
    has_days = len({session for _, session in sessions}) > 1
    names = [", ".join(key) if has_days else key[0] for key in sessions]
    axes.set_yticks(range(0, len(grid), step), labels(names[::step], 24), fontsize=7)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set_xlabel("Trial, as listed" if notes else "Trial, in the order of time")
    axes.set_title(f"Labels of each session: {labels([data.task], 20)[0]}", size=9)
    entries = _class_names(data)
    handles = [Patch(color=colour) for colour in colours[:_MOST_NAMED]] + [Patch(color="none")]
    look = {"fontsize": 8, "handlelength": 1, "columnspacing": 1, "handletextpad": 0.4}
    columns = _columns(entries, width_in)
    part.legend(handles[: len(entries)], entries, loc="outside lower center", ncols=columns, **look)
    if notes:
        part.legend(notes.values(), notes, loc="outside upper center", fontsize=8)


def _mark_unknown_order(axes: Any, sequences: np.ndarray, line: int) -> dict[str, Any]:
    """Mark where neighbours in a line need not be neighbours in time. Returns the marks' key."""
    starts = np.flatnonzero(np.diff(sequences, prepend=-2))
    if (sequences < 0).any() or len(starts) == len(sequences) > 1:
        axes.add_patch(Rectangle((0.5, line - 0.5), len(sequences), 1, **_UNKNOWN))
        return {"Order unknown: blocks neither shown nor ruled out": Patch(**_UNKNOWN)}
    if len(starts) > 1:
        axes.vlines(starts[1:] + 0.5, line - 0.5, line + 0.5, "black", lw=1.5)
        bar = Line2D([], [], color="black", marker="|", ls="none", ms=9, mew=1.5)
        return {"A new recording: their order is unknown": bar}
    return {}


def _class_names(data: TaskData) -> list[str]:
    classes = data.info.classes
    rest = len(classes) - _MOST_NAMED
    return labels(classes[:_MOST_NAMED], 32) + [f"and {rest} more"] * (rest > 0)


def _columns(names: list[str], width_in: float) -> int:
    return max(1, int(width_in / (0.35 + 0.07 * max(map(len, names)))))


def _colours(count: int) -> np.ndarray:
    if count > 20:
        # Classes that follow each other get colours far apart.
        return colormaps["turbo"](np.arange(count) * 0.618 % 1)
    return colormaps["tab20"](np.r_[0:20:2, 1:20:2][:count])
