import numpy as np
import pytest
from scipy import signal, stats
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import KFold

import eegbench
from eegbench.data.overlap import links_by_content, place_windows
from tests.data.made import run, windows

CHANGES = {
    "as cut": lambda X: X,
    "baseline": lambda X: X - X.mean(axis=2, keepdims=True),
    "detrended": lambda X: signal.detrend(X),
    "scaled": lambda X: stats.zscore(X, axis=2).astype(np.float32),
    "flat channel": lambda X: np.concatenate([np.zeros_like(X[:, :1]), X], axis=1),
}


def shuffled(step, n_channels=6):
    rng = np.random.default_rng(0)
    signals = 4000 + np.round(rng.normal(0, 10, (3, n_channels, 200))) / 2
    X = np.concatenate([windows(each, 32, step) for each in signals])
    order, each = rng.permutation(len(X)), len(X) // 3
    return X[order], order // each, order % each * step


@pytest.mark.parametrize("step", [1, 8, 23])
@pytest.mark.parametrize("change", CHANGES)
def test_shuffled_windows_are_put_back_where_they_were_cut(change, step):
    X, source, start = shuffled(step)
    places = place_windows(links_by_content(CHANGES[change](X)))
    stretch, sample = np.transpose([places[number] for number in range(len(X))])
    assert sample.tolist() == start.tolist()
    assert len(set(zip(stretch, source, strict=True))) == len(set(stretch)) == 3


@pytest.mark.parametrize("band_hz", [(0.5, 2), (10, 11), (1, 400)])
@pytest.mark.parametrize("n_channels", [1, 8])
def test_windows_that_only_touch_are_not_linked_however_smooth(band_hz, n_channels):
    noise = np.random.default_rng(0).normal(size=(n_channels, 30_000))
    smooth = signal.sosfiltfilt(signal.butter(4, band_hz, "band", fs=1000, output="sos"), noise)
    assert not list(links_by_content(windows(smooth, 100, 100)))


def test_flat_and_periodic_windows_come_to_an_end():
    assert not list(links_by_content(np.ones((5, 2, 20))))
    periodic = np.tile(np.random.default_rng(0).normal(size=(6, 16)), 12)
    assert len(place_windows(links_by_content(windows(periodic, 32, 4)))) > 4


def test_the_share_of_test_windows_that_overlap_training_is_exact():
    X, source, start = shuffled(23)
    folds = list(KFold(2).split(X))
    near = (source[:, None] == source) & (abs(start[:, None] - start) < 32)
    expected = np.concatenate([near[np.ix_(test, train)].any(axis=1) for train, test in folds])
    data = eegbench.from_arrays(X, source, sfreq=128)
    with pytest.warns(eegbench.DataWarning, match="24 of the 24 trials given overlap"):
        result = run(DummyClassifier(), data, protocol=folds)
    assert 0 < expected.mean() < 1
    assert result["shared_fractions"]["samples"] == expected.mean()
    assert (result["held_out"], result["caveats"]) == (False, ["order-unknown"])
    assert eegbench.score(result.predictions())["shared"][0] == "samples"
    assert "overlap another" in str(eegbench.inspect(data)["warnings"][0])


def test_real_windows_share_samples(real_data):
    real_data("kumar2018")
    recordings = eegbench.recordings("kumar2018", task="digits")[:10]
    cut = [windows(each.load().data[:, :320], 32, 8) for each in recordings]
    y = np.repeat([each.trials[0].label for each in recordings], list(map(len, cut)))
    order = np.random.default_rng(0).permutation(len(y))
    data = eegbench.from_arrays(np.concatenate(cut)[order], y[order], sfreq=128, unit="V")
    with pytest.warns(eegbench.DataWarning, match="370 of the 370"):
        assert run(DummyClassifier(), data, protocol=KFold(5))["shared"] == "samples"
