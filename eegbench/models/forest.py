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
        """Grow the trees. If that fails, the forest is left unfitted.

        Parameters
        ----------
        X : array of shape (n_rows, n_features)
            Finite numbers, which are read in single precision.
        y : array of shape (n_rows,)
            Each row's class.

        Returns
        -------
        self
            The fitted forest.

        Examples
        --------
        >>> from eegbench.models import ExtraTrees
        >>> ExtraTrees(3).fit([[0], [1]], ["no", "yes"]).depths_
        array([1, 1, 1])
        """
        if hasattr(self, "nodes_"):  # If this fit fails, the old trees must not get the new X.
            del self.nodes_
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
        self.node_counts_, self.depths_ = np.array(node_counts), np.array(depths)
        self.roots_, self.nodes_ = np.cumsum([0, *map(len, trees[:-1])]), np.concatenate(trees)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "nodes_")

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the trees' mean vote for each class.

        Parameters
        ----------
        X : array of shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
            The probabilities, in the order of ``classes_``.

        Examples
        --------
        >>> from eegbench.models import ExtraTrees
        >>> ExtraTrees(3).fit([[0], [1]], ["no", "yes"]).predict_proba([[1]])
        array([[0., 1.]])
        """
        check_is_fitted(self)
        table = _read_only(validate_data(self, X, dtype=np.float32, order="C", reset=False))
        nodes, roots = _read_only(self.nodes_), _read_only(self.roots_)
        votes = np.zeros((len(table), len(self.classes_)))

        def vote(first: int) -> None:
            chunk = slice(first, first + _ROWS_A_CHUNK)
            spare = np.empty((2, _ROWS_A_CHUNK), np.uintp)
            add_votes(nodes, roots, table[chunk], votes[chunk], spare)

        self._map(vote, range(0, len(table), _ROWS_A_CHUNK))
        return votes / votes.sum(axis=1, keepdims=True)

    def predict_with_proba(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return what ``predict`` and ``predict_proba`` do, from one pass.

        Parameters
        ----------
        X : array of shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        predicted : ndarray of shape (n_rows,)
            Each row's class.
        probabilities : ndarray of shape (n_rows, n_classes)
            In the order of ``classes_``.

        Examples
        --------
        >>> from eegbench.models import ExtraTrees
        >>> ExtraTrees(3).fit([[0], [1]], [4, 7]).predict_with_proba([[1]])
        (array([7]), array([[0., 1.]]))
        """
        shares = self.predict_proba(X)
        return self.classes_[shares.argmax(axis=1)], shares

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the class with the most votes.

        Parameters
        ----------
        X : array of shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        ndarray of shape (n_rows,)
            Each row's class.

        Examples
        --------
        >>> from eegbench.models import ExtraTrees
        >>> ExtraTrees(3).fit([[0], [1]], [4, 7]).predict([[1], [0]])
        array([7, 4])
        """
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

    Parameters
    ----------
    n_estimators : int, default 100
        The number of trees.
    n_jobs : int, optional
        The number of threads; -1 is one a core. It does not change the trees.
    random_state : int or numpy.random.RandomState, optional
        The seed of the random draws.

    Attributes
    ----------
    classes_ : ndarray
        The sorted classes.
    node_counts_, depths_ : ndarray
        The size and the depth of each tree.

    Examples
    --------
    >>> from eegbench.models import ExtraTrees
    >>> ExtraTrees(20, random_state=0).fit([[0], [1], [8], [9]], [4, 4, 7, 7]).predict([[9]])
    array([7])
    """

    _exact_on_a_bootstrap = False


class RandomForest(_Forest):
    """Breiman's random forest, as ``RandomForestClassifier`` grows it.

    Each tree sees a bootstrap sample. A node takes the best of all cuts of √n_features features.

    Parameters
    ----------
    n_estimators : int, default 100
        The number of trees.
    n_jobs : int, optional
        The number of threads; -1 is one a core. It does not change the trees.
    random_state : int or numpy.random.RandomState, optional
        The seed of the random draws.

    Attributes
    ----------
    classes_ : ndarray
        The sorted classes.
    node_counts_, depths_ : ndarray
        The size and the depth of each tree.

    Examples
    --------
    >>> from eegbench.models import RandomForest
    >>> RandomForest(20, random_state=0).fit([[0], [1], [8], [9]], [4, 4, 7, 7]).predict([[9]])
    array([7])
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
