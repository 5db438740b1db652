import math
import warnings

import numpy as np
import pytest
import pywt
from scipy import stats

from eegbench_tates.paper import BANDS, STATISTICS, Band
from eegbench_tates.wavelets import band_statistics, decompose, describe

NOISE = np.random.default_rng(0).normal(size=(2, 3, 307))


def test_the_papers_462_candidates():
    assert (len(BANDS["wpd"]), len(BANDS["dwt"]), len(STATISTICS)) == (42, 7, 11)
    edges = [str(BANDS["wpd"][at]) for at in (0, 12, 13, 41)]
    assert edges == ["4-6 Hz", "28-30 Hz", "70-72 Hz", "126-128 Hz"]


@pytest.mark.parametrize("transform", ["wpd", "dwt"])
def test_a_tone_lands_in_its_band(transform):
    bands = BANDS[transform]
    times_s = np.arange(2048) / 256
    tones = np.sin(2 * np.pi * np.outer([np.mean(band) for band in bands], times_s) + 0.3)
    energy = band_statistics((tones * np.hanning(2048))[:, None], bands, ["energy"], "shannon")
    assert energy[:, :, 0, 0].argmax(axis=1).tolist() == list(range(len(bands)))


def test_packets_follow_pywavelets_frequency_order():
    nodes = pywt.WaveletPacket(NOISE[1, 2], "db4", maxlevel=6).get_level(6, "freq")
    packets = decompose(NOISE, [Band(low, low + 2) for low in range(0, 128, 2)])
    for packet, node in zip(packets, nodes, strict=True):
        np.testing.assert_allclose(packet[1, 2], node.data)


def test_dwt_statistics_are_those_of_wavedec():
    with warnings.catch_warnings(action="ignore"):  # Six levels of 307 samples meet the edges.
        levels = pywt.wavedec(NOISE, "db4", level=6)
    rows = band_statistics(NOISE, BANDS["dwt"], ["std", "kurtosis"], "shannon")
    assert rows.shape == (2, 7, 2, 3)
    for at, level in enumerate(levels):
        np.testing.assert_allclose(rows[:, at, 0], level.std(axis=-1))
        np.testing.assert_allclose(rows[:, at, 1], stats.kurtosis(level, axis=-1))


def test_each_statistic_matches_its_worked_value():
    # Deviations from the mean: 0, 2, -3, 1, -1, 1. Squares: 1, 9, 4, 4, 0, 4.
    series = np.array([1.0, 3, -2, 2, 0, 2])
    expected = {
        "mean": 1,
        "std": math.sqrt(16 / 6),
        "rms": math.sqrt(22 / 6),
        "slope": (-3 + 1.5 + 0.5 - 1.5 + 2.5) / 17.5,
        "kurtosis": (100 / 6) / (16 / 6) ** 2 - 3,
        "energy": 22,
        "entropy": math.log(22) - (9 * math.log(9) + 12 * math.log(4)) / 22,
        "mean-abs-diff": (2 + 5 + 4 + 2 + 2) / 5,
        "negative-turnings": 2,
        "positive-turnings": 2,
        "centroid": (9 + 8 + 12 + 20) / 22,
    }
    assert describe(series) == pytest.approx(expected)
    assert describe(series, "log-energy")["entropy"] == pytest.approx(math.log(9 * 4**3))
    assert describe(series + 0.7 * np.arange(6))["slope"] == pytest.approx(0.7)


def test_turnings_are_strict():
    found = describe(np.array([0.0, 2, 2, 0, 0, 1, 0, 3, 1]))
    assert (found["negative-turnings"], found["positive-turnings"]) == (1, 2)


def test_silence_gives_zeros():
    assert describe(np.zeros(11)) == dict.fromkeys(STATISTICS, 0)
