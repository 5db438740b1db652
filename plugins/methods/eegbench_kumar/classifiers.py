"""The cascade of forests, and a support vector machine of bounded cost."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer, StandardScaler
from sklearn.svm import SVC
from sklearn.utils import resample

from eegbench.models import RandomForest

FORESTS = {"compiled": RandomForest, "sklearn": RandomForestClassifier}

_SEARCHED_ROWS, _FOLDS, _QUANTILES = 2000, 3, 200
_VARIANCES = {"standard": 1.0, "quantile": 1 / 12}  # Of a feature, once scaled.
# C, and gamma as multiples of 1 / the total variance. Other kernels hardly converge at a high C.
_GRID, _SLOW_KERNELS_GRID = ((1.0, 10.0, 100.0), (1, 4, 16)), ((0.1, 1.0), (1,))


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
    """An exact SVM on a stratified sample of the rows, since its cost grows with their square.

    search: choose the scaling, and ``c`` and ``gamma`` where they are None, on the training rows.
    """

    def __init__(
        self,
        kernel: str,
        c: float | None,
        max_rows: int | None,
        random_state: int | None = None,
        gamma: float | None = None,
        search: bool = False,
    ) -> None:
        self.kernel = kernel
        self.c = c
        self.max_rows = max_rows
        self.random_state = random_state
        self.gamma = gamma
        self.search = search

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        n_given, (X, y) = len(y), self._sample(X, y, self.max_rows)
        self.details_: dict[str, Any] = {"training_rows": n_given, "rows_used": len(y)}
        settings = {"scaling": "standard", "c": self.c or 1.0, "gamma": self.gamma or "scale"}
        if self.search:
            settings = self._best(*self._sample(X, y, _SEARCHED_ROWS)) or settings
            self.details_ |= settings
        self.svm_ = self._model(len(y), **settings).fit(X, y)
        self.classes_ = self.svm_.classes_
        return self

    def _sample(self, X: np.ndarray, y: np.ndarray, size: int | None) -> Any:
        if size is None or size >= len(y):
            return X, y
        return resample(
            X, y, replace=False, n_samples=size, stratify=y, random_state=self.random_state
        )

    def _best(self, X: np.ndarray, y: np.ndarray) -> dict[str, Any] | None:
        """Return None if a class has too few rows to validate on."""
        if np.unique(y, return_counts=True)[1].min() < _FOLDS:
            return None
        costs, widths = _GRID if self.kernel == "rbf" else _SLOW_KERNELS_GRID
        candidates = [
            {"scaling": scaling, "c": c, "gamma": gamma}
            for scaling, variance in _VARIANCES.items()
            for c in ([self.c] if self.c else costs)
            for gamma in ([self.gamma] if self.gamma else np.divide(widths, X.shape[1] * variance))
        ]
        folds = StratifiedKFold(_FOLDS, shuffle=True, random_state=self.random_state)
        scores = [
            cross_val_score(self._model(len(y), **each), X, y, cv=folds).mean()
            for each in candidates
        ]
        return candidates[int(np.argmax(scores))]

    def _model(self, n_rows: int, scaling: Any, c: Any, gamma: Any) -> Any:
        by_rank = QuantileTransformer(n_quantiles=min(_QUANTILES, n_rows // 2), subsample=None)
        scaler = StandardScaler() if scaling == "standard" else by_rank
        return make_pipeline(scaler, SVC(kernel=self.kernel, C=c, gamma=gamma))

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return self.svm_.decision_function(X)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.svm_.predict(X)
