"""Checks of the label-free half of a decoder: its steps, window and feature."""

import pickle
from dataclasses import replace

import joblib
import numpy as np

from eegbench.authoring.noise import NOISES
from eegbench.authoring.verdict import Bench, Check, Failed, Skipped
from eegbench.compute.extract import prepare, trial_features
from eegbench.compute.recipe import Recipe, step_name
from eegbench.contract.decoder import Decoder, Window
from eegbench.contract.offers import Feature, Method
from eegbench.contract.records import DataInfo, Signal, Windows
from eegbench.data.scan import describe_signal
from eegbench.data.taskdata import Cut
from eegbench.errors import UnsupportedError
from eegbench.registry.choice import Choice
from eegbench.registry.listing import missing_requirement
from eegbench.runner.engine import Engine
from eegbench.runner.features import FeatureSet, extract
from eegbench.runner.isolation import reproducibly
from eegbench.runner.setup import bind

NOT_REPEATABLE = "Seed every generator, and keep nothing from one call to the next."

_TREES_RESOLVE = 1e-7
_LARGEST_GAIN = 1000


class FeatureChecks:
    """``shapes`` goes first, and leaves what the other checks compare with."""

    def __init__(self, method: Choice[Method], bench: Bench) -> None:
        self.method, self.bench = method, bench

    @classmethod
    def of(cls, feature: Choice[Feature], bench: Bench) -> "FeatureChecks":
        """Check a feature on its own, on three separate windows a trial."""

        def build(data: DataInfo) -> Decoder:
            window = Window(length_s=data.trial_s / 4, step_s=data.trial_s * 3 / 8)
            return Decoder(None, str(feature), window)

        return cls(Choice(Method(feature.name, build), feature.package, feature.name), bench)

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
        if missing := missing_requirement(self.method.offer):
            raise Skipped(f"It {missing}")
        for self.noise in NOISES:
            try:
                data = self.noise.open(self.bench.cache())
                self.setup = bind(self.method, data, self.bench.registry)
                self.unused = _copy(self.setup.recipe)
                self.compute()
                return
            except UnsupportedError as error:
                refusal = error
        raise Skipped(f"It refuses all of the synthetic data. {refusal}")

    def compute(self) -> None:
        (self.features,) = extract([self.setup], self.bench.engine())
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
        if not self._same_features(self.bench.engine()):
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
        if not self._same_features(self.bench.worker()):
            raise Failed(f"A worker process computes other features. {NOT_REPEATABLE}")

    def _same_features(self, engine: Engine) -> bool:
        """Compute the last recording alone, so that what the others left behind would show."""
        data = self.setup.data
        alone = replace(self.setup, data=replace(data, sources=data.sources[-1:]))
        rows = _all_rows(extract([alone], engine)[0])
        return np.array_equal(rows, self.rows[-len(rows) :], equal_nan=True)

    def _local(self, recipe: Recipe) -> tuple[Recipe, Cut]:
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


def _copy(recipe: Recipe) -> Recipe:
    """Copy the state of closures and plugin files, before a first trial can leave its mark."""
    try:
        wrapped = joblib.wrap_non_picklable_objects(recipe, keep_wrapper=False)
        return pickle.loads(pickle.dumps(wrapped))
    except Exception:
        return recipe  # The check in a worker reports it.


def _all_rows(features: FeatureSet) -> np.ndarray:
    return np.concatenate([block.array("rows") for block in features.blocks])


def _trial_rows(signal: Signal, cut: Cut, recipe: Recipe) -> np.ndarray:
    with reproducibly(0):
        prepared = prepare(replace(signal, data=signal.data.copy()), recipe)
        return np.array(trial_features(prepared, cut, recipe))


def _spliced(signal: Signal, other: Signal, first: int, stop: int) -> Signal:
    data = other.data.copy()
    data[:, first:stop] = signal.data[:, first:stop]
    return replace(signal, data=data)
