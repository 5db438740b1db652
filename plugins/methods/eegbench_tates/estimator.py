"""The classifier: candidate search, MRMR and shrinkage LDA."""

import warnings
from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegbench import UnsupportedError
from eegbench_tates.search import Search, stratified_folds


class WaveletLDA(ClassifierMixin, BaseEstimator):
    """Classifies rows of shape (n_bands, n_statistics, n_channels), one a trial.

    bands, statistics, channels: the names along those axes, for ``details_``.
    candidates: a choice made elsewhere. None searches within the training rows.
    above_chance: the candidates that beat chance in that choice, for ``details_``.
    """

    def __init__(
        self,
        bands: Sequence[str],
        statistics: Sequence[str],
        channels: Sequence[str],
        *,
        candidates: Sequence[int] | None = None,
        above_chance: Sequence[int] = (),
        keep: int = 10,
        quotient: bool = False,
        combine: int = 3,
        inner_folds: int = 6,
        random_state: int | None = None,
    ) -> None:
        self.bands, self.statistics, self.channels = bands, statistics, channels
        self.candidates, self.keep, self.quotient = candidates, keep, quotient
        self.above_chance = above_chance
        self.combine, self.inner_folds, self.random_state = combine, inner_folds, random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        if not 1 < len(self.classes_) < len(y):
            raise UnsupportedError(
                f"LDA needs two classes and more trials than classes, and it has {len(y)} training "
                f"trials of {len(self.classes_)}. Use more trials, or a protocol across subjects."
            )
        candidates, above_chance = self.candidates, self.above_chance
        if candidates is None:
            folds = stratified_folds(y, self.inner_folds, self.random_state)
            search = Search(X, y, folds, self.keep, self.quotient)
            candidates, above_chance = search.best(self.combine), search.above_chance()
        everything = [(np.arange(len(y)), np.arange(0))]
        picks = Search(X, y, everything, self.keep, self.quotient).by_fold(candidates)[0][0]
        places, channels = np.divmod(picks[picks >= 0], X.shape[-1])
        if not len(channels):
            raise UnsupportedError(
                "the chosen features are the same in every training trial. "
                "Check that the recordings are not flat."
            )
        self.picked_ = (*np.divmod(np.array(candidates)[places], X.shape[2]), channels)
        self.model_ = make_pipeline(
            StandardScaler(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Only one sample")  # That class adds no covariance.
            self.model_.fit(X[:, *self.picked_], y)
        self.details_ = {
            "selected": [
                {
                    "channel": self.channels[c],
                    "band": self.bands[b],
                    "statistic": self.statistics[s],
                }
                for b, s, c in zip(*self.picked_, strict=True)
            ],
            "above_chance": {
                name: sum(candidate % X.shape[2] == place for candidate in above_chance)
                for place, name in enumerate(self.statistics)
            },
            "combined": len(candidates) > 1,
        }
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.model_.predict(X[:, *self.picked_])

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return self.model_.predict_proba(X[:, *self.picked_])
