"""Decoders of rhythms and of responses, weighted by how well each predicts inner folds."""

from typing import Any, Self

import numpy as np
from scipy.special import log_softmax, logsumexp, softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression

from eegbench.models import inner_folds
from eegbench_baselines.evoked import EvokedLDA, class_means
from eegbench_baselines.tangent import TangentSpaces

_PRIORS = {"rhythms": 0.5, "slow responses": 0.25, "fast responses": 0.25}
_SPREADS = np.geomspace(0.02, 20, 25)  # Of calibrated logits: from a guess to certainty.
_KEPT_FEATURES = 30


class Auto(ClassifierMixin, BaseEstimator):
    """Takes (n_windows, n_channels, n): each band's covariance side by side, then the cosines.

    slow_share: the share of the cosines, from the first, that make up the slow responses.
    """

    def __init__(self, n_bands: int, slow_share: float) -> None:
        self.n_bands = n_bands
        self.slow_share = slow_share

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        subjects: np.ndarray | None = None,
        sessions: np.ndarray | None = None,
    ) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        # The tangent spaces are the costly part, and see no label, so the inner folds share them.
        self.spaces_ = TangentSpaces().fit(self._covariances(X))
        unit, folds = inner_folds(labels, groups, subjects, sessions)
        trials = np.arange(len(labels)) if groups is None else np.asarray(groups)
        self.models_, self.scales_, evidence, accuracies = {}, {}, [], {}
        for name, rows in self._views(X).items():
            model = BestFeatures() if name == "rhythms" else EvokedLDA()
            self.models_[name] = clone(model).fit(rows, labels)
            if not folds:
                self.scales_[name] = 1 / _spread(self.models_[name].logits(rows))
                evidence.append(0.0)
                continue
            tested = np.concatenate([test for _, test in folds])
            logits = np.concatenate(
                [clone(model).fit(rows[a], labels[a]).logits(rows[b]) for a, b in folds]
            )
            weights = _row_weights(labels[tested], trials[tested])
            self.scales_[name], log_likelihood = calibrate(logits, labels[tested], weights)
            evidence.append(log_likelihood)
            accuracies[name] = np.average(logits.argmax(axis=1) == labels[tested], weights=weights)
        shares = softmax(np.log(list(_PRIORS.values())) + evidence)
        self.weights_ = dict(zip(_PRIORS, shares, strict=True))
        self.details_: dict[str, Any] = {
            "chosen": list(_PRIORS)[shares.argmax()] if folds else "all three",
            "weights": _rounded(self.weights_),
            "inner_accuracy": _rounded(accuracies),
            "validation": unit,
        }
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        votes = [
            softmax(self.scales_[name] * self.models_[name].logits(rows), axis=1)
            for name, rows in self._views(X).items()
        ]
        return np.average(votes, axis=0, weights=list(self.weights_.values()))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _covariances(self, X: np.ndarray) -> np.ndarray:
        n_windows, n_channels, _ = X.shape
        side_by_side = X[..., : self.n_bands * n_channels]
        return side_by_side.reshape(n_windows, n_channels, self.n_bands, -1).swapaxes(1, 2)

    def _views(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return the rows that each decoder takes."""
        cosines = X[..., self.n_bands * X.shape[1] :]
        slow = cosines[..., : max(round(self.slow_share * cosines.shape[-1]), 1)]
        rows = self.spaces_.transform(self._covariances(X)), slow, cosines
        return dict(zip(_PRIORS, rows, strict=True))


class BestFeatures(BaseEstimator):
    """Logistic regression, with equal priors, on the features with the largest F-statistics."""

    def fit(self, X: np.ndarray, labels: np.ndarray) -> Self:
        # The share of variance between classes ranks as F does, and is defined for any rows.
        between = np.bincount(labels) @ np.square(class_means(X, labels) - X.mean(axis=0))
        self.kept_ = np.argsort(-between / (X.var(axis=0) + 1e-12), kind="stable")[:_KEPT_FEATURES]
        regression = LogisticRegression(class_weight="balanced", max_iter=1000)
        self.regression_ = regression.fit(X[:, self.kept_], labels)
        return self

    def logits(self, X: np.ndarray) -> np.ndarray:
        values = self.regression_.decision_function(X[:, self.kept_])
        return np.column_stack([-values, values]) / 2 if values.ndim == 1 else values


def calibrate(logits: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Return the likeliest factor for held-out logits, and their log likelihood over all."""
    scales, rows = _SPREADS / _spread(logits), np.arange(len(labels))
    fits = [log_softmax(scale * logits, axis=1)[rows, labels] @ weights for scale in scales]
    return float(scales[np.argmax(fits)]), float(logsumexp(fits))


def _spread(logits: np.ndarray) -> float:
    return float(np.sqrt(logits.var(axis=1).mean())) or 1.0


def _row_weights(labels: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Return weights that add up to the number of trials, and to the same in each class."""
    _, numbers, sizes = np.unique(trials, return_inverse=True, return_counts=True)
    weights = 1 / sizes[numbers]
    weights /= np.bincount(labels, weights)[labels]
    return weights * len(sizes) / weights.sum()


def _rounded(values: dict[str, Any]) -> dict[str, float]:
    return {name: round(float(value), 3) for name, value in values.items()}
