"""Tates, Matran-Fernandez, Halder and Daly's wavelet statistics, with MRMR and shrinkage LDA."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from eegbench import (
    ChoiceOnTest,
    DataInfo,
    DataWarning,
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
from eegbench_tates.paper import (
    BANDS,
    CITATION,
    PUBLISHED,
    SFREQ,
    STATISTICS,
    WINDOW_S,
    Entropy,
    Statistic,
    Transform,
    bands_below,
)

if TYPE_CHECKING:
    import numpy as np

    from eegbench_tates.search import Folds

Reject = Literal["auto", "marked", "none"]

_TRANSFORMS: dict[Transform, str] = {
    "wpd": "2 Hz wavelet packets",
    "dwt": "discrete wavelet levels",
}


def features(
    transform: Transform,
    windows: Windows,
    *,
    below_hz: float = SFREQ / 2,
    statistics: tuple[Statistic, ...] = STATISTICS,
    entropy: Entropy = "shannon",
) -> np.ndarray:
    """Return (n_windows, n_bands, n_statistics, n_channels), from coefficients in microvolts.

    below_hz: keep the bands that start below this frequency.
    statistics: those that are taken of each band's coefficients.
    entropy: Shannon's, or the sum of the logarithms of the squared coefficients.
    """
    from eegbench_tates.wavelets import band_statistics

    if windows.sfreq != SFREQ:
        raise UnsupportedError(
            f"{transform}-statistics needs {SFREQ:g} Hz, and got {windows.sfreq:g} Hz. "
            f"Give the decoder sfreq={SFREQ:g}."
        )
    bands = bands_below(transform, below_hz)
    return band_statistics(windows.data * 1e6, bands, statistics, entropy)


def build(
    transform: Transform,
    data: DataInfo,
    *,
    selection: Literal["nested", "paper"] = "nested",
    window_s: float = WINDOW_S,
    mains_hz: float | None = None,
    reject: Reject = "auto",
    reference: Literal["average", "none"] = "average",
    ica: bool = True,
    statistics: tuple[Statistic, ...] = STATISTICS,
    entropy: Entropy = "shannon",
    keep: int = 10,
    mrmr: Literal["difference", "quotient"] = "difference",
    combine: int = 3,
    inner_folds: int = 6,
) -> Decoder:
    """
    selection: search inside each training fold, or on the test scores as the paper does.
    window_s: seconds from the cue. By default, a shorter trial is used whole.
    mains_hz: the notch; 0 is none. By default the recording's, or else 50.
    reject: drop bad channels and trials by rule, only as the recording marks them, or never.
    reference: subtract the channels' average, or not.
    ica: remove eye and muscle components.
    statistics: those that are taken of each band's coefficients.
    entropy: Shannon's, or the sum of the logarithms of the squared coefficients.
    keep: how many features MRMR keeps.
    mrmr: subtract redundancy from relevance, or divide by it.
    combine: how many of the best candidates are also tried together.
    inner_folds: folds of the nested search.
    """
    counts = {"keep": (keep, 1), "combine": (combine, 1), "inner_folds": (inner_folds, 2)}
    for name, (value, least) in counts.items():
        if value < least:
            raise InputError(f"{name} is {value}. Give {least} or more.")
    if not window_s >= 1 / SFREQ:
        raise InputError(f"window_s is {window_s:g}. Give a length of one sample or more.")
    if reference == "average" and len(data.channels) < 2:
        raise UnsupportedError("the common average of one channel erases it. Use reference=none.")
    below_hz = min(data.sfreq, SFREQ) / 2
    if not (bands := bands_below(transform, below_hz)):
        raise UnsupportedError(f"{data.sfreq:g} Hz data holds none of its bands. Use dwt-lda.")

    from eegbench_tates import cleaning

    steps = _cleaning(mains_hz, reject, reference == "average", ica)
    if missing := BANDS[transform][len(bands) :]:
        absent = f"{missing[0].low_hz}-{missing[-1].high_hz} Hz"
        steps.append(Step(cleaning.note_missing_bands, {"bands": absent}, reach_s=0))
        warnings.warn(
            f"{transform}-lda keeps {len(bands)} of its {len(BANDS[transform])} bands: "
            f"data at {data.sfreq:g} Hz lacks those in {absent}.",
            DataWarning,
            stacklevel=1,
        )
    search: dict[str, Any] = {"keep": keep, "quotient": mrmr == "quotient", "combine": combine}
    axes = ([str(band) for band in bands], statistics, data.channels)
    on_test = ChoiceOnTest(partial(_choose, **search), nested={"selection": "nested"})
    settings = f"below_hz={below_hz},statistics={'+'.join(statistics)},entropy={entropy}"
    return Decoder(
        partial(_estimator, *axes, inner_folds=inner_folds, **search),
        f"{transform}-statistics[{settings}]",
        Window(
            stop_s=min(WINDOW_S, data.trial_s) if window_s == WINDOW_S else window_s, skip_bad=True
        ),
        prepare=steps,
        sfreq=SFREQ,
        choice_on_test=on_test if selection == "paper" else None,
    )


def _cleaning(mains_hz: float | None, reject: Reject, average: bool, ica: bool) -> list[Step]:
    from eegbench_tates import cleaning

    if mains_hz and not 10 <= mains_hz <= 120:
        raise InputError(f"mains_hz is {mains_hz:g}. Give 10 to 120, or 0 for no notch.")
    wanted = [
        (mains_hz != 0, Step(cleaning.notch, {"mains_hz": mains_hz})),
        (reject == "none", Step(cleaning.forget_marks, reach_s=0)),
        (reject == "auto", Step(cleaning.detect_bad)),
        (reject != "none", Step(cleaning.drop_bad_channels, reach_s=0)),
        (average, Step(cleaning.common_average, reach_s=0)),
        (ica, Step(cleaning.picard_ica)),
    ]
    return [step for is_wanted, step in wanted if is_wanted]


def _estimator(*axes: Any, **settings: Any) -> Any:
    from eegbench_tates.estimator import WaveletLDA

    return WaveletLDA(*axes, **settings)


def _choose(
    rows: np.ndarray, labels: np.ndarray, folds: Folds, *, keep: int, quotient: bool, combine: int
) -> dict[str, list[int]]:
    from eegbench_tates.search import Search

    search = Search(rows, labels, folds, keep, quotient)
    return {"candidates": search.best(combine), "above_chance": search.above_chance()}


@hookimpl
def eegbench_features() -> list[Feature]:
    return [
        Feature(
            f"{transform}-statistics",
            partial(features, transform),
            summary=f"Eleven statistics of each electrode's {bands}, at 256 Hz",
            citation=CITATION,
        )
        for transform, bands in _TRANSFORMS.items()
    ]


@hookimpl
def eegbench_methods() -> list[Method]:
    return [
        Method(
            f"{transform}-lda",
            partial(build, transform),
            summary=f"The best statistics of {bands}, by MRMR into shrinkage LDA (Tates)",
            citation=CITATION,
            protocol="repeated-6fold",
            published=PUBLISHED[transform],
            compare={"selection": ("paper", "nested")},
        )
        for transform, bands in _TRANSFORMS.items()
    ]
