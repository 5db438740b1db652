"""The samples themselves: each channel's spectrum, and a stretch of signal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.signal import welch

from eegbench.data.scan import load_signal
from eegbench.data.taskdata import Source, TaskData
from eegbench.drawing import labels
from eegbench.wording import counted

MOST_CHANNELS = 64

_RECORDINGS, _TRIALS_OF_EACH = 24, 10
_SEGMENT_S, _STRETCH_S = 2, 5
_MICRO = 1e6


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
    axes.set_title(f"Spectra: the median of {counted(n_trials, 'trial')}", size=9)
    axes.set(xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)")
    if not (varies := (density[:, 1:] > 0).any(axis=1)).any():
        axes.text(0.5, 0.5, "No channel varies", ha="center", transform=axes.transAxes)
        return
    names, hertz = np.array(data.info.channels)[varies], hertz[1:]
    decibels = 10 * np.ma.log10(density[varies, 1:])
    every = axes.plot(hertz, decibels.T, color="#bbbbbb", lw=0.5)
    (median,) = axes.plot(hertz, np.ma.median(decibels, axis=0), color="black", lw=1.2)
    legend = {"each channel" + " that varies" * (not varies.all()): every[0], "median": median}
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
    shown = f"; {len(names)} of {len(info.channels)} shown" * (len(names) < len(info.channels))
    axes.set_xlabel(f"Time (s). Channels lie {gap:g} µV apart{shown}")
    subject, label = labels([source.recording.subject, source.cuts[0].label], 24)
    axes.set_title(f"The first trial: subject {subject}, class {label}", size=9)


def _trials_uv(source: Source, channels: Sequence[str]) -> Iterator[np.ndarray]:
    signal = load_signal(source.recording)
    rows = [list(signal.channels).index(name) for name in channels]
    for cut in _evenly(source.cuts, _TRIALS_OF_EACH):
        yield _MICRO * signal.data[rows, cut.onset : cut.onset + cut.length].astype(float)


def _evenly(items: Sequence[Any], most: int) -> Sequence[Any]:
    return items[:: math.ceil(len(items) / most)]
