"""Fitting one fold."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn.base import clone

from eegbench.compute.routing import fit_informed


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


def fit(estimator: Any, rows: np.ndarray, labels: np.ndarray, origins: np.ndarray) -> float:
    """Fit in place, and return the seconds that it took."""
    started = time.perf_counter()
    fit_informed(estimator, rows, labels, origins)
    return time.perf_counter() - started
