import numpy as np
import pytest

import eegbench
from eegbench import DataInfo, UnsupportedError, Windows
from eegbench_baselines import auto

TIMES = np.arange(128) / 128


def planted(kind, n_trials=120, seed=0):
    """Return one-second trials in µV, and their classes."""
    rng = np.random.default_rng(seed)
    X, y = rng.normal(0, 5, (n_trials, 3, 128)), np.arange(n_trials) % 2
    signs = 2 * y[:, None] - 1
    X[:, 0] += {
        "rhythms": 4 * y[:, None] * np.sin(2 * np.pi * (11 * TIMES + rng.random((n_trials, 1)))),
        "slow responses": 3 * signs * np.exp(-(((TIMES - 0.3) / 0.05) ** 2)),
        "fast responses": signs * 1.5 * np.sin(2 * np.pi * 33 * TIMES),
        "noise": 0,
    }[kind]
    return X, y


def rows_and_estimator(X):
    channels = tuple("ABC")
    decoder = auto(DataInfo("all", ("a", "b"), channels, 128, 1))
    return decoder.feature(Windows(X * 1e-6, 128, channels, X[0], [0])), decoder.estimator()


@pytest.mark.parametrize("kind", ["rhythms", "slow responses", "fast responses"])
def test_it_finds_each_kind_of_signal_and_names_it(kind):
    X, y = planted(kind, 240)
    rows, model = rows_and_estimator(X)
    assert model.fit(rows[:120], y[:120]).score(rows[120:], y[120:]) > 0.85
    assert model.details_["chosen"] == kind


def test_on_noise_it_stays_at_chance_and_claims_little():
    X, y = planted("noise", 460)
    rows, model = rows_and_estimator(X)
    model.fit(rows[:60], y[:60])
    assert model.score(rows[60:], y[60:]) == pytest.approx(0.5, abs=0.07)
    assert model.predict_proba(rows[60:]).max(axis=1).mean() < 0.65


@pytest.mark.parametrize(
    ("origin", "unit"), [("groups", "trials"), ("sessions", "sessions"), ("subjects", "subjects")]
)
def test_what_only_tells_a_trial_a_session_or_a_subject_does_not_win_the_choice(origin, unit):
    X, y = planted("rhythms")
    units = np.arange(120) % 8  # Each has one class, and a waveform of its own.
    X[:, 1] += np.random.default_rng(1).normal(0, 10, (8, 128))[units]
    rows, model = rows_and_estimator(X)
    assert model.fit(rows, y).details_["inner_accuracy"]["slow responses"] == 1
    details = model.fit(rows, y, **{origin: units}).details_
    assert details["validation"] == unit
    assert details["inner_accuracy"]["slow responses"] < 0.9


def test_with_one_trial_of_each_class_it_says_that_it_could_not_choose():
    X, y = planted("noise", 2)
    rows, model = rows_and_estimator(X)
    assert model.fit(rows, y).predict(rows).tolist() == [0, 1]
    assert (model.details_["chosen"], model.details_["validation"]) == ("all three", "none")


def test_flat_recordings_give_even_odds():
    rows, model = rows_and_estimator(np.zeros((12, 3, 128)))
    np.testing.assert_allclose(model.fit(rows, np.arange(12) % 2).predict_proba(rows), 0.5)


def test_a_rate_without_rhythms_is_refused():
    with pytest.raises(UnsupportedError, match="Try erp-lda"):
        auto(DataInfo("all", ("a", "b"), ("Cz",), 10, 1))


def test_a_run_chooses_on_whole_subjects_and_stores_the_choice(tmp_path):
    data = eegbench.from_arrays(*planted("rhythms", 60), 128, subjects=np.arange(60) // 20)
    eegbench.run("auto", data, protocol="leave-one-out", out=tmp_path, progress=False)
    (result,) = eegbench.load_results(tmp_path)
    found = [(fold["chosen"], fold["validation"]) for fold in result.document["details"]]
    assert found == [("rhythms", "subjects")] * 3
