from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from eegbench import Signal
from eegbench_tates import cleaning

CHANNELS = "Fp1 Fp2 F7 F8 F3 F4 T7 T8 C3 C4 P3 P4 O1 O2".split()
TIMES_S = np.arange(30 * 256) / 256


def background(seed=0):
    """Independent sources with a falling spectrum, mixed a little."""
    rng = np.random.default_rng(seed)
    sources = lfilter([1], [1, -0.9], rng.laplace(size=(len(CHANNELS), len(TIMES_S))))
    return 2e-6 * (np.eye(len(CHANNELS)) + rng.normal(0, 0.05, (len(CHANNELS),) * 2)) @ sources


def amplitude(row, hz):
    return 2 * abs(np.mean(row * np.exp(2j * np.pi * hz * TIMES_S)))


@pytest.mark.parametrize(
    ("recorded", "asked", "removed"),
    [(60, None, [60, 120]), (60, 50, [50, 100]), (None, None, [50, 100]), (400, None, [])],
)
def test_the_notch_removes_the_mains_and_its_harmonics(recorded, asked, removed):
    tones = (27, 50, 60, 100, 120)
    data = 500 + sum(np.sin(2 * np.pi * hz * TIMES_S) for hz in tones)[None]
    signal = cleaning.notch(Signal(data, 256, ["Cz"], mains_hz=recorded), asked)
    assert signal.notes == {"notch_hz": removed}
    left = [amplitude(signal.data[0], hz) for hz in tones]
    assert left == pytest.approx([float(hz not in removed) for hz in tones], abs=0.05)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_flat_and_noisy_channels_and_a_movement_are_found_in_any_unit(unit):
    data = background()
    data[7] = 4.2e-3
    data[11] += np.random.default_rng(1).normal(0, 40e-6, len(TIMES_S))
    data[:2] += 300e-6 * np.exp(-(((TIMES_S - 5.25) / 0.08) ** 2))  # A blink is left for ICA.
    data[:7] += 500e-6 * np.exp(-(((TIMES_S - 20.25) / 0.05) ** 2))
    data[8:] -= 500e-6 * np.exp(-(((TIMES_S - 20.25) / 0.05) ** 2))
    marked = Signal(unit * data, 256, CHANNELS, bad_channels=["C3"], bad_spans_s=[(1, 2)])
    signal = cleaning.drop_bad_channels(cleaning.detect_bad(marked))
    assert signal.notes == {"dropped_channels": ["T8", "C3", "P4"]}
    assert np.flatnonzero(~signal.data.any(axis=1)).tolist() == [7, 8, 11]
    assert signal.bad_spans_s[0] == (1, 2)
    assert (20, 20.5) in signal.bad_spans_s
    assert all(19.5 <= start <= 20.5 for start, _ in signal.bad_spans_s[1:])


def test_a_clean_recording_keeps_everything():
    signal = cleaning.detect_bad(Signal(background(), 256, CHANNELS))
    assert (signal.bad_channels, signal.bad_spans_s) == ((), [])


def test_the_common_average_leaves_dropped_channels_out():
    signal = Signal(np.array([[1.0], [90], [5]]), 256, ["C3", "Cz", "C4"], bad_channels=["Cz"])
    assert cleaning.common_average(cleaning.drop_bad_channels(signal)).data.tolist() == [
        [-2],
        [0],
        [2],
    ]


@pytest.mark.parametrize("has_eog", [False, True])
def test_ica_removes_blinks_and_muscle_and_keeps_the_rest(has_eog):
    # Twelve sources and two artefacts, which fourteen channels can separate.
    brain = np.random.default_rng(2).normal(0, 0.3, (14, 12)) @ background()[:12]
    blinks = 150e-6 * np.exp(-(((TIMES_S % 2.3 - 1) / 0.08) ** 2))
    blinks -= blinks.mean()
    muscle = np.random.default_rng(1).normal(0, 40e-6, len(TIMES_S)) * (TIMES_S % 3 < 1)
    data = brain + np.outer([1, 1, 0.5, 0.5, 0.4, 0.4, *[0.05] * 8], blinks)
    data[6] += muscle
    signal = Signal(data, 256, CHANNELS)
    if has_eog:  # Names that say nothing, so that only the eye channel can find the blinks.
        signal = replace(signal, channels=[f"E{at}" for at in range(14)], eog=blinks[None])
    cleaned = cleaning.picard_ica(signal)
    note = cleaned.notes["ica"]
    assert (len(note["eye"]), len(note["muscle"])) == (1, 1)
    error = (cleaned.data - brain).std(axis=1)
    assert error[0] < 0.2 * blinks.std()
    assert error[6] < 0.25 * muscle.std()
    assert (error[8:] < 0.25 * brain[8:].std(axis=1)).all()


@pytest.mark.parametrize(
    ("signal", "reason"),
    [
        (Signal(background()[:, :256], 256, CHANNELS), "under 10 s"),
        (Signal(background(), 256, CHANNELS, bad_spans_s=[(-1, 25)]), "under 10 s"),
        (Signal(background()[:3], 256, CHANNELS[:3]), "independent channels"),
        (Signal(0 * background(), 256, CHANNELS), "independent channels"),
    ],
)
def test_ica_says_when_there_is_too_little_to_unmix(signal, reason):
    signal = cleaning.common_average(cleaning.detect_bad(signal))
    cleaned = cleaning.picard_ica(signal)
    assert reason in cleaned.notes["ica"]["skipped"]
    assert np.array_equal(cleaned.data, signal.data)
