import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegbench

SFREQ = 128


def line(*runs):
    return np.concatenate([np.full(length, code) for code, length in runs])


def sent(samples, sfreq=SFREQ, expected=()):
    found = eegbench.find_triggers(samples, sfreq, expected).tolist()
    return [(start, code) for start, _, code in found if code]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    codes=st.lists(st.integers(1, 127), min_size=4, max_size=12),
    rest=st.sampled_from([0, 0x80, 0xFF00, 0xC000]),
    seed=st.integers(0, 999),
)
def test_codes_come_back_whatever_rests_high_and_whichever_bits_are_late(codes, rest, seed):
    rng, samples = np.random.default_rng(seed), np.full(200 * (len(codes) + 1), rest)
    starts = 100 + 200 * np.arange(len(codes))
    for start, code in zip(starts, codes, strict=True):
        samples[start + 1 : start + 8] |= code
        samples[start] |= code & rng.integers(128) or code
        samples[start + 8] |= code & rng.integers(128)
    assert sent(samples) == list(zip(starts, codes, strict=True))


def test_clean_pulses_are_those_that_mne_finds():
    codes = np.random.default_rng(0).integers(1, 256, 50)
    samples = line(*(run for code in codes for run in ((0, 40), (code, 1 + code % 5))), (0, 9))
    raw = mne.io.RawArray([samples], mne.create_info(["STI"], SFREQ, "stim"), verbose="error")
    theirs = mne.find_events(raw, shortest_event=1, verbose="error")
    assert sent(samples) == [(start, code) for start, _, code in theirs]


@pytest.mark.parametrize("button", [4, 128, 256])
@pytest.mark.parametrize("width", [12, 100])
def test_a_button_on_another_wire_is_a_code_of_its_own(button, width):
    samples, starts = np.zeros(3000, int), 100 + 300 * np.arange(9)
    for n, start in enumerate(starts):
        samples[start : start + width] |= 1 + n % 3
    presses = [starts[0] + 4, starts[4] - 2, starts[5] + width - 2, 2900]
    for start in presses:
        samples[start : start + 5] |= button
    codes = [(start, 1 + n % 3) for n, start in enumerate(starts)]
    assert sent(samples) == sorted([*codes, *((start, button) for start in presses)])


@pytest.mark.parametrize(
    "runs",
    [
        [(1, 300), (3, 100), (1, 300), (3, 100)],
        [(0, 99), (1, 99), (3, 99), (2, 99), (0, 99)],
        [(1, 500), (99, 3), (2, 200), (99, 3), (1, 500), (99, 3), (2, 200), (99, 3)],
        [(0, 99), (1, 1), (3, 1), (0, 99), (3, 1), (0, 99), (2, 1), (1, 1), (0, 99)],
        [(0, 99), (1, 9), (3, 9), (0, 99), (1, 9), (2, 9), (0, 99)],
        [(-1, 200), (1, 100), (-1, 100)],
    ],
)
def test_codes_that_follow_each_other_are_left_as_they_are(runs):
    starts = np.cumsum([0, *(length for _, length in runs)])
    assert sent(line(*runs)) == [(at, c) for at, (c, _) in zip(starts, runs, strict=False) if c]


def test_the_rest_is_found_between_held_codes_and_above_pulses():
    held = line((0xFF00, 50), (0xFF01, 200), (0xFF00, 50), (0xFF02, 200))
    assert sent(held) == [(50, 1), (300, 2)]
    assert sent(line((255, 99), (1, 4), (255, 99), (3, 4), (255, 99))) == [(99, 1), (202, 3)]


def test_a_code_that_is_expected_keeps_its_number():
    samples = line((0xFF00, 99), (0xFF01, 4), (0xFF00, 99), (0xFF02, 4), (0xFF00, 99))
    assert sent(samples, expected=[0xFF01]) == [(99, 0xFF01), (202, 0xFF02)]
