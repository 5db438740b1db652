"""Finding bad channels and movements. Every threshold is relative, so the unit does not matter."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.signal import butter, sosfiltfilt

from eegbench import Signal
from eegbench_tates.marks import good_channels

_ABOVE_BLINKS_HZ = 10.0  # Blinks are left for ICA, so they must not condemn a channel.
_FLAT, _DEAD = 0.1, 1e-6  # Of the median channel's spread; of the largest, if most are flat.
_NOISY_SHARE = 10 / 64  # The most that the paper dropped.
_LOF_NEIGHBOURS, _LOF_THRESHOLD = 20, 1.5  # MNE's defaults.
_BLOCK_S, _MOVEMENT = 0.5, 8.0  # A block's range, in multiples of its channel's median range.


def bad_channels(signal: Signal) -> list[str]:
    """Return the unmarked channels that are flat, or noisy by MNE's local outlier factor."""
    good = good_channels(signal)
    if not good.any():
        return []
    names = np.array(signal.channels)[good]
    data = high_pass(signal.data[good], signal.sfreq, _ABOVE_BLINKS_HZ)
    spread = data.std(axis=1)
    flat = spread <= max(_FLAT * np.median(spread), _DEAD * spread.max())
    found, names, data = names[flat].tolist(), names[~flat], data[~flat]
    if limit := int(_NOISY_SHARE * len(names)):
        _, scores = mne.preprocessing.find_bad_channels_lof(
            as_raw(data, signal.sfreq, names.tolist(), "eeg"),
            n_neighbors=min(_LOF_NEIGHBOURS, len(names) // 2),
            return_scores=True,
            verbose="error",
        )
        worst = np.argsort(scores, kind="stable")[:limit]
        found += names[worst[-scores[worst] >= _LOF_THRESHOLD]].tolist()
    return found


def movement_spans_s(signal: Signal) -> list[tuple[float, float]]:
    """Return the blocks in which most good channels swing far more than they usually do."""
    good = good_channels(signal)
    if not good.any():
        return []
    data = high_pass(signal.data[good], signal.sfreq, 1.0)
    size = round(_BLOCK_S * signal.sfreq)
    starts = np.arange(0, data.shape[1], size)
    ranges = np.maximum.reduceat(data, starts, axis=1) - np.minimum.reduceat(data, starts, axis=1)
    wild = ranges > _MOVEMENT * np.median(ranges, axis=1, keepdims=True)
    return [
        (start / signal.sfreq, (start + size) / signal.sfreq)
        for start in starts[wild.mean(axis=0) > 0.5].tolist()
    ]


def high_pass(data: np.ndarray, sfreq: float, edge_hz: float) -> np.ndarray:
    """Return a zero-phase filtered copy to look for artefacts in. Features never see it."""
    sections = butter(4, edge_hz, "highpass", fs=sfreq, output="sos")
    padding = min(round(3 * sfreq / edge_hz), data.shape[1] - 1)
    return sosfiltfilt(sections, data - data[:, :1], padtype="even", padlen=padding)


def as_raw(
    data: np.ndarray, sfreq: float, names: Sequence[str], kinds: str | Sequence[str]
) -> mne.io.RawArray:
    return mne.io.RawArray(data, mne.create_info(list(names), sfreq, kinds), verbose="error")
