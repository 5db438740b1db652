import numpy as np
import pytest

from eegbench import DataInfo, InputError, Signal, Windows
from eegbench_rusnac import build
from eegbench_rusnac.features import cross_covariance, notch


def windows_of(data_uv):
    span = np.asarray(data_uv, float) * 1e-6
    return Windows(span[np.newaxis], 1000.0, tuple(map(str, range(len(span)))), span, np.zeros(1))


def info(trial_s):
    return DataInfo("prompts", ("a", "b"), ("C3", "C4"), 1000.0, trial_s)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_62_channels_give_the_papers_62_by_62_covariance(domain):
    data = np.random.default_rng(0).normal(size=(62, 250))
    series = data if domain == "time" else abs(np.fft.fft(data))[:, :126]
    (matrix,) = cross_covariance(windows_of(data), domain=domain)
    assert matrix.shape == (62, 62)
    assert matrix == pytest.approx(np.cov(series, bias=True), rel=1e-5)


def test_a_delay_changes_the_covariance_in_time_but_not_in_frequency():
    windows = windows_of([[1, 0, -1, 0], [0, 1, 0, -1]])  # Both have magnitudes 0, 2, 0.
    assert cross_covariance(windows, domain="time")[0] == pytest.approx(np.eye(2) / 2)
    assert cross_covariance(windows)[0] == pytest.approx(np.full((2, 2), 8 / 9))


@pytest.mark.parametrize(("smoothing", "bins"), [(0, 1), (3, 3), (5, 5)])
def test_smoothing_spreads_a_tone_over_its_neighbours(smoothing, bins):
    windows = windows_of([np.cos(2 * np.pi * 5 * np.arange(20) / 20)])  # 10 in one of 11 bins.
    variance = bins * (10 / bins) ** 2 / 11 - (10 / 11) ** 2
    assert cross_covariance(windows, smoothing=smoothing).item() == pytest.approx(variance)


def test_the_offset_counts_unless_the_0_hz_bin_is_dropped():
    data = np.random.default_rng(0).normal(size=(2, 32))
    plain, raised = windows_of(data), windows_of(data + 4200)
    assert cross_covariance(raised).min() > 1e6 * cross_covariance(plain).max()
    assert cross_covariance(raised, dc=False) == pytest.approx(cross_covariance(plain, dc=False))


@pytest.mark.parametrize(
    ("recorded", "given", "gone"), [(None, None, 60), (50, None, 50), (50, 60, 60)]
)
def test_the_notch_removes_the_mains_and_its_harmonics_only(recorded, given, gone):
    tones_hz = [10, 50, 60, 100, 120, 420, 450]
    data = np.sin(2 * np.pi * np.outer(tones_hz, np.arange(4000) / 1000)).sum(axis=0)
    signal = notch(Signal(data[np.newaxis], 1000, ["C3"], recorded), given)
    amplitudes = abs(np.fft.rfft(signal.data[0, 1500:2500]))[tones_hz] / 500
    assert amplitudes == pytest.approx([float(hz % gone != 0) for hz in tones_hz], abs=0.03)
    assert signal.notes["notched_hz"] == list(range(gone, 500, gone))


def test_a_slow_recording_has_nothing_to_notch():
    data = np.arange(64.0)[np.newaxis]
    assert np.array_equal(notch(Signal(data, 64, ["C3"]), None).data, data)


@pytest.mark.parametrize(
    ("trial_s", "kept"),
    [(5, (0.5, 4.5)), (4.8, (0.5, 4.5)), (4, (0.5, 3.5)), (6, (0.5, 5.5)), (1, (0, 1))],
)
def test_only_long_trials_lose_their_transitions(trial_s, kept):
    window = build(info(trial_s)).window
    assert (window.start_s, window.stop_s, window.length_s) == (*kept, 0.25)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"trim_s": 0.5}, "holds no window"),
        ({"trim_s": -1}, "trim_s is"),
        ({"window_s": 0}, "window_s is"),
        ({"epochs": 0}, "epochs is"),
        ({"mains_hz": 0}, "mains_hz is"),
        ({"domain": "time", "smoothing": 3}, "act on the spectrum"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(params, message):
    with pytest.raises(InputError, match=message):
        build(info(1), **params)
