"""Fitting and predicting one fold, and telling an estimator where its rows come from.

scikit-learn's own routing is left off: with it on, an estimator could not hand its ``groups`` to
``cross_val_score``.
"""

import contextlib
import inspect
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection._search import BaseSearchCV
from sklearn.pipeline import Pipeline

from eegbench.errors import RunError
from eegbench.evaluation.split import ORIGIN_FIELDS

_AGREEING = 0.75  # Not all, since tied votes can fall either way.


def seeded_clone(estimator: Any, seed: int, params: Mapping[str, Any] | None = None) -> Any:
    """Return an unfitted, seeded copy of a decoder's estimator."""
    is_factory = isinstance(estimator, type) or not hasattr(estimator, "fit")
    copy = clone(estimator() if is_factory else estimator)
    if params:
        copy.set_params(**params)
    set_nested_param(copy, "random_state", None, seed)
    set_nested_param(
        copy, "decision_function_shape", "ovo", "ovr"
    )  # The same votes, as one score a class.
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


def fit_with_groups(estimator: Any, X: Any, y: Any, origins: np.ndarray) -> None:
    """Fit in place, giving each part the fields of ``origins`` that its ``fit`` names."""
    searches: list[Any] = []
    if not (arguments := dict(_arguments(estimator, origins, searches))):
        estimator.fit(X, y)
        return
    for search in searches:
        search.estimator = _Candidate(search.estimator)
    with config_context(enable_metadata_routing=False):
        estimator.fit(X, y, **arguments)
    for search in searches:
        for name in {"estimator", "best_estimator_"} & vars(search).keys():
            setattr(search, name, getattr(search, name).inner)


def _arguments(part: Any, origins: np.ndarray, searches: list[Any]) -> Iterator[tuple[str, Any]]:
    """Yield the keywords of ``part.fit``, and note the searches that have to pass some on."""
    named = _named_by(part)
    yield from ((name, origins[name].copy()) for name in named)
    if isinstance(part, Pipeline):
        for step, inner in part.steps:
            for name, value in _arguments(inner, origins, searches):
                yield f"{step}__{name}", value
    elif isinstance(part, BaseSearchCV) and any(
        map(_asks_for_origins, part.get_params(False).values())
    ):
        searches.append(part)
        yield "origins", origins


def _named_by(part: Any) -> list[str]:
    if not hasattr(part, "fit"):
        return []
    names = set(inspect.signature(part.fit).parameters)
    # scikit-learn's searches take the groups for their splitter among **params.
    if "Group" in type(getattr(part, "cv", None)).__name__:
        names.add("groups")
    return [name for name in ORIGIN_FIELDS if name in names]


def _asks_for_origins(value: Any) -> bool:
    """Say whether an estimator, or a grid of them, has a part that asks for an origin."""
    if isinstance(value, dict | list | tuple):
        return any(map(_asks_for_origins, value.values() if isinstance(value, dict) else value))
    if isinstance(value, type) or not hasattr(value, "get_params"):
        return False
    return bool(_named_by(value)) or _asks_for_origins(value.get_params(False))


class _Candidate:
    """Stands in for a search's estimator, since a search keeps ``groups`` for its splitter."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        if name == "inner":  # Not there yet, while a copy is being made.
            raise AttributeError(name)
        return getattr(self.inner, name)

    def __sklearn_clone__(self) -> "_Candidate":
        return _Candidate(clone(self.inner))

    def set_params(self, **params: Any) -> Self:
        self.inner.set_params(**params)
        return self

    def fit(self, X: Any, y: Any, origins: np.ndarray) -> Self:
        fit_with_groups(self.inner, X, y, origins)
        return self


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
