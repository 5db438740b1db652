"""From a recording to rows of features, and where in the recording each row lies."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from eegbench.data.held import as_whole, with_channels
from eegbench.data.trials import TaskData, TrialSpan
from eegbench.errors import DataWarning, RunError, UnsupportedError
from eegbench.plugin_api.decoder import Step, Window
from eegbench.plugin_api.records import Signal, Windows
from eegbench.wording import count_noun, first_few

_CHANNELS_AT_ONCE = 16


@dataclass(frozen=True)
class FeatureRecipe:
    """A decoder's label-free half, with nothing left open.

    Attributes
    ----------
    recorded_sfreq, recorded_channels
        The rate of the data, and those of its channels that the shared steps leave.
    sfreq, channels
        The rate and the channels that the feature sees.
    reach_s : float
        How far the steps and the feature together read beyond a window. Infinity is a feature
        that reads all of its trial's span.
    """

    recorded_sfreq: float
    recorded_channels: tuple[str, ...]
    sfreq: float
    channels: tuple[str, ...]
    steps: tuple[Step, ...]
    window: Window
    compute: Callable[[Windows], np.ndarray] | None
    reach_s: float

    def place(self, cut: TrialSpan) -> tuple[slice, np.ndarray, int]:
        """Return a trial's span at ``sfreq``, its windows' starts in the span, and their length."""
        window, scale = self.window, self.sfreq / self.recorded_sfreq
        stop_s = cut.length / self.recorded_sfreq if window.stop_s is None else window.stop_s
        # Rounding down keeps a trial that ends with its recording inside the resampled one.
        first = int(cut.onset * scale + 1e-6) + round(window.start_s * self.sfreq)
        size = round(stop_s * self.sfreq) - round(window.start_s * self.sfreq)
        length = size if window.length_s is None else round(window.length_s * self.sfreq)
        step = length if window.step_s is None else round(window.step_s * self.sfreq)
        if not 0 < length <= size or step < 1:
            raise UnsupportedError(
                f"windows of {length} samples in steps of {step} cannot be cut from "
                f"{max(size, 0)} samples of a trial at {self.sfreq:g} Hz. Change the window."
            )
        starts = np.arange(0, size - length + 1, step)[: window.limit]
        return slice(max(first, 0), max(first, 0) + size), starts, length

    def spans(self, cut: TrialSpan) -> np.ndarray:
        """Return (n_windows, 2): the recorded samples that each row depends on, stop excluded."""
        span, starts, length = self.place(cut)
        first, last = neighbours(len(starts), self.window.smooth)
        edges = span.start + np.stack([starts[first], starts[last] + length], axis=1)
        reach_s = self.reach_s
        if np.isinf(reach_s):
            edges[:] = span.start, span.stop
            reach_s = sum(step.reach_s or 0.0 for step in self.steps)
        reach = np.ceil(reach_s * self.recorded_sfreq - 1e-9)
        recorded = np.rint(edges * (self.recorded_sfreq / self.sfreq))
        return np.maximum(recorded + np.array([-reach, reach]), 0).astype(np.int64)


def neighbours(n_windows: int, smooth: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and last window in each centred average, which shrinks at the ends."""
    centre = np.arange(n_windows)
    first, last = centre - smooth // 2, centre + (smooth - 1) // 2
    return np.maximum(first, 0), np.minimum(last, n_windows - 1)


def step_name(function: object) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))


def warn_of_bad_channels(data: TaskData, channels: Sequence[str]) -> None:
    """Warn if a method is given channels that are marked as bad."""
    marked = [set(source.scan.bad_channels).intersection(channels) for source in data.sources]
    if bad := sorted(set().union(*marked)):
        warnings.warn(
            f"Channels that are marked as bad in {sum(map(bool, marked))} of "
            f"{count_noun(len(marked), 'recording')} are decoded with the rest: {first_few(bad)}. "
            "A score may rest on them. Interpolate or drop them, or name the others as channels.",
            DataWarning,
            stacklevel=1,
        )


def prepare(signal: Signal, recipe: FeatureRecipe) -> Signal:
    """Resample a recording, apply the steps, and pick the channels."""
    signal = with_channels(signal, recipe.recorded_channels)
    if recipe.steps or recipe.sfreq != signal.sfreq:
        signal = as_whole(signal)
    if recipe.sfreq != signal.sfreq:
        signal = resample(signal, recipe.sfreq)
    for step in recipe.steps:
        before = _layout(signal)
        signal = step.apply(signal, **step.params)
        if not isinstance(signal, Signal) or _layout(signal) != before:
            raise RunError(
                f"the step {step_name(step.apply)} must return a Signal with the same rate, "
                "channels and length. Use the decoder's sfreq and channels to change those."
            )
    return with_channels(signal, recipe.channels)


def _layout(signal: Signal) -> tuple[object, ...]:
    return signal.data.shape, signal.sfreq, signal.channels


def resample(signal: Signal, sfreq: float) -> Signal:
    """Return the signal at another rate, low-passed at the lower of the two Nyquist limits."""
    up, down = Fraction(sfreq / signal.sfreq).limit_denominator(100_000).as_integer_ratio()

    def convert(data: np.ndarray) -> np.ndarray:
        # The filter's ripple would turn a large electrode offset into a tone.
        offset = data.mean(axis=1, keepdims=True)
        converted = np.empty((len(data), -(-data.shape[1] * up // down)), offset.dtype)
        for first in range(0, len(data), _CHANNELS_AT_ONCE):
            some = slice(first, first + _CHANNELS_AT_ONCE)
            centred = data[some] - offset[some]
            converted[some] = scipy.signal.resample_poly(centred, up, down, axis=1, padtype="edge")
        converted += offset
        return converted

    eog = None if signal.eog is None else convert(signal.eog)
    return replace(signal, data=convert(signal.data), sfreq=sfreq, eog=eog)


def is_bad(signal: Signal, cut: TrialSpan, recipe: FeatureRecipe) -> bool:
    """Say whether the recipe drops this trial for touching a bad span."""
    if not recipe.window.skip_bad:
        return False
    span = recipe.place(cut)[0]
    start_s, stop_s = span.start / signal.sfreq, span.stop / signal.sfreq
    return any(
        first <= start_s < last or start_s <= first < stop_s for first, last in signal.bad_spans_s
    )


def trial_features(signal: Signal, cut: TrialSpan, recipe: FeatureRecipe) -> np.ndarray:
    """Return (n_windows, ...) for one trial of a prepared signal."""
    where, starts, length = recipe.place(cut)
    return span_features(signal.data[:, where], starts, length, recipe)


def span_features(
    span: np.ndarray, starts: np.ndarray, length: int, recipe: FeatureRecipe
) -> np.ndarray:
    """Return the features of the windows at ``starts`` in ``span``, (n_channels, n_samples)."""
    span = np.array(span, np.float64, order="C")  # A copy: no way back to the other trials.
    data = np.ascontiguousarray(sliding_window_view(span, length, axis=1).swapaxes(0, 1)[starts])
    span.flags.writeable = data.flags.writeable = False
    rows = data
    if recipe.compute is not None:
        rows = np.asarray(
            recipe.compute(Windows(data, recipe.sfreq, recipe.channels, span, starts))
        )
    if rows.shape[:1] != (len(starts),) or rows.dtype.kind not in "biuf" or not rows.size:
        raise RunError(
            f"the feature returned {rows.dtype} of shape {rows.shape} for {len(starts)} windows. "
            "It must return real numbers, one row a window."
        )
    if rows.dtype != np.float32:
        rows = rows.astype(np.float64, copy=False)
    return _smooth(rows[:, np.newaxis] if rows.ndim == 1 else rows, recipe.window.smooth)


def _smooth(rows: np.ndarray, smooth: int) -> np.ndarray:
    if smooth == 1:
        return rows
    first, last = neighbours(len(rows), smooth)
    total = np.zeros(rows.shape)
    for shift in range(min(smooth, len(rows))):
        inside = first + shift <= last
        total[inside] += rows[first[inside] + shift]
    averaged: np.ndarray = (total.T / (last - first + 1)).T.astype(rows.dtype)
    return averaged
