"""Any method as a map's model, by fitting it anew on each part and for each shuffle."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegbench.diagnostics.maps.scoring import Batch, Tally, count_outputs
from eegbench.evaluation.split import Fold, training_origins
from eegbench.runner.engine import plugin_errors, reproducibly
from eegbench.runner.features import FeatureRows

SHUFFLES_A_TASK = 20
_SLOW_FIT_S = 5.0


@dataclass(frozen=True)
class Refit:
    """Trains on one part. ``tested`` holds every part when generalising, and is else empty."""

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
