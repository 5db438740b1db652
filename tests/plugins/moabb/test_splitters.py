import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

from eegbench import InputError, from_arrays
from tests.data.made import SFREQ, arrays, run

X, Y = arrays(48)
METADATA = pd.DataFrame({"subject": np.repeat([2, 10], 24), "session": np.tile(["0", "1"], 24)})
DATA = from_arrays(X, Y, SFREQ, subjects=METADATA["subject"], sessions=METADATA["session"])


def splitter(name, **settings):
    from moabb.evaluations import splitters

    return getattr(splitters, name)(**settings)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("WithinSessionSplitter", {"n_folds": 2, "random_state": 1}),
        ("CrossSessionSplitter", {}),
        ("CrossSubjectSplitter", {}),
    ],
)
def test_a_splitter_of_moabb_gives_the_folds_that_it_gives_there(name, settings):
    evaluation = run(DummyClassifier(), DATA, protocol=splitter(name, **settings)).evaluation
    epoch = evaluation.table["epoch"].to_numpy()
    theirs = splitter(name, **settings).split(Y, METADATA)
    assert [[set(epoch[rows]) for rows in fold] for fold in evaluation.folds] == [
        [set(rows) for rows in fold] for fold in theirs
    ]


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("CrossSubjectSplitter", {"calibration_size": 0.5}, "calibration_size=0"),
        ("CrossSubjectSplitter", {"groups": "site"}, "needs the column 'site'"),
        ("CrossDatasetSplitter", {}, "Column 'dataset' was not found"),
    ],
)
def test_one_that_cannot_work_here_says_why(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        run(DummyClassifier(), DATA, protocol=splitter(name, **settings))
