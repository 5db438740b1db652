"""Dauvilliers, Farina and Jubran's spectra by band and region, and their pair-difference CNN."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from eegbench import (
    DataInfo,
    Decoder,
    Feature,
    InputError,
    Method,
    UnsupportedError,
    Window,
    hookimpl,
)
from eegbench_dauvilliers import paper, spectra
from eegbench_dauvilliers.paper import Band, Region, Variant


def forest(
    data: DataInfo,
    *,
    bands: tuple[Band, ...] = ("low-gamma", "high-gamma"),
    region: tuple[Region, ...] = ("right-temporal",),
    trees: int = 300,
    depth: int = 3,
    zero_phase: bool = False,
) -> Decoder:
    """
    bands: the frequency bands that are kept.
    region: the groups of electrodes that are kept.
    trees, depth: the size of the forest, and of each tree.
    zero_phase: filter forwards and backwards, not only forwards.
    """
    if min(trees, depth) < 1:
        raise InputError(f"trees is {trees} and depth is {depth}. Give 1 or more for each.")
    estimator = partial(_forest, trees, depth)
    return _decoder(estimator, "band-spectra", data, bands, region, zero_phase=zero_phase)


def regression(
    data: DataInfo,
    *,
    bands: tuple[Band, ...] = ("high-gamma",),
    region: tuple[Region, ...] = ("right-temporal",),
    c: float = 10.0,
    standardise: bool = False,
    zero_phase: bool = False,
) -> Decoder:
    """
    bands: the frequency bands that are kept.
    region: the groups of electrodes that are kept.
    c: the inverse strength of the ridge penalty.
    standardise: scale each feature to unit variance.
    zero_phase: filter forwards and backwards, not only forwards.
    """
    if c <= 0:
        raise InputError(f"c is {c:g}. Set it above zero.")
    estimator = partial(_regression, c, standardise)
    return _decoder(estimator, "band-spectra", data, bands, region, zero_phase=zero_phase)


def cnn(
    data: DataInfo,
    *,
    variant: Variant = "optimised",
    bands: tuple[Band, ...] | None = None,
    region: tuple[Region, ...] | None = None,
    epochs: int = 20,
    learning_rate: float = 2e-5,
    zero_phase: bool = False,
) -> Decoder:
    """
    variant: which of the paper's two networks.
    bands: the frequency bands that are kept. By default the variant's.
    region: the groups of electrodes that are kept. By default the variant's.
    epochs: passes over the training rows.
    learning_rate: the optimiser's step size.
    zero_phase: filter forwards and backwards, not only forwards.
    """
    if epochs < 1 or learning_rate <= 0:
        raise InputError(
            f"epochs is {epochs} and learning_rate is {learning_rate:g}. Set both above zero."
        )
    design = paper.DESIGNS[variant]
    low_hz, high_hz = design.bins_hz
    if bands:
        low_hz, high_hz = _widened(low_hz, high_hz, bands)
    estimator = partial(_network, variant, epochs, learning_rate)
    bands, region = bands or design.bands, region or design.region
    params = {"low_hz": low_hz, "high_hz": high_hz, "zero_phase": zero_phase}
    decoder = _decoder(estimator, "pair-spectra", data, bands, region, **params)
    if len(channels := decoder.channels or ()) < 2:
        raise UnsupportedError(
            f"it subtracts pairs of electrodes, and has only {channels[0]}. Widen the region."
        )
    return decoder


def _widened(
    low_hz: float, high_hz: float | None, bands: tuple[Band, ...]
) -> tuple[float, float | None]:
    """Return limits of the image that also hold the bands that the user chose."""
    if "all" in bands:
        return 0, None
    return min(low_hz, *(paper.BANDS_HZ[band][0] for band in bands)), high_hz


def _decoder(
    estimator: Callable[[], Any],
    feature: str,
    data: DataInfo,
    bands: tuple[Band, ...],
    region: tuple[Region, ...],
    **params: Any,
) -> Decoder:
    spectra.require_bands(bands, data.sfreq)
    precue = _has_baseline(data)
    window = Window(paper.BASELINE_S[0] if precue else 0.0, min(paper.IMAGERY_S, data.trial_s))
    params |= {"bands": "+".join(bands), "precue": precue}
    inside = ",".join(f"{name}={value}" for name, value in params.items())
    scored = partial(_scored_on_training, estimator)
    return Decoder(scored, f"{feature}[{inside}]", window, channels=_channels(region, data))


def _has_baseline(data: DataInfo) -> bool:
    start_s, stop_s = paper.BASELINE_S
    return data.precue_s is not None and data.precue_s[0] <= start_s < stop_s <= data.precue_s[1]


def _channels(region: tuple[Region, ...], data: DataInfo) -> list[str]:
    chosen: dict[str, None] = {}
    for group in region:
        if not (found := paper.members(group, data.channels)):
            raise UnsupportedError(
                f"none of the data's electrodes ({', '.join(data.channels)}) is in the {group} "
                "group. Choose another region, or region=all."
            )
        chosen |= dict.fromkeys(found)
    return list(chosen)


def _scored_on_training(estimator: Callable[[], Any]) -> Any:
    from eegbench_dauvilliers.training import ScoredOnTraining

    return ScoredOnTraining(estimator())


def _forest(trees: int, depth: int) -> Any:
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(trees, max_depth=depth)


def _regression(c: float, standardise: bool) -> Any:
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    # Centring changes only the intercept, which is not penalised, and helps the solver.
    scaler = StandardScaler(with_std=standardise)
    return make_pipeline(scaler, LogisticRegression(C=c, max_iter=2000))


def _network(variant: str, epochs: int, learning_rate: float) -> Any:
    from eegbench_dauvilliers.network import classifier

    return classifier(variant, epochs, learning_rate)


@hookimpl
def eegbench_features() -> list[Feature]:
    feature = partial(Feature, citation=paper.CITATION)
    return [
        feature("band-spectra", spectra.band_spectra, summary="FFT magnitude of each electrode"),
        feature("pair-spectra", spectra.pair_spectra, summary="FFT magnitude of pair differences"),
    ]


@hookimpl
def eegbench_methods() -> list[Method]:
    # The published figures are for one day of one subject, which no dataset selects.
    method = partial(Method, citation=paper.CITATION, protocol="per-day")
    return [
        method("fft-rf", forest, summary="Spectra into a shallow random forest (Dauvilliers)"),
        method("fft-logreg", regression, summary="Spectra into logistic regression (Dauvilliers)"),
        method(
            "pairdiff-cnn",
            cnn,
            summary="Spectra of electrode differences into a CNN (Dauvilliers)",
            protocol="per-day[folds=4]",
            requires={"torch": 'pip install ".[deep]"'},
        ),
    ]
