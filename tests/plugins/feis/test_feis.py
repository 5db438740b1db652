import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import fftconvolve, firwin

import eegbench
import eegbench_feis.recordings
from eegbench import DataWarning, InputError
from tests.data.serving import serving
from tests.plugins.planted import assert_recovered, burst

pytestmark = pytest.mark.filterwarnings("ignore:.*(Using the|is partial):eegbench.DataWarning")

CHANNELS = "F3 FC5 AF3 F7 T7 P7 O1 O2 P8 T8 F8 AF4 FC6 F4".split()
LABELS = ["goose", "p", "n"]


def table(length=256):
    epoch = np.repeat(range(len(LABELS)), length)
    time = 10 + 22 * epoch + np.tile(np.arange(length), len(LABELS)) / 256
    samples = dict.fromkeys(CHANNELS, 4200.0 + 100 * epoch)
    samples["T7"] = np.tile(burst(length, 256), len(LABELS))
    marks = {"Label": np.repeat(LABELS, length), "Stage": "thinking", "Flag": ""}
    return pd.DataFrame({"Time:256Hz": time, "Epoch": epoch, **samples, **marks})


def save(frame, name="01/thinking.zip"):
    (file := Path("copy/data_eeg", name)).parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(f"{file.stem}.csv", frame.to_csv(index=False))
    return file


def read(dataset="feis", **options):
    return eegbench.recordings(dataset, data_dir="copy", **options)


@pytest.mark.parametrize(("phase", "length"), [("thinking", 1280), ("articulators", 256)])
def test_a_planted_signal_comes_back_in_volts_at_each_onset(phase, length):
    save(table(length), f"01/{phase}.zip")
    (recording,) = read(f"feis[phase={phase}]")
    signal = assert_recovered(recording, "T7", LABELS, length)
    assert (recording.subject, signal.channels, signal.mains_hz) == ("01", tuple(CHANNELS), 50)


def test_a_filter_carries_nothing_from_one_epoch_into_the_next():
    save(table())
    (recording,) = read()
    steps = recording.load().data[0]  # Each epoch is a constant, 100 µV above the one before.
    filtered = fftconvolve(steps, firwin(511, 2, fs=256), mode="same")
    for number, trial in enumerate(recording.trials):
        onset = round(trial.onset_s * 256)
        np.testing.assert_allclose(filtered[onset : onset + 256], (4200 + 100 * number) * 1e-6)


def test_vowels_against_consonants():
    save(table())
    (recording,) = read(task="vowel-consonant")
    assert [trial.label for trial in recording.trials] == ["vowel", "consonant", "consonant"]


def test_an_unpacked_table_reads_the_same_and_its_zip_file_is_preferred():
    file = save(table())
    table().to_csv(file.with_suffix(".csv"), index=False)
    assert [recording.files for recording in read()] == [[file.absolute()]]
    file.unlink()
    assert_recovered(read()[0], "T7", LABELS, 256)


def changed(column, value):
    frame = table().astype(object)
    frame.loc[300, column] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (changed("O1", np.nan), "row 302: a sample is missing"),
        (changed("O1", "oops"), "row 302: a sample is missing or is not a number"),
        (changed("Label", ""), "row 302: the label is missing"),
        (changed("Label", "k"), "row 302: the label changes"),
        (table()[:-5], "row 514: this epoch is shorter"),
        (table().drop(columns="Label"), "has no labels"),
        (table().drop(columns="O2"), "has no column 'O2'"),
        (table()[:0], "holds no samples"),
    ],
)
def test_a_faulty_table_is_refused_by_file_and_row(frame, cause):
    save(frame)
    with pytest.raises(InputError, match=f"thinking.zip,? {cause}"):
        read()


def test_a_truncated_zip_file_is_refused():
    file = save(table())
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"thinking\.zip cannot be read"):
        read()


def test_an_absent_phase_is_refused_with_one_that_is_there():
    save(table(), "01/articulators.zip")
    with pytest.raises(InputError, match=r"01/thinking\.zip.*does hold feis\[phase=articulators\]"):
        read()


def test_two_copies_of_a_subject_are_refused():
    save(table())
    save(table(), "old/01/thinking.zip")
    with pytest.raises(InputError, match="both subject 01"):
        read()


def test_one_subject_is_downloaded_and_checked_where_its_checksum_is_known(monkeypatch, tmp_path):
    content = save(table()).read_bytes()
    with serving(monkeypatch, tmp_path / "data") as server:
        monkeypatch.setattr(eegbench_feis.recordings, "URL", server.url)
        server.files = {"02/thinking.zip": content, "02/articulators.zip": content}
        assert_recovered(*eegbench.recordings("feis", subjects="02"), "T7", LABELS, 256)
        assert server.asked == ["02/thinking.zip"]
        with pytest.raises(InputError, match="checksum"):
            eegbench.recordings("feis[phase=articulators]", subjects="02")


def test_the_real_recordings(real_data):
    real_data("feis")
    with pytest.warns(DataWarning, match="lacks 12 subjects"):
        recordings = eegbench.recordings("feis[phase=articulators]")
    labels = Counter(trial.label for recording in recordings for trial in recording.trials)
    assert (len(recordings), labels.total(), len(labels)) == (9, 1392, 16)


def test_the_real_file_without_labels_is_refused(real_data):
    real_data("feis")
    with pytest.raises(InputError, match=r"chinese-1.articulators\.zip has no labels"):
        eegbench.recordings("feis[phase=articulators]", subjects="chinese-1")


def test_a_subject_with_too_few_trials_gets_a_warning():
    save(table())
    with pytest.warns(eegbench.DataWarning, match="3 of the 160 trials of subject 01"):
        read(subjects="01")
