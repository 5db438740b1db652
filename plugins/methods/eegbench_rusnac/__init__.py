"""Rusnac and Grigore's cross-covariance of the channels, into a convolutional network."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from eegbench import (
    DataInfo,
    Decoder,
    Feature,
    InputError,
    Method,
    Published,
    Step,
    UnsupportedError,
    Window,
    hookimpl,
)
from eegbench_rusnac.features import Domain, Smoothing, cross_covariance, notch, require_spectrum

CITATION = (
    "Rusnac and Grigore, CNN Architectures and Feature Extraction Methods for EEG Imaginary "
    "Speech Recognition, Sensors 22:4679, 2022"
)

Architecture = Literal[
    "C64/D64",
    "C64-64/D64",
    "C128/D128",
    "C64-128/D64",
    "C128-64/D64",
    "C64-128-64/D64",
    "C64-128-64/D128",
    "C128-256-128/D128",
    "C512-256-128/D128",
]

_TRANSITION_S, _SHORTEST_TRIMMED_S, _PAPERS_TRIAL_S = 0.5, 3.0, 5.0
_FEWEST_SAMPLES, _LOWEST_MAINS_HZ = 4, 10.0
_PAPERS_TRIALS = (
    624  # What its authors kept of 8 unnamed sessions; the full data is not comparable.
)


def build(
    data: DataInfo,
    *,
    domain: Domain = "frequency",
    window_s: float = 0.25,
    smoothing: Smoothing = 0,
    arch: Architecture = "C64-128/D64",
    activation: Literal["relu", "tanh"] = "relu",
    trim_s: float | None = None,
    mains_hz: float | None = None,
    dc: bool = True,
    scaling: Literal["log", "linear"] = "log",
    kernel: Literal[1, 3, 5, 7] = 3,
    pool: Literal[1, 2, 3, 4] = 1,
    epochs: int = 20,
    patience: int = 3,
    validation: Literal["windows", "trials"] = "windows",
    quarter: Literal[1, 2, 3, 4] = 1,
) -> Decoder:
    """
    domain: take the covariance of the channels' magnitude spectra, or of their samples.
    window_s: window length, without overlap.
    smoothing: average the magnitude spectrum over this many bins.
    arch: each convolution's filters, then the dense layer's units.
    activation: of the convolutions.
    trim_s: dropped at each end of a trial. By default 0.5, or 0 for trials under 3 s.
    mains_hz: the notch. By default the recording's, or else 60.
    dc: keep the 0 Hz bin, which holds each electrode's offset.
    scaling: standardise the asinh of each covariance, or the covariance itself.
    kernel: the side of each convolution.
    pool: max pooling after each convolution; 1 is none.
    epochs: the most passes over the training rows.
    patience: stop after this many epochs without a lower validation loss.
    validation: the quarter of the training rows that validates is random windows, or whole trials.
    quarter: which quarter validates.
    """
    require_spectrum(domain, smoothing, dc)
    if min(epochs, patience) < 1:
        raise InputError(f"epochs is {epochs} and patience is {patience}. Give 1 or more for each.")
    if mains_hz is not None and mains_hz < _LOWEST_MAINS_HZ:
        raise InputError(f"mains_hz is {mains_hz:g}. Give the power line's frequency: 50 or 60.")
    estimator = partial(
        _classifier,
        arch=arch,
        activation=activation,
        kernel=kernel,
        pool=pool,
        scaling=scaling,
        epochs=epochs,
        patience=patience,
        validation=validation,
        validation_part=quarter - 1,
    )
    feature = f"cross-covariance[domain={domain},smoothing={smoothing},dc={dc}]"
    window = _window(data, window_s, trim_s)
    return Decoder(estimator, feature, window, [Step(notch, {"mains_hz": mains_hz})])


def _window(data: DataInfo, window_s: float, trim_s: float | None) -> Window:
    if trim_s is None:
        trim_s = _TRANSITION_S if data.trial_s >= _SHORTEST_TRIMMED_S else 0.0
    if trim_s < 0:
        raise InputError(f"trim_s is {trim_s:g}. Give 0 or more.")
    if window_s * data.sfreq < _FEWEST_SAMPLES:
        raise InputError(f"window_s is {window_s:g}. Give {_FEWEST_SAMPLES} samples or more.")
    if data.trial_s - 2 * trim_s < window_s - 0.5 / data.sfreq:
        raise UnsupportedError(
            f"a trial of {data.trial_s:g} s, less {trim_s:g} s at each end, holds no window of "
            f"{window_s:g} s. Lower window_s or trim_s."
        )
    # KARA ONE's trials of 5 s are marked as 4.8 to 5.1 s, and the paper keeps 4 s of each.
    is_cut_short = _PAPERS_TRIAL_S - min(trim_s, _TRANSITION_S) <= data.trial_s < _PAPERS_TRIAL_S
    return Window(trim_s, (_PAPERS_TRIAL_S if is_cut_short else data.trial_s) - trim_s, window_s)


def _classifier(**params: Any) -> Any:
    from eegbench_rusnac.network import classifier

    return classifier(**params)


@hookimpl
def eegbench_features() -> list[Feature]:
    summary = "Covariance between channels, of their samples or of their magnitude spectra"
    return [Feature("cross-covariance", cross_covariance, summary=summary, citation=CITATION)]


@hookimpl
def eegbench_methods() -> list[Method]:
    figure = partial(Published, dataset="karaone", task="prompts", n_trials=_PAPERS_TRIALS)
    return [
        Method(
            "xcov-cnn",
            build,
            summary="Cross-covariance of the channels into a CNN (Rusnac)",
            citation=CITATION,
            protocol="window-50-50",
            published=[
                figure(0.3758),
                figure(0.2140, params={"domain": "time", "arch": "C64/D64"}),
            ],
            requires={"torch": 'pip install ".[deep]"'},
        )
    ]
