import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from eegbench.evaluation.split import row_origins, training_origins
from eegbench.runner.fitting import fit

ROW = np.arange(48)
TABLE = pd.DataFrame({"trial": ROW // 2, "subject": ROW // 16, "session": ROW // 8 % 2})
FITS = []


class Curious(ClassifierMixin, BaseEstimator):
    """Each row holds its own position, from which the right answers follow."""

    def __init__(self, knob=0):
        self.knob = knob

    def fit(self, X, y, groups=None, subjects=None, sessions=None, calibration=None):
        row = X[:, 0]
        expected = [row // 2, row // 16, row // 8, row >= 32]
        np.testing.assert_array_equal([groups, subjects, sessions, calibration], expected)
        cross_val_score(DummyClassifier(), X, y, groups=groups, cv=GroupKFold(2))
        FITS.append(len(row))
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return X[:, 0] % 2 * self.knob


def piped(last):
    return make_pipeline(FunctionTransformer(), "passthrough", last)


def searched(inner, name="knob", cv=2):
    return GridSearchCV(inner, {name: [0, 1]}, cv=cv, error_score="raise")


SWAPPED = GridSearchCV(Pipeline([("last", DummyClassifier())]), {"last": [Curious(1)]}, cv=2)


@pytest.mark.parametrize(
    ("estimator", "n_fits"),
    [
        (Curious(1), 1),
        (piped(piped(Curious(1))), 1),
        (searched(Curious()), 5),
        (piped(searched(Curious(), cv=GroupKFold(2))), 5),
        (searched(piped(Curious()), "curious__knob", GroupKFold(2)), 5),
        (GridSearchCV(searched(Curious()), {"refit": [True]}, cv=2), 15),
        (SWAPPED, 3),
    ],
)
def test_a_fit_gets_the_origin_of_its_own_rows_at_any_depth(estimator, n_fits):
    FITS.clear()
    train, test = ROW[:40], ROW[40:]
    fit(estimator, train[:, None], train % 2, training_origins(row_origins(TABLE), train, test))
    assert (len(FITS), FITS[-1]) == (n_fits, 40)
    np.testing.assert_array_equal(estimator.predict(test[:, None]), test % 2)
    assert "Candidate" not in repr([estimator, getattr(estimator, "best_estimator_", None)])
