"""The nine convolutional networks, and their training."""

import copy
from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GroupShuffleSplit
from sklearn.preprocessing import StandardScaler
from skorch import NeuralNetClassifier
from skorch.dataset import Dataset
from skorch.helper import predefined_split
from torch import nn

from eegbench import UnsupportedError

_LEARNING_RATE, _BATCH, _VALIDATION_SHARE = 1e-4, 32, 0.25


def make_network(
    arch: str, activation: str, kernel: int, pool: int, n_channels: int, n_classes: int
) -> nn.Sequential:
    """Return the network that ``C64-128/D64`` names, from (n, 1, side, side) to logits."""
    convolutions, dense = arch.removeprefix("C").split("/D")
    layers: list[nn.Module] = []
    depth, side = 1, n_channels
    for filters in map(int, convolutions.split("-")):
        layers.append(nn.Conv2d(depth, filters, kernel, padding="same"))
        layers.append(nn.ReLU() if activation == "relu" else nn.Tanh())
        if pool > 1:
            layers.append(nn.MaxPool2d(pool, ceil_mode=True))
        depth, side = filters, -(-side // pool)
    hidden = nn.Linear(depth * side**2, int(dense))
    return nn.Sequential(*layers, nn.Flatten(), hidden, nn.Tanh(), nn.Linear(int(dense), n_classes))


class CovarianceClassifier(ClassifierMixin, BaseEstimator):
    """Keeps the weights of the epoch with the lowest validation loss. The core seeds torch."""

    def __init__(
        self,
        *,
        arch: str,
        activation: str,
        kernel: int,
        pool: int,
        scaling: str,
        epochs: int,
        patience: int,
        validation: str,
        random_state: int | None = None,
    ) -> None:
        self.arch = arch
        self.activation = activation
        self.kernel = kernel
        self.pool = pool
        self.scaling = scaling
        self.epochs = epochs
        self.patience = patience
        self.validation = validation
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.classes_, targets = np.unique(y, return_inverse=True)
        train, self.validation_rows_ = self._split(len(y), groups)
        self.unit_ = float(np.median(np.abs(X[train]))) or 1.0
        self.scaler_ = StandardScaler().fit(self._compressed(X[train]))
        images = self._images(X)
        module = make_network(
            self.arch, self.activation, self.kernel, self.pool, X.shape[1], len(self.classes_)
        )
        held = Dataset(images[self.validation_rows_], targets[self.validation_rows_])
        self.net_ = NeuralNetClassifier(
            module,
            criterion=nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            optimizer__fused=True,
            lr=_LEARNING_RATE,
            batch_size=_BATCH,
            iterator_train__shuffle=True,
            train_split=predefined_split(held),
            verbose=0,
            device="cuda" if torch.cuda.is_available() else "cpu",
        ).initialize()
        with torch.backends.cudnn.flags(enabled=True, deterministic=True):
            self._train(images[train], targets[train])
        return self

    def _train(self, images: np.ndarray, targets: np.ndarray) -> None:
        """skorch's own early stopping raises KeyboardInterrupt, so its fit() swallows Ctrl-C."""
        for epoch in range(self.epochs):
            self.net_.fit_loop(images, targets, epochs=1)
            losses = self.net_.history[:, "valid_loss"]
            if (best := int(np.argmin(losses))) == epoch:
                weights = copy.deepcopy(self.net_.module_.state_dict())
            elif epoch - best >= self.patience:
                break
        self.net_.module_.load_state_dict(weights)
        self.details_ = {"validation_loss": losses, "best_epoch": best + 1}

    def _split(self, n_rows: int, trials: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        units = trials if self.validation == "trials" and trials is not None else np.arange(n_rows)
        if len(np.unique(units)) < 2:
            raise UnsupportedError(f"a fold has too few {self.validation} to validate on any.")
        splitter = GroupShuffleSplit(1, test_size=_VALIDATION_SHARE, random_state=self.random_state)
        return next(splitter.split(units, groups=units))

    def _compressed(self, X: np.ndarray) -> np.ndarray:
        """Covariances span orders of magnitude with either sign; asinh is a signed logarithm."""
        rows = X.reshape(len(X), -1) / self.unit_
        return np.arcsinh(rows) if self.scaling == "log" else rows

    def _images(self, X: np.ndarray) -> np.ndarray:
        scaled = self.scaler_.transform(self._compressed(X))
        return scaled.reshape(len(X), 1, *X.shape[1:]).astype(np.float32, copy=False)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.net_.predict_proba(self._images(X))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[np.argmax(self.predict_proba(X), axis=1)]
