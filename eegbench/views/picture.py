"""A dataset in one picture: the labels in order, above spectra and a stretch of signal."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator
from scipy.signal import welch

from eegbench.data.inspection import Draw
from eegbench.data.scan import load_signal
from eegbench.data.trials import ScannedRecording, TaskData
from eegbench.errors import InputError
from eegbench.files import PathLike, as_path, atomic_write
from eegbench.views.drawing import Plot, labels
from eegbench.wording import count_noun

_WIDTH_IN = 10
_TASKS_ACROSS = 3
_MOST_NAMED = 50  # Sessions, and classes.
_UNKNOWN: dict[str, Any] = {"fill": False, "hatch": "////", "edgecolor": "black", "lw": 0}
MOST_CHANNELS = 64
_RECORDINGS, _TRIALS_OF_EACH = 24, 10
_SEGMENT_S, _STRETCH_S = 2, 5
_MICRO = 1e6


def picture_writer(file: PathLike) -> Draw:
    """Check the file's name now, and return the function that draws a dataset into it."""
    path = as_path(file)
    if (kind := path.suffix.lower().removeprefix(".")) not in ("png", "svg") or path.is_dir():
        raise InputError(f"--picture is {path}. Give a file name that ends in .png or .svg.")

    def write(tasks: Sequence[TaskData], together: TaskData) -> None:
        content = Plot("", partial(draw, tasks, together), titled=False).render([kind])[kind]
        with atomic_write(path) as picture:
            picture.write(content)

    return write


def draw(tasks: Sequence[TaskData], together: TaskData, figure: Figure) -> None:
    bands = [tasks[at : at + _TASKS_ACROSS] for at in range(0, len(tasks), _TASKS_ACROSS)]
    heights = [max(height_in(task, _WIDTH_IN / len(own)) for task in own) for own in bands]
    heights.append(max(3.2, 0.8 + 0.1 * min(len(together.info.channels), MOST_CHANNELS)))
    figure.set_size_inches(_WIDTH_IN, sum(heights) + 0.3)
    figure.set_layout_engine("constrained")
    (name,) = labels([together.dataset], 100)
    figure.suptitle(
        name + (" (synthetic data)" if together.dataset.spec.synthetic else ""), weight="bold"
    )
    *above, below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for band, own in zip(above, bands, strict=True):
        for part, task in zip(band.subfigures(1, len(own), squeeze=False)[0], own, strict=True):
            draw_order(part, task, _WIDTH_IN / len(own))
    left, right = below.subplots(1, 2, width_ratios=[2, 3])
    draw_spectra(left, together)
    draw_signal(right, together)


def height_in(data: TaskData, width_in: float) -> float:
    n_sessions = data.table.groupby(["subject", "session"]).ngroups
    names = _class_names(data)
    n_lines = math.ceil(len(names) / _columns(names, width_in))
    return 1.4 + 0.14 * min(n_sessions, _MOST_NAMED) + 0.18 * n_lines


def draw_order(part: Any, data: TaskData, width_in: float) -> None:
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
    is_listed = notes or any(source.recording.order == "given" for source in data.sources)
    axes.set_xlabel("Trial, as listed" if is_listed else "Trial, in the order of time")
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
    return labels(classes[:_MOST_NAMED], 32) + ([f"and {rest} more"] if rest > 0 else [])


def _columns(names: list[str], width_in: float) -> int:
    return max(1, int(width_in / (0.35 + 0.07 * max(map(len, names)))))


def _colours(count: int) -> np.ndarray:
    if count > 20:
        # Classes that follow each other get colours far apart.
        return colormaps["turbo"](np.arange(count) * 0.618 % 1)
    return colormaps["tab20"](np.r_[0:20:2, 1:20:2][:count])


def spectra(data: TaskData) -> tuple[np.ndarray, np.ndarray, int]:
    """Return frequencies, each channel's median density in µV²/Hz, and the number of trials.

    The trials are spread evenly over the dataset, so that a large one is not read whole.
    """
    info = data.info
    size = max(1, round(min(_SEGMENT_S, info.trial_s) * info.sfreq))
    each = [
        welch(trial, info.sfreq, nperseg=size)
        for source in _evenly(data.sources, _RECORDINGS)
        for trial in _trials_uv(source, info.channels)
    ]
    return each[0][0], np.median([density for _, density in each], axis=0), len(each)


def draw_spectra(axes: Any, data: TaskData) -> None:
    hertz, density, n_trials = spectra(data)
    axes.set_title(f"Spectra: the median of {count_noun(n_trials, 'trial')}", size=9)
    axes.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")
    if not (varies := (density[:, 1:] > 0).any(axis=1)).any():
        axes.text(0.5, 0.5, "No channel varies", ha="center", transform=axes.transAxes)
        return
    names, hertz = np.array(data.info.channels)[varies], hertz[1:]
    decibels = 10 * np.ma.log10(density[varies, 1:])
    every = axes.plot(hertz, decibels.T, color="#bbbbbb", lw=0.5)
    (median,) = axes.plot(hertz, np.ma.median(decibels, axis=0), color="black", lw=1.2)
    legend = {
        "each channel" + (" that varies" if not varies.all() else ""): every[0],
        "median": median,
    }
    levels = decibels.mean(axis=1)
    for word, row, colour in (
        ("highest", levels.argmax(), "tab:red"),
        ("lowest", levels.argmin(), "tab:blue"),
    ):
        (legend[f"{word}: {names[row]}"],) = axes.plot(hertz, decibels[row], color=colour, lw=0.8)
    axes.set_xlim(0, data.info.sfreq / 2)
    backed = {"frameon": True, "edgecolor": "none", "framealpha": 0.85}
    axes.legend(legend.values(), labels(legend), fontsize=8, loc="upper right", **backed)


def draw_signal(axes: Any, data: TaskData) -> None:
    """Draw the start of the first trial as it was read, less each channel's mean."""
    source, info = data.sources[0], data.info
    names = info.channels[:: math.ceil(len(info.channels) / MOST_CHANNELS)]
    trial = next(_trials_uv(source, names))[:, : math.ceil(_STRETCH_S * info.sfreq)]
    trial -= trial.mean(axis=1, keepdims=True)
    gap = float(f"{5 * np.median(trial.std(axis=1)):.1g}") or 1.0
    seconds, places = np.arange(trial.shape[1]) / info.sfreq, np.arange(len(names))
    axes.plot(seconds, (trial / gap - places[:, None]).T, color="#1c2128", lw=0.4)
    axes.set_yticks(-places, labels(names, 16), fontsize=7)
    axes.set(xlim=(0, trial.shape[1] / info.sfreq), ylim=(-len(names), 1))
    shown = (
        f"; {len(names)} of {len(info.channels)} shown" if len(names) < len(info.channels) else ""
    )
    axes.set_xlabel(f"Time (s). Channels lie {gap:g} µV apart{shown}")
    subject, label = labels([source.recording.subject, source.cuts[0].label], 24)
    axes.set_title(f"The first trial: subject {subject}, class {label}", size=9)


def _trials_uv(source: ScannedRecording, channels: Sequence[str]) -> Iterator[np.ndarray]:
    signal = load_signal(source.recording)
    rows = [list(signal.channels).index(name) for name in channels]
    for cut in _evenly(source.cuts, _TRIALS_OF_EACH):
        yield _MICRO * signal.data[rows, cut.onset : cut.onset + cut.length].astype(float)


def _evenly(items: Sequence[Any], most: int) -> Sequence[Any]:
    return items[:: math.ceil(len(items) / most)]
