import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf

import eegbench
from eegbench import DataInfo, InputError, UnsupportedError, Windows
from eegbench_baselines import erp_lda, waveform
from eegbench_baselines.evoked import EvokedLDA, shrinkage_lda, xdawn


def windows_of(data, sfreq=128):
    return Windows(data[None, None] * 1e-6, sfreq, ("Cz",), data[None], np.zeros(1, int))


@pytest.mark.parametrize("shape", [(60, 8), (12, 40)])
def test_the_discriminant_is_that_of_scikit_learns_shrunk_covariance(shape):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=shape) * rng.lognormal(size=shape[1])
    means, rows = rng.normal(size=(2, 3, shape[1]))
    precision = np.linalg.inv(ledoit_wolf(noise, assume_centered=True)[0])
    offsets = rows[:, None] - means
    expected = -np.einsum("rkf,fg,rkg->rk", offsets, precision, offsets) / 2
    weights, intercepts = shrinkage_lda(means, noise)
    np.testing.assert_allclose(np.diff(rows @ weights.T + intercepts), np.diff(expected))


def test_the_first_filter_cancels_the_noise_that_channels_share():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(200, 2, 50)) + 10 * rng.normal(size=(200, 1, 50))
    means = np.zeros((2, 2, 50))
    means[1, 0] = 1
    first = xdawn(means, np.array([100, 100]), noise, 2)[0]
    assert first[1] / first[0] == pytest.approx(-100 / 101, abs=0.01)


def test_the_waveform_keeps_the_power_in_its_band_and_no_offset():
    times = (np.arange(128) + 0.5) / 128
    inside, outside = np.cos(2 * np.pi * 10 * times), 4200 + np.cos(2 * np.pi * 30 * times)
    assert np.square(waveform(windows_of(inside + outside))).sum() == pytest.approx(64)
    with pytest.raises(UnsupportedError, match="Give a longer window"):
        waveform(windows_of(np.ones(2)))


def test_a_rare_class_is_found_despite_blinks_a_flat_channel_and_an_average_reference():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(800, 5, 20)), rng.random(800) < 0.15
    X[y, 0, 5:8] += 1.5
    X[::10, :2] += 100 * rng.normal(size=(80, 1, 20))
    X[:, :4] -= X[:, :4].mean(axis=1, keepdims=True)
    X[:, 4] = 0
    predicted = EvokedLDA().fit(X[:400], y[:400]).predict(X[400:])
    assert min(predicted[y[400:]].mean(), 1 - predicted[~y[400:]].mean()) > 0.65


def test_one_trial_of_each_class_serves_as_its_template():
    X = np.random.default_rng(0).normal(size=(3, 2, 20))
    assert EvokedLDA().fit(X, ["a", "b", "c"]).predict(X).tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("params", [{"components": 0}, {"band": "20-1"}])
def test_bad_parameters_are_refused(params):
    with pytest.raises(InputError):
        erp_lda(DataInfo("all", ("a", "b"), ("Cz",), 128, 1), **params)


@pytest.mark.slow
@pytest.mark.parametrize(("dataset", "subject"), [("cvep", "sub-02"), ("muse-n170", "subject2")])
def test_it_finds_the_real_responses(dataset, subject, real_data):
    real_data(dataset)
    scores = eegbench.run("erp-lda", dataset, protocol="per-day", subjects=subject, progress=False)
    assert scores["above_chance"].item()


@pytest.mark.slow
def test_it_finds_a_real_p300_in_unequal_classes(real_data):
    dataset = f"{real_data('formats')}/muse-p300[pattern=*.csv,events=marker,duration=0.8]"
    assert eegbench.run("erp-lda", dataset, protocol="per-day", progress=False)["auc"].item() > 0.7
