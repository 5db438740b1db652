"""The convolutional network on images of frequency by electrode pair."""

from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from skorch import NeuralNetClassifier
from torch import nn

from eegbench_dauvilliers.paper import DESIGNS

_BATCH = 2


class PairNetwork(nn.Module):
    """(n_images, n_bins, n_pairs) to each class's logit."""

    def __init__(self, variant: str, shape: tuple[int, int], n_classes: int) -> None:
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


class PairClassifier(ClassifierMixin, BaseEstimator):
    """Trains for a fixed number of epochs. The core seeds torch before each fold."""

    def __init__(self, variant: str, epochs: int, learning_rate: float) -> None:
        self.variant = variant
        self.epochs = epochs
        self.learning_rate = learning_rate

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, targets = np.unique(y, return_inverse=True)
        self.scale_ = float(X.mean(dtype=np.float64)) or 1.0
        self.net_ = NeuralNetClassifier(
            PairNetwork(self.variant, X.shape[1:], len(self.classes_)),
            criterion=nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            optimizer__fused=True,
            lr=self.learning_rate,
            max_epochs=self.epochs,
            batch_size=_BATCH,
            iterator_train__shuffle=True,
            iterator_train__drop_last=True,  # A batch of one cannot be normalised.
            train_split=None,
            verbose=0,
            device="cuda" if torch.cuda.is_available() else "cpu",
        ).initialize()
        with torch.backends.cudnn.flags(enabled=True, deterministic=True):
            self.net_.fit_loop(X / self.scale_, targets)  # Unlike fit(), it lets Ctrl-C through.
        self.details_ = {"training_loss": self.net_.history[:, "train_loss"]}
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.net_.predict_proba(X / self.scale_)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.net_.predict(X / self.scale_)]
