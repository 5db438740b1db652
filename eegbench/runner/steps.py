"""Label-free steps that any method can use, and a method made from a pipeline over epochs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from eegbench.errors import InputError, UnsupportedError
from eegbench.plugin_api.decoder import Decoder, Step, Window
from eegbench.plugin_api.records import DataInfo, Signal, Windows

_SPREAD_V = 1e-5
_EMPTY = 1e-10  # Of the strongest direction's power. An average reference leaves one such.


def microvolts(windows: Windows) -> np.ndarray:
    return windows.data * 1e6


def single_microvolts(windows: Windows) -> np.ndarray:
    return microvolts(windows).astype(np.float32)


def from_pipeline(
    pipeline: Any, *, band_hz: tuple[float, float] | None = None
) -> Callable[..., Decoder]:
    """Make a method of a scikit-learn pipeline over epochs, such as one written for MOABB.

    Parameters
    ----------
    pipeline : scikit-learn classifier
        It is given (trials, channels, times) in microvolts.
    band_hz : (float, float), optional
        Filter each recording first, as MOABB does: with MNE's zero-phase Butterworth filter.

    Returns
    -------
    callable
        The ``build`` of a ``Method``, with the parameters ``band_hz``, ``start_s`` and ``stop_s``.
        ``run`` also takes it as it is.

    Examples
    --------
    >>> import eegbench
    >>> from sklearn.dummy import DummyClassifier
    >>> build = eegbench.from_pipeline(DummyClassifier(), band_hz=(8, 30))
    >>> eegbench.Method("mine", build).name
    'mine'
    """
    default_hz = None if band_hz is None else (band_hz[0], band_hz[1])

    def build(
        data: DataInfo,
        *,
        band_hz: tuple[float, float] | None = default_hz,
        start_s: float = 0.0,
        stop_s: float | None = None,
    ) -> Decoder:
        """
        band_hz: the edges of the band-pass; none does not filter.
        start_s, stop_s: the part of each trial to use.
        """
        if band_hz is None:
            return Decoder(pipeline, microvolts, Window(start_s, stop_s))
        low_hz, high_hz = band_hz
        if not 0 < low_hz < high_hz:
            raise InputError(f"the band is {low_hz:g} to {high_hz:g} Hz. Give 0 < low < high.")
        if high_hz >= data.sfreq / 2:
            raise UnsupportedError(
                f"the band ends at {high_hz:g} Hz, and a {data.sfreq:g} Hz recording holds nothing "
                f"from {data.sfreq / 2:g} Hz up. Set a lower band, as band_hz=LOW+HIGH."
            )
        step = Step(band_pass, {"low_hz": low_hz, "high_hz": high_hz})
        return Decoder(pipeline, microvolts, Window(start_s, stop_s), [step])

    return build


def band_pass(signal: Signal, low_hz: float, high_hz: float) -> Signal:
    import mne

    data = mne.filter.filter_data(
        signal.data, signal.sfreq, low_hz, high_hz, method="iir", verbose="error"
    )
    return replace(signal, data=data)


def euclidean_alignment(signal: Signal) -> Signal:
    """Whiten a recording by its own covariance, without any label.

    Offsets are removed, flat channels stay flat, and bad spans do not count towards the
    covariance. Filter first, or drift decides it.

    Parameters
    ----------
    signal : Signal
        One recording.

    Returns
    -------
    Signal
        The recording with uncorrelated channels of 10 µV each.

    Examples
    --------
    >>> import eegbench, numpy as np
    >>> volts = np.random.default_rng(0).normal(0, 3e-5, (2, 500))
    >>> aligned = eegbench.euclidean_alignment(eegbench.Signal(volts, 100, ["C3", "C4"]))
    >>> (1e6 * aligned.data.std(axis=1)).round().tolist()
    [10.0, 10.0]
    """
    times_s = np.arange(signal.data.shape[1]) / signal.sfreq
    good = np.ones(len(times_s), bool)
    for start_s, stop_s in signal.bad_spans_s:
        good[slice(*times_s.searchsorted([start_s, stop_s]))] = False
    counted = good if good.any() and not good.all() else slice(None)
    data = signal.data - signal.data[:, counted][:, :1]  # A flat channel is then exactly zero.
    data -= data[:, counted].mean(axis=1, keepdims=True)
    reference = data[:, counted]
    live = reference.any(axis=1)
    powers, directions = np.linalg.eigh((reference @ reference.T)[np.ix_(live, live)])
    kept = powers > _EMPTY * powers.max(initial=0)
    gains = _SPREAD_V * np.sqrt(reference.shape[1] / powers[kept])
    whitener = np.zeros((len(data), len(data)))
    whitener[np.ix_(live, live)] = (directions[:, kept] * gains) @ directions[:, kept].T
    return replace(signal, data=whitener @ data)
