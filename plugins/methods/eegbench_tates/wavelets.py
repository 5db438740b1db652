"""Wavelet coefficients by frequency band, and their statistics."""

from collections.abc import Sequence

import numpy as np
import pywt
from scipy.special import entr

from eegbench_tates.paper import LEVELS, SFREQ, WAVELET, Band, Entropy, Statistic


def band_statistics(
    windows_uv: np.ndarray, bands: Sequence[Band], names: Sequence[Statistic], entropy: Entropy
) -> np.ndarray:
    """Return (n_windows, n_bands, n_statistics, n_channels).

    windows_uv: (n_windows, n_channels, n_times), at 256 Hz.
    """
    packets = decompose(windows_uv, bands)
    rows = np.empty((len(bands), len(names), *windows_uv.shape[:2]))
    for length in {packet.shape[-1] for packet in packets}:  # One level at a time.
        level = [at for at, packet in enumerate(packets) if packet.shape[-1] == length]
        found = describe(np.stack([packets[at] for at in level]), entropy)
        rows[level] = np.stack([found[name] for name in names], axis=1)
    return np.moveaxis(rows, 2, 0)


def decompose(samples: np.ndarray, bands: Sequence[Band]) -> list[np.ndarray]:
    """Return each band's coefficients, along the last axis. The DWT's levels are packets too."""
    tree = pywt.WaveletPacket(samples, WAVELET, mode="symmetric", maxlevel=LEVELS, axis=-1)
    return [tree[_path(band)].data for band in bands]


def _path(band: Band) -> str:
    """Each high-pass step mirrors the spectrum, so frequency order is the Gray code's."""
    width_hz = band.high_hz - band.low_hz
    place, level = band.low_hz // width_hz, round(np.log2(SFREQ / 2 / width_hz))
    return f"{place ^ (place >> 1):0{level}b}".replace("0", "a").replace("1", "d")


def describe(series: np.ndarray, entropy: Entropy = "shannon") -> dict[Statistic, np.ndarray]:
    """Return the eleven statistics along the last axis. What is undefined for silence is zero."""
    time = np.arange(series.shape[-1], dtype=float)
    centred_time = time - time.mean()
    squares, steps = series**2, np.diff(series)
    deviations = (series - series.mean(-1, keepdims=True)) ** 2
    variance, energy = deviations.mean(-1), squares.sum(-1)
    shares = _ratio(squares, energy[..., np.newaxis])
    rises, falls = steps > 0, steps < 0
    if entropy == "shannon":
        disorder = entr(shares)
    else:
        disorder = np.log(squares, out=np.zeros_like(squares), where=squares > 0)
    return {
        "mean": series.mean(-1),
        "std": np.sqrt(variance),
        "rms": np.sqrt(squares.mean(-1)),
        "slope": (series * centred_time).sum(-1) / (centred_time**2).sum(),
        "kurtosis": _ratio((deviations**2).mean(-1) - 3 * variance**2, variance**2),
        "energy": energy,
        "entropy": disorder.sum(-1),
        "mean-abs-diff": np.abs(steps).mean(-1),
        "negative-turnings": (falls[..., :-1] & rises[..., 1:]).sum(-1),
        "positive-turnings": (rises[..., :-1] & falls[..., 1:]).sum(-1),
        "centroid": (shares * time).sum(-1),
    }


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
