"""General decoders, each with one default for all data."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import eegbench
from eegbench import (
    DataInfo,
    Decoder,
    InputError,
    Method,
    Signal,
    Step,
    UnsupportedError,
    Window,
    hookimpl,
)

_BANK_HZ, _BAND_HZ = (4, 44), 2
_NETWORK_SFREQ = 128.0
_FEWEST_SAMPLES = {"EEGNet": 32, "ShallowNet": 47}


def filterbank(
    data: DataInfo,
    *,
    features: int = 30,
    align: bool = False,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
) -> Decoder:
    """
    features: how many the F-test keeps.
    align: whiten each filtered recording by its own covariance (Euclidean alignment).
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    _require_positive(features=features)
    lows_hz = [low for low in range(*_BANK_HZ, _BAND_HZ) if low + _BAND_HZ <= data.sfreq / 2]
    if not lows_hz:
        raise UnsupportedError(
            f"its bands start at {_BANK_HZ[0]} Hz, and a {data.sfreq:g} Hz recording holds none."
        )
    bands = "+".join(f"{low}-{low + _BAND_HZ}" for low in lows_hz)
    return Decoder(
        partial(_regression, len(lows_hz), features),
        f"covariances[bands={bands}]",
        Window(start_s, stop_s, window_s),
        _steps(_BANK_HZ, align) if align else (),
    )


def network(
    name: str,
    data: DataInfo,
    *,
    align: bool = False,
    epochs: int = 300,
    patience: int = 30,
    start_s: float = 0.0,
    stop_s: float | None = None,
    window_s: float | None = None,
    low_hz: float = 4.0,
    high_hz: float = 40.0,
) -> Decoder:
    """
    low_hz, high_hz: the band that is kept. Give low_hz=1 for slow responses, such as a P300.
    align: whiten each filtered recording by its own covariance (Euclidean alignment).
    epochs: the most passes over the training rows.
    patience: stop after this many epochs without a lower validation loss.
    start_s, stop_s: the part of each trial to use. By default it ends with the shortest trial.
    window_s: cut that part into windows of this length, without overlap.
    """
    _require_positive(epochs=epochs, patience=patience)
    if not 0 < low_hz < min(high_hz, _NETWORK_SFREQ / 2):
        raise InputError(
            f"The band from {low_hz:g} to {high_hz:g} Hz is empty. Give a low_hz above zero, and "
            f"below both high_hz and {_NETWORK_SFREQ / 2:g}."
        )
    window = Window(start_s, stop_s, window_s)
    length_s = window_s or (data.trial_s if stop_s is None else stop_s) - start_s
    if length_s < (shortest_s := _FEWEST_SAMPLES[name] / _NETWORK_SFREQ):
        raise UnsupportedError(
            f"its pooling needs windows of {shortest_s:.3g} s, and these have {length_s:g} s. "
            "Give longer ones."
        )
    estimator = partial(_network, name, epochs=epochs, patience=patience)
    return Decoder(estimator, None, window, _steps((low_hz, high_hz), align), sfreq=_NETWORK_SFREQ)


def band_pass(signal: Signal, band_hz: tuple[float, float]) -> Signal:
    """A fourth-order Butterworth filter, forwards and backwards."""
    from mne.filter import filter_data

    low_hz, high_hz = band_hz
    top_hz = high_hz if high_hz < signal.sfreq / 2 else None
    data = signal.data - signal.data[:, :1]  # A flat channel is then exactly zero.
    data = filter_data(data, signal.sfreq, low_hz, top_hz, method="iir", verbose="error")
    return replace(signal, data=data)


def _steps(band_hz: tuple[float, float], align: bool) -> list[Step]:
    filtering = Step(band_pass, {"band_hz": band_hz})
    return [filtering, Step(eegbench.euclidean_alignment)] if align else [filtering]


def _require_positive(**values: int) -> None:
    for name, value in values.items():
        if value < 1:
            raise InputError(f"{name} is {value}. Give 1 or more.")


def _regression(n_bands: int, features: int) -> Any:
    from eegbench_decoders.tangent import regression

    return regression(n_bands, features)


def _network(name: str, **training: Any) -> Any:
    from eegbench.models import Network
    from eegbench_decoders import networks

    module, learning_rate = {
        "EEGNet": (networks.EEGNet, 1e-3),
        "ShallowNet": (networks.CroppedShallowNet, 3e-3),
    }[name]
    return Network(
        module,
        learning_rate=learning_rate,
        batch_size=16,
        drop_last=True,
        min_steps=300,
        min_validation_rows=20,
        **training,
    )


@hookimpl
def eegbench_methods() -> list[Method]:
    deep = partial(Method, requires={"torch": 'pip install ".[deep]"'})
    return [
        Method(
            "filterbank-lr",
            filterbank,
            summary="The best tangent-space features of twenty bands, into logistic regression",
        ),
        deep(
            "eegnet",
            partial(network, "EEGNet"),
            summary="A compact CNN of temporal, spatial and separable filters (Lawhern)",
            citation="Lawhern et al., EEGNet, arXiv:1611.08024",
        ),
        deep(
            "shallownet",
            partial(network, "ShallowNet"),
            summary="A CNN that learns filters and takes their log power (Schirrmeister)",
            citation="Schirrmeister et al., arXiv:1703.05051",
        ),
    ]
