"""A linear decoder of responses that are locked to the onset of a trial."""

from typing import Self

import numpy as np
from scipy.linalg import eigh, solve
from scipy.ndimage import uniform_filter1d
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from eegbench_baselines.bands import FLAT_UV2

_LOUDEST = 2.0  # Times a channel's median amplitude.
_SPECTRUM_STEPS = 40  # The noise spectrum is smoothed to about this many independent values.
_LEAST_SIGNAL = 0.01  # Of the noise's power, so that no spatial filter gets a weight of zero.
_LEAST_SHRINKAGE = 1e-3


class EvokedLDA(ClassifierMixin, BaseEstimator):
    """xDAWN and shrinkage LDA, with equal priors, on (n_windows, n_channels, n_cosines) in µV."""

    def __init__(self, components: int = 4) -> None:
        self.components = components

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.limits_ = _LOUDEST * np.median(_amplitudes(X), axis=0)
        X = self._limited(X)
        means = class_means(X, labels)
        noise = X - means[labels]
        spectrum = np.square(noise).mean(axis=(0, 1))
        spectrum = uniform_filter1d(spectrum, max(len(spectrum) // _SPECTRUM_STEPS, 1))
        gains = (spectrum + FLAT_UV2) ** -0.5
        filters = xdawn(means * gains, np.bincount(labels), noise * gains, self.components)
        weights, self.intercept_ = shrinkage_lda(
            *((filters @ each * gains).reshape(len(each), -1) for each in (means, noise))
        )
        self.coef_ = filters.T @ weights.reshape(len(means), len(filters), -1) * gains
        return self

    def logits(self, X: np.ndarray) -> np.ndarray:
        return np.tensordot(self._limited(X), self.coef_, ([1, 2], [1, 2])) + self.intercept_

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return softmax(self.logits(X), axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.logits(X).argmax(axis=1)]

    def _limited(self, X: np.ndarray) -> np.ndarray:
        """Scale down the channels that a blink or a movement made loud."""
        return X * np.minimum(self.limits_ / _amplitudes(X), 1)


def _amplitudes(X: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(X).mean(axis=-1, keepdims=True) + FLAT_UV2)


def class_means(X: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.array([X[labels == label].mean(axis=0) for label in range(labels.max() + 1)])


def xdawn(means: np.ndarray, counts: np.ndarray, noise: np.ndarray, most: int) -> np.ndarray:
    """Return (n_filters, n_channels): the filters in which the classes' responses differ most.

    Each passes unit noise, times the amplitude of its signal, so that shrinkage favours the best.

    means: (n_classes, n_channels, n_times). noise: each row less its class's mean.
    """
    centred = (means - np.average(means, 0, counts)) * np.sqrt(counts)[:, None, None]
    between, within = (np.tensordot(each, each, ([0, 2], [0, 2])) for each in (centred, noise))
    between /= max(len(means) - 1, 1)
    within /= max(len(noise) - len(means), 1)
    # Flat channels and an average reference leave the noise short of full rank.
    within += (1e-6 * np.trace(within) + FLAT_UV2) * np.eye(len(within))
    ratios, filters = eigh(between, within)
    return (filters * np.sqrt(np.maximum(ratios - 1, _LEAST_SIGNAL))).T[::-1][:most]


def shrinkage_lda(means: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each class's weights and intercept, for a pooled Ledoit-Wolf covariance.

    scikit-learn's LDA forms a covariance for each class, which long trials make far too large.
    This works on the products of the rows when they are fewer than the features.
    """
    n_rows, n_features = noise.shape
    is_wide = n_rows < n_features
    gram = (noise @ noise.T if is_wide else noise.T @ noise) / n_rows
    power, square = np.trace(gram) / n_features, np.square(gram).sum()
    error = (np.square(np.square(noise).sum(axis=1)).mean() - square) / n_rows
    distance = square - n_features * power**2
    shrinkage = max(error / distance, _LEAST_SHRINKAGE) if 0 <= error < distance else 1.0
    floor = shrinkage * power or 1.0  # One trial a class leaves no noise.
    shrunk = (1 - shrinkage) * gram + floor * np.eye(len(gram))
    centred = means - means.mean(axis=0)
    if is_wide:
        explained = solve(shrunk, noise @ centred.T, assume_a="pos").T @ noise
        weights = (centred - (1 - shrinkage) / n_rows * explained) / floor
    else:
        weights = solve(shrunk, centred.T, assume_a="pos").T
    return weights, -np.sum(weights * (means - centred / 2), axis=1)
