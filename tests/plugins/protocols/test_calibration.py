import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

import eegbench
from eegbench_protocols.calibration import calibrated

TABLE = pd.DataFrame(
    {"subject": list("p" * 8 + "q" * 8), "label": list("aaabbaab" + "abababab"), "trial": range(16)}
)
DEMO = "demo[subjects=2,days=1,trials=8,seconds=0.5]"


def test_the_first_trials_of_each_class_train_and_only_later_ones_test():
    (train, test), (other, _) = calibrated(TABLE, 0, trials=1, reserve=2)
    assert (train.tolist(), test.tolist()) == ([0, 3, *range(8, 16)], [5, 6, 7])
    assert other.tolist() == list(range(10))
    train, test = next(calibrated(TABLE, 0, trials=0))
    assert (train.tolist(), test.tolist()) == (list(range(8, 16)), list(range(8)))


@pytest.mark.parametrize(
    ("table", "params", "message"),
    [
        (TABLE[:8], {"trials": 1}, "two subjects"),
        (TABLE, {"trials": 3}, "needs 4 trials of each class"),
        (TABLE, {"trials": 2, "reserve": 1}, "reserve is 1"),
        (TABLE.assign(label=list("aaaabbbb") * 2), {"trials": 1}, "no trial of 'a' after"),
    ],
)
def test_data_that_does_not_fit_is_refused(table, params, message):
    with pytest.raises(eegbench.InputError, match=message):
        list(calibrated(table, 0, **params))


class Counting(DummyClassifier):
    def fit(self, X, y, calibration):
        self.details_ = {"own": np.bincount(y[calibration], minlength=2).tolist()}
        return super().fit(X, y)


def test_a_sweep_is_a_curve_on_the_same_trials_and_no_choice():
    asked = {"protocol": "calibrated", "sweep": "protocol.trials=0,1,2", "progress": False}
    results = list(map(eegbench.Result.load, eegbench.run(Counting(), DEMO, **asked)["path"]))
    assert [result["details"][0]["own"] for result in results] == [[0, 0], [1, 1], [2, 2]]
    assert len({tuple(result.predictions()["trial"]) for result in results}) == 1
    assert all(result["held_out"] and result["sweep"]["best"] is None for result in results)
    assert len(eegbench.audit(Counting(), DEMO, budget=0, out=None, **asked)) == 3
    eegbench.report("results", out="page.html", details=0, progress=False)
    with open("page.html", encoding="utf-8") as page:
        assert "Learning curve: Counting" in page.read()


def test_a_method_that_is_swept_too_has_a_best_point_at_each_of_the_curves():
    method = eegbench.Method("m", eegbench.from_pipeline(DummyClassifier()))
    sweep = {"protocol.trials": [0, 1], "start_s": [0, 0.25]}
    found = eegbench.run(method, DEMO, protocol="calibrated", sweep=sweep, progress=False)
    assert found.groupby("protocol")["selected_on_test"].sum().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("protocol", "message"), [(None, "needs a --protocol"), ("per-day", "parameter 'trials'")]
)
def test_a_sweep_needs_a_protocol_with_that_parameter(protocol, message):
    with pytest.raises(eegbench.InputError, match=message):
        eegbench.run("chance", DEMO, protocol=protocol, sweep="protocol.trials=0,1")
