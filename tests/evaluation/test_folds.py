import numpy as np
import pandas as pd
import pytest

from eegbench.data.columns import TextColumns
from eegbench.data.predictions import evaluation_of
from eegbench.evaluation.export import evaluation_from_arrays, evaluation_to_arrays
from eegbench.evaluation.folds import PooledFolds
from eegbench.evaluation.score import derived_fields


def table_of(seed):
    """Leave-one-out or a few folds, pooled or not, with windows that may overlap and blocks."""
    rng = np.random.default_rng(seed)
    n_subjects, n_trials, n_windows = rng.choice([1, 3]), rng.choice([4, 12]), rng.choice([1, 2])
    trial = np.arange(n_subjects * n_trials).repeat(n_windows)
    labels = np.resize(np.repeat([0, 1], n_trials // 2), n_subjects * n_trials)
    labels = labels if seed % 3 == 0 else rng.permutation(labels)
    start = 10 * np.arange(len(trial))
    table = pd.DataFrame(
        {"subject": trial // n_trials, "trial": trial, "label": labels[trial]}
        | {"start": start, "stop": start + rng.choice([10, 11])}
        | {"predicted": rng.integers(0, 2, len(trial))}
        | {"fold": [trial, trial, trial % 3, np.arange(len(trial))][seed % 4]}
    )
    return table.assign(pool=table["subject"] * rng.integers(2)).sample(frac=1, random_state=seed)


@pytest.mark.parametrize("seed", range(24))
def test_folds_that_are_never_listed_score_as_the_listed_ones_do(seed):
    lazy = evaluation_of(TextColumns.read(table_of(seed), []), ordered=True)
    stored = evaluation_from_arrays(evaluation_to_arrays(lazy), lazy.classes)
    assert isinstance(lazy.folds, PooledFolds)
    assert isinstance(stored.folds, list)
    for (train, test), (stored_train, stored_test) in zip(lazy.folds, stored.folds, strict=True):
        assert (list(train), list(test)) == (list(stored_train), list(stored_test))
    assert derived_fields(lazy, False) == derived_fields(stored, False)
