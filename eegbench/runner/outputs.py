"""Getting things out: a method's features, and a model that is fitted on all the data."""

from typing import Any

import numpy as np
import pandas as pd

from eegbench.compute import fit as fitting
from eegbench.compute.routing import origins_of
from eegbench.data.opening import PathLike, Subjects, open_task
from eegbench.evaluation.table import FOR_PROTOCOLS
from eegbench.given.datasets import as_dataset
from eegbench.given.methods import as_method
from eegbench.runner.engine import Engine
from eegbench.runner.features import FeatureSet, extract
from eegbench.runner.isolation import blaming, reproducibly
from eegbench.runner.model import Model
from eegbench.runner.setup import Setup, bind
from eegbench.seeding import require_seed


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
        (found,) = extract([_setup(plugin, dataset, task, subjects, data_dir, engine)], engine)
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
            setup = bind(setup.method.with_params(choice.nested), setup.data, engine.registry)
        (found,) = extract([setup], engine)
    rows = _as_given(found)
    targets = pd.Index(setup.data.info.classes).get_indexer(found.table["label"])[rows]
    with blaming(str(setup)):
        with reproducibly(seed):
            estimator = fitting.fresh_estimator(setup.decoder.estimator, seed)
        with reproducibly(seed), fitting.on_threads(estimator, -1):
            fitting.fit(estimator, found.rows(rows).load(), targets, origins_of(found.table)[rows])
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
    return bind(method, open_task(source, engine.cache, task, subjects, data_dir), engine.registry)


def _as_given(found: FeatureSet) -> np.ndarray:
    return np.argsort(found.table.get("epoch", found.table["trial"]).to_numpy(), kind="stable")
