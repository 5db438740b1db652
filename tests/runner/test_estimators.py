import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.pipeline import Pipeline

import eegbench
from eegbench import DataWarning, Decoder, RunError, UnsupportedError, from_arrays
from eegbench.models import ExtraTrees
from tests.data.made import SFREQ, Spy, arrays, epochs, power, raw, run

X, Y = arrays()
DATA, FOLDS = from_arrays(X, Y, SFREQ), KFold(2)


class Halving(Pipeline):
    """Its second step drops rows while fitting, and is skipped afterwards, as a sampler is."""

    def fit(self, X, y):
        self[2].fit(self[0].fit_transform(X)[::2], y[::2])
        return self

    def predict(self, X):
        return self[2].predict(self[0].transform(X))

    def predict_proba(self, X):
        return self[2].predict_proba(self[0].transform(X))


@pytest.mark.parametrize(
    "pipeline",
    [
        power(StackingClassifier([("a", LogisticRegression())], cv=2)),
        Halving(
            [power(Spy()).steps[0], ("half", Spy()), ("forest", ExtraTrees(5, random_state=0))]
        ),
    ],
)
def test_a_stack_and_a_sampler_predict_as_in_scikit_learn(pipeline):
    found = run(pipeline, DATA, protocol=FOLDS).predictions().sort_values("epoch")
    expected = [clone(pipeline).fit(X[a], Y[a]).predict(X[b]) for a, b in FOLDS.split(X)]
    np.testing.assert_array_equal(found["predicted"].astype(int), np.concatenate(expected))


class NoProbabilities(Spy):
    def predict_proba(self, X):
        return np.full((len(X), 2), np.nan)


class OneDecisionLost(Spy):
    def decision_function(self, X):
        return np.r_[np.nan, -np.ones(len(X) - 1)]


@pytest.mark.parametrize(("estimator", "count"), [(NoProbabilities(), 18), (OneDecisionLost(), 1)])
def test_scores_that_are_nan_give_no_result(estimator, count):
    with pytest.raises(RunError, match=f"fold 1 of 2.*NaN for {count} of 18 rows"):
        run(estimator, DATA, protocol=FOLDS)
    with pytest.raises(RunError, match="NaN"):
        eegbench.fit(estimator, DATA, progress=False).predict(X)


@pytest.mark.slow
def test_a_binary_skorch_network_learns_two_classes_and_refuses_three():
    skorch, nn = pytest.importorskip("skorch"), pytest.importorskip("torch").nn
    module = nn.Sequential(nn.Flatten(), nn.Linear(96, 1))
    net = skorch.NeuralNetBinaryClassifier(module, max_epochs=10, train_split=None, verbose=0)
    apart = X / 10 + np.where(Y == 3, 3, -3)[:, None, None]
    result = run(net, from_arrays(apart, Y, SFREQ), protocol=FOLDS)
    assert (result["accuracy"], result["auc"]) == (1, 1)
    with pytest.raises(UnsupportedError, match="two classes"):
        run(net, from_arrays(X, np.arange(36) % 3, SFREQ), protocol=FOLDS)


@pytest.mark.parametrize("make", [epochs, raw])
def test_a_bad_channel_is_named_whenever_it_is_decoded(make):
    given = make()
    given.info["bads"] = ["C4"]
    for _ in range(2):  # The second time from the cache.
        with pytest.warns(DataWarning, match="marked as bad in 1 of 2 recordings.*C4"):
            run(power(LogisticRegression()), [given, make(1)], protocol=FOLDS)
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        run(Decoder(Spy(), channels=["C3", "Cz"]), given, protocol=FOLDS)
