"""From a signal to rows of features."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from eegbench.compute.recipe import Recipe, neighbours, step_name
from eegbench.contract.records import Signal, Windows
from eegbench.data.taskdata import Cut
from eegbench.errors import RunError


def prepare(signal: Signal, recipe: Recipe) -> Signal:
    """Resample a recording, apply the steps, and pick the channels."""
    signal = _pick(signal, recipe.recorded_channels)
    if recipe.sfreq != signal.sfreq:
        signal = resample(signal, recipe.sfreq)
    for step in recipe.steps:
        before = (signal.data.shape, signal.sfreq, signal.channels)
        signal = step.apply(signal, **step.params)
        if not isinstance(signal, Signal) or before != (
            signal.data.shape,
            signal.sfreq,
            signal.channels,
        ):
            raise RunError(
                f"the step {step_name(step.apply)} must return a Signal with the same rate, "
                "channels and length. Use the decoder's sfreq and channels to change those."
            )
    return _pick(signal, recipe.channels)


def resample(signal: Signal, sfreq: float) -> Signal:
    """Return the signal at another rate, low-passed at the lower of the two Nyquist limits."""
    up, down = Fraction(sfreq / signal.sfreq).limit_denominator(100_000).as_integer_ratio()

    def convert(data: np.ndarray) -> np.ndarray:
        # The filter's ripple would turn a large electrode offset into a tone.
        offset = data.mean(axis=1, keepdims=True)
        converted: np.ndarray = scipy.signal.resample_poly(
            data - offset, up, down, axis=1, padtype="edge"
        )
        converted += offset
        return converted

    eog = None if signal.eog is None else convert(signal.eog)
    return replace(signal, data=convert(signal.data), sfreq=sfreq, eog=eog)


def is_bad(signal: Signal, cut: Cut, recipe: Recipe) -> bool:
    """Say whether the recipe drops this trial for touching a bad span."""
    if not recipe.window.skip_bad:
        return False
    span = recipe.place(cut)[0]
    start_s, stop_s = span.start / signal.sfreq, span.stop / signal.sfreq
    return any(
        first <= start_s < last or start_s <= first < stop_s for first, last in signal.bad_spans_s
    )


def trial_features(signal: Signal, cut: Cut, recipe: Recipe) -> np.ndarray:
    """Return (n_windows, ...) for one trial of a prepared signal."""
    where, starts, length = recipe.place(cut)
    return span_features(signal.data[:, where], starts, length, recipe)


def span_features(span: np.ndarray, starts: np.ndarray, length: int, recipe: Recipe) -> np.ndarray:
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


def _pick(signal: Signal, channels: tuple[str, ...]) -> Signal:
    if signal.channels == channels:
        return replace(signal, data=np.asarray(signal.data, np.float64))
    rows = [signal.channels.index(name) for name in channels]
    return replace(signal, data=np.asarray(signal.data[rows], np.float64), channels=channels)
