"""Telling an estimator where its training rows come from, at any depth of a pipeline or search.

scikit-learn's own routing is left off: with it on, an estimator could not hand its ``groups`` to
``cross_val_score``.
"""

import inspect
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection._search import BaseSearchCV
from sklearn.pipeline import Pipeline

from eegbench.evaluation.table import numbered

_ORIGIN = np.dtype(
    [("groups", np.int64), ("subjects", np.int64), ("sessions", np.int64), ("calibration", bool)]
)
NAMES = _ORIGIN.names or ()


def origins_of(table: pd.DataFrame) -> np.ndarray:
    """Return one record a window, with the numbers of its trial, subject and session."""
    origins = np.zeros(len(table), _ORIGIN)
    origins["groups"] = table["trial"]
    origins["subjects"] = numbered(table, ["subject"])
    origins["sessions"] = numbered(table, ["subject", "session"])
    return origins


def of_fold(origins: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return the training rows' records. Those of a tested subject are its calibration."""
    own: np.ndarray = origins[train]
    own["calibration"] = np.isin(own["subjects"], origins["subjects"][test])
    return own


def fit_informed(estimator: Any, X: Any, y: Any, origins: np.ndarray) -> None:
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
    elif isinstance(part, BaseSearchCV) and any(map(_is_curious, part.get_params(False).values())):
        searches.append(part)
        yield "origins", origins


def _named_by(part: Any) -> list[str]:
    if not hasattr(part, "fit"):
        return []
    names = set(inspect.signature(part.fit).parameters)
    # scikit-learn's searches take the groups for their splitter among **params.
    if "Group" in type(getattr(part, "cv", None)).__name__:
        names.add("groups")
    return [name for name in NAMES if name in names]


def _is_curious(value: Any) -> bool:
    """Say whether an estimator, or a grid of them, has a part that asks for an origin."""
    if isinstance(value, dict | list | tuple):
        return any(map(_is_curious, value.values() if isinstance(value, dict) else value))
    if isinstance(value, type) or not hasattr(value, "get_params"):
        return False
    return bool(_named_by(value)) or _is_curious(value.get_params(False))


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
        fit_informed(self.inner, X, y, origins)
        return self
