import mne
import numpy as np
import pytest

from eegbench import InputError, signal_from_raw

DATA = np.arange(4000.0).reshape(4, 1000)


def raw_of(types):
    info = mne.create_info(["Fc5.", "eog", "blink", "STI"], 100, types)
    return mne.io.RawArray(DATA, info, first_samp=500, verbose="error")


@pytest.mark.parametrize("date", [None, 1_000_000_000])
def test_channels_go_by_type_and_marks_count_from_the_first_sample(date):
    raw = raw_of(["eeg", "eeg", "eog", "stim"]).set_meas_date(date)
    raw.info["bads"] = ["Fc5.", "blink"]
    raw.set_annotations(mne.Annotations([3, 5], [1, 1], ["BAD_move", "cue"]))
    signal = signal_from_raw(raw.crop(2))
    assert (signal.channels, signal.bad_channels) == (("FC5", "eog"), ("FC5",))
    assert signal.bad_spans_s == [(1, 2)]
    assert np.array_equal(signal.data, DATA[:2, 200:])
    assert np.array_equal(signal.eog, DATA[2:3, 200:])


def test_a_recording_without_eeg_is_refused():
    with pytest.raises(InputError, match="no EEG channel"):
        signal_from_raw(raw_of("misc"))
