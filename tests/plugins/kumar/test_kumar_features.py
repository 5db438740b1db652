import numpy as np
import pytest

from eegbench import Signal, Windows
from eegbench_kumar import features


def windows_of(span_uv, length, sfreq=128.0):
    span = np.atleast_2d(span_uv) * 1e-6
    starts = np.arange(0, span.shape[1] - length + 1, length)
    data = np.stack([span[:, start : start + length] for start in starts])
    return Windows(data, sfreq, ("T7", "T8")[: len(span)], span, starts)


def test_the_four_statistics_match_their_closed_forms():
    (row,) = features.statistics(windows_of([[1, 7, 1, 7], [-2, -2, -2, -2]], 4))
    assert row == pytest.approx([3, 0, 5, 2, 16, -8, 100, 16])


def test_the_moving_average_is_centred_and_keeps_an_offset_at_the_ends():
    data = np.full((1, 11), 4200.0)
    data[0, 5] += 5
    smoothed = features.moving_average(Signal(data, 128, ["T7"]), 5).data[0]
    assert smoothed - 4200 == pytest.approx([0, 0, 0, 1, 1, 1, 1, 1, 0, 0, 0], abs=1e-9)


def test_the_coarse_window_is_the_32_samples_around_the_fine_one():
    span = np.random.default_rng(0).normal(size=120)
    fine = windows_of(span, 6)
    rows = features.two_levels(fine, margin_s=0.1)
    assert rows[5, :4] == pytest.approx(features.statistics(windows_of(span[17:49], 32))[0])
    assert rows[:, 4:] == pytest.approx(features.statistics(fine))


@pytest.mark.parametrize("sample", [0, 19, 60, 100, 119])
def test_two_levels_reads_exactly_as_far_as_it_declares(sample):
    span = np.random.default_rng(0).normal(size=120)
    before = features.two_levels(windows_of(span, 6), margin_s=0.1)
    span[sample] += 50
    after = features.two_levels(windows := windows_of(span, 6), margin_s=0.1)
    in_reach = (windows.starts - 13 <= sample) & (sample < windows.starts + 6 + 13)
    assert np.array_equal((before != after).any(axis=1), in_reach)
