"""The preparation of a recording."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from eegbench import Signal
from eegbench_tates.marks import good_channels
from eegbench_tates.paper import MAINS_HZ


def notch(signal: Signal, mains_hz: float | None) -> Signal:
    """Remove the mains frequency and its harmonics, with a zero-phase Hamming-window FIR."""
    mains_hz = mains_hz or signal.mains_hz or MAINS_HZ
    harmonics_hz = np.arange(mains_hz, signal.sfreq / 2 - 1, mains_hz)
    if not len(harmonics_hz):
        return _noted(signal, notch_hz=[])
    offsets = signal.data.mean(axis=1, keepdims=True)  # They would ring in a short recording.
    data = mne.filter.notch_filter(
        signal.data - offsets, signal.sfreq, harmonics_hz, verbose="error"
    )
    return _noted(replace(signal, data=data + offsets), notch_hz=harmonics_hz.tolist())


def note_missing_bands(signal: Signal, bands: str) -> Signal:
    return _noted(signal, missing_bands=bands)


def forget_marks(signal: Signal) -> Signal:
    return replace(signal, bad_channels=(), bad_spans_s=())


def detect_bad(signal: Signal) -> Signal:
    """Add flat and noisy channels, and stretches of movement, to the user's marks."""
    from eegbench_tates.artefacts import bad_channels, movement_spans_s

    signal = replace(signal, bad_channels=[*signal.bad_channels, *bad_channels(signal)])
    return replace(signal, bad_spans_s=[*signal.bad_spans_s, *movement_spans_s(signal)])


def drop_bad_channels(signal: Signal) -> Signal:
    """Zero the marked channels: MRMR never picks a constant."""
    is_good = good_channels(signal)
    dropped = [name for name, good in zip(signal.channels, is_good, strict=True) if not good]
    data = signal.data.copy()
    data[~is_good] = 0
    return _noted(replace(signal, data=data), dropped_channels=dropped)


def common_average(signal: Signal) -> Signal:
    """Subtract the mean of the good channels from each of them."""
    good, data = good_channels(signal), signal.data.copy()
    if good.any():
        data[good] -= data[good].mean(axis=0)
    return replace(signal, data=data)


def picard_ica(signal: Signal) -> Signal:
    """Remove the independent components that look like eye movements or muscle."""
    from eegbench_tates.components import remove_components

    data, note = remove_components(signal)
    return _noted(replace(signal, data=data), ica=note)


def _noted(signal: Signal, **notes: Any) -> Signal:
    return replace(signal, notes={**signal.notes, **notes})
