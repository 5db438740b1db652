"""Telling each part of an estimator which trial, subject and session its rows come from.

A ``fit`` gets the fields of ``origins`` that it names, and a splitter by group gets the trials.
scikit-learn's own routing is on only where nothing else can follow a subset of the rows: with it
on, an estimator could not hand its ``groups`` to ``cross_val_score``.
"""

import contextlib
import inspect
from collections.abc import Iterator
from functools import partial, wraps
from typing import Any, Self

import numpy as np
import sklearn
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection._search import BaseSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest, get_routing_for_object
from sklearn.utils.validation import _is_fitted

from eegbench.data.identity import is_a
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import ORIGIN_FIELDS

_FITTING = ("fit", "fit_transform", "fit_resample")


def fit_with_origins(estimator: Any, X: Any, y: Any, origins: np.ndarray) -> None:
    """Fit in place. ``origins`` has one record for each row."""
    if _asks(estimator, is_in_reach=True):
        _call(estimator, "fit", X, y, origins)
    else:
        estimator.fit(X, y)


def _call(part: Any, method: str, X: Any, y: Any, origins: np.ndarray, **keywords: Any) -> Any:
    """Call a method that fits, with stand-ins for the splitters and parts that need origins."""
    keywords |= {name: origins[name].copy() for name in _named_by(part)}
    stand_ins: dict[str, Any] = {
        name: _ByTrial(splitter, origins["groups"])
        for name, splitter in _settings(part).items()
        if _splits_by_group(splitter) and "groups" not in keywords
    }
    stand_ins |= {name: _Informed(inner, y, origins) for name, inner in _asking_parts(part).items()}
    is_routed = False
    with _replaced(part, stand_ins):
        if any(isinstance(each, _Informed) for each in stand_ins.values()):
            is_routed = not isinstance(part, Pipeline | BaseSearchCV) and _can_route(part)
            if is_routed or isinstance(part, BaseSearchCV):
                keywords["origins"] = origins
        with config_context(enable_metadata_routing=is_routed):
            return getattr(part, method)(X, y, **keywords)


def _settings(part: Any) -> dict[str, Any]:
    """Return an estimator's own parameters, with a pipeline's or an ensemble's named members."""
    if isinstance(part, type) or not hasattr(part, "get_params"):
        return {}
    return {name: value for name, value in part.get_params().items() if "__" not in name}


def _named_by(part: Any) -> list[str]:
    if isinstance(part, type) or not hasattr(part, "fit"):
        return []
    parameters = inspect.signature(part.fit).parameters
    names = set(parameters)
    # A user's own search may take the groups for its splitter among its keywords.
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    if takes_any and _splits_by_group(getattr(part, "cv", None)) and not _is_sklearns(part):
        names.add("groups")
    return [name for name in ORIGIN_FIELDS if name in names]


def _is_sklearns(part: Any) -> bool:
    return bool(part.fit.__module__.startswith("sklearn."))


def _splits_by_group(value: Any) -> bool:
    return any("Group" in kind.__name__ for kind in type(value).__mro__) and hasattr(value, "split")


def _asks(value: Any, is_in_reach: bool) -> bool:
    """Say whether an estimator, or a grid of them, needs origins at any depth.

    A ``fit`` that merely names them is in reach through pipelines and searches alone.
    """
    if isinstance(value, dict | list | tuple):
        members = value.values() if isinstance(value, dict) else value
        return any(_asks(member, is_in_reach) for member in members)
    if is_in_reach and _named_by(value):
        return True
    if isinstance(value, type) or not hasattr(value, "get_params"):
        return _splits_by_group(value)
    passes_on = is_in_reach and isinstance(value, Pipeline | BaseSearchCV)
    return _asks(value.get_params(False), passes_on)


def _asking_parts(part: Any) -> dict[str, Any]:
    """One that names the groups itself is left to pass them on."""
    if isinstance(part, BaseSearchCV):
        others = {name: value for name, value in part.get_params(False).items() if name != "cv"}
        return {"estimator": part.estimator} if _asks(others, is_in_reach=True) else {}
    if "groups" in _named_by(part):
        return {}
    asking = {
        name: inner
        for name, inner in _settings(part).items()
        if hasattr(inner, "fit") and _asks(inner, isinstance(part, Pipeline))
    }
    # A stack hands every keyword to its final estimator, which must therefore take origins too.
    if asking and is_a(part, "sklearn", "StackingClassifier"):
        default, final = sklearn.linear_model.LogisticRegression(), part.final_estimator
        asking["final_estimator"] = default if final is None else final
    return asking


def _can_route(part: Any) -> bool:
    if _is_sklearns(part):
        with config_context(enable_metadata_routing=True), contextlib.suppress(NotImplementedError):
            return bool(get_routing_for_object(part).consumes("fit", ["origins"]))
    return False


@contextlib.contextmanager
def _replaced(part: Any, stand_ins: dict[str, Any]) -> Iterator[None]:
    """Set these parameters for a while. Afterwards, the fitted copies are unwrapped too."""
    if not stand_ins:
        yield
        return
    part.set_params(**stand_ins)
    try:
        yield
    finally:
        now = _settings(part)  # A pipeline that caches has put fitted copies in their place.
        part.set_params(**{name: now[name].inner for name in stand_ins})
    for name, value in vars(part).items():
        if isinstance(value, _Informed):
            setattr(part, name, value.inner)


class _ByTrial:
    """Stands in for a splitter by group, and brings its own groups."""

    def __init__(self, inner: Any, groups: np.ndarray) -> None:
        self.inner, self._groups = inner, groups

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Any:
        return self.inner.split(X, y, self._groups)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.inner.get_n_splits(X, y, self._groups)


class _Informed:
    """Stands in for a part, with the labels and origins of the rows that its owner was given."""

    def __init__(self, inner: Any, labels: Any, origins: np.ndarray) -> None:
        self.inner, self._labels, self._origins = inner, labels, origins

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.inner, name)
        return wraps(found)(partial(self._call, name)) if name in _FITTING else found

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Its owner may check what kind of estimator it has."""
        return type(self.inner)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _Informed, (self.inner, self._labels, self._origins)

    def __sklearn_clone__(self) -> "_Informed":
        return _Informed(clone(self.inner), self._labels, self._origins)

    def __sklearn_is_fitted__(self) -> bool:
        return bool(_is_fitted(self.inner))

    def set_params(self, **params: Any) -> Self:
        self.inner.set_params(**params)
        return self

    def get_metadata_routing(self) -> Any:
        request = MetadataRequest(type(self.inner).__name__)
        request.fit.add_request(param="origins", alias=True)
        return request

    def _call(
        self, method: str, X: Any, y: Any = None, origins: Any = None, **keywords: Any
    ) -> Any:
        if origins is None and self._has_same_rows(y):
            origins = self._origins
        if origins is not None:
            outcome = _call(self.inner, method, X, y, origins, **keywords)
        elif _asks(self.inner, is_in_reach=False):
            raise UnsupportedError(
                f"{type(self.inner).__name__} splits by group, but its rows have been resampled, "
                "so their trials are unknown. Put the sampler inside the estimator that splits. "
                "If an estimator of your own picks the rows, let its fit take and pass on groups."
            )
        else:
            outcome = getattr(self.inner, method)(X, y, **keywords)
        return self if method == "fit" else outcome

    def _has_same_rows(self, y: Any) -> bool:
        """The labels may have been renamed or merged, as for one class against the rest."""
        if np.shape(y) != np.shape(self._labels):
            return False
        return len(set(zip(self._labels, y, strict=True))) == len(set(self._labels))
