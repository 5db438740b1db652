from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import InputError
from tests.plugins.biosemi import write_bdf
from tests.plugins.planted import assert_recovered, bursts

SFREQ, SECONDS, LENGTH = 2048, 5, 1024
ONSETS = [1001, 4003, 7005]
SOCKETS = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]


def write(name="P01.bdf", channels=SOCKETS, planted="B16", codes=(130, 134, 130), **options):
    signals = dict.fromkeys([*channels, "EXG1", "EXG2", "EXG3"], np.zeros(SFREQ * SECONDS))
    signals[planted] = bursts(SFREQ * SECONDS, SFREQ, ONSETS, LENGTH)
    status = np.zeros(SFREQ * SECONDS, int)
    for onset, code in zip(ONSETS, codes, strict=True):
        status[onset - 10 : onset] = 200  # A higher code just before, with no zero between.
        status[onset : onset + 20] = code
    status[1010:] |= 1 << 16  # The amplifier's flags, one of which changes within a trigger.
    return write_bdf(Path("copy", name), signals, status | 0x980000, SFREQ, **options)


def read(parameters="", **options):
    return eegbench.recordings(f"essex-speech[stop_s=0.5,{parameters}]", data_dir="copy", **options)


def test_a_planted_signal_comes_back_in_volts_at_each_trigger():
    write()
    (recording,) = read()
    signal = assert_recovered(recording, "Cz", ["left", "right", "left"], LENGTH)
    assert (len(signal.channels), signal.channels[0], signal.channels[-1]) == (64, "Fp1", "O2")
    assert (signal.eog, signal.mains_hz, recording.trials[0].precue_s) == (None, 50, None)


def test_named_electrodes_and_eye_channels():
    write(channels=["Fp1", "C3", "M1", "hEOG"], planted="C3")
    signal = assert_recovered(*read("eog=EXG1+exg2"), "C3", ["left", "right", "left"], LENGTH)
    assert (signal.channels, len(signal.eog)) == (("Fp1", "C3"), 3)
    with pytest.raises(InputError, match="no channel EXG9"):
        read("eog=EXG9")


def test_a_subject_is_a_file_or_a_folder_and_others_are_not_read():
    for name in ("P01.bdf", "P02/a.bdf", "P02/eeg/b.BDF"):
        write(name, ["Cz"], "Cz")
    assert [recording.subject for recording in read()] == ["P01", "P02", "P02"]
    Path("copy/P03.bdf").write_text("damaged")
    assert len(read(subjects="P02")) == 2
    with pytest.raises(InputError, match=r"P03\.bdf is unreadable"):
        read()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"codes": (1, 2, 3)}, "has no trigger 130 or 134"),
        ({"codes": (130, 130, 130)}, "one class only"),
        ({"unit": "counts"}, "channel A1 has the unknown unit 'counts'"),
        ({"channels": [*SOCKETS, "C1", "D1"]}, "for another cap"),
        ({"claimed_seconds": 6}, "that its header claims"),
    ],
)
def test_a_faulty_file_is_refused(options, cause):
    write(**options)
    with pytest.raises(InputError, match=cause):
        read()


def test_a_recording_whose_header_was_never_finished_is_read():
    write(channels=["Cz"], planted="Cz", claimed_seconds=-1)
    assert_recovered(*read(), "Cz", ["left", "right", "left"], LENGTH)


def test_without_files_it_says_where_to_put_them():
    with pytest.raises(InputError, match=r"not public\. Put yours there as <subject>"):
        eegbench.recordings("essex-speech")


def test_wires_that_rest_high_or_switch_late_lose_no_trial_and_add_none():
    status = np.full(SFREQ * SECONDS, 0xFF00)
    for onset, code in zip(ONSETS, (130, 134, 134), strict=True):
        status[onset : onset + 21] |= 130
        status[onset + 1 : onset + 20] |= code
    write_bdf(
        Path("copy/P01.bdf"), {"Cz": bursts(len(status), SFREQ, ONSETS, LENGTH)}, status, SFREQ
    )
    assert_recovered(*read(), "Cz", ["left", "right", "right"], LENGTH)
