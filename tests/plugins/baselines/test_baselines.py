import mne
import numpy as np
import pytest
from sklearn.covariance import oas
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import eegbench_baselines as baselines
from eegbench import DataInfo, InputError, Signal, UnsupportedError, Windows
from eegbench_baselines.bands import band_pass, edges_hz, filter_bank_uv, shrunk_covariance

CHANNELS = ("C3", "Cz", "C4")
DATA = DataInfo("all", ("a", "b"), CHANNELS, 128.0, 4.0)


def windows_of(data_uv):
    data = np.asarray(data_uv, float) * 1e-6
    return Windows(data, 128.0, CHANNELS, data[0], np.zeros(len(data), int))


def tone(hz, seconds=8):
    return np.sin(2 * np.pi * hz * np.arange(128 * seconds) / 128)


def run(cli, plugin, dataset, protocol, *more):
    options = ["--plugin", plugin, "--dataset", dataset, "--protocol", protocol]
    return cli("run", *options, "--jobs", 1, "--json", *more)


def test_means_and_log_variance_are_in_microvolts():
    windows = windows_of([[[1, 5, 1, 5], [0, 6, 0, 6], [4200] * 4]])
    assert baselines.channel_means(windows)[0] == pytest.approx([3, 3, 4200])
    assert baselines.log_variance(windows)[0] == pytest.approx(np.log([4, 9, 1e-6]))


def test_a_tone_has_its_power_in_its_own_band():
    windows = windows_of([[4200 + 10 * tone(hz) for hz in (6, 10.5, 20)]])
    power = np.exp(baselines.log_variance(windows, bands=("4-8", "8-13", "13-30")))
    assert power.reshape(3, 3) == pytest.approx(50 * np.eye(3), abs=1.5)


@pytest.mark.parametrize(("sfreq", "band"), [(128, (1, 45)), (160, (7, 30)), (128, (30, 70))])
def test_the_filter_is_mnes_default_iir_to_the_ends_of_the_recording(sfreq, band):
    data = np.random.default_rng(0).normal(4200, 10, (3, 1280)) * 1e-6
    high = band[1] if band[1] < sfreq / 2 else None
    expected = mne.filter.filter_data(data, sfreq, band[0], high, method="iir", verbose="error")
    filtered = band_pass(Signal(data, sfreq, CHANNELS), band).data
    assert filtered == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("shape", [(1, 3, 2), (1, 3, 64), (7, 3, 33), (2, 3, 1500)])
def test_the_bank_filters_each_window_as_scipy_does(shape):
    bands = ("1-4", "8-10", "30-70")
    windows = windows_of(np.random.default_rng(0).normal(4200, 10, shape))
    expected = [
        [band_pass(Signal(each, 128, CHANNELS), edges_hz(band, 128)).data for band in bands]
        for each in windows.data
    ]
    np.testing.assert_allclose(filter_bank_uv(windows, bands), 1e6 * np.array(expected), atol=1e-9)


@pytest.mark.parametrize("shape", [(1, 50), (3, 2), (3, 4), (3, 500), (20, 10)])
def test_covariances_are_shrunk_as_scikit_learn_shrinks_them(shape):
    rng = np.random.default_rng(0)
    white = rng.normal(size=(6, *shape))
    stack = np.concatenate([white, 5 + white * rng.uniform(0, 9, (shape[0], 1)), 0 * white])
    expected = [oas(each.T)[0] + 1e-6 * np.eye(shape[0]) for each in stack]
    np.testing.assert_allclose(shrunk_covariance(stack), expected, atol=1e-12)


def test_one_band_without_shrinkage_is_the_plain_pipeline():
    decoder = baselines.bandpower_lda(DATA, bands=("1-45",), shrinkage=False)
    assert [step.params for step in decoder.prepare] == [{"band_hz": (1, 45)}]
    assert decoder.feature == "log-variance"
    assert decoder.estimator().get_params() == LinearDiscriminantAnalysis().get_params()


@pytest.mark.parametrize("band", ["8-13", "8.0 - 13", "8–13"])
def test_a_band_is_read_however_it_is_typed(band):
    assert edges_hz(band, 128) == (8, 13)


@pytest.mark.parametrize("band", ["alpha", "13-8", "0-4", "8", "8-", "-8-13", "nan-4", "1-2-3"])
def test_what_is_not_a_band_is_refused(band):
    with pytest.raises(InputError, match="LOW-HIGH"):
        edges_hz(band, 128)


def test_a_band_above_the_nyquist_limit_is_refused_before_any_work():
    with pytest.raises(UnsupportedError, match="nothing above 64 Hz"):
        baselines.riemann_lr(DATA, bands=("8-13", "70-100"))


def test_covariances_keep_the_sign_of_a_coupling_and_are_positive_definite_when_flat():
    windows = windows_of([[10 * tone(9), -10 * tone(9), 0 * tone(9)], np.full((3, 1024), 4200)])
    matrices = baselines.covariances(windows)
    assert matrices[0, 0, 0] == pytest.approx([50, -50, 0], abs=0.5)
    assert np.linalg.eigvalsh(matrices).min() > 0


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("build", [baselines.csp_lda, baselines.riemann_lr])
def test_spatial_methods_find_a_mixed_source_beside_a_flat_channel(build, n_classes, capsys):
    rng = np.random.default_rng(0)
    y = np.tile(np.arange(n_classes), 20)
    sources = rng.normal(size=(len(y), 2, 256))
    sources[:, 0] *= 1 + y[:, np.newaxis]
    windows = windows_of(np.array([[1, 10], [-1, 10], [0, 0]]) @ sources)
    X = windows.data if build is baselines.csp_lda else baselines.covariances(windows)
    assert build(DATA).estimator().fit(X[:24], y[:24]).score(X[24:], y[24:]) > 0.9
    assert not capsys.readouterr().out


def test_chance_ignores_even_a_strong_signal(cli):
    (result,) = run(cli, "chance", "demo[subjects=3,days=1,classes=4]", "leave-one-out").json
    assert result["accuracy"] == pytest.approx(0.25, abs=0.03)


def test_offsets_recognise_a_trial_but_not_a_class(cli):
    dataset = "demo[subjects=4,days=1,trials=8,seconds=1,signal=0,drift=5]"
    protocols = ("inter-subject-80-20", "--protocol", "leave-one-out")
    pooled, held_out = run(cli, "dc-offset", dataset, *protocols).json
    assert pooled["accuracy"] > 0.95
    assert held_out["accuracy"] < 0.7


@pytest.mark.slow
def test_offsets_alone_pass_88_percent_on_the_real_objects(cli, real_data):
    real_data("kumar2018")
    (result,) = run(cli, "dc-offset", "kumar2018", "inter-subject-80-20", "--task", "objects").json
    assert result["accuracy"] > 0.88


def test_csp_decodes_real_motor_imagery(cli, real_data):
    real_data("physionet-mi")
    (result,) = run(cli, "csp-lda", "physionet-mi", "per-day", "--subjects", "S001").json
    assert result["held_out"]
    assert result["accuracy"] >= 0.8
