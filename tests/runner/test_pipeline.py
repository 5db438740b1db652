"""What reaches a plugin, and what the core records about it."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold

import eegbench
from eegbench import Feature, Protocol, RunError, Signal, Step, Trial, UnsupportedError, Window
from eegbench.data.opening import open_tasks
from eegbench.runner.engine import Engine
from eegbench.runner.features import extract_features
from eegbench.runner.setup import bind_method
from tests import toys

# Each sample holds its own number, so a window shows where it was cut.
RAMP = Signal(np.stack([np.arange(1000.0), -np.arange(1000.0)]), 100, ["C3", "C4"])
TWO_TRIALS = [Trial("a", 2, 1, precue_s=(-1, 0)), Trial("b", 5, 1.5, precue_s=(-2, 0))]


@pytest.fixture
def features_of(offer):
    def compute(*more, signals=(RAMP,), feature=None, **fields):
        offer(toys.method(feature=feature, **fields), toys.dataset(signals, TWO_TRIALS), *more)
        engine = Engine(show_progress=False)
        (data,) = open_tasks(engine.registry.dataset("own"), engine.cache)
        (found,) = extract_features(
            [bind_method(engine.registry.method("toy"), data, engine.registry)], engine
        )
        spans = found.table[["start", "stop"]].to_numpy().tolist()
        return found.rows(np.arange(len(spans))).load(), spans

    return compute


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (Window(), [[200, 300], [500, 600]]),
        (Window(-0.5, 0.25), [[150, 225], [450, 525]]),
        (Window(length_s=0.5), [[200, 250], [250, 300], [500, 550], [550, 600], [600, 650]]),
        (
            Window(length_s=0.5, step_s=0.1, limit=2),
            [[200, 250], [210, 260], [500, 550], [510, 560]],
        ),
    ],
)
def test_windows_are_cut_to_the_sample(features_of, window, expected):
    rows, spans = features_of(window=window)
    assert spans == expected
    np.testing.assert_array_equal(rows[:, 0], [np.arange(*span) for span in expected])


def test_smoothing_stays_within_a_trial_and_widens_the_span(features_of):
    rows, spans = features_of(window=Window(length_s=0.5, smooth=3))
    assert rows[:, 0, 0].tolist() == [225, 225, 525, 550, 575]
    assert spans == [[200, 300], [200, 300], [500, 600], [500, 650], [550, 650]]


def test_the_reach_of_steps_and_features_widens_the_span(features_of):
    wide = Feature("wide", lambda windows, by=0.0: windows.data, reach_s=lambda by: by)
    _, spans = features_of(wide, feature="wide[by=0.1]", prepare=[Step(lambda s: s, reach_s=0.02)])
    assert spans == [[188, 312], [488, 612]]


def test_channels_are_picked_by_name_whatever_their_order(features_of):
    swapped = Signal(RAMP.data[::-1], 100, ["EEG.c4", "C3."])
    rows, _ = features_of(signals=[RAMP, swapped], channels=["c4"])
    assert rows[:, 0, 0].tolist() == [-200, -500, -200, -500]


def test_resampling_keeps_time_and_a_large_offset(features_of):
    tone = 4200 + np.sin(2 * np.pi * 3 * np.arange(1000) / 100)
    rows, spans = features_of(signals=[Signal(tone[None], 100, ["C3"])], sfreq=256)
    np.testing.assert_allclose(
        rows[0, 0], 4200 + np.sin(2 * np.pi * 3 * np.arange(256) / 256), atol=0.01
    )
    assert spans == [[200, 300], [500, 600]]


@pytest.mark.parametrize(
    ("fields", "error", "words"),
    [
        ({"window": Window(0, 1.2)}, UnsupportedError, "the trials cover -1 to 1 s"),
        ({"window": Window(-1.5)}, UnsupportedError, "the trials cover -1 to 1 s"),
        ({"window": Window(length_s=0.001)}, UnsupportedError, "windows of 0 samples"),
        ({"channels": ["T8"]}, UnsupportedError, "it needs T8"),
        ({"feature": lambda windows: np.zeros((3, 2))}, RunError, "one row a window"),
        ({"prepare": [Step(lambda s: replace(s, sfreq=50))]}, RunError, "the same rate"),
    ],
)
def test_a_decoder_that_does_not_fit_is_refused(features_of, fields, error, words):
    with pytest.raises(error, match=words):
        features_of(**fields)


def reject_the_third_second(signal):
    return replace(signal, bad_spans_s=[(2.4, 2.5)], notes={"components": 2})


def test_whole_recording_steps_and_dropped_trials_show_in_the_result(offer):
    method = toys.method(window=Window(skip_bad=True), prepare=[Step(reject_the_third_second)])
    offer(method, toys.dataset([toys.noise()], toys.alternating()))
    (result,) = toys.run(dataset="own", protocol="per-day")
    assert result["whole_recording_steps"] == ["reject_the_third_second"]
    assert result["notes"] == [
        {"subject": "P0", "session": "1", "components": 2, "dropped_trials": [2]}
    ]
    assert set(result.predictions()["trial"]) == set(range(20)) - {2}


class Witness(ClassifierMixin, BaseEstimator):
    def __init__(self, random_state=None):
        self.random_state = random_state

    def fit(self, X, y, groups):
        assert not hasattr(self, "details_")
        self.details_ = {"trials": sorted(set(groups)), "seed": self.random_state, "shape": X.shape}
        return self

    def predict(self, X):
        return np.zeros(len(X), int)


def test_each_fold_gets_a_fresh_seeded_estimator_and_training_rows_only(offer):
    offer(toys.method(estimator=Witness(), feature=None, window=Window(length_s=0.5)))
    (result,) = toys.run(protocol="per-day", seed=7)
    tested = result.predictions().groupby("fold")["trial"].agg(set)
    for details, trials in zip(result["details"], tested, strict=True):
        assert (details["seed"], details["shape"]) == (7, [16, 16, 128])
        assert trials.isdisjoint(details["trials"])
    assert (result["accuracy"], result["auc"], result["n_features"]) == (0.5, None, 16 * 128)


def test_a_search_by_groups_nests_in_a_fold(offer):
    search = GridSearchCV(RidgeClassifier(), {"alpha": [0.1, 10]}, cv=GroupKFold(2))
    offer(toys.method(estimator=search, window=Window(length_s=0.5)))
    (result,) = toys.run()
    assert result["accuracy"] > 0.9
    assert result["auc"] > 0.9


@pytest.mark.parametrize(
    ("fold", "words"),
    [
        (([0, 1, 2], [2]), "trains on"),
        (([0, 1], [99]), "outside"),
        (([0, 1], [-1]), "outside"),
        (([0.5], [1]), "positions"),
    ],
)
def test_a_faulty_split_is_refused(offer, fold, words):
    offer(toys.method(), Protocol("faulty", lambda table, seed: [fold]))
    with pytest.raises(RunError, match=words):
        toys.run(protocol="faulty")


def test_a_job_too_large_for_memory_is_refused_beforehand(offer, monkeypatch):
    def huge(windows):
        return np.broadcast_to(0.0, (len(windows.data), 10**10))

    offer(toys.method("huge", DummyClassifier, feature=huge), toys.method())
    with pytest.raises(UnsupportedError, match=r"needs about 3200\.\d+ GB.*fewer --subjects"):
        toys.run("huge")
    monkeypatch.setenv("EEGBENCH_MEMORY_GB", "0.3")
    with pytest.raises(UnsupportedError, match="Use --jobs 1"):
        eegbench.run("toy", toys.SMALL, jobs=2)
