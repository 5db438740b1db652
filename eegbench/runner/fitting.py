"""Fitting and predicting one fold."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from eegbench.data.identity import is_a
from eegbench.errors import RunError, UnsupportedError
from eegbench.runner import routing

_AGREEING = 0.75  # Not all, since tied votes can fall either way.


def seeded_clone(estimator: Any, seed: int, params: Mapping[str, Any] | None = None) -> Any:
    """Return an unfitted, seeded copy of a decoder's estimator."""
    is_factory = isinstance(estimator, type) or not hasattr(estimator, "fit")
    copy = clone(estimator() if is_factory else estimator)
    if params:
        copy.set_params(**params)
    set_nested_param(copy, "random_state", None, seed)
    # The same votes, as one score a class.
    set_nested_param(copy, "decision_function_shape", "ovo", "ovr")
    return copy


def set_nested_param(estimator: Any, parameter: str, old: Any, new: Any) -> list[str]:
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
def with_threads(estimator: Any, threads: int) -> Iterator[None]:
    """Give each ``n_jobs=-1`` this many threads, and one afterwards.

    A forest grows the same trees on any number of threads, but adds their votes in any order.
    """
    greedy = set_nested_param(estimator, "n_jobs", -1, threads)
    yield
    if greedy:
        estimator.set_params(**dict.fromkeys(greedy, 1))


def fit(estimator: Any, rows: np.ndarray, labels: np.ndarray, origins: np.ndarray) -> float:
    """Fit in place, and return the seconds that it took."""
    started = time.perf_counter()
    fit_with_groups(estimator, rows, labels, origins)
    return time.perf_counter() - started


def fit_with_groups(estimator: Any, X: Any, y: np.ndarray, origins: np.ndarray) -> None:
    """Fit in place on class indices, and give each part the ``origins`` that it needs."""
    parts = (estimator, *estimator.get_params().values())
    if any(is_a(part, "skorch", "NeuralNetBinaryClassifier") for part in parts):
        if y.max() > 1:
            raise UnsupportedError(
                "NeuralNetBinaryClassifier tells two classes apart, and the task has more. "
                "Use NeuralNetClassifier, or choose two classes."
            )
        y = y.astype(np.float32)  # Its loss takes no integers.
    routing.fit_with_origins(estimator, X, y, origins)


@dataclass(frozen=True)
class FoldOutcome:
    """``predicted`` holds class indices. ``scores`` is (n_rows, n_classes), or all NaN."""

    predicted: np.ndarray
    scores: np.ndarray
    details: Mapping[str, Any]
    timing: Mapping[str, float]


def predict(estimator: Any, rows: np.ndarray, n_classes: int, fit_s: float) -> FoldOutcome:
    """Predict the test rows with a fitted estimator."""
    started = time.perf_counter()
    last = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
    # A pipeline of another kind, as with a sampler, has its own way through its steps.
    if hasattr(last, "predict_with_proba") and (last is estimator or type(estimator) is Pipeline):
        has_steps_before = last is not estimator and len(estimator) > 1
        ready = estimator[:-1].transform(rows) if has_steps_before else rows
        predicted, shares = last.predict_with_proba(ready)
    else:
        predicted, shares = np.asarray(estimator.predict(rows)), None
    scores = _class_scores(estimator, rows, predicted, shares, n_classes)
    batch_done = time.perf_counter()
    estimator.predict(rows[:1])
    one_done = time.perf_counter()
    if predicted.shape != (len(rows),) or not np.isin(predicted, np.arange(n_classes)).all():
        raise RunError("the estimator must predict one of the values in y for each row.")
    return FoldOutcome(
        predicted.astype(np.int32),
        scores,
        getattr(estimator, "details_", None) or getattr(last, "details_", {}),
        {"fit_s": fit_s, "predict_s": one_done - started, "one_row_s": one_done - batch_done},
    )


def _class_scores(
    estimator: Any,
    rows: np.ndarray,
    predicted: np.ndarray,
    shares: np.ndarray | None,
    n_classes: int,
) -> np.ndarray:
    none = np.full((len(rows), n_classes), np.nan, np.float32)
    if shares is None and hasattr(estimator, "predict_proba"):
        shares = np.asarray(estimator.predict_proba(rows))
    if shares is None and not hasattr(estimator, "decision_function"):
        return none
    given = np.asarray(estimator.decision_function(rows)) if shares is None else shares
    if count := np.isnan(given).reshape(len(rows), -1).any(axis=1).sum():
        raise RunError(
            f"the estimator's scores are NaN for {count:,} of {len(rows):,} rows, so its "
            "predictions mean nothing. If its training diverged, scale its input or lower its "
            "learning rate. Otherwise look for flat channels, or features that are constant."
        )
    known = np.asarray(getattr(estimator, "classes_", range(n_classes)), int)
    if shares is None and (given.ndim == 1 or given.shape[1] == 1):
        given = np.column_stack([-given, given])
    elif shares is None and not _picks_the_winner(given, known, predicted):
        return none
    scores = np.full((len(rows), n_classes), -np.inf if shares is None else 0.0, np.float32)
    scores[:, known] = given
    return scores


def _picks_the_winner(values: np.ndarray, known: np.ndarray, predicted: np.ndarray) -> bool:
    """Values for pairs of classes may be as many as the classes, but do not."""
    if values.shape[1] != len(known):
        return False
    return bool((known[values.argmax(axis=1)] == predicted).mean() >= _AGREEING)
