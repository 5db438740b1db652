"""The paper's network: two hidden layers, every unit a sigmoid, trained on squared error."""

from itertools import pairwise
from typing import Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.preprocessing import StandardScaler
from skorch import NeuralNet
from torch import nn
from torch.utils.data import BatchSampler, DataLoader, RandomSampler, TensorDataset

_BATCH, _LEARNING_RATE = 256, 0.01


class SigmoidNetwork(ClassifierMixin, BaseEstimator):
    def __init__(self, units: int, epochs: int, random_state: int | None = None) -> None:
        self.units = units
        self.epochs = epochs
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        self.scaler_ = StandardScaler().fit(X)
        targets = torch.from_numpy(y[:, np.newaxis] == self.classes_).float()
        widths = pairwise([X.shape[1], self.units, self.units, len(self.classes_)])
        with torch.random.fork_rng():
            if self.random_state is not None:
                torch.manual_seed(self.random_state)
            layers = [layer for pair in widths for layer in (nn.Linear(*pair), nn.Sigmoid())]
            self.net_ = NeuralNet(
                nn.Sequential(*layers),
                nn.MSELoss,
                optimizer=torch.optim.Adam,
                lr=_LEARNING_RATE,
                max_epochs=self.epochs,
                batch_size=_BATCH,
                iterator_train=_whole_batches,
                train_split=None,
                callbacks="disable",
                device="cuda" if torch.cuda.is_available() else "cpu",
            ).initialize()
            # skorch's fit() swallows Ctrl-C, and a half-trained network would be cached as done.
            self.net_.fit_loop(TensorDataset(self._scaled(X), targets))
        return self

    def _scaled(self, X: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(self.scaler_.transform(X)).float()

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return the output units, scaled to add up to one."""
        outputs = self.net_.forward(self._scaled(X)).double()
        return nn.functional.normalize(outputs, p=1, eps=1e-300).numpy()

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def _whole_batches(dataset: TensorDataset, batch_size: int) -> DataLoader:
    """Index a shuffled batch at once. Row by row, loading costs more than learning."""
    batches = BatchSampler(RandomSampler(dataset), batch_size, drop_last=False)
    return DataLoader(dataset, batch_size=None, sampler=batches)
