"""The nine convolutional networks, the scaling of their images, and their training."""

from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.preprocessing import StandardScaler
from torch import nn

from eegbench.models import Network


def make_network(
    arch: str, activation: str, kernel: int, pool: int, shape: tuple[int, ...], n_classes: int
) -> nn.Sequential:
    """Return the network that ``C64-128/D64`` names, from (n, 1, side, side) to logits."""
    convolutions, dense = arch.removeprefix("C").split("/D")
    layers: list[nn.Module] = []
    depth, side = 1, shape[-1]
    for filters in map(int, convolutions.split("-")):
        layers.append(nn.Conv2d(depth, filters, kernel, padding="same"))
        layers.append(nn.ReLU() if activation == "relu" else nn.Tanh())
        if pool > 1:
            layers.append(nn.MaxPool2d(pool, ceil_mode=True))
        depth, side = filters, -(-side // pool)
    hidden = nn.Linear(depth * side**2, int(dense))
    return nn.Sequential(*layers, nn.Flatten(), hidden, nn.Tanh(), nn.Linear(int(dense), n_classes))


class ImageScaler(TransformerMixin, BaseEstimator):
    """From (n, side, side) to (n, 1, side, side), with each entry standardised."""

    def __init__(self, scaling: str) -> None:
        self.scaling = scaling

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        self.unit_ = float(np.median(np.abs(X))) or 1.0
        self.scaler_ = StandardScaler().fit(self._compressed(X))
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return self.scaler_.transform(self._compressed(X)).reshape(len(X), 1, *X.shape[1:])

    def _compressed(self, X: np.ndarray) -> np.ndarray:
        """Covariances span orders of magnitude with either sign; asinh is a signed logarithm."""
        rows = X.reshape(len(X), -1) / self.unit_
        return np.arcsinh(rows) if self.scaling == "log" else rows


def classifier(
    arch: str, activation: str, kernel: int, pool: int, scaling: str, **training: Any
) -> Network:
    return Network(
        partial(make_network, arch, activation, kernel, pool),
        scaler=ImageScaler(scaling),
        learning_rate=1e-4,
        batch_size=32,
        validation_share=0.25,
        **training,
    )
