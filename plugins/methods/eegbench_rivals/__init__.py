"""Three published networks that the graph wavelet paper compares itself with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from eegbench import (
    ChoiceOnTest,
    DataInfo,
    Decoder,
    InputError,
    Method,
    Published,
    Signal,
    Step,
    Window,
    Windows,
    hookimpl,
)

if TYPE_CHECKING:
    import numpy as np

Validation = Literal["windows", "trials", "subjects", "none"]

_SFREQ = 128.0
_THETA_AND_ALPHA_HZ = (4.0, 15.0)
_WHOLE = "kumar2018[whole=true]"


def tripathi(
    data: DataInfo,
    *,
    epochs: int = 500,
    patience: int = 10,
    learning_rate: float = 1e-3,
    validation: Validation = "windows",
    step_s: float = 0.0625,
) -> Decoder:
    """
    epochs: the most passes over the training rows.
    patience: stop after this many epochs without a gain in validation accuracy.
    learning_rate: the optimiser's step size.
    validation: what is set aside from the training rows: random windows, whole trials or subjects,
        or nothing.
    step_s: the time between the starts of two windows.
    """
    estimator = _estimator(
        "tripathi", validation, epochs=epochs, patience=patience, learning_rate=learning_rate
    )
    return _decoder(estimator, millivolts, step_s, [Step(stop_theta_and_alpha)])


def thoughtviz(
    data: DataInfo,
    *,
    epochs: int = 100,
    learning_rate: float = 1e-4,
    validation: Validation = "windows",
    step_s: float = 0.0625,
) -> Decoder:
    """
    epochs: passes over the training rows.
    learning_rate: the optimiser's step size.
    validation: what is set aside from the training rows: random windows, whole trials or subjects,
        or nothing.
    step_s: the time between the starts of two windows.
    """
    estimator = _estimator("thoughtviz", validation, epochs=epochs, learning_rate=learning_rate)
    return _decoder(estimator, microvolts, step_s)


def jolly(
    data: DataInfo,
    *,
    epochs: int = 100,
    learning_rate: float = 1e-3,
    validation: Validation = "none",
    step_s: float = 0.0625,
    selection: Literal["last", "nested", "paper"] = "last",
) -> Decoder:
    """
    epochs: passes over the training rows.
    learning_rate: the optimiser's step size.
    validation: what is set aside from the training rows: random windows, whole trials or subjects,
        or nothing.
    step_s: the time between the starts of two windows.
    selection: the epoch that is tested: the last, the best on the validation rows (windows, unless
        validation says otherwise), or the best on the test rows, which the authors' code saves.
    """
    if selection == "nested" and validation == "none":
        validation = "windows"
    if selection == "paper":
        validation = "none"  # The test rows validate.
    estimator = _estimator("jolly", validation, epochs=epochs, learning_rate=learning_rate)
    keep = "best" if selection == "nested" else "last"
    decoder = _decoder(partial(estimator, keep=keep), microvolts, step_s)
    if selection != "paper":
        return decoder
    choice = ChoiceOnTest(partial(_best_on_test, estimator), nested={"selection": "nested"})
    return replace(decoder, choice_on_test=choice)


def stop_theta_and_alpha(signal: Signal) -> Signal:
    from mne.filter import filter_data

    low_hz, high_hz = _THETA_AND_ALPHA_HZ
    # Edges in falling order ask MNE for a band-stop.
    data = filter_data(signal.data, signal.sfreq, high_hz, low_hz, verbose="error")
    return replace(signal, data=data)


def millivolts(windows: Windows) -> np.ndarray:
    return (windows.data * 1e3).astype("float32")


def microvolts(windows: Windows) -> np.ndarray:
    return (windows.data * 1e6).astype("float32")


def _decoder(estimator: Any, unit: Any, step_s: float, prepare: Sequence[Step] = ()) -> Decoder:
    window = Window(length_s=32 / _SFREQ, step_s=step_s)
    return Decoder(estimator, unit, window, prepare, sfreq=_SFREQ)


def _estimator(name: str, validation: Validation, **positive: float) -> Any:
    for parameter, value in positive.items():
        if value <= 0:
            raise InputError(f"{parameter} is {value:g}. Set it above zero.")
    return partial(_network, name, validation=validation, **positive)


def _network(name: str, **params: Any) -> Any:
    from eegbench_rivals import networks

    return getattr(networks, name)(**params)


def _best_on_test(estimator: Any, X: np.ndarray, y: np.ndarray, folds: Any) -> dict[str, int]:
    from eegbench_rivals.networks import best_on_test

    return best_on_test(estimator(), X, y, folds)


def _published(dataset: str, **accuracies: float) -> list[Published]:
    return [Published(value, dataset, task, n_trials=230) for task, value in accuracies.items()]


@hookimpl
def eegbench_methods() -> list[Method]:
    method = partial(
        Method, protocol="inter-subject-80-20", requires={"torch": 'pip install ".[deep]"'}
    )
    return [
        method(
            "tripathi-cnn-lstm",
            tripathi,
            summary="Delta, beta and gamma rhythms into a CNN and an LSTM (Tripathi)",
            citation="Tripathi, Analysis of EEG frequency bands for envisioned speech "
            "recognition, 2022, arXiv:2203.15250",
            published=_published("kumar2018", digits=0.859, characters=0.873, objects=0.875),
        ),
        method(
            "thoughtviz-cnn",
            thoughtviz,
            summary="Raw windows into four convolutions (Tirupattur)",
            citation="Tirupattur, Rawat, Spampinato and Shah, ThoughtViz: Visualizing human "
            "thoughts using generative adversarial network, 2018, doi:10.1145/3240508.3240641",
            published=_published(_WHOLE, digits=0.729, characters=0.712, objects=0.730),
        ),
        method(
            "jolly-cnn-gru",
            jolly,
            summary="Raw windows into temporal and spatial filters and a GRU (Jolly)",
            citation="Jolly, Aggrawal, Nath, Gupta, Grover and Shah, Universal EEG encoder for "
            "learning diverse intelligent tasks, IEEE BigMM, 2019",
            published=[Published(0.774, _WHOLE, "objects", {"selection": "paper"}, n_trials=230)],
        ),
    ]
