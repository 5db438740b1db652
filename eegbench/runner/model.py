"""Getting things out: a method's features, and a model that is fitted on all the data."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.data.adapters import as_dataset, parts_of, stack_of_epochs
from eegbench.data.arrays import EpochStack, InMemory, stack_of_arrays
from eegbench.data.identity import is_a
from eegbench.data.opening import Subjects, open_task
from eegbench.data.trials import TrialSpan
from eegbench.errors import InputError
from eegbench.evaluation.split import FOR_PROTOCOLS, row_origins
from eegbench.files import PathLike
from eegbench.plugin_api.channels import channel_name
from eegbench.runner import fitting
from eegbench.runner.adapters import as_method
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.features import FeatureSet, extract_features
from eegbench.runner.setup import Setup, bind_method
from eegbench.runner.windows import FeatureRecipe, prepare, trial_features
from eegbench.seeding import require_seed
from eegbench.wording import first_few


@dataclass(frozen=True, eq=False)
class Model:
    """Made by ``eegbench.fit``. The fitted ``estimator`` predicts indices into ``classes``."""

    estimator: Any
    classes: tuple[Any, ...]
    _recipe: FeatureRecipe = field(repr=False)
    _unit: str | None = field(repr=False)
    _before: int = field(repr=False)

    @classmethod
    def of(cls, setup: Setup, estimator: Any) -> Self:
        info, dataset = setup.data.info, setup.data.dataset.spec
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
        with plugin_errors("The model"), reproducibly(0):
            for run in stack.runs():
                signal = prepare(stack.held(run.index.tolist()).view(), recipe)
                onsets = stack.before + size * np.arange(len(run))
                cuts = (
                    TrialSpan("", onset, size - stack.before, None, {}) for onset in onsets.tolist()
                )
                rows = [trial_features(signal, cut, recipe) for cut in cuts]
                votes = np.asarray(self.estimator.predict(np.concatenate(rows)), int)
                voted[run.index] = [np.bincount(v).argmax() for v in votes.reshape(len(run), -1)]
        return np.asarray(np.array(self.classes)[voted])

    def _stack(self, epochs: Any, unit: str | None) -> EpochStack:
        parts = [] if isinstance(epochs, np.ndarray) else list(parts_of(epochs))
        if parts and all(is_a(part.held, "mne", "BaseEpochs") for part in parts):
            return stack_of_epochs(parts)
        if not (unit := unit or self._unit):
            raise InputError("Give mne.Epochs, or an array with its unit, as unit='uV' or 'V'.")
        recipe = self._recipe
        stack = stack_of_arrays(epochs, recipe.recorded_sfreq, unit, recipe.recorded_channels)
        return replace(stack, before=self._before)

    def _require_fit(self, stack: EpochStack) -> None:
        recipe, window = self._recipe, self._recipe.window
        if stack.sfreq != recipe.recorded_sfreq:
            raise InputError(
                f"The epochs have {stack.sfreq:g} Hz, and the model was fitted on "
                f"{recipe.recorded_sfreq:g} Hz. Resample them."
            )
        if absent := set(recipe.recorded_channels) - set(map(channel_name, stack.channels)):
            raise InputError(
                f"The epochs lack {first_few(sorted(absent))}. Give the training channels."
            )
        stop_s = window.start_s + (window.length_s or 0) if window.stop_s is None else window.stop_s
        first, last = -stack.before, stack.samples.shape[2] - stack.before
        if round(window.start_s * stack.sfreq) < first or round(stop_s * stack.sfreq) > last:
            raise InputError(
                f"The model needs {window.start_s:g} to {stop_s:g} s of each epoch, and these "
                f"cover {first / stack.sfreq:g} to {last / stack.sfreq:g} s. Cut them longer."
            )


def features(
    plugin: Any,
    dataset: Any,
    *,
    task: str | None = None,
    subjects: Subjects = None,
    jobs: int | None = None,
    data_dir: PathLike | None = None,
    progress: bool = True,
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return what a method's estimator gets, (n_windows, ...), and a table with a row for each.

    The task is the dataset's first default one, unless it is named.
    """
    with Engine(jobs, None, progress) as engine:
        (found,) = extract_features(
            [_setup(plugin, dataset, task, subjects, data_dir, engine)], engine
        )
    rows = _as_given(found)
    table = found.table.filter(regex=f"^({'|'.join(FOR_PROTOCOLS)}|epoch|attribute:.*)$")
    table = table[[*FOR_PROTOCOLS, *table.columns.drop(FOR_PROTOCOLS)]]
    return found.rows(rows).load(), table.iloc[rows].reset_index(drop=True)


def fit(
    plugin: Any,
    dataset: Any,
    *,
    task: str | None = None,
    subjects: Subjects = None,
    seed: int = 0,
    jobs: int | None = None,
    data_dir: PathLike | None = None,
    progress: bool = True,
) -> Model:
    """Fit a method on every trial of one task, and return a model that predicts new epochs."""
    require_seed(seed)
    with Engine(jobs, None, progress) as engine:
        setup = _setup(plugin, dataset, task, subjects, data_dir, engine)
        if (choice := setup.decoder.choice_on_test) and choice.nested:  # There is no test score.
            setup = bind_method(
                setup.method.with_params(choice.nested), setup.data, engine.registry
            )
        (found,) = extract_features([setup], engine)
    rows = _as_given(found)
    targets = pd.Index(setup.data.info.classes).get_indexer(found.table["label"])[rows]
    with plugin_errors(str(setup)):
        with reproducibly(seed):
            estimator = fitting.seeded_clone(setup.decoder.estimator, seed)
        with reproducibly(seed), fitting.with_threads(estimator, -1):
            fitting.fit(estimator, found.rows(rows).load(), targets, row_origins(found.table)[rows])
    return Model.of(setup, estimator)


def _setup(
    plugin: Any,
    dataset: Any,
    task: str | None,
    subjects: Subjects,
    data_dir: PathLike | None,
    engine: Engine,
) -> Setup:
    source = as_dataset(dataset, engine.registry)
    method = as_method(plugin, engine.registry, source)
    return bind_method(
        method, open_task(source, engine.cache, task, subjects, data_dir), engine.registry
    )


def _as_given(found: FeatureSet) -> np.ndarray:
    return np.argsort(found.table.get("epoch", found.table["trial"]).to_numpy(), kind="stable")
