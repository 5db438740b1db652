"""Compiled forests with the algorithms and defaults of scikit-learn's."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any, ClassVar, Self

import joblib
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from eegbench.models.trees import Training, add_votes, grow

_MOST_ROWS = 2**24  # Rows are counted in float32.
_CACHED_VALUES = 2**19  # 2 MB. Measured speeds are level from half of this to four times.
_ROWS_A_CHUNK = 256


class _Forest(ClassifierMixin, BaseEstimator):
    _exact_on_a_bootstrap: ClassVar[bool]
    classes_: np.ndarray
    nodes_: np.ndarray
    roots_: np.ndarray

    def __init__(
        self, n_estimators: int = 100, *, n_jobs: int | None = None, random_state: Any = None
    ) -> None:
        self.n_estimators = n_estimators
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Grow the trees. ``node_counts_`` and ``depths_`` then have an entry for each."""
        if not isinstance(self.n_estimators, Integral) or self.n_estimators < 1:
            raise ValueError(f"n_estimators is {self.n_estimators!r}. Give a whole number from 1.")
        table, y = validate_data(self, X, y, dtype=np.float32, order="C")
        check_classification_targets(y)
        n_rows, n_features = table.shape
        if n_rows > _MOST_ROWS:
            raise ValueError(f"X has {n_rows} rows. Give at most {_MOST_ROWS}.")
        self.classes_, labels = np.unique(y, return_inverse=True)
        data = Training(
            _read_only(table.ravel()),
            _read_only(_transposed(table).ravel()),
            labels.astype(np.uint32),
            n_features,
            len(self.classes_),
            math.isqrt(n_features),
            _CACHED_VALUES // n_features,
        )
        by_class = np.argsort(labels, kind="stable").astype(np.uint32)

        def tree(seed: int) -> tuple[np.ndarray, int, int]:
            weights, exact = np.ones(n_rows, np.float32), self._exact_on_a_bootstrap
            if exact:
                drawn = np.random.default_rng(seed).integers(n_rows, size=n_rows)
                weights[:] = np.bincount(drawn, minlength=n_rows)
            return grow(data, by_class[weights[by_class] > 0], weights, exact, seed)

        generator = check_random_state(self.random_state)
        seeds = generator.randint(2**63, size=self.n_estimators, dtype=np.uint64).tolist()
        trees, node_counts, depths = zip(*self._map(tree, seeds), strict=True)
        self.nodes_, self.roots_ = np.concatenate(trees), np.cumsum([0, *map(len, trees[:-1])])
        self.node_counts_, self.depths_ = np.array(node_counts), np.array(depths)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        table = _read_only(validate_data(self, X, dtype=np.float32, order="C", reset=False))
        nodes, roots = _read_only(self.nodes_), _read_only(self.roots_)
        votes = np.zeros((len(table), len(self.classes_)))

        def vote(first: int) -> None:
            chunk, spare = (
                slice(first, first + _ROWS_A_CHUNK),
                np.empty((2, _ROWS_A_CHUNK), np.uintp),
            )
            add_votes(nodes, roots, table[chunk], votes[chunk], spare)

        self._map(vote, range(0, len(table), _ROWS_A_CHUNK))
        return votes / votes.sum(axis=1, keepdims=True)

    def predict_with_proba(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return what ``predict`` and ``predict_proba`` do, from one pass."""
        shares = self.predict_proba(X)
        return self.classes_[shares.argmax(axis=1)], shares

    def predict(self, X: ArrayLike) -> np.ndarray:
        return self.predict_with_proba(X)[0]

    def _map(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Python runs between items, so Ctrl-C waits for one tree at most."""
        threads = min(joblib.effective_n_jobs(self.n_jobs), len(items))
        if threads == 1:
            return list(map(work, items))
        pool = ThreadPoolExecutor(threads)
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)


class ExtraTrees(_Forest):
    """Extremely randomised trees (Geurts et al. 2006), as ``ExtraTreesClassifier`` grows them.

    Each tree sees every row. A node cuts √n_features features at random, and keeps the best cut.
    """

    _exact_on_a_bootstrap = False


class RandomForest(_Forest):
    """Breiman's random forest, as ``RandomForestClassifier`` grows it.

    Each tree sees a bootstrap sample. A node takes the best of all cuts of √n_features features.
    """

    _exact_on_a_bootstrap = True


def _transposed(table: np.ndarray) -> np.ndarray:
    """Copy in strips that stay in the processor's cache, which numpy's own copy does not."""
    columns = np.empty(table.shape[::-1], table.dtype)
    for first in range(0, len(table), _ROWS_A_CHUNK):
        columns[:, first : first + _ROWS_A_CHUNK] = table[first : first + _ROWS_A_CHUNK].T
    return columns


def _read_only(array: np.ndarray) -> np.ndarray:
    """numba compiles anew for each kind of array, and any array can be seen as this kind."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
