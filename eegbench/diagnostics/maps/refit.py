"""Any method as a map's model, by fitting it anew on each part and for each shuffle."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.diagnostics.maps.parts import Parts, method_setup, splits_trials, with_spans
from eegbench.diagnostics.maps.scoring import Batch, Tally, count_outputs
from eegbench.evaluation.split import Fold, Split, cut_numbers, row_origins, training_origins
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.experiment import Experiment
from eegbench.runner.features import FeatureRows, extract_features
from eegbench.runner.setup import Setup
from eegbench.runner.splits import make_folds
from eegbench.wording import count_noun

_SLOW_FIT_S = 5.0


@dataclass(frozen=True)
class Refit:
    """Trains on one part. ``tested`` holds every part when generalising, and is else empty."""

    shuffles_a_task: ClassVar[int] = 20
    key: str
    what: str
    estimator: Any
    seed: int
    part: int
    trained: FeatureRows
    tested: Sequence[FeatureRows]
    origins: np.ndarray
    batches: Sequence[Batch]
    n_classes: int

    def observe(self, targets: np.ndarray) -> dict[str, np.ndarray]:
        return self._tally(self._load(), targets).arrays()

    def shuffled_scores(self, labels: np.ndarray) -> np.ndarray:
        rows = self._load()
        scores = [self._tally(rows, own.astype(np.int64)).arrays()["scores"].T for own in labels]
        return np.stack(scores, axis=1)

    def seconds_a_fit(self, targets: np.ndarray) -> float:
        """Fit and test the first fold. A quick one is repeated, since imports slow the first."""
        rows, seconds = self._load(), 0.0
        for _ in range(2):
            started = time.perf_counter()
            self._outputs(rows, targets, self.batches[0].folds[0])
            if (seconds := time.perf_counter() - started) > _SLOW_FIT_S:
                break
        return seconds

    def _load(self) -> list[np.ndarray]:
        return [rows.load() for rows in self.tested or [self.trained]]

    def _tally(self, rows: Sequence[np.ndarray], targets: np.ndarray) -> Tally:
        tally = Tally(self.batches, slice(self.part, self.part + 1), len(self.tested) or None)
        for batch in self.batches:
            values = np.concatenate([self._outputs(rows, targets, fold) for fold in batch.folds], 1)
            tally.add(batch, values[..., np.newaxis], targets, slice(None))
        return tally

    def _outputs(self, rows: Sequence[np.ndarray], targets: np.ndarray, fold: Fold) -> np.ndarray:
        """Return (n_tests, n_rows, n_outputs) for the fold's tested rows."""
        from eegbench.runner import fitting  # With scikit-learn, which a cached map does without.

        (train, test), trained = fold, rows[self.part if self.tested else 0]
        if not np.ptp(targets[train]):  # A shuffle may leave one class, on which many fits fail.
            return np.zeros((len(rows), len(test), count_outputs(self.n_classes)))
        with plugin_errors(self.what), reproducibly(self.seed):
            estimator = fitting.seeded_clone(self.estimator, self.seed)
            with fitting.with_threads(estimator, 1):
                origins = training_origins(self.origins, train, test)
                fitting.fit(estimator, trained[train], targets[train], origins)
            outcomes = [fitting.predict(estimator, own[test], self.n_classes, 0) for own in rows]
        return np.stack([self._values(each.predicted, each.scores) for each in outcomes])

    def _values(self, predicted: np.ndarray, scores: np.ndarray) -> np.ndarray:
        if self.n_classes > 2:
            return np.eye(self.n_classes)[predicted]
        # A model that only names a class has an AUC that equals its balanced accuracy.
        ranked = predicted if np.isnan(scores).any() else scores[:, 1].astype(float) - scores[:, 0]
        return ranked.astype(float)[:, np.newaxis]


class Refits:
    """A run's method and folds, carried over to each part. At first only one part is worked on."""

    def __init__(self, experiment: Experiment, run: Split, parts: Parts, engine: Engine) -> None:
        self._experiment, self._parts, self._engine = experiment, parts, engine
        started = time.perf_counter()
        self._first = self._setup(0)
        (features,) = extract_features([self._first], engine)
        self._features_s = time.perf_counter() - started
        self._kept = np.flatnonzero(np.isin(cut_numbers(features.table), cut_numbers(run.table)))
        self.split = _split_like(run, experiment, features.table.iloc[self._kept])

    def cost(self, batches: Sequence[Batch], n_shuffles: int) -> str:
        """Say how many fits the map takes, and how long by the first part's features and fit."""
        n_parts, n_folds = len(self._parts), len(self.split.folds)
        n_fits = n_parts * n_folds * (1 + n_shuffles)
        (first,) = self._models([self._first], batches, False)
        seconds = (
            n_fits * first.seconds_a_fit(self.split.targets) / self._engine.n_processes(n_fits)
        )
        advice = " Fewer --permutations or more --jobs take less." if n_shuffles else ""
        return (
            f"This takes {count_noun(n_fits, 'fit')} of {self._first.method}: "
            f"{count_noun(n_parts, 'part')} × {count_noun(n_folds, 'fold')} × "
            f"(1 + {count_noun(n_shuffles, 'permutation')}). That is about "
            f"{_duration(seconds + (n_parts - 1) * self._features_s)}, less what the cache has."
            f"{advice}"
        )

    def models(self, batches: Sequence[Batch], generalise: bool) -> list[Refit]:
        """Return one model a part, with its features."""
        setups = [self._first, *map(self._setup, range(1, len(self._parts)))]
        return self._models(setups, batches, generalise)

    def _setup(self, part: int) -> Setup:
        return method_setup(self._experiment.setup, self._parts, part, self._engine)

    def _models(
        self, setups: Sequence[Setup], batches: Sequence[Batch], generalise: bool
    ) -> list[Refit]:
        features, seed = extract_features(setups, self._engine), self._experiment.seed
        rows, origins = [own.rows(self._kept) for own in features], row_origins(self.split.table)
        common = content_key([own.key for own in features], self._kept, batches, origins, seed)
        return [
            Refit(
                content_key(setup.key, common, part, generalise),
                f"{setup}, part {part + 1} of {len(self._parts)}",
                setup.decoder.estimator,
                seed,
                part,
                rows[part],
                rows if generalise else (),
                origins,
                batches,
                len(self.split.classes),
            )
            for part, setup in enumerate(setups)
        ]


def _split_like(run: Split, experiment: Experiment, windows: pd.DataFrame) -> Split:
    """Return a run's split for the windows of one part, which keep the run's trials."""
    was, now = cut_numbers(run.table), cut_numbers(windows)
    like = was.searchsorted(now)
    table = with_spans(run.table.iloc[like].reset_index(drop=True), windows)
    if splits_trials(run.table, run.folds):
        folds = make_folds(experiment.protocol, table, experiment.seed)
    else:
        folds = [
            (np.flatnonzero(np.isin(now, was[train])), np.flatnonzero(np.isin(now, was[test])))
            for train, test in run.folds
        ]
    return Split(table, run.classes, run.targets[like], folds)


def _duration(seconds: float) -> str:
    units = (("day", 86_400), ("hour", 3_600), ("minute", 60))
    unit, size = next((each for each in units if seconds >= 2 * each[1]), ("second", 1))
    return count_noun(math.ceil(seconds / size), unit)
