"""Two controls, the standard decoders that a new method should beat, and one that chooses."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from eegbench import (
    DataInfo,
    Decoder,
    Feature,
    InputError,
    Method,
    Step,
    UnsupportedError,
    Window,
    Windows,
    hookimpl,
)
from eegbench_baselines import estimators
from eegbench_baselines.bands import (
    band_pass,
    cosines_uv,
    edges_hz,
    filter_bank_uv,
    log_power,
    shrunk_covariance,
)

if TYPE_CHECKING:
    import numpy as np

_CLASSIC_BANDS = ("1-4", "4-8", "8-13", "13-30", "30-45")
_RHYTHMS_HZ = [(low, low + 2) for low in range(4, 44, 2)]
_LOWEST_HZ, _SLOW_HZ, _FAST_HZ = 1, 15, 45


def channel_means(windows: Windows) -> np.ndarray:
    """Return (n_windows, n_channels), in microvolts."""
    return windows.data.mean(axis=-1) * 1e6


def log_variance(windows: Windows, *, bands: tuple[str, ...] | None = None) -> np.ndarray:
    """Return (n_windows, n_bands × n_channels): the natural logarithm of µV².

    bands: each LOW-HIGH in Hz. By default the signal is not filtered.
    """
    rows = log_power(filter_bank_uv(windows, bands))
    return rows.reshape(len(rows), -1)


def covariances(windows: Windows, *, bands: tuple[str, ...] | None = None) -> np.ndarray:
    """Return (n_windows, n_bands, n_channels, n_channels) in µV², positive definite.

    bands: each LOW-HIGH in Hz. By default the signal is not filtered.
    """
    return shrunk_covariance(filter_bank_uv(windows, bands))


def waveform(windows: Windows, *, band: str = "1-15") -> np.ndarray:
    """Return (n_windows, n_channels, n_cosines) in µV: the cosine transform within a band.

    band: LOW-HIGH in Hz.
    """
    return cosines_uv(windows, edges_hz(band, windows.sfreq))


def rhythms_and_waveform(windows: Windows, *, bands: tuple[str, ...]) -> np.ndarray:
    """Return (n_windows, n_channels, n): each band's covariance side by side, then the cosines."""
    import numpy as np

    by_band = covariances(windows, bands=bands).swapaxes(0, 1)
    return np.concatenate([*by_band, cosines_uv(windows, (_LOWEST_HZ, _FAST_HZ))], axis=-1)


def chance(data: DataInfo, *, window_s: float = 0.25, step_s: float = 0.0625) -> Decoder:
    """window_s, step_s: the length of a window, and the time between the starts of two."""
    return Decoder(estimators.guess, "channel-means", Window(length_s=window_s, step_s=step_s))


def dc_offset(
    data: DataInfo,
    *,
    window_s: float = 0.25,
    step_s: float = 0.0625,
    engine: Literal["compiled", "sklearn"] = "compiled",
) -> Decoder:
    """
    window_s, step_s: the length of a window, and the time between the starts of two.
    engine: our compiled forest, or scikit-learn's.
    """
    window = Window(length_s=window_s, step_s=step_s)
    return Decoder(partial(estimators.extra_trees, engine), "channel-means", window)


def bandpower_lda(
    data: DataInfo,
    *,
    bands: tuple[str, ...] = _CLASSIC_BANDS,
    shrinkage: bool = True,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
) -> Decoder:
    """
    bands: each LOW-HIGH in Hz.
    shrinkage: Ledoit-Wolf shrinkage; false is plain LDA.
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    estimator = partial(estimators.lda, shrinkage)
    return _in_bands(estimator, "log-variance", Window(start_s, stop_s, window_s), bands, data)


def csp_lda(
    data: DataInfo,
    *,
    band: str = "7-30",
    components: int = 6,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
) -> Decoder:
    """
    band: LOW-HIGH in Hz.
    components: how many spatial filters are kept.
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    _require_components(components)
    estimator = partial(estimators.csp_lda, components)
    return _in_bands(estimator, None, Window(start_s, stop_s, window_s), (band,), data)


def riemann_lr(
    data: DataInfo,
    *,
    bands: tuple[str, ...] = _CLASSIC_BANDS,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
) -> Decoder:
    """
    bands: each LOW-HIGH in Hz.
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    window = Window(start_s, stop_s, window_s)
    return _in_bands(estimators.tangent_regression, "covariances", window, bands, data)


def erp_lda(
    data: DataInfo,
    *,
    band: str = "1-15",
    components: int = 4,
    start_s: float = 0.0,
    stop_s: float | None = None,
) -> Decoder:
    """
    band: LOW-HIGH in Hz.
    components: how many spatial filters are kept.
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    """
    _require_components(components)
    edges_hz(band, data.sfreq)
    estimator = partial(estimators.evoked_lda, components)
    return Decoder(estimator, f"waveform[band={band}]", Window(start_s, stop_s))


def auto(
    data: DataInfo,
    *,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
) -> Decoder:
    """
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    nyquist_hz = data.sfreq / 2
    bands = tuple(f"{low}-{high}" for low, high in _RHYTHMS_HZ if high <= nyquist_hz)
    if not bands:
        raise UnsupportedError(
            f"its rhythms start at 4 Hz, and a {data.sfreq:g} Hz recording holds none. Try erp-lda."
        )
    slow_share = min((_SLOW_HZ - _LOWEST_HZ) / (min(_FAST_HZ, nyquist_hz) - _LOWEST_HZ), 1)
    return Decoder(
        partial(estimators.auto, len(bands), slow_share),
        partial(rhythms_and_waveform, bands=bands),
        Window(start_s, stop_s, window_s),
    )


def _require_components(components: int) -> None:
    if components < 1:
        raise InputError(f"components is {components}. Give 1 or more.")


def _in_bands(
    estimator: Any, feature: str | None, window: Window, bands: tuple[str, ...], data: DataInfo
) -> Decoder:
    """One band filters the recording. A recording cannot hold several, so those filter windows."""
    edges = [edges_hz(band, data.sfreq) for band in bands]
    if len(edges) > 1:
        return Decoder(estimator, f"{feature}[bands={'+'.join(bands)}]", window)
    return Decoder(estimator, feature, window, [Step(band_pass, {"band_hz": edges[0]})])


@hookimpl
def eegbench_features() -> list[Feature]:
    return [
        Feature("channel-means", channel_means, summary="Each channel's mean: its offset"),
        Feature("log-variance", log_variance, summary="Each channel's log power, band by band"),
        Feature("covariances", covariances, summary="Shrunk channel covariance, band by band"),
        Feature("waveform", waveform, summary="Each channel's waveform in a band, as cosines"),
    ]


@hookimpl
def eegbench_methods() -> list[Method]:
    return [
        Method("chance", chance, summary="Control: a uniform random guess"),
        Method("dc-offset", dc_offset, summary="Control: electrode offsets into extra trees"),
        Method("bandpower-lda", bandpower_lda, summary="Log band power into shrinkage LDA"),
        Method("csp-lda", csp_lda, summary="Common spatial patterns into LDA"),
        Method(
            "riemann-lr",
            riemann_lr,
            summary="Each band's covariance in tangent space, into logistic regression",
        ),
        Method(
            "erp-lda",
            erp_lda,
            summary="Time-locked responses through xDAWN filters into shrinkage LDA",
            citation="Rivet et al. 2009 (xDAWN); Blankertz et al. 2011 (shrinkage LDA)",
        ),
        Method(
            "auto",
            auto,
            summary="Rhythms or time-locked responses, whichever the training trials favour",
            default=True,
        ),
    ]
