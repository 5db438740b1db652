"""MNE's common spatial patterns, quiet and safe on flat channels."""

from typing import Self

import mne
import numpy as np
from mne.decoding import CSP
from sklearn.base import BaseEstimator, TransformerMixin

from eegbench_baselines.bands import log_power

_SHRINKAGE = 1e-4  # Just enough to invert the covariance of a class with a flat channel.


class PatternPower(TransformerMixin, BaseEstimator):
    """(n_windows, n_channels, n_times) in volts to each spatial filter's log power."""

    def __init__(self, components: int = 6) -> None:
        self.components = components

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        with mne.use_log_level("error"):
            csp = CSP(self.components, reg=_SHRINKAGE).fit(X * 1e6, y)
        self.filters_ = csp.filters_[: self.components]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return log_power(self.filters_ @ X * 1e6)
