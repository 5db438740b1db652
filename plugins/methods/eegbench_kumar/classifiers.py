"""The cascade of forests, and a support vector machine of bounded cost."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils import resample

from eegbench.models import RandomForest

FORESTS = {"compiled": RandomForest, "sklearn": RandomForestClassifier}


class Cascade(ClassifierMixin, BaseEstimator):
    """The first half of a row decides the category, and the second half the class within it.

    categories: the category of each value of ``y``.
    """

    def __init__(
        self,
        categories: Sequence[str],
        coarse_trees: int,
        fine_trees: Mapping[str, int],
        n_jobs: int | None = None,
        random_state: int | None = None,
        engine: str = "sklearn",
    ) -> None:
        self.categories = categories
        self.coarse_trees = coarse_trees
        self.fine_trees = fine_trees
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.engine = engine

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        coarse, fine = np.hsplit(X, 2)
        category = np.asarray(self.categories)[y]
        self.classes_ = np.unique(y)
        self.coarse_ = self._forest(self.coarse_trees, coarse, category)
        self.fine_ = {
            name: self._forest(self.fine_trees[name], fine[category == name], y[category == name])
            for name in self.coarse_.classes_
        }
        return self

    def _forest(self, trees: int, X: np.ndarray, y: np.ndarray) -> Any:
        forest = FORESTS[self.engine](trees, n_jobs=self.n_jobs, random_state=self.random_state)
        # Votes added up on several threads could break a tie differently from run to run.
        return forest.fit(X, y).set_params(n_jobs=None)

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """The routing is final: classes outside the chosen category get zero."""
        coarse, fine = np.hsplit(X, 2)
        routes = self.coarse_.predict(coarse)
        votes = np.zeros((len(X), len(self.classes_)))
        for name in np.unique(routes):
            forest, rows = self.fine_[name], routes == name
            own = np.isin(self.classes_, forest.classes_)
            votes[np.ix_(rows, own)] = forest.predict_proba(fine[rows])
        return votes

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


class SampledSvm(ClassifierMixin, BaseEstimator):
    """An exact SVM on a stratified sample of the rows, since its cost grows with their square."""

    def __init__(
        self, kernel: str, c: float, max_rows: int | None, random_state: int | None = None
    ) -> None:
        self.kernel = kernel
        self.c = c
        self.max_rows = max_rows
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        used = min(len(y), self.max_rows or len(y))
        self.details_ = {"training_rows": len(y), "rows_used": used}
        if used < len(y):
            X, y = resample(
                X, y, replace=False, n_samples=used, stratify=y, random_state=self.random_state
            )
        self.svm_ = make_pipeline(StandardScaler(), SVC(kernel=self.kernel, C=self.c)).fit(X, y)
        self.classes_ = self.svm_.classes_
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.svm_.decision_function(X)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.svm_.predict(X)
