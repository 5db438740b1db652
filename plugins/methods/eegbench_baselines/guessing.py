"""A uniform guess."""

import hashlib
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin


class Guess(ClassifierMixin, BaseEstimator):
    """Draws each row's class from a hash of the row and the seed.

    A generator would repeat its sequence in every fold. Where subjects had their classes in one
    order, they would all share one stroke of luck, and the interval would miss chance.
    """

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return np.full((len(X), len(self.classes_)), 1 / len(self.classes_))

    def predict(self, X: np.ndarray) -> np.ndarray:
        seed = str(self.random_state).encode()
        hashes = (hashlib.blake2b(row.tobytes(), digest_size=8, key=seed).digest() for row in X)
        return self.classes_[[int.from_bytes(each) % len(self.classes_) for each in hashes]]
