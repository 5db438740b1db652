"""Steps along time. The eye channels go through them too, so that they still match the EEG."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from eegbench import Signal, UnsupportedError

NOTCH_MARGIN_HZ = 1.0
"""How far below the Nyquist limit a notch must lie, to leave room for its edges."""


def band_pass(signal: Signal, low_hz: float | None, high_hz: float | None, design: str) -> Signal:
    from mne.filter import filter_data

    def filtered(data: np.ndarray) -> np.ndarray:
        return filter_data(data, signal.sfreq, low_hz, high_hz, method=design, verbose="error")

    return _each_kind(signal, filtered, keep_offset=low_hz is None)


def notch(signal: Signal, freq_hz: float | None) -> Signal:
    from mne.filter import notch_filter

    if not (mains_hz := freq_hz or signal.mains_hz):
        raise UnsupportedError(
            "it does not state the frequency of the mains. Give notch[freq_hz=50], or 60."
        )
    if not len(harmonics := np.arange(mains_hz, signal.sfreq / 2 - NOTCH_MARGIN_HZ, mains_hz)):
        return signal
    return _each_kind(signal, lambda x: notch_filter(x, signal.sfreq, harmonics, verbose="error"))


def resample(signal: Signal, sfreq: float) -> Signal:
    import mne

    if sfreq == signal.sfreq:
        return signal
    up, down = Fraction(sfreq / signal.sfreq).limit_denominator(100_000).as_integer_ratio()

    def converted(data: np.ndarray) -> np.ndarray:
        # With a whole number of periods, MNE keeps the ratio exact and no trial drifts in time.
        whole = np.pad(data, [(0, 0), (0, -data.shape[1] % down)], "edge")
        new = mne.filter.resample(whole, up, down, method="polyphase", verbose="error")
        return new[:, : -(-data.shape[1] * up // down)]

    return replace(_each_kind(signal, converted), sfreq=sfreq)


def _each_kind(
    signal: Signal, change: Callable[[np.ndarray], np.ndarray], keep_offset: bool = True
) -> Signal:
    """A filter's ripple would turn a large electrode offset into a tone, so that is set aside."""

    def changed(data: np.ndarray) -> np.ndarray:
        offset = np.median(data, axis=1, keepdims=True).astype(np.float64)
        new = change(data - offset)
        return new + offset if keep_offset else new

    eog = None if signal.eog is None else changed(signal.eog)
    return replace(signal, data=changed(signal.data), eog=eog)
