"""Euclidean alignment (He and Wu 2020), as a step that any method can use."""

from dataclasses import replace

import numpy as np

from eegbench.contract.records import Signal

_SPREAD_V = 1e-5
_EMPTY = 1e-10  # Of the strongest direction's power. An average reference leaves one such.


def euclidean_alignment(signal: Signal) -> Signal:
    """Whiten a recording by its own covariance, to uncorrelated channels of 10 µV each.

    It sees no label. Offsets are removed, flat channels stay flat, and bad spans do not count
    towards the covariance. Filter first, or drift decides it.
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
