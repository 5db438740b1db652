"""The moving average and the four statistics."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from eegbench import InputError, Signal, Windows

if TYPE_CHECKING:
    import numpy as np


def moving_average(signal: Signal, samples: int) -> Signal:
    """Centred, with the first and last sample repeated beyond the ends."""
    from scipy.ndimage import correlate1d

    return replace(signal, data=correlate1d(signal.data, [1 / samples] * samples, mode="nearest"))


def statistics(windows: Windows) -> np.ndarray:
    """Return (n_windows, 4 × n_channels): SD, RMS and sum in µV, then energy in µV²."""
    return _four_statistics(windows.data)


def two_levels(windows: Windows, *, margin_s: float = 0.1) -> np.ndarray:
    """Return (n_windows, 8 × n_channels): each window widened by the margin, then as it is.

    The trial is mirrored at its ends, so that every wide window is centred and of one length.

    margin_s: how far the wide window reaches past each end of the narrow one.
    """
    import numpy as np
    from numpy.lib.stride_tricks import sliding_window_view

    if margin_s < 0:
        raise InputError(f"margin_s is {margin_s:g}. Give 0 or more.")
    margin = round(margin_s * windows.sfreq)
    padded = np.pad(windows.span, ((0, 0), (margin, margin)), mode="reflect")
    wide = sliding_window_view(padded, windows.data.shape[-1] + 2 * margin, axis=1)
    return np.hstack([_four_statistics(wide.swapaxes(0, 1)[windows.starts]), statistics(windows)])


def _four_statistics(data: np.ndarray) -> np.ndarray:
    import numpy as np

    data_uv = data * 1e6  # Trees treat values closer than 1e-7 as equal.
    energy = np.square(data_uv).sum(axis=-1)
    rms = np.sqrt(energy / data.shape[-1])
    return np.hstack([data_uv.std(axis=-1), rms, data_uv.sum(axis=-1), energy])
