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
    """Apply a Butterworth filter forwards and backwards, padded as MNE pads its own."""
    from scipy.signal import sosfiltfilt

    sections, ringing = _design(*band_hz, signal.sfreq)
    centred = signal.data - signal.data.mean(axis=-1, keepdims=True)
    pad = min(ringing, centred.shape[-1] - 1)
    return replace(signal, data=sosfiltfilt(sections, centred, padlen=pad))


def filter_bank_uv(windows: Windows, bands: tuple[str, ...] | None) -> np.ndarray:
    """Return (n_windows, n_bands, n_channels, n_times): ``band_pass`` on each window alone."""
    import numpy as np

    data_uv = windows.data * 1e6
    if bands is None:
        return data_uv[:, np.newaxis]
    from eegbench_baselines.bank import filter_bank

    n_times = data_uv.shape[-1]
    sections, steady, ringing = _bank(tuple(bands), windows.sfreq)
    series = np.ascontiguousarray(data_uv, np.float64).reshape(-1, n_times)
    series -= series.mean(axis=-1, keepdims=True)
    out = np.empty((len(bands), *series.shape))
    filter_bank(series, sections, steady, np.minimum(ringing, n_times - 1), out)
    return out.reshape(len(bands), *data_uv.shape).swapaxes(0, 1)


def cosines_uv(windows: Windows, band_hz: tuple[float, float]) -> np.ndarray:
    """Return (n_windows, n_channels, n_cosines): each window's cosine transform within a band.

    To a linear decoder, that is the filtered and decimated waveform.
    """
    import numpy as np
    from scipy.fft import dct

    n_times = windows.data.shape[-1]
    frequencies_hz = np.arange(n_times) * windows.sfreq / (2 * n_times)
    inside = (band_hz[0] <= frequencies_hz) & (frequencies_hz <= band_hz[1])
    if not inside.any():
        raise UnsupportedError(
            f"a window of {n_times / windows.sfreq:g} s holds no wave between {band_hz[0]:g} and "
            f"{band_hz[1]:g} Hz. Give a longer window."
        )
    return dct(windows.data * 1e6, norm="ortho")[..., inside]


def shrunk_covariance(data_uv: np.ndarray) -> np.ndarray:
    """scikit-learn's ``oas`` for each (n_channels, n_times) of a stack, with a floor of power."""
    import numpy as np

    n_channels, n_times = data_uv.shape[-2:]
    centred = data_uv - data_uv.mean(axis=-1, keepdims=True)
    plain = centred @ centred.swapaxes(-1, -2) / n_times
    power = np.trace(plain, axis1=-2, axis2=-1)[..., np.newaxis, np.newaxis] / n_channels
    square = np.square(plain).mean(axis=(-2, -1), keepdims=True)
    above, below = square + power**2, (n_times + 1) * (square - power**2 / n_channels)
    shrinkage = np.divide(above, below, out=np.ones_like(above), where=below > above)
    return (1 - shrinkage) * plain + (shrinkage * power + FLAT_UV2) * np.eye(n_channels)


@functools.cache
def _bank(bands: tuple[str, ...], sfreq: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each band's sections, their steady state, and the samples for which it rings."""
    import numpy as np
    from scipy.signal import sosfilt_zi

    filters, ringing = zip(*(_design(*edges_hz(band, sfreq), sfreq) for band in bands), strict=True)
    # A high-pass has fewer sections. The rest pass their input on unchanged.
    sections = np.tile([1.0, 0, 0, 1, 0, 0], (len(bands), _ORDER, 1))
    for padded, own in zip(sections, filters, strict=True):
        padded[: len(own)] = own
    return sections, np.array([sosfilt_zi(each) for each in sections]), np.array(ringing)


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
