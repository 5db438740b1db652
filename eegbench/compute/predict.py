"""Predicting one fold's test rows."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegbench.errors import RunError

_AGREEING = 0.75  # Not all, since tied votes can fall either way.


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
    if hasattr(last, "predict_with_proba"):
        has_steps_before = len(getattr(estimator, "steps", ())) > 1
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
    known = np.asarray(getattr(estimator, "classes_", range(n_classes)), int)
    if shares is not None:
        given, unseen = shares, 0.0
    elif hasattr(estimator, "predict_proba"):
        given, unseen = np.asarray(estimator.predict_proba(rows)), 0.0
    elif hasattr(estimator, "decision_function"):
        given, unseen = np.asarray(estimator.decision_function(rows)), -np.inf
        if given.ndim == 1 or given.shape[1] == 1:
            given = np.column_stack([-given, given])
        # Values for pairs of classes may be as many as the classes, but do not pick the winner.
        elif (
            given.shape[1] != len(known) or (known[given.argmax(1)] == predicted).mean() < _AGREEING
        ):
            return none
    else:
        return none
    scores = np.full((len(rows), n_classes), unseen, np.float32)
    scores[:, known] = given
    return scores
