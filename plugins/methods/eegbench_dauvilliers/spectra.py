"""Amplitude spectra of the imagery window: of each electrode, or of each pair's difference."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from eegbench import InputError, UnsupportedError, Windows
from eegbench_dauvilliers.paper import BANDS_HZ, BASELINE_S, Band

if TYPE_CHECKING:
    import numpy as np

_ORDER, _HIGHEST_HZ = 3, 100.0
_SLACK_HZ = 1e-6  # A bin that lies on a limit must not be lost to rounding.


def band_spectra(
    windows: Windows,
    *,
    bands: tuple[Band, ...] = ("all",),
    precue: bool = False,
    zero_phase: bool = False,
) -> np.ndarray:
    """Return (n_windows, n_channels × n_bins) in µV, from 0 to 100 Hz inclusive.

    bands: the frequency bands that are kept.
    precue: the windows start 1.5 s before the imagery, with the baseline.
    zero_phase: filter forwards and backwards, not only forwards.
    """
    hz, spectra = _spectra(windows, bands, precue, zero_phase)
    return abs(spectra[..., hz <= _HIGHEST_HZ + _SLACK_HZ]).reshape(len(spectra), -1)


def pair_spectra(
    windows: Windows,
    *,
    bands: tuple[Band, ...] = ("all",),
    precue: bool = False,
    zero_phase: bool = False,
    low_hz: float = 0.0,
    high_hz: float | None = None,
) -> np.ndarray:
    """Return (n_windows, n_bins, n_pairs) in µV, from ``low_hz`` to just below ``high_hz``.

    bands: the frequency bands that are kept.
    precue: the windows start 1.5 s before the imagery, with the baseline.
    zero_phase: filter forwards and backwards, not only forwards.
    low_hz, high_hz: the range of the bins.
    """
    import numpy as np

    hz, spectra = _spectra(windows, bands, precue, zero_phase)
    kept = (hz >= low_hz - _SLACK_HZ) & (hz < (np.inf if high_hz is None else high_hz - _SLACK_HZ))
    spectra = spectra[..., kept]
    first, second = np.triu_indices(len(windows.channels), k=1)
    # The transform is linear, so the difference of spectra is the spectrum of the difference.
    return abs(spectra[:, first] - spectra[:, second]).swapaxes(1, 2).astype(np.float32)


def require_bands(bands: tuple[Band, ...], sfreq: float) -> None:
    if "all" in bands and len(bands) > 1:
        raise InputError("bands=all is the unfiltered signal. Give it alone, or name bands.")
    for name, (low_hz, _) in BANDS_HZ.items():
        if name in bands and low_hz >= sfreq / 2:
            raise UnsupportedError(
                f"{name} starts at {low_hz} Hz, and a {sfreq:g} Hz recording holds nothing above "
                f"{sfreq / 2:g} Hz. Choose lower bands, or bands=all."
            )


def _spectra(
    windows: Windows, bands: tuple[Band, ...], precue: bool, zero_phase: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each bin's frequency, and the spectra, in which a tone of 1 µV has magnitude 1."""
    import numpy as np

    data_uv, sfreq = windows.data * 1e6, windows.sfreq
    require_bands(bands, sfreq)
    if precue:
        baseline = data_uv[..., : round((BASELINE_S[1] - BASELINE_S[0]) * sfreq)]
        data_uv = data_uv[..., round(-BASELINE_S[0] * sfreq) :] - baseline.mean(-1, keepdims=True)
    if bands != ("all",):
        if not precue:  # The filter would ring at the step up to the electrode's offset.
            data_uv = data_uv - data_uv.mean(-1, keepdims=True)
        data_uv = sum(_filtered(data_uv, each, sfreq, zero_phase) for each in _joined(bands))
    n_times = data_uv.shape[-1]
    return np.fft.rfftfreq(n_times, 1 / sfreq), np.fft.rfft(data_uv) * (2 / n_times)


def _joined(bands: tuple[Band, ...]) -> list[tuple[int, int]]:
    """Return the pass-bands in Hz. Neighbours become one, since their filters would interfere."""
    edges = [hz for name in set(bands) for hz in BANDS_HZ[name]]
    outer = sorted(hz for hz in edges if edges.count(hz) == 1)
    return list(zip(outer[::2], outer[1::2], strict=True))


def _filtered(
    data: np.ndarray, band_hz: tuple[int, int], sfreq: float, zero_phase: bool
) -> np.ndarray:
    from scipy.signal import sosfilt, sosfiltfilt

    if zero_phase:
        padding = min(round(sfreq), data.shape[-1] - 1)
        return sosfiltfilt(_butterworth(band_hz, sfreq), data, padlen=padding)
    return sosfilt(_butterworth(band_hz, sfreq), data)


@functools.cache
def _butterworth(band_hz: tuple[int, int], sfreq: float) -> np.ndarray:
    """A band that reaches the Nyquist limit keeps only its lower edge."""
    from scipy.signal import butter

    edges, kind = (band_hz, "bandpass") if band_hz[1] < sfreq / 2 else (band_hz[0], "highpass")
    return butter(_ORDER, edges, kind, fs=sfreq, output="sos")
