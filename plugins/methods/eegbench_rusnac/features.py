"""The mains notch, and the covariance between channels in time or in frequency."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from eegbench import InputError, Signal, Windows

if TYPE_CHECKING:
    import numpy as np

Domain = Literal["frequency", "time"]
Smoothing = Literal[0, 3, 5]

_PAPERS_MAINS_HZ = 60.0
_NOTCH_WIDTH_HZ = 2.0


def notch(signal: Signal, mains_hz: float | None) -> Signal:
    """Remove the mains and its harmonics. None is the recording's mains, or else the paper's."""
    import numpy as np
    from scipy.signal import iirnotch, sosfiltfilt

    mains_hz = mains_hz or signal.mains_hz or _PAPERS_MAINS_HZ
    notched_hz = np.arange(mains_hz, signal.sfreq / 2, mains_hz).tolist()
    data = signal.data
    if notched_hz:
        sections = [
            np.concatenate(iirnotch(hz, hz / _NOTCH_WIDTH_HZ, signal.sfreq)) for hz in notched_hz
        ]
        padding = min(round(signal.sfreq), data.shape[1] - 1)
        data = np.empty_like(data)
        for row, channel in zip(data, signal.data, strict=True):  # An hour at 1 kHz is gigabytes.
            row[:] = sosfiltfilt(sections, channel, padlen=padding)
    return replace(signal, data=data, notes={**signal.notes, "notched_hz": notched_hz})


def cross_covariance(
    windows: Windows, *, domain: Domain = "frequency", smoothing: Smoothing = 0, dc: bool = True
) -> np.ndarray:
    """Return (n_windows, n_channels, n_channels) in µV², divided by the length as in the paper.

    domain: take the covariance of the channels' magnitude spectra, or of their samples.
    smoothing: average the magnitude spectrum over this many bins.
    dc: keep the 0 Hz bin, which holds each electrode's offset.
    """
    import numpy as np
    from scipy.ndimage import uniform_filter1d

    require_spectrum(domain, smoothing, dc)
    series = windows.data * 1e6
    if domain == "frequency":
        series = np.abs(np.fft.rfft(series))[..., 0 if dc else 1 :]
        if smoothing:
            series = uniform_filter1d(series, smoothing, mode="mirror")
    centred = series - series.mean(axis=-1, keepdims=True)
    return (centred @ centred.swapaxes(1, 2) / series.shape[-1]).astype(np.float32)


def require_spectrum(domain: Domain, smoothing: Smoothing, dc: bool) -> None:
    if domain == "time" and (smoothing or not dc):
        raise InputError("smoothing and dc act on the spectrum. Leave them out with domain=time.")
