import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import ensemble
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.dummy import DummyClassifier
from sklearn.feature_selection import RFECV, SequentialFeatureSelector
from sklearn.linear_model import RidgeClassifier, RidgeClassifierCV
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    TunedThresholdClassifierCV,
    cross_val_score,
)
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from eegbench import UnsupportedError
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
    assert "Informed" not in repr([estimator, getattr(estimator, "best_estimator_", None)])


class Checking(GroupKFold):
    """Each row holds its own position, so the right groups are known for any subset."""

    def split(self, X, y=None, groups=None):
        np.testing.assert_array_equal(groups, X[:, 0] // 2)
        FITS.append(len(X))
        return super().split(X, y, groups)


class OwnSearch(DummyClassifier):
    def __init__(self, cv=None):
        super().__init__()
        self.cv = cv

    def fit(self, X, y, **keywords):
        list(self.cv.split(X, y, keywords["groups"]))
        return super().fit(X, y)


class OwnWrapper(ClassifierMixin, BaseEstimator):
    def __init__(self, inner):
        self.inner = inner

    def fit(self, X, y):
        assert isinstance(self.inner, GridSearchCV)
        self.inner_ = clone(self.inner).fit(X, y)
        return self

    def predict(self, X):
        return self.inner_.predict(X)


class MayTakeGroups(BaseEstimator):
    def fit(self, X, y, groups=None):
        self.groups_ = groups
        return self


class Resampling(Pipeline):
    def fit(self, X, y):
        rows = self[0].transform(X)
        self[1].fit(X[rows], y[rows])
        return self


CV, PLAIN = Checking(2), RidgeClassifier()
TUNED = GridSearchCV(PLAIN, {"alpha": [1]}, cv=CV, error_score="raise")
SELECTOR = SequentialFeatureSelector(PLAIN, n_features_to_select=1, cv=CV)


@pytest.mark.parametrize(
    "estimator",
    [
        RidgeClassifierCV(cv=CV),
        OwnSearch(CV),
        piped(CalibratedClassifierCV(PLAIN, cv=CV)),
        TunedThresholdClassifierCV(PLAIN, cv=CV),
        make_pipeline(SELECTOR, PLAIN),
        make_pipeline(make_union(RFECV(PLAIN, cv=CV), FunctionTransformer()), PLAIN),
        ensemble.StackingClassifier([("a", PLAIN)], cv=CV),
        ensemble.StackingClassifier([("a", piped(TUNED)), ("b", PLAIN)], cv=CV),
        ensemble.VotingClassifier([("a", TUNED), ("b", PLAIN)]),
        ensemble.BaggingClassifier(TUNED, n_estimators=2, bootstrap=False, max_samples=0.8),
        ensemble.AdaBoostClassifier(RidgeClassifierCV(cv=CV), n_estimators=2),
        OneVsRestClassifier(TUNED),
        piped(CalibratedClassifierCV(TUNED, cv=2)),
        searched(CalibratedClassifierCV(PLAIN, cv=CV), "estimator__alpha"),
        GridSearchCV(RidgeClassifierCV(), {"cv": [CV]}, cv=2, error_score="raise"),
        OwnWrapper(TUNED),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_a_splitter_by_group_gets_the_trials_of_its_own_rows_anywhere(estimator):
    FITS.clear()
    estimator, X = clone(estimator), np.column_stack([ROW, ROW + ROW % 2 * 0.9])
    fit(estimator, X, ROW % 2, row_origins(TABLE))
    assert FITS
    assert "eegbench" not in repr(estimator.get_params())
    assert pickle.loads(pickle.dumps(estimator)).predict(X).shape == ROW.shape


@pytest.mark.parametrize("rows", [ROW[:40], np.sort(ROW % 47)])
def test_a_splitter_by_group_after_a_sampler_is_refused_and_a_mere_fit_gets_no_groups(rows):
    def after_sampler(last):
        pipeline = Resampling([("rows", FunctionTransformer(lambda X: rows)), ("last", last)])
        fit(pipeline, ROW[:, None], ROW % 2, row_origins(TABLE))
        return pipeline[-1]

    with pytest.raises(UnsupportedError, match="GridSearchCV splits by group, but its rows"):
        after_sampler(clone(TUNED))
    assert after_sampler(MayTakeGroups()).groups_ is None
