"""Nested tuning: each fold chooses a point of the grid from its training rows alone."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import joblib
import numpy as np

from eegbench.cache.keys import content_key
from eegbench.cache.store import read_entry, read_finished, write_entry
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import Fold, row_origins, training_origins
from eegbench.models.validation import inner_folds
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.features import FeatureRows, extract_features
from eegbench.runner.setup import Setup

if TYPE_CHECKING:
    from eegbench.runner.cross_validation import CrossValidation

Unit = Literal["subjects", "sessions", "trials"]
_LARGER_UNITS: tuple[Unit, ...] = ("subjects", "sessions")


def chosen_points(validation: CrossValidation, engine: Engine) -> list[CrossValidation]:
    """Return for each fold the validation of the point that it chose, or else the one given."""
    if not validation.setup.points:
        return [validation] * len(validation.folds)
    points = _at_each_point(validation, engine)
    return [points[choice.best] for choice in _choices(validation, points, engine)]


def tuned(validation: CrossValidation, engine: Engine) -> list[dict[str, Any]] | None:
    """Return each fold's choice, as a result stores it. None if nothing is tuned."""
    if not (points := validation.setup.points):
        return None
    choices = _choices(validation, _at_each_point(validation, engine), engine)
    return [
        {
            "fold": number,
            "point": points[choice.best].values,
            "inner_accuracy": choice.accuracies[choice.best],
            "inner_unit": choice.unit,
            "n_inner_folds": choice.n_folds,
        }
        for number, choice in enumerate(choices)
    ]


def require_inner_folds(setup: Setup, folds: Sequence[Fold]) -> None:
    """Refuse, before any work, to tune on folds whose training rows cannot be split again."""
    if setup.points:
        labels, origins = setup.table["label"].to_numpy(str), row_origins(setup.table)
        with plugin_errors(str(setup)):
            for train, test in folds:
                _inner_folds(labels[train], origins[train], _held_out(origins, train, test))


def _held_out(origins: np.ndarray, train: np.ndarray, test: np.ndarray) -> Unit:
    """Return the largest unit that a fold tests without training on it, and at least trials."""
    for unit in _LARGER_UNITS:
        if not np.isin(origins[unit][test], origins[unit][train]).all():
            return unit
    return "trials"


def _inner_folds(labels: np.ndarray, origins: np.ndarray, largest: Unit) -> tuple[str, list[Fold]]:
    unit, folds = inner_folds(
        labels, origins["groups"], origins["subjects"], origins["sessions"], unit=largest
    )
    if not folds:
        raise UnsupportedError(
            "a fold has too few training trials to set any aside for --tune. Use a protocol that "
            "trains on two or more of each class."
        )
    return unit, folds


def _at_each_point(validation: CrossValidation, engine: Engine) -> list[CrossValidation]:
    setups = [point.setup for point in validation.setup.points]
    features = extract_features(setups, engine)
    if not all(each.table["trial"].equals(validation.features.table["trial"]) for each in features):
        raise UnsupportedError(
            f"{validation.setup}: the points of --tune drop different trials, so their scores "
            "cannot be compared. Reject trials with --prepare, or compare them with --sweep."
        )
    return [
        replace(validation, setup=setup, features=own)
        for setup, own in zip(setups, features, strict=True)
    ]


@dataclass(frozen=True)
class _Choice:
    accuracies: Sequence[float]
    unit: str
    n_folds: int

    @property
    def best(self) -> int:
        """Of equally good points, the first."""
        return int(np.argmax(self.accuracies))


def _choices(
    validation: CrossValidation, points: Sequence[CrossValidation], engine: Engine
) -> list[_Choice]:
    """There is one search for each fold and each set of points with the same features."""
    alike = defaultdict(list)
    for number, point in enumerate(points):
        alike[point.features.key].append(number)
    searches = [
        [_search(validation, fold, [points[n] for n in own], engine) for own in alike.values()]
        for fold in range(len(validation.folds))
    ]
    missing = {s.path: s for own in searches for s in own if read_entry(s.path) is None}
    engine.run("Tuning", list(missing.values()))
    order = np.argsort(np.concatenate(list(alike.values())))
    choices = []
    for own in searches:
        found = [read_finished(search.path).meta for search in own]
        accuracies = np.concatenate([each["accuracies"] for each in found])[order]
        choices.append(_Choice(accuracies.tolist(), found[0]["unit"], found[0]["n_folds"]))
    return choices


def _search(
    validation: CrossValidation, fold: int, points: Sequence[CrossValidation], engine: Engine
) -> _Search:
    train, test = validation.folds[fold]
    labels, origins = validation.targets[train], training_origins(validation.origins, train, test)
    unit, keys = _held_out(validation.origins, train, test), [point.key() for point in points]
    return _Search(
        f"{validation.setup}, tuning in fold {fold + 1} of {len(validation.folds)}",
        [point.setup.decoder.estimator for point in points],
        validation.seed,
        engine.threads_per_task,
        points[0].features.rows(train),
        labels,
        origins,
        unit,
        engine.cache.path("folds", content_key(keys, train, labels, origins["calibration"], unit)),
    )


@dataclass(frozen=True)
class _Search:
    """Scores estimators on the inner folds of one training set. It is never given a test row."""

    what: str
    estimators: Sequence[Any]
    seed: int
    threads: int
    rows: FeatureRows
    labels: np.ndarray
    origins: np.ndarray
    unit: Unit
    path: Path

    def __call__(self) -> None:
        with plugin_errors(self.what):
            unit, folds = _inner_folds(self.labels, self.origins, self.unit)
            rows, correct = self.rows.load(), np.zeros(len(self.estimators))
            for fold in folds:
                shared = _FittedSteps()
                correct += [self._count(each, rows, fold, shared) for each in self.estimators]
            accuracies = (correct / sum(len(test) for _, test in folds)).tolist()
            write_entry(self.path, {"accuracies": accuracies, "unit": unit, "n_folds": len(folds)})

    def _count(self, estimator: Any, rows: np.ndarray, fold: Fold, shared: _FittedSteps) -> int:
        """Return how many of an inner fold's test rows the estimator gets right."""
        from sklearn.pipeline import Pipeline  # A cached run does without scikit-learn.

        from eegbench.runner import fitting

        train, test = fold
        with reproducibly(self.seed):
            model = fitting.seeded_clone(estimator, self.seed)
        if shares := len(self.estimators) > 1 and type(model) is Pipeline and len(model) > 1:
            model.memory = shared
        with reproducibly(self.seed):
            with fitting.with_threads(model, self.threads):
                fitting.fit_with_groups(model, rows[train], self.labels[train], self.origins[train])
            predicted = shared.predict(model, rows[test]) if shares else model.predict(rows[test])
        return int(np.count_nonzero(predicted == self.labels[test]))


class _FittedSteps:
    """A pipeline's ``memory`` for one inner fold. Steps that points begin with alike run once."""

    def __init__(self) -> None:
        self._fitted: dict[tuple, tuple[Any, Any]] = {}
        self._tested: dict[tuple, Any] = {}
        self._chain: tuple = ()  # Identifies the steps of the current pipeline so far.

    def cache(self, fit_transform: Callable[..., Any], **_: Any) -> Callable[..., Any]:
        """Called by a pipeline as it starts to fit. Outputs are copied: a step may change them."""
        self._chain = ()

        def once(step: Any, *arguments: Any, **keywords: Any) -> tuple[Any, Any]:
            try:
                self._chain += (joblib.hash(step),)
            except Exception:  # It holds something that cannot be pickled, such as a lambda.
                self._chain += (object(),)
                return fit_transform(step, *arguments, **keywords)
            if self._chain not in self._fitted:
                self._fitted[self._chain] = fit_transform(step, *arguments, **keywords)
            rows, fitted = self._fitted[self._chain]
            return copy.deepcopy(rows), fitted

        return once

    def predict(self, pipeline: Any, rows: np.ndarray) -> Any:
        """Predict the fold's test rows with the pipeline that was fitted last."""
        if self._chain not in self._tested:
            for _, step in pipeline.steps[:-1]:
                rows = rows if step in (None, "passthrough") else step.transform(rows)
            self._tested[self._chain] = rows
        return pipeline[-1].predict(copy.deepcopy(self._tested[self._chain]))
