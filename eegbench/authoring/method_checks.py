"""Checks of a whole method: those of its features, and those of its estimator."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import binom

from eegbench.authoring.feature_checks import NOT_REPEATABLE, FeatureChecks, close
from eegbench.authoring.verdict import Check, Failed, Skipped
from eegbench.compute import fit
from eegbench.compute.predict import FoldOutcome, predict
from eegbench.compute.routing import of_fold, origins_of
from eegbench.evaluation.records import Evaluation, Fold
from eegbench.runner.engine import Engine
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.isolation import reproducibly

_SEED = 0
_ROWS_A_TRIAL = 3
_FALSE_ALARM = 1e-4
_VOLTS_AT_MOST = 1e-3
_SAME_SCORES = 1e-3


class MethodChecks(FeatureChecks):
    """Each subject of the noise is tested in turn, on a few windows of each trial."""

    def checks(self) -> list[Check]:
        *features, worker = super().checks()
        return [
            *features,
            Check("predictions-independent", self.predictions_independent, needs=("repeatable",)),
            Check("no-memory", self.no_memory, needs=("repeatable",)),
            Check("chance-on-noise", self.chance_on_noise),
            worker,
        ]

    def compute(self) -> None:
        super().compute()
        table = self.features.table
        sizes = table.groupby("trial")["trial"].transform("size")
        kept = table[table.groupby("trial").cumcount() % -(-sizes // _ROWS_A_TRIAL) == 0]
        self.folds = [
            (kept.index.difference(own.index).to_numpy(), own.index.to_numpy())
            for _, own in kept.groupby("subject")
        ]
        self.engine = self.bench.engine()
        self.first = self._predict(self.folds[:1], self.engine)

    def units(self) -> None:
        """Raw volts are fine for an estimator that does as well on them as on any scale."""
        self.steps_keep_volts()
        largest = np.abs(self.rows[np.isfinite(self.rows)]).max()
        if 0 < largest < _VOLTS_AT_MOST and _is_constant(self.first.predicted, self.first.scores):
            train, test = self.folds[0]
            rows = self.rows / np.nanstd(self.rows)
            outcome = self._outcome(self._fit(rows[train], self.first.targets[train]), rows[test])
            if not _is_constant(outcome.predicted, outcome.scores):
                raise Failed(
                    f"Its estimator gets values under {largest:.0e} and answers the same to all of "
                    "them. Windows are in volts: multiply by 1e6, or standardise."
                )

    def repeatable(self) -> None:
        super().repeatable()
        if not self._same_predictions(self.bench.engine()):
            raise Failed(
                "The same fold and seed gave other predictions a second time. Give the estimator a "
                f"parameter random_state=None, which gets the seed. {NOT_REPEATABLE}"
            )

    def input_unmodified(self) -> None:
        super().input_unmodified()
        estimator, fit_kept_them = self._fitted
        test = self.rows[self.folds[0][1]]
        self._outcome(estimator, given := test.copy())
        if not (fit_kept_them and np.array_equal(given, test, equal_nan=True)):
            raise Failed("The estimator changes the X or y that it gets. Work on a copy.")

    def predictions_independent(self) -> None:
        """Rows keep their places, so that a seeded random guess passes, while the others change."""
        (train, test), estimator = self.folds[0], self._fitted[0]
        together = self._outcome(estimator, self.rows[test])
        odd = np.arange(len(test)) % 2 == 1
        for kept in (odd, ~odd):
            mixed = self._outcome(estimator, self.rows[np.where(kept, test, train[0])])
            same = np.array_equal(together.predicted[kept], mixed.predicted[kept])
            if not (same and close(together.scores[kept], mixed.scores[kept])):
                raise Failed(
                    "A row's prediction changes with the other test rows. Learn every statistic in "
                    "fit(), and only apply it in transform() and predict()."
                )

    def no_memory(self) -> None:
        _ = self._every_fold
        if not self._same_predictions(self.bench.engine()):
            raise Failed(
                "A fold's predictions change once other folds have been fitted. Keep what is "
                "learnt on self, and none of it in a class, a module or a file."
            )

    def chance_on_noise(self) -> None:
        if self.setup.decoder.choice_on_test:
            raise Skipped("It declares a choice on test scores, and its results are marked so.")
        predictions = self._every_fold
        n_trials, chance = predictions.table["trial"].nunique(), 1 / self.noise.n_classes
        bound = binom.isf(_FALSE_ALARM, n_trials, chance) / n_trials
        if (accuracy := predictions.correct.mean()) > bound:
            raise Failed(
                f"It scores {accuracy:.0%} on {n_trials} trials of noise, where chance is "
                f"{chance:.0%} and luck ends at {bound:.0%}. Test labels reach the estimator."
            )

    def worker(self) -> None:
        super().worker()
        if not self._same_predictions(self.bench.worker()):
            raise Failed(f"A worker process gives other predictions. {NOT_REPEATABLE}")

    @cached_property
    def _every_fold(self) -> Evaluation:
        return self._predict(self.folds, self.engine)

    def _predict(self, folds: Sequence[Fold], engine: Engine) -> Evaluation:
        return cross_validate([Validation(self.setup, self.features, folds, _SEED)], engine)[
            0
        ].evaluation

    def _same_predictions(self, engine: Engine) -> bool:
        again = self._predict(self.folds[:1], engine)
        return np.array_equal(again.predicted, self.first.predicted) and np.array_equal(
            again.scores, self.first.scores, equal_nan=True
        )

    @cached_property
    def _fitted(self) -> tuple[Any, bool]:
        """The estimator of the first fold, and whether fitting left its input as it was."""
        train = self.folds[0][0]
        rows, labels = self.rows[train], self.first.targets[train]
        estimator = self._fit(rows, labels)
        same_labels = np.array_equal(labels, self.first.targets[train])
        return estimator, same_labels and np.array_equal(rows, self.rows[train], equal_nan=True)

    def _fit(self, rows: np.ndarray, labels: np.ndarray) -> Any:
        origins = of_fold(origins_of(self.features.table), *self.folds[0])
        with reproducibly(_SEED):
            estimator = fit.fresh_estimator(self.setup.decoder.estimator, _SEED)
        with reproducibly(_SEED), fit.on_threads(estimator, 1):
            fit.fit(estimator, rows, labels, origins)
        return estimator

    def _outcome(self, estimator: Any, rows: np.ndarray) -> FoldOutcome:
        with reproducibly(_SEED):
            return predict(estimator, rows, self.noise.n_classes, 0.0)


def _is_constant(predicted: np.ndarray, scores: np.ndarray) -> bool:
    """By the scores if there are any, since a tie between classes can fall either way."""
    if np.isnan(scores).all():
        return bool((predicted == predicted[0]).all())
    return np.allclose(scores, scores[0], rtol=0, atol=_SAME_SCORES)
