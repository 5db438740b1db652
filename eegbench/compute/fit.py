"""Fitting one fold."""

import contextlib
import inspect
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.base import clone


def fresh_estimator(estimator: Any, seed: int, params: Mapping[str, Any] | None = None) -> Any:
    """Return an unfitted, seeded copy of a decoder's estimator."""
    is_factory = isinstance(estimator, type) or not hasattr(estimator, "fit")
    copy = clone(estimator() if is_factory else estimator)
    if params:
        copy.set_params(**params)
    settle(copy, "random_state", None, seed)
    settle(copy, "decision_function_shape", "ovo", "ovr")  # The same votes, as one score a class.
    return copy


def settle(estimator: Any, parameter: str, old: Any, new: Any) -> list[str]:
    """Replace one value of a parameter at every depth, and return where that was."""
    places = [
        name
        for name, value in estimator.get_params().items()
        if name.rpartition("__")[2] == parameter and isinstance(value, type(old)) and value == old
    ]
    if places:
        estimator.set_params(**dict.fromkeys(places, new))
    return places


@contextlib.contextmanager
def on_threads(estimator: Any, threads: int) -> Iterator[None]:
    """Give each ``n_jobs=-1`` this many threads, and one afterwards.

    A forest grows the same trees on any number of threads, but adds their votes in any order.
    """
    greedy = settle(estimator, "n_jobs", -1, threads)
    yield
    if greedy:
        estimator.set_params(**dict.fromkeys(greedy, 1))


def fit(estimator: Any, rows: np.ndarray, labels: np.ndarray, trials: np.ndarray) -> float:
    """Fit in place, and return the seconds that it took."""
    # scikit-learn's searches take the groups for their splitter among **params.
    splits_by_group = "Group" in type(getattr(estimator, "cv", None)).__name__
    wants_groups = splits_by_group or "groups" in inspect.signature(estimator.fit).parameters
    started = time.perf_counter()
    estimator.fit(rows, labels, **({"groups": trials} if wants_groups else {}))
    return time.perf_counter() - started
