"""Getting things out: a method's features, and a model that is fitted on all the data."""

from dataclasses import dataclass, field, replace
from typing import Any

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
from eegbench.runner.memory import require_memory
from eegbench.runner.setup import Setup, bind_method
from eegbench.runner.windows import FeatureRecipe, prepare, trial_features
from eegbench.seeding import require_seed
from eegbench.wording import first_few


@dataclass(frozen=True, eq=False)
class Model:
    """A method that ``eegbench.fit`` has fitted, and that predicts new epochs.

    Attributes
    ----------
    estimator : scikit-learn classifier
        The fitted estimator. It takes the method's features, and predicts indices into ``classes``.
    classes : tuple
        The labels, as they were given.

    Examples
    --------
    >>> import eegbench, numpy as np
    >>> X = np.random.default_rng(0).normal(0, 10, (8, 2, 64))
    >>> eegbench.fit("dc-offset", eegbench.from_arrays(X, [3, 7] * 4, 64), progress=False).classes
    (3, 7)
    """

    estimator: Any
    classes: tuple[Any, ...]
    _recipe: FeatureRecipe = field(repr=False)
    _unit: str | None = field(repr=False)
    _before: int = field(repr=False)

    def predict(self, epochs: Any, unit: str | None = None) -> np.ndarray:
        """Return one class an epoch, by the vote of its windows.

        Parameters
        ----------
        epochs : mne.Epochs or array of shape (n_epochs, n_channels, n_times)
            At the rate of the training data. An array also has its channels and its start.
        unit : {"uV", "V", "mV", "nV"}, optional
            The unit of an array. It may be left out if the model was fitted on ``from_arrays``.

        Returns
        -------
        ndarray of shape (n_epochs,)
            One of ``classes`` for each epoch. No epoch is dropped as bad.

        Examples
        --------
        >>> import eegbench, numpy as np
        >>> X = np.random.default_rng(0).normal(0, 10, (8, 2, 64))
        >>> X[1::2] += 50
        >>> data = eegbench.from_arrays(X, [3, 7] * 4, 64)
        >>> eegbench.fit("dc-offset", data, progress=False).predict(X[:2])
        array([3, 7])
        """
        stack, recipe = self._stack(epochs, unit), self._recipe
        size, voted = stack.samples.shape[2], np.zeros(len(stack.rows), int)
        self._require_fit(stack)
        stack.require_finite()
        with plugin_errors("The model"), reproducibly(0):
            for run in stack.runs():
                signal = prepare(stack.held(run.index.tolist()).view(), recipe)
                onsets = stack.before + size * np.arange(len(run))
                cuts = (
                    TrialSpan("", onset, size - stack.before, None, {}) for onset in onsets.tolist()
                )
                rows = [trial_features(signal, cut, recipe) for cut in cuts]
                outcome = fitting.predict(
                    self.estimator, np.concatenate(rows), len(self.classes), 0
                )
                votes = outcome.predicted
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
    """Return the rows that a method's estimator gets, and where each comes from.

    Parameters
    ----------
    plugin : str, path, Method, Decoder or scikit-learn classifier
        The method, in any form that ``run`` takes.
    dataset : str, path, mne.Epochs, mne.io.Raw or Dataset
        The data, in any form that ``run`` takes.
    task : str, optional
        Which labels to use. By default, the dataset's first default task.
    subjects : str or list of str, optional
        The subjects to keep. By default, all.
    jobs : int, optional
        The number of worker processes; -1 is one a core.
    data_dir : path, optional
        A folder that already holds the dataset.
    progress : bool, default True
        Whether to show progress bars.

    Returns
    -------
    X : ndarray of shape (n_windows, ...)
        One row for each window.
    table : pandas.DataFrame
        Each window's label, trial, subject and session. Split by those, never by row.

    Examples
    --------
    >>> import eegbench
    >>> X, table = eegbench.features("dc-offset", "demo[subjects=1,days=1]", progress=False)
    >>> len(X) == len(table)
    True
    """
    with Engine(jobs, None, progress) as engine:
        setup = _setup(plugin, dataset, task, subjects, data_dir, engine)
        require_memory(setup, [(np.arange(0), np.arange(len(setup.table)))], engine)
        (found,) = extract_features([setup], engine)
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
    """Fit a method on every trial of one task.

    Parameters
    ----------
    plugin : str, path, Method, Decoder or scikit-learn classifier
        The method, in any form that ``run`` takes.
    dataset : str, path, mne.Epochs, mne.io.Raw or Dataset
        The data, in any form that ``run`` takes.
    task : str, optional
        Which labels to use. By default, the dataset's first default task.
    subjects : str or list of str, optional
        The subjects to keep. By default, all.
    seed : int, default 0
        The seed of the estimator.
    jobs : int, optional
        The number of worker processes that compute the features; -1 is one a core.
    data_dir : path, optional
        A folder that already holds the dataset.
    progress : bool, default True
        Whether to show progress bars.

    Returns
    -------
    Model
        Its ``predict`` takes new epochs. A method that chooses its settings on test scores is
        fitted in its nested form.

    Examples
    --------
    >>> import eegbench
    >>> model = eegbench.fit("dc-offset", "demo[subjects=1,days=1,classes=2]", progress=False)
    >>> len(model.classes)
    2
    """
    require_seed(seed)
    with Engine(jobs, None, progress) as engine:
        setup = _setup(plugin, dataset, task, subjects, data_dir, engine)
        if (choice := setup.decoder.choice_on_test) and choice.nested:  # There is no test score.
            setup = bind_method(
                setup.method.with_params(choice.nested), setup.data, engine.registry
            )
        require_memory(setup, [(np.arange(len(setup.table)), np.arange(0))], engine)
        (found,) = extract_features([setup], engine)
    rows = _as_given(found)
    targets = pd.Index(setup.data.info.classes).get_indexer(found.table["label"])[rows]
    with plugin_errors(str(setup)):
        with reproducibly(seed):
            estimator = fitting.seeded_clone(setup.decoder.estimator, seed)
        with reproducibly(seed), fitting.with_threads(estimator, -1):
            fitting.fit(estimator, found.rows(rows).load(), targets, row_origins(found.table)[rows])
    return _as_model(setup, estimator)


def _as_model(setup: Setup, estimator: Any) -> Model:
    info, dataset = setup.data.info, setup.data.dataset.spec
    if not isinstance(dataset, InMemory):
        before = max(-round(setup.decoder.window.start_s * info.sfreq), 0)
        return Model(estimator, info.classes, setup.recipe, None, before)
    classes = tuple(dataset.values.get(name, name) for name in info.classes)
    before = -round(info.precue_s[0] * info.sfreq) if info.precue_s else 0
    return Model(estimator, classes, setup.recipe, dataset.unit, before)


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
