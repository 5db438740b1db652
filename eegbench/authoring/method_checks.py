"""Checks of a feature, and of a whole method: its features and its estimator."""

import pickle
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import joblib
import numpy as np
from scipy.stats import binom

from eegbench.authoring.checks import Check, Failed, Sandbox, Skipped
from eegbench.authoring.fakes import NOISES
from eegbench.data.scan import describe_signal
from eegbench.data.trials import TrialSpan
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import Evaluation, Fold, row_origins, training_origins
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.decoder import Decoder, Window
from eegbench.plugin_api.records import DataInfo, Signal, Windows
from eegbench.plugin_api.registry import missing_requirement
from eegbench.plugin_api.specs import Feature, Method
from eegbench.runner import fitting
from eegbench.runner.cross_validation import CrossValidation, cross_validate
from eegbench.runner.engine import Engine, reproducibly
from eegbench.runner.features import FeatureSet, extract_features
from eegbench.runner.fitting import FoldOutcome, predict
from eegbench.runner.setup import bind_method
from eegbench.runner.windows import FeatureRecipe, prepare, step_name, trial_features

NOT_REPEATABLE = "Seed every generator, and keep nothing from one call to the next."
_TREES_RESOLVE = 1e-7
_LARGEST_GAIN = 1000
_SEED = 0
_ROWS_A_TRIAL = 3
_FALSE_ALARM = 1e-4
_VOLTS_AT_MOST = 1e-3
_SAME_SCORES = 1e-3


class FeatureChecks:
    """``shapes`` goes first, and leaves what the other checks compare with."""

    def __init__(self, method: ConfiguredSpec[Method], sandbox: Sandbox) -> None:
        self.method, self.sandbox = method, sandbox

    @classmethod
    def of(cls, feature: ConfiguredSpec[Feature], sandbox: Sandbox) -> "FeatureChecks":
        """Check a feature on its own, on three separate windows a trial."""

        def build(data: DataInfo) -> Decoder:
            window = Window(length_s=data.trial_s / 4, step_s=data.trial_s * 3 / 8)
            return Decoder(None, str(feature), window)

        return cls(
            ConfiguredSpec(Method(feature.name, build), feature.package, feature.name), sandbox
        )

    def checks(self) -> list[Check]:
        return [
            Check("shapes", self.shapes, needs=()),
            Check("units", self.units),
            Check("repeatable", self.repeatable),
            Check("input-unmodified", self.input_unmodified),
            Check("trials-independent", self.trials_independent),
            Check("reach", self.reach, needs=("repeatable",)),
            Check("worker", self.worker, needs=("repeatable",)),
        ]

    def shapes(self) -> None:
        if missing := missing_requirement(self.method.spec):
            raise Skipped(f"It {missing}")
        for self.noise in NOISES:
            try:
                data = self.noise.open(self.sandbox.cache())
                self.setup = bind_method(self.method, data, self.sandbox.registry)
                self.unused = _copy(self.setup.recipe)
                self.compute()
                return
            except UnsupportedError as error:
                refusal = error
        raise Skipped(f"It refuses all of the synthetic data. {refusal}")

    def compute(self) -> None:
        (self.features,) = extract_features([self.setup], self.sandbox.engine())
        self.rows = _all_rows(self.features)
        if not np.isfinite(self.rows).any(axis=0).all():
            raise Failed("A feature is NaN or infinite in every window of clean data.")

    def units(self) -> None:
        self.steps_keep_volts()
        if (spread := np.nanmax(np.nanstd(self.rows, axis=0))) < _TREES_RESOLVE:
            raise Failed(
                f"Its values vary by {spread:.0e} at most, which many classifiers take for "
                "constant. Windows are in volts: multiply them by 1e6 first."
            )

    def steps_keep_volts(self) -> None:
        if self.setup.recipe.steps:
            signal = self.noise.signal(0)
            with reproducibly(0):
                prepared = prepare(self.noise.signal(0), self.setup.recipe)
            if (gain := prepared.data.std() / signal.data.std()) > _LARGEST_GAIN:
                raise Failed(
                    f"Its steps multiply the signal by {gain:.0e}, and a Signal stays in volts. "
                    "Rescale in the feature or the estimator."
                )

    def repeatable(self) -> None:
        if not self._same_features(self.sandbox.engine()):
            raise Failed(f"The same trials gave other features a second time. {NOT_REPEATABLE}")

    def input_unmodified(self) -> None:
        recipe = self.setup.recipe
        signal = replace(self.noise, sfreq=recipe.sfreq).signal(0)
        for step in recipe.steps:
            before = describe_signal(signal)
            with reproducibly(0):
                after = step.apply(signal, **step.params)
            if describe_signal(signal) != before:
                name = step_name(step.apply)
                raise Failed(f"The step {name} changes the signal that it gets. Work on a copy.")
            signal = after

        def watched(windows: Windows) -> np.ndarray:
            arrays = (windows.data, windows.span, windows.starts)
            copies = [array.copy() for array in arrays]
            rows = recipe.compute(windows) if recipe.compute else windows.data
            if not all(map(np.array_equal, arrays, copies)):
                raise Failed("The feature changes the windows that it gets. Work on a copy.")
            return rows

        local, cut = self._local(recipe)
        _trial_rows(signal, cut, replace(local, steps=(), compute=watched))

    def trials_independent(self) -> None:
        """Show the feature another trial in between, then change the rest of the recording."""
        recipe, cut = self._local(self.setup.recipe)
        signal, other = self._two_signals()
        spans = recipe.spans(cut)
        first, stop = min(spans.min(), cut.onset), max(spans.max(), cut.onset + cut.length)
        stop = max(stop, recipe.place(cut)[0].stop)
        _trial_rows(signal, cut, recipe)
        rows = _trial_rows(signal, cut, recipe)
        for each in (recipe, self._local(self.unused)[0]):
            _trial_rows(other, cut, each)
            if not close(rows, _trial_rows(signal, cut, each)):
                raise Failed(
                    "A trial's features change with the trials that came before it. Learn across "
                    "trials only in the estimator."
                )
        if not close(rows, _trial_rows(_spliced(signal, other, first, stop), cut, recipe)):
            raise Failed(
                "A trial's features change with the rest of its recording. A step that reads all "
                "of it has to say so, with reach_s=None."
            )

    def reach(self) -> None:
        """Change every sample outside the span that the table of windows gives for a row."""
        recipe, cut = self._local(self.setup.recipe)
        signal, other = self._two_signals()
        rows, spans = _trial_rows(signal, cut, recipe), recipe.spans(cut)
        for row in sorted({0, len(rows) // 2, len(rows) - 1}):
            changed = _trial_rows(_spliced(signal, other, *spans[row]), cut, recipe)
            if not close(rows[row], changed[row]):
                raise Failed(
                    f"Window {row + 1} of {len(rows)} depends on samples more than "
                    f"{recipe.reach_s:g} s beyond its edges, so the overlap of training and test "
                    "would be understated. Raise reach_s of the Step, or of a registered Feature."
                )

    def worker(self) -> None:
        if not self._same_features(self.sandbox.worker()):
            raise Failed(f"A worker process computes other features. {NOT_REPEATABLE}")

    def _same_features(self, engine: Engine) -> bool:
        """Compute the last recording alone, so that what the others left behind would show."""
        data = self.setup.data
        alone = replace(self.setup, data=replace(data, sources=data.sources[-1:]))
        rows = _all_rows(extract_features([alone], engine)[0])
        return np.array_equal(rows, self.rows[-len(rows) :], equal_nan=True)

    def _local(self, recipe: FeatureRecipe) -> tuple[FeatureRecipe, TrialSpan]:
        """Return the recipe without what it declares to read a whole recording, and a trial."""
        cuts = self.setup.data.sources[0].cuts
        steps = tuple(step for step in recipe.steps if step.reach_s is not None)
        cut, scale = cuts[len(cuts) // 2], recipe.sfreq / recipe.recorded_sfreq
        return (
            replace(recipe, steps=steps, recorded_sfreq=recipe.sfreq),
            replace(cut, onset=round(cut.onset * scale), length=round(cut.length * scale)),
        )

    def _two_signals(self) -> tuple[Signal, Signal]:
        noise = replace(self.noise, sfreq=self.setup.recipe.sfreq)
        other = noise.signal(1)
        return noise.signal(0), replace(other, data=3 * other.data)


def close(first: np.ndarray, second: np.ndarray) -> bool:
    """Allow for rounding alone, such as that of a filter applied through the FFT."""
    scale = np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, rtol=1e-4, atol=1e-6 * scale, equal_nan=True)


def _copy(recipe: FeatureRecipe) -> FeatureRecipe:
    """Copy the state of closures and plugin files, before a first trial can leave its mark."""
    try:
        wrapped = joblib.wrap_non_picklable_objects(recipe, keep_wrapper=False)
        return pickle.loads(pickle.dumps(wrapped))
    except Exception:
        return recipe  # The check in a worker reports it.


def _all_rows(features: FeatureSet) -> np.ndarray:
    return np.concatenate([block.array("rows") for block in features.blocks])


def _trial_rows(signal: Signal, cut: TrialSpan, recipe: FeatureRecipe) -> np.ndarray:
    with reproducibly(0):
        prepared = prepare(replace(signal, data=signal.data.copy()), recipe)
        return np.array(trial_features(prepared, cut, recipe))


def _spliced(signal: Signal, other: Signal, first: int, stop: int) -> Signal:
    data = other.data.copy()
    data[:, first:stop] = signal.data[:, first:stop]
    return replace(signal, data=data)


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
        self.engine = self.sandbox.engine()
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
        if not self._same_predictions(self.sandbox.engine()):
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
        if not self._same_predictions(self.sandbox.engine()):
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
        if not self._same_predictions(self.sandbox.worker()):
            raise Failed(f"A worker process gives other predictions. {NOT_REPEATABLE}")

    @cached_property
    def _every_fold(self) -> Evaluation:
        return self._predict(self.folds, self.engine)

    def _predict(self, folds: Sequence[Fold], engine: Engine) -> Evaluation:
        return cross_validate([CrossValidation(self.setup, self.features, folds, _SEED)], engine)[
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
        origins = training_origins(row_origins(self.features.table), *self.folds[0])
        with reproducibly(_SEED):
            estimator = fitting.seeded_clone(self.setup.decoder.estimator, _SEED)
        with reproducibly(_SEED), fitting.with_threads(estimator, 1):
            fitting.fit(estimator, rows, labels, origins)
        return estimator

    def _outcome(self, estimator: Any, rows: np.ndarray) -> FoldOutcome:
        with reproducibly(_SEED):
            return predict(estimator, rows, self.noise.n_classes, 0.0)


def _is_constant(predicted: np.ndarray, scores: np.ndarray) -> bool:
    """By the scores if there are any, since a tie between classes can fall either way."""
    if np.isnan(scores).all():
        return bool((predicted == predicted[0]).all())
    return np.allclose(scores, scores[0], rtol=0, atol=_SAME_SCORES)
