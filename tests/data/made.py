"""Small data in memory, and an estimator whose code is the user's own."""

from typing import ClassVar

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegbench

SFREQ, CHANNELS = 64, ["C3", "Cz", "C4"]


def arrays(n_trials=36, classes=(3, 10), seed=0):
    """Microvolts, in which the first class has a little more power."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.resize(classes, n_trials))
    X = rng.normal(0, 10, (n_trials, len(CHANNELS), 32))
    X[y == classes[0], 0] *= 1.3
    return X, y


def windows(signal, length, step):
    return sliding_window_view(signal, length, axis=1).swapaxes(0, 1)[::step]


def raw(seed=0, step_s=2.0, n_trials=16):
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 1e-5, (len(CHANNELS), round(SFREQ * (n_trials * step_s + 4))))
    made = mne.io.RawArray(data, mne.create_info(CHANNELS, SFREQ, "eeg"), verbose="error")
    labels = rng.permutation(np.resize(["yes", "no"], n_trials))
    return made.set_annotations(mne.Annotations(1 + step_s * np.arange(n_trials), 1.0, labels))


def epochs(seed=0, step_s=2.0, tmin=-0.5, **more):
    made = raw(seed, step_s)
    return mne.Epochs(made, tmin=tmin, tmax=1, baseline=None, verbose="error", **more)


def power(last):
    return make_pipeline(FunctionTransformer(np.std, kw_args={"axis": 2}), last)


def run(*arguments, **more):
    (path,) = eegbench.run(*arguments, progress=False, **more)["path"]
    return eegbench.Result.load(path)


class Spy(ClassifierMixin, BaseEstimator):
    answer = 0
    seen: ClassVar = []

    def fit(self, X, y):
        Spy.seen.append(X)
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return np.full(len(X), Spy.answer)
