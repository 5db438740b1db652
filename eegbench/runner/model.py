"""A fitted method, for new epochs."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from eegbench.compute.extract import prepare, trial_features
from eegbench.compute.recipe import Recipe
from eegbench.contract.channels import channel_name
from eegbench.data.taskdata import Cut
from eegbench.errors import InputError
from eegbench.given.arrays import stack_of_arrays
from eegbench.given.datasets import parts_of
from eegbench.given.from_mne import stack_of_epochs
from eegbench.given.kinds import is_a
from eegbench.given.stack import InMemory, Stack
from eegbench.runner.isolation import blaming, reproducibly
from eegbench.runner.setup import Setup
from eegbench.wording import some


@dataclass(frozen=True, eq=False)
class Model:
    """Made by ``eegbench.fit``. The fitted ``estimator`` predicts indices into ``classes``."""

    estimator: Any
    classes: tuple[Any, ...]
    _recipe: Recipe = field(repr=False)
    _unit: str | None = field(repr=False)
    _before: int = field(repr=False)

    @classmethod
    def of(cls, setup: Setup, estimator: Any) -> Self:
        info, dataset = setup.data.info, setup.data.dataset.offer
        if not isinstance(dataset, InMemory):
            before = max(-round(setup.decoder.window.start_s * info.sfreq), 0)
            return cls(estimator, info.classes, setup.recipe, None, before)
        classes = tuple(dataset.values.get(name, name) for name in info.classes)
        before = -round(info.precue_s[0] * info.sfreq) if info.precue_s else 0
        return cls(estimator, classes, setup.recipe, dataset.unit, before)

    def predict(self, epochs: Any, unit: str | None = None) -> np.ndarray:
        """Return one class an epoch, by the vote of its windows.

        epochs: ``mne.Epochs``, or (trials, channels, times) laid out as the training epochs were.
        unit: of an array. It may be left out if the model was fitted on ``from_arrays``.
        """
        stack, recipe = self._stack(epochs, unit), self._recipe
        size, voted = stack.samples.shape[2], np.zeros(len(stack.rows), int)
        self._require_fit(stack)
        with blaming("The model"), reproducibly(0):
            for run in stack.runs():
                signal = prepare(stack.signal(run.index.tolist()), recipe)
                onsets = stack.before + size * np.arange(len(run))
                cuts = (Cut("", onset, size - stack.before, None, {}) for onset in onsets.tolist())
                rows = [trial_features(signal, cut, recipe) for cut in cuts]
                votes = np.asarray(self.estimator.predict(np.concatenate(rows)), int)
                voted[run.index] = [np.bincount(v).argmax() for v in votes.reshape(len(run), -1)]
        return np.asarray(np.array(self.classes)[voted])

    def _stack(self, epochs: Any, unit: str | None) -> Stack:
        parts = [] if isinstance(epochs, np.ndarray) else list(parts_of(epochs))
        if parts and all(is_a(part.held, "mne", "BaseEpochs") for part in parts):
            return stack_of_epochs(parts)
        if not (unit := unit or self._unit):
            raise InputError("Give mne.Epochs, or an array with its unit, as unit='uV' or 'V'.")
        recipe = self._recipe
        stack = stack_of_arrays(epochs, recipe.recorded_sfreq, unit, recipe.recorded_channels)
        return replace(stack, before=self._before)

    def _require_fit(self, stack: Stack) -> None:
        recipe, window = self._recipe, self._recipe.window
        if stack.sfreq != recipe.recorded_sfreq:
            raise InputError(
                f"The epochs have {stack.sfreq:g} Hz, and the model was fitted on "
                f"{recipe.recorded_sfreq:g} Hz. Resample them."
            )
        if absent := set(recipe.recorded_channels) - set(map(channel_name, stack.channels)):
            raise InputError(f"The epochs lack {some(sorted(absent))}. Give the training channels.")
        stop_s = window.start_s + (window.length_s or 0) if window.stop_s is None else window.stop_s
        first, last = -stack.before, stack.samples.shape[2] - stack.before
        if round(window.start_s * stack.sfreq) < first or round(stop_s * stack.sfreq) > last:
            raise InputError(
                f"The model needs {window.start_s:g} to {stop_s:g} s of each epoch, and these "
                f"cover {first / stack.sfreq:g} to {last / stack.sfreq:g} s. Cut them longer."
            )
