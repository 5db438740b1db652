"""A network's default scaling of its input."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin


class ChannelScaler(TransformerMixin, BaseEstimator):
    """Standardises each entry of the second axis: a window's channel, or a flat row's feature."""

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        others = (0, *range(2, X.ndim))
        self.mean_ = X.mean(others, np.float64, keepdims=True)
        spread = X.std(others, np.float64, keepdims=True)
        self.scale_ = np.where(np.ptp(X, others, keepdims=True) > 0, spread, np.inf)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return (X - self.mean_) / self.scale_
