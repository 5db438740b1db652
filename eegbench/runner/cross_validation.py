"""Cross-validation, with each fold stored by its content as soon as it ends."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.cache.store import Entry, read_entry, read_finished, write_entry
from eegbench.evaluation.evidence import Evidence
from eegbench.evaluation.split import Evaluation, Fold, Split, row_origins, training_origins
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.features import FeatureRows, FeatureSet
from eegbench.runner.setup import Setup
from eegbench.runner.tuning import chosen_points


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Folds to fit.

    Attributes
    ----------
    labels : ndarray or None
        One class index for each window, in place of the true ones.
    evidence : Evidence or None
        What the verdict found in the samples. It changes no fit, and so is in no key.
    """

    setup: Setup
    features: FeatureSet
    folds: Sequence[Fold]
    seed: int
    labels: np.ndarray | None = None
    evidence: Evidence | None = None

    @cached_property
    def targets(self) -> np.ndarray:
        if self.labels is not None:
            return np.asarray(self.labels, np.int64)
        classes = pd.Index(self.setup.data.info.classes)
        return np.asarray(classes.get_indexer(self.features.table["label"]), np.int64)

    @cached_property
    def split(self) -> Split:
        table, classes = self.features.table, self.setup.data.info.classes
        return Split(table, classes, self.targets, self.folds, evidence=self.evidence)

    @cached_property
    def origins(self) -> np.ndarray:
        return row_origins(self.features.table)

    @cached_property
    def _key(self) -> str:
        return content_key(self.setup.key, self.features.key, self.seed, self.origins)

    def key(self, *fields: Any) -> str:
        return content_key(self._key, fields)


@dataclass(frozen=True, eq=False)
class Fitted:
    """An evaluation with what each fold's model reported. ``cached``: nothing had to be fitted."""

    evaluation: Evaluation
    details: Sequence[Mapping[str, Any]]
    timings: Sequence[Mapping[str, float]]
    cached: bool


@dataclass(frozen=True)
class _Fit:
    what: str
    estimator: Any
    params: Mapping[str, Any]
    seed: int
    threads: int
    n_classes: int
    train: FeatureRows
    labels: np.ndarray
    origins: np.ndarray
    test: FeatureRows
    path: Path

    def __call__(self) -> None:
        from eegbench.runner import fitting  # With scikit-learn, which a cached run does without.

        with plugin_errors(self.what):
            with reproducibly(self.seed):
                estimator = fitting.seeded_clone(self.estimator, self.seed, self.params)
            with reproducibly(self.seed):  # Again, for the thread pools that a factory has loaded.
                with fitting.with_threads(estimator, self.threads):
                    fit_s = fitting.fit(estimator, self.train.load(), self.labels, self.origins)
                outcome = fitting.predict(estimator, self.test.load(), self.n_classes, fit_s)
            meta = {"details": outcome.details, "timing": outcome.timing}
            write_entry(
                self.path, meta, {"predicted": [outcome.predicted], "scores": [outcome.scores]}
            )


@dataclass(frozen=True)
class _Choose:
    what: str
    choose: Callable[..., Mapping[str, Any]]
    seed: int
    rows: FeatureRows
    labels: np.ndarray
    folds: list[Fold]
    path: Path

    def __call__(self) -> None:
        with plugin_errors(self.what), reproducibly(self.seed):
            write_entry(self.path, self.choose(self.rows.load(), self.labels, self.folds))


def cross_validate(validations: Sequence[CrossValidation], engine: Engine) -> list[Fitted]:
    """Return each validation's predictions, fitting the folds that the cache lacks."""
    params = _choices_on_test(validations, engine)
    plans = [_plan(each, chosen, engine) for each, chosen in zip(validations, params, strict=True)]
    entries, fitted = _complete("Folds", [task for plan in plans for task in plan], engine)
    return [
        _collect(
            each,
            [entries[task.path] for task in plan],
            cached=fitted.isdisjoint(task.path for task in plan),
        )
        for each, plan in zip(validations, plans, strict=True)
    ]


@dataclass(frozen=True)
class _InTurn:
    """Fits that must happen in one process, one after the other."""

    fits: Sequence[_Fit]

    def __call__(self) -> None:
        for each in self.fits:
            each()


def refit_after(validation: CrossValidation, before: CrossValidation, engine: Engine) -> Evaluation:
    """Fit the first fold of ``validation`` anew, in a process that has just fitted ``before``."""
    params = _choices_on_test([validation], engine)[0][:1]
    first = replace(validation, folds=validation.folds[:1])
    fits = [task for each in (before, first) for task in _plan(each, params, engine)]
    path = engine.cache.path("folds", content_key([task.path.name for task in fits]))
    if not read_entry(path):
        engine.run("Folds", [_InTurn([*fits[:-1], replace(fits[-1], path=path)])])
    return _collect(first, [read_finished(path)], cached=False).evaluation


def _complete(
    label: str, tasks: Sequence[_Fit | _Choose], engine: Engine
) -> tuple[dict[Path, Entry], set[Path]]:
    """Return every task's entry, and the paths of those that had to be computed."""
    entries = {task.path: read_entry(task.path) for task in tasks}
    missing = {task.path: task for task in tasks if entries[task.path] is None}
    engine.run(label, list(missing.values()))
    return {path: entry or read_finished(path) for path, entry in entries.items()}, set(missing)


def _choices_on_test(validations: Sequence[CrossValidation], engine: Engine) -> list[list[Any]]:
    """Return the estimator's parameters for each fold of each validation."""
    tasks: dict[tuple[int, int], _Choose] = {}
    for index, each in enumerate(validations):
        if choice := each.setup.decoder.choice_on_test:
            for rows, members in each.split.pools:
                folds = [each.folds[member] for member in members]
                task = _Choose(
                    f"{each.setup}, choosing settings",
                    choice.choose,
                    each.seed,
                    each.features.rows(rows),
                    each.targets[rows],
                    [(rows.searchsorted(train), rows.searchsorted(test)) for train, test in folds],
                    engine.cache.path("folds", each.key("choice", folds, each.targets[rows])),
                )
                tasks |= {(index, member): task for member in members}
    entries, _ = _complete("Choices", list({t.path: t for t in tasks.values()}.values()), engine)
    chosen = {place: entries[task.path].meta for place, task in tasks.items()}
    return [
        [chosen.get((index, fold), {}) for fold in range(len(each.folds))]
        for index, each in enumerate(validations)
    ]


def _plan(each: CrossValidation, params: list[Any], engine: Engine) -> list[_Fit]:
    points = chosen_points(each, engine)
    return [
        _Fit(
            f"{each.setup}, fold {number + 1} of {len(each.folds)}",
            point.setup.decoder.estimator,
            params[number],
            each.seed,
            engine.threads_per_task,
            len(each.setup.data.info.classes),
            point.features.rows(train),
            each.targets[train],
            training_origins(each.origins, train, test),
            point.features.rows(test),
            engine.cache.path("folds", point.key(train, test, each.targets[train], params[number])),
        )
        for number, ((train, test), point) in enumerate(zip(each.folds, points, strict=True))
    ]


def _collect(each: CrossValidation, entries: list[Entry], cached: bool) -> Fitted:
    predicted, scores = (
        np.concatenate([entry.array(name) for entry in entries]) for name in ("predicted", "scores")
    )
    return Fitted(
        each.split.with_predictions(predicted, scores),
        [entry.meta["details"] for entry in entries],
        [entry.meta["timing"] for entry in entries],
        cached,
    )
