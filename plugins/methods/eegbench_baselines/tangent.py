"""pyRiemann's tangent space, one for each frequency band."""

from typing import Self

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, TransformerMixin


class TangentSpaces(TransformerMixin, BaseEstimator):
    """(n_windows, n_bands, n_channels, n_channels) to vectors at each band's training mean."""

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        self.spaces_ = [TangentSpace(metric="riemann").fit(band) for band in X.swapaxes(0, 1)]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.hstack([space.transform(X[:, band]) for band, space in enumerate(self.spaces_)])
