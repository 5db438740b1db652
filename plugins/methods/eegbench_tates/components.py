"""Picard ICA, with eye and muscle components picked by MNE's detectors."""

import math
import warnings
from typing import Any

import mne
import numpy as np

from eegbench import Signal
from eegbench_tates.artefacts import as_raw, high_pass
from eegbench_tates.marks import good_channels

_SHORTEST_S = 10.0
_SAMPLES_A_WEIGHT = 20  # Of the unmixing matrix. A short recording gets fewer components.
_MOST_REMOVED = 4  # As in the paper; and never more than one component in four.
_MAX_ITERATIONS, _TOLERANCE = 200, 1e-4
_EYE_CORRELATION = 0.7  # MNE's z-score rule cannot fire among ten components or fewer.
_DENSE_CAP = 32  # MNE's spatial criteria for muscle hold for nearly any component of a small cap.
_BLINK_PAIRS = (("Fp1", "Fp2"), ("AF7", "AF8"), ("AF3", "AF4"))


def remove_components(signal: Signal) -> tuple[np.ndarray, dict[str, Any]]:
    """Return the cleaned samples, and a note of what was removed or why nothing could be."""
    good, usable = good_channels(signal), _outside_bad_spans(signal)
    if usable.sum() < _SHORTEST_S * signal.sfreq:
        return signal.data, {"skipped": f"under {_SHORTEST_S:g} s of good signal"}
    names = np.array(signal.channels)[good].tolist()
    both = np.vstack([signal.data[good], *_eye_traces(signal, names)])
    n_components = 0
    if len(names) >= _MOST_REMOVED:
        both = high_pass(both, signal.sfreq, 1.0)[:, usable]
        rank = np.linalg.matrix_rank(np.cov(both[: len(names)]), rtol=1e-6, hermitian=True)
        n_components = min(int(rank), math.isqrt(both.shape[1] // _SAMPLES_A_WEIGHT))
    if n_components < _MOST_REMOVED:
        return signal.data, {"skipped": f"under {_MOST_REMOVED} independent channels"}

    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Picard did not converge")  # The note says so.
        eyes = [f"eye trace {number}" for number in range(len(both) - len(names))]
        raw = as_raw(both, signal.sfreq, names + eyes, ["eeg"] * len(names) + ["eog"] * len(eyes))
        if len(names) >= _DENSE_CAP:
            _place_electrodes(raw, names)
        ica = mne.preprocessing.ICA(
            n_components,
            method="picard",
            fit_params={"tol": _TOLERANCE},
            max_iter=_MAX_ITERATIONS,
            random_state=0,
        ).fit(raw, picks="eeg")
        eye = []
        if eyes:
            eye = ica.find_bads_eog(raw, measure="correlation", threshold=_EYE_CORRELATION)[0]
        muscle, scores = ica.find_bads_muscle(raw)
        suspects = dict.fromkeys([*eye, *sorted(muscle, key=lambda index: -scores[index])])
        removed = list(suspects)[: min(_MOST_REMOVED, n_components // _MOST_REMOVED)]
        data = signal.data.copy()
        if removed:
            unfiltered = as_raw(data[good], signal.sfreq, names, "eeg")
            data[good] = ica.apply(unfiltered, exclude=removed).get_data()
    return data, {
        "components": n_components,
        "converged": bool(ica.n_iter_ < _MAX_ITERATIONS),
        "eye": [int(index) for index in removed if index in eye],
        "muscle": [int(index) for index in removed if index not in eye],
    }


def _outside_bad_spans(signal: Signal) -> np.ndarray:
    usable = np.ones(signal.data.shape[1], bool)
    for span_s in signal.bad_spans_s:
        start, stop = np.rint(np.clip(np.multiply(span_s, signal.sfreq), 0, len(usable)))
        usable[int(start) : int(stop)] = False
    return usable


def _eye_traces(signal: Signal, good_names: list[str]) -> list[np.ndarray]:
    """Return the eye channels or, without any, the frontal electrodes' view of the eyes."""
    if signal.eog is not None and (live := [row for row in signal.eog if np.ptp(row) > 0]):
        return live
    trace = {name: signal.data[signal.channels.index(name)] for name in good_names}
    pairs = ([trace[name] for name in pair if name in trace] for pair in _BLINK_PAIRS)
    blinks = [np.mean(pair, axis=0) for pair in pairs if pair][:1]
    return blinks + ([trace["F7"] - trace["F8"]] if {"F7", "F8"} <= trace.keys() else [])


def _place_electrodes(raw: mne.io.RawArray, names: list[str]) -> None:
    """Give the electrodes their standard positions, if all of them have one."""
    renamed = "colin27_1005" in mne.channels.get_builtin_montages()  # In newer versions of MNE.
    montage = mne.channels.make_standard_montage("colin27_1005" if renamed else "standard_1005")
    if set(names) <= set(montage.ch_names):
        raw.set_montage(montage)
