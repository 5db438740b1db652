"""Nested tuning, against scikit-learn's own."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import eegbench
from eegbench import Decoder, Method, Window
from tests import toys

GRID = {"selectkbest__k": [1, 4], "kneighborsclassifier__n_neighbors": [1, 5, 11]}
CALLS = []


def arrays(signal=0.3, n_subjects=4, n_trials=24):
    rng = np.random.default_rng(1)
    y = np.concatenate([rng.permutation(n_trials) % 2 for _ in range(n_subjects)])
    X = rng.normal(0, 10, (len(y), 6, 32))
    X[:, 0] *= 1 + signal * y[:, np.newaxis]
    return X, y, np.repeat(np.arange(n_subjects), n_trials)


def pipeline(*first):
    power = FunctionTransformer(lambda X: np.log(X.var(axis=-1)))
    return make_pipeline(*first, power, StandardScaler(), SelectKBest(), KNeighborsClassifier())


@pytest.mark.parametrize("picklable", [True, False])
def test_choices_and_predictions_are_those_of_a_nested_grid_search(picklable):
    X, y, subjects = arrays()
    model = pipeline()
    if picklable:
        model[0].func = log_power
    data = eegbench.from_arrays(X, y, 32, subjects=subjects)
    (result,) = toys.run(model, data, protocol="leave-one-out", tune=GRID)
    predicted = result.predictions().set_index("epoch")["predicted"].astype(int)
    folds = LeaveOneGroupOut().split(X, y, subjects)
    for choice, (train, test) in zip(result["tuned"], folds, strict=True):
        search = GridSearchCV(model, GRID, cv=LeaveOneGroupOut(), refit=False)
        scores = search.fit(X[train], y[train], groups=subjects[train]).cv_results_
        point = {name: int(value) for name, value in choice["point"].items()}
        # Of tied points, rounding decides which is scikit-learn's best.
        own = scores["mean_test_score"][scores["params"].index(point)]
        assert own == pytest.approx(search.best_score_)
        refitted = clone(model).set_params(**point).fit(X[train], y[train])
        assert choice["inner_accuracy"] == pytest.approx(search.best_score_)
        assert (choice["inner_unit"], choice["n_inner_folds"]) == ("subjects", 3)
        assert list(predicted[test]) == list(refitted.predict(X[test]))
    assert len({str(choice["point"]) for choice in result["tuned"]}) > 1
    assert result["held_out"]


def log_power(X):
    return np.log(X.var(axis=-1))


def test_the_labels_of_a_tested_subject_do_not_move_its_choice():
    X, y, subjects = arrays()
    first = []
    for labels in (y, np.where(subjects == 0, 1 - y, y)):
        data = eegbench.from_arrays(X, labels, 32, subjects=subjects)
        (result,) = toys.run(pipeline(), data, protocol="leave-one-out", tune=GRID)
        first.append((result["tuned"][0], result["by_fold"][0]["accuracy"]))
    assert first[0][0] == first[1][0]
    assert first[0][1] == pytest.approx(1 - first[1][1])


class Counting(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        CALLS.append("fit")
        return self

    def transform(self, X):
        return X


def counted_power(windows):
    CALLS.append("feature")
    return toys.log_variance(windows)


def test_features_and_first_steps_are_computed_once_for_the_points_that_share_them(offer):
    def build(data, *, k: int = 1, stop_s: float = 1.0):
        return Decoder(
            make_pipeline(Counting(), KNeighborsClassifier(k)), "power", Window(0, stop_s)
        )

    offer(Method("toy", build), eegbench.Feature("power", counted_power))
    X, y, subjects = arrays(n_subjects=3)
    data, CALLS[:] = eegbench.from_arrays(X, y, 32, subjects=subjects), []
    (result,) = toys.run("toy", data, protocol="leave-one-out", tune=["k=1,3,5", "stop_s=0.5,1"])
    assert CALLS.count("feature") == pytest.approx(2 * len(y), abs=2)  # It is also tried on noise.
    assert CALLS.count("fit") == 3 * (2 * 2 + 1)  # Folds × (inner folds × windows + the refit).
    assert set(result.evaluation.table["stop"] - result.evaluation.table["start"]) == {32}
    CALLS.clear()
    (again,) = toys.run("toy", data, protocol="leave-one-out", tune=["k=1,3,5", "stop_s=0.5,1"])
    assert (again["tuned"], CALLS) == (result["tuned"], [])


@pytest.mark.parametrize(
    ("protocol", "unit"),
    [("leave-one-out[unit=session]", "sessions"), ("chronological", "trials")],
)
def test_inner_folds_hold_out_what_the_outer_ones_do(cli, protocol, unit):
    data = "demo[subjects=1,days=3,trials=4,seconds=1]"
    what = ["--plugin", "bandpower-lda", "--dataset", data, "--protocol", protocol]
    outcome = cli("run", *what, "--tune", "shrinkage=true,false", "--channels", "frontal")
    assert f"of whole {unit}" in outcome.out
    assert "a grid search chose shrinkage (among true and false)" in eegbench.table().methods


@pytest.mark.slow
def test_an_audit_tunes_again_in_its_refits_and_finds_no_memory():
    X, y, subjects = arrays(signal=1)
    data = eegbench.from_arrays(X, y, 32, subjects=subjects)
    rows = eegbench.audit(pipeline(), data, tune=GRID, budget=0.2, progress=False)
    checks = pd.DataFrame(rows.attrs["checks"]).set_index("name")
    assert rows["held_out"].all()
    assert checks.loc["memory", "state"] == "clear"
