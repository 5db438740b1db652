"""Twins and scaling by class, on coloured noise in which the truth is known."""

import numpy as np
import pytest
from scipy import signal

import eegbench
from eegbench.data import twins
from eegbench.data.evidence import is_scaled_by_class, moments_of
from tests.data.made import windows

SFREQ = 128


def noise(n_rows, n_channels=8, n_times=SFREQ, seed=0):
    white = np.random.default_rng(seed).normal(size=(n_rows, n_channels, n_times))
    return 10 * signal.lfilter([1], [1, -0.9], white)


def band(X, low, high):
    return signal.sosfiltfilt(signal.butter(4, (low, high), "band", fs=SFREQ, output="sos"), X)


def search(X, y=None):
    y = np.arange(len(X)) % 2 if y is None else y
    groups = [np.flatnonzero(y == label) for label in np.unique(y)]
    found, n_searched = twins.find_twins(twins.sketch(X, SFREQ), groups, lambda a, b: a < 0)
    return {tuple(sorted(pair)) for pair in found.tolist()}, n_searched


COPIES = {
    "noisy": lambda X: X + 0.3 * X.std() * np.random.default_rng(1).normal(size=X.shape),
    "inverted, at another gain and offset": lambda X: 4000 - 1e-3 * X,
    "shifted": lambda X: np.roll(X, 37, axis=2),
    "reversed": lambda X: X[..., ::-1],
    "filtered": lambda X: band(X, 4, 30),
    "resampled": lambda X: signal.resample(signal.resample(X, 50, axis=2), SFREQ, axis=2),
    "with channels dropped": lambda X: X * (np.arange(8) > 1)[:, None],
}


@pytest.mark.parametrize("change", COPIES)
def test_each_copy_is_paired_with_its_source_and_no_other(change):
    X = noise(30)
    assert search(np.concatenate([X, COPIES[change](X)]))[0] == {(n, n + 30) for n in range(30)}


def test_filtered_windows_are_paired_with_those_that_they_overlap():
    X = band(windows(noise(1, n_times=41 * 64)[0], SFREQ, 64), 1, 40)
    assert search(X)[0] == {(n, n + 1) for n in range(39)}


def test_a_blend_is_paired_with_both_of_its_sources():
    X = noise(20)
    pairs, _ = search(np.concatenate([X, (X[:10] + X[10:]) / 2]))
    assert pairs == {(n, 20 + n % 10) for n in range(20)}


HUM = np.sin(2 * np.pi * 50.3 * np.arange(SFREQ) / SFREQ + np.arange(100)[:, None, None])
CODES = 30 * np.random.default_rng(2).normal(size=(2, 8, SFREQ))[np.arange(100) % 2]
INDEPENDENT = {
    "mains hum": lambda X: X + 500 * HUM,
    "a response on every channel": lambda X: X + CODES / 2,
    "one source, far stronger than the EEG": lambda X: X + 10 * CODES[:, :1],
    "the same blink": lambda X: X + 500 * signal.windows.gaussian(SFREQ, 6),
    "a narrow band": lambda X: band(X, 8, 12),
    "one channel": lambda X: X[:, :1],
    "bridged channels": lambda X: np.repeat(X[:, :2], 4, axis=1),
    "flat": lambda X: 0 * X,
    "three samples": lambda X: X[..., :3],
}


@pytest.mark.parametrize("case", INDEPENDENT)
def test_what_independent_rows_have_in_common_makes_no_twins(case):
    assert not search(INDEPENDENT[case](noise(100)))[0]


def test_a_sample_convicts_a_large_dataset_and_more_of_it_is_then_searched(monkeypatch):
    monkeypatch.setattr(twins, "_WORK_TO_SCREEN", 1)
    X = noise(150)
    assert search(X) == (set(), 64)
    assert search(np.concatenate([X, -X])) == ({(n, n + 150) for n in range(150)}, 300)


def is_scaled(X, y):
    return is_scaled_by_class(np.array([moments_of(row, [0, 2, 4, 6]) for row in X]), y)


SCALINGS = {
    "by channel": lambda X: (X - X.mean((0, 2), keepdims=True)) / X.std((0, 2), keepdims=True),
    "by sample": lambda X: (X - X.mean(0)) / X.std(0),
    "as a whole": lambda X: X / X.std(),
    "centred": lambda X: X - X.mean((0, 2), keepdims=True),
    "to a range": lambda X: (X - X.min()) / np.ptp(X),
    "each channel to -1..1": lambda X: (
        2 * (X - X.min((0, 2), keepdims=True)) / np.ptp(X, (0, 2), keepdims=True) - 1
    ),
}


@pytest.mark.parametrize("scaling", SCALINGS)
def test_scaling_is_found_only_where_each_class_had_its_own(scaling):
    X, y = noise(60).astype(np.float32), np.arange(60) % 5 // 3
    assert not is_scaled(SCALINGS[scaling](X), y)
    for label in (0, 1):
        X[y == label] = SCALINGS[scaling](X[y == label])
    assert is_scaled(X, y)


def test_balanced_subjects_standardised_rows_and_saturation_are_not_scaling_by_class():
    rng, y = np.random.default_rng(0), np.arange(120) % 2
    X = noise(120)
    people, order = X + np.repeat(rng.normal(0, 1e4, (6, 8, 1)), 20, 0), rng.permutation(120)
    assert not is_scaled(people, y)
    assert not is_scaled(people[order], y[order])
    assert not is_scaled((X - X.mean(2, keepdims=True)) / X.std(2, keepdims=True), y)
    assert not is_scaled((3 * X).clip(-100, 100), y)


def test_inspect_counts_the_twins_unless_they_are_declared_as_one_trial():
    X, y = noise(20), np.arange(40) % 20 // 10
    X = np.concatenate([X, COPIES["noisy"](X)])

    def said(**more):
        warnings = eegbench.inspect(eegbench.from_arrays(X, y, SFREQ, **more))["warnings"][0]
        return [each for each in warnings if each.startswith("Twins")]

    assert "40 of 40 rows" in said()[0]
    assert not said(trials=np.arange(40) % 20)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegbench.DataWarning")
@pytest.mark.parametrize("name", ["cvep", "ssvep-exo", "physionet-mi"])
def test_real_responses_are_no_twins(real_data, name):
    real_data(name)
    found = eegbench.inspect(name).iloc[0]
    assert found["n_twins"] == 0
    assert "scaled-by-class" not in found["caveats"]
