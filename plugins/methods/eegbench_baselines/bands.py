"""Frequency bands as users write them, and the filter that keeps one."""

from __future__ import annotations

import functools
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from eegbench import InputError, Signal, UnsupportedError, Windows

if TYPE_CHECKING:
    import numpy as np

_ORDER = 4
_RUNG_OUT = 1e-3  # Of the impulse response's peak.
_LONGEST_RINGING = 100_000  # Samples.


FLAT_UV2 = 1e-6
"""The power given to a flat channel, far below any amplifier's noise."""


def log_power(data_uv: np.ndarray) -> np.ndarray:
    """Return the logarithm of the variance along the last axis."""
    import numpy as np

    return np.log(np.maximum(data_uv.var(axis=-1), FLAT_UV2))


def edges_hz(band: str, sfreq: float) -> tuple[float, float]:
    """Read ``8-13``."""
    match = re.fullmatch(r"(\d*\.?\d+) *[-–] *(\d*\.?\d+)", band)
    if not match or not 0 < float(match[1]) < float(match[2]):
        raise InputError(f"'{band}' is not a band. Write LOW-HIGH in Hz, above zero, such as 8-13.")
    if float(match[1]) >= sfreq / 2:
        raise UnsupportedError(
            f"a {sfreq:g} Hz recording holds nothing above {sfreq / 2:g} Hz, so the band {band} "
            "is empty. Choose bands below that."
        )
    return float(match[1]), float(match[2])


def band_pass(signal: Signal, band_hz: tuple[float, float]) -> Signal:
    return replace(signal, data=_filtered(signal.data, band_hz, signal.sfreq))


def filter_bank_uv(windows: Windows, bands: tuple[str, ...] | None) -> np.ndarray:
    """Return (n_windows, n_bands, n_channels, n_times), each window filtered on its own."""
    import numpy as np

    data_uv, sfreq = windows.data * 1e6, windows.sfreq
    if bands is None:
        return data_uv[:, np.newaxis]
    return np.stack([_filtered(data_uv, edges_hz(band, sfreq), sfreq) for band in bands], axis=1)


def _filtered(data: np.ndarray, band_hz: tuple[float, float], sfreq: float) -> np.ndarray:
    """Apply a Butterworth filter forwards and backwards, padded as MNE pads its own."""
    from scipy.signal import sosfiltfilt

    sections, ringing = _design(*band_hz, sfreq)
    centred = data - data.mean(axis=-1, keepdims=True)
    return sosfiltfilt(sections, centred, padlen=min(ringing, data.shape[-1] - 1))


@functools.cache
def _design(low_hz: float, high_hz: float, sfreq: float) -> tuple[np.ndarray, int]:
    """Return the filter, and the samples for which it rings."""
    import numpy as np
    from scipy.signal import butter, sosfilt, unit_impulse

    if high_hz < sfreq / 2:
        sections = butter(_ORDER, (low_hz, high_hz), "bandpass", fs=sfreq, output="sos")
    else:
        sections = butter(_ORDER, low_hz, "highpass", fs=sfreq, output="sos")
    response = np.abs(sosfilt(sections, unit_impulse(_LONGEST_RINGING)))
    return sections, int(np.flatnonzero(response > _RUNG_OUT * response.max())[-1])
