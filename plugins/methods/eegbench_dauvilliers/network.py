"""The convolutional network on images of frequency by electrode pair."""

from functools import partial
from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, TransformerMixin
from torch import nn

from eegbench.models import Network
from eegbench_dauvilliers.paper import DESIGNS


class PairNetwork(nn.Module):
    """(n_images, n_bins, n_pairs) to each class's logit."""

    def __init__(self, variant: str, shape: tuple[int, ...], n_classes: int) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        width, (n_bins, n_pairs) = 1, shape
        for layer in DESIGNS[variant].layers:
            if isinstance(layer, str):
                layers.append(nn.BatchNorm2d(width))
                continue
            filters, kernel = layer
            for stride in (1, 2):
                layers += [nn.Conv2d(width, filters, kernel, stride, kernel // 2), nn.ReLU()]
                width = filters
            n_bins, n_pairs = (n_bins + 1) // 2, (n_pairs + 1) // 2
        layers.append(nn.Flatten())
        width *= n_bins * n_pairs
        for units in DESIGNS[variant].dense:
            layers += [nn.Linear(width, units), nn.ReLU()]
            width = units
        self.layers = nn.Sequential(*layers, nn.Linear(width, 1 if n_classes == 2 else n_classes))
        self.binary = n_classes == 2

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        logits = self.layers(images.unsqueeze(1))
        # Against a zero, the softmax of one logit is its sigmoid: the paper's binary cross-entropy.
        return nn.functional.pad(logits, (1, 0)) if self.binary else logits


class MeanScaler(TransformerMixin, BaseEstimator):
    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        self.scale_ = float(X.mean(dtype=np.float64)) or 1.0
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return X / self.scale_


def classifier(variant: str, epochs: int, learning_rate: float) -> Network:
    return Network(
        partial(PairNetwork, variant),
        scaler=MeanScaler(),
        learning_rate=learning_rate,
        batch_size=2,
        epochs=epochs,
        validation="none",
    )
