import os
import pickle
import re
import struct
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import DataWarning, InputError
from tests.plugins.files import writers
from tests.plugins.files.writers import NAMES, SFREQ, WRITERS, loaded, noise, table, two_trials

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")


def assert_holds(signal, uv):
    np.testing.assert_allclose(signal.data, uv * 1e-6, rtol=1e-6, atol=1e-13)


def edit(path, old, new):
    content = Path(path).read_bytes()
    assert old in content
    Path(path).write_bytes(content.replace(old, new))


@pytest.mark.parametrize("file", WRITERS)
def test_a_20_microvolt_sine_comes_out_as_volts_from_the_exact_sample(file):
    uv, starts = np.zeros((3, 4 * SFREQ)), (37, 301)
    burst = np.rint(160 * np.cos(2 * np.pi * 8 * np.arange(SFREQ) / SFREQ)) / 8
    for start in starts:
        uv[1, start : start + SFREQ] = burst
    WRITERS[file](file, uv)
    rows = (f"{file},01,{label},{at / SFREQ:.3f},1" for label, at in zip("ab", starts, strict=True))
    (recording,) = eegbench.recordings(table(*rows))
    signal = pickle.loads(pickle.dumps(recording.load))()
    assert (signal.channels, signal.sfreq) == (NAMES, SFREQ)
    assert signal.data.max() == pytest.approx(2e-5, rel=1e-6)
    assert [trial.onset_s * SFREQ for trial in recording.trials] == list(starts)
    assert_holds(signal, uv)


@pytest.mark.parametrize("file", ["a.edf", "a.bdf"])
def test_files_from_another_library_are_read_with_their_bad_marks(file):
    import mne

    raw = writers.mne_raw(noise())
    raw.set_annotations(mne.Annotations([0.5, 2], [1, 1], ["BAD_blink", "cue"]))
    raw.export(file, verbose="error")
    (signal,) = loaded(two_trials(file))
    np.testing.assert_allclose(signal.data, noise() * 1e-6, atol=2e-9)
    assert signal.bad_spans_s == [(0.5, 1.5)]


@pytest.mark.parametrize("file", WRITERS)
def test_channels_are_matched_by_name_and_others_never_become_features(file):
    uv = noise(n_channels=6)
    WRITERS[file](file, uv, ["Status", "fz.", "ECG", "C4-REF", "VEOG", "c3"])
    (signal,) = loaded(two_trials(file))
    assert signal.channels == NAMES
    assert_holds(signal, uv[[5, 3, 1]])
    np.testing.assert_allclose(signal.eog, uv[[4]] * 1e-6, rtol=1e-6, atol=1e-13)


@pytest.mark.parametrize("file", WRITERS)
@pytest.mark.parametrize("lost", [0.2, 0.999])
def test_a_truncated_file_is_refused_with_its_name_and_row(file, lost):
    WRITERS[file](file, noise())
    samples = {"a.vhdr": "a.eeg", "apart.set": "apart.fdt"}.get(file, file)
    os.truncate(samples, size := int(os.path.getsize(samples) * (1 - lost)))
    if file == "old.csv":  # It states no length, so only a cut within a row shows.
        os.truncate(file, Path(file).read_bytes().rfind(b"\n", 0, size) + 4)
    with pytest.raises(InputError, match=rf"{file} \(trials\.csv, row 2\)") as caught:
        loaded(two_trials(file))
    if lost < 0.5 and file not in ("whole.set", "old.csv", "a_raw.fif.gz"):
        assert "truncated" in str(caught.value)


@pytest.mark.parametrize("file", ["a.edf", "one.gdf", "two.gdf"])
@pytest.mark.parametrize("unit", ["V", "mV", "nV"])
def test_other_voltages_are_converted(file, unit):
    WRITERS[file](file, noise(), unit=unit)
    assert_holds(loaded(two_trials(file))[0], noise())


@pytest.mark.parametrize(
    "unit", ["UV", "µV", "µV".encode(), "μV".encode(), "μV".encode("shift_jis"), "uVolt"]
)
def test_microvolts_are_known_in_every_spelling(unit):
    writers.edf("a.edf", noise(), unit=unit)
    assert_holds(loaded(two_trials("a.edf"))[0], noise())


@pytest.mark.parametrize("file", ["a.edf", "a.bdf", "one.gdf", "two.gdf", "a.vhdr"])
def test_an_unknown_unit_is_refused_unless_the_user_gives_one(file):
    if file == "a.vhdr":
        writers.brainvision(file, noise())
        edit(file, ",µV".encode(), b",counts")
    else:
        WRITERS[file](file, noise(), unit="counts")
    with pytest.raises(InputError, match=r"row 2\): channel C3 has the unknown unit.*\[unit=uV\]"):
        loaded(two_trials(file))
    assert_holds(loaded("trials.csv[unit=uV]")[0], noise())


def test_a_unit_that_a_file_names_wins_and_scale_corrects_it():
    writers.fif("a_raw.fif", noise() * 1e6)
    with pytest.warns(DataWarning, match="unit=uV has no effect.*scale"):
        loaded(two_trials("a_raw.fif") + "[unit=uV]")
    assert_holds(loaded("trials.csv[scale=1e-6]")[0], noise())


def test_an_edf_header_padded_with_nul_and_with_no_count_of_records_is_read():
    writers.edf("a.edf", noise(), pad=b"\0")
    edit("a.edf", b"4" + bytes(7) + b"1", b"-1" + bytes(6) + b"1")
    assert_holds(loaded(two_trials("a.edf"))[0], noise())


def test_a_faster_channel_in_an_edf_leaves_the_eeg_at_its_own_rate():
    rows = [*noise(), noise(sfreq=512)[0]]
    writers.edf("a.edf", rows, [*NAMES, "EMG"])
    assert_holds(loaded(two_trials("a.edf"))[0], noise())
    writers.edf("a.edf", rows, [*NAMES, "Pz"])
    with pytest.raises(InputError, match=r"C3 has 128 Hz and Pz 512 Hz.*channels="):
        loaded("trials.csv")


def test_an_edf_with_gaps_says_how_onsets_are_counted():
    writers.edf("a.edf", noise(), reserved="EDF+D")
    with pytest.warns(DataWarning, match="gaps"):
        loaded(two_trials("a.edf"))


@pytest.mark.parametrize(
    ("written", "listed", "cause"),
    [("a.bdf", "b.edf", "holds BDF"), ("a.edf", "b.gdf", "no GDF"), ("a.edf", "b.wav", ".vhdr")],
)
def test_a_file_in_another_format_than_its_name_says_is_refused(written, listed, cause):
    WRITERS[written](written, noise())
    os.rename(written, listed)
    with pytest.raises(InputError, match=cause):
        loaded(two_trials(listed))


@pytest.mark.parametrize("bits", [16, 32])
def test_a_neuroscan_sample_width_that_is_in_doubt_is_asked_for(bits):
    writers.neuroscan("a.cnt", noise(), bits=bits, stated_samples=0)
    with pytest.raises(InputError, match=r"\[bits=32\]"):
        loaded(two_trials("a.cnt"))
    assert_holds(loaded(f"trials.csv[bits={bits}]")[0], noise())


@pytest.mark.parametrize(
    ("file", "parts"), [("a.vhdr", [".vhdr", ".eeg", ".vmrk"]), ("apart.set", [".set", ".fdt"])]
)
def test_the_parts_of_a_recording_are_named_and_may_be_renamed_together(file, parts):
    WRITERS[file](file, noise())
    for part in parts:
        Path(f"b{part}").write_bytes(Path(file).with_suffix(part).read_bytes())
    with pytest.raises(InputError, match=r"header points to .*though b\."):
        loaded(two_trials(f"b{parts[0]}"))
    for part in parts:
        Path(file).with_suffix(part).unlink()
    (recording,) = eegbench.recordings("trials.csv")
    assert [each.name for each in recording.files] == [f"b{part}" for part in parts]
    assert_holds(recording.load(), noise())


def test_a_sample_width_against_the_header_is_obeyed_with_a_warning():
    writers.neuroscan("a.CNT", noise(), bits=32, stated_samples=2 * 4 * SFREQ)
    with pytest.warns(DataWarning, match="suggests 16 bits"):
        assert_holds(loaded(two_trials("a.CNT") + "[bits=32]")[0], noise())


def test_a_split_fif_names_all_its_parts():
    uv = noise(seconds=600)
    writers.mne_raw(uv).save("a_raw.fif", split_size=1_600_000, verbose="error")
    (recording,) = eegbench.recordings(two_trials("a_raw.fif"))
    assert [file.name for file in recording.files] == ["a_raw.fif", "a_raw-1.fif"]
    assert_holds(recording.load(), uv)


def test_a_brainvision_header_that_claims_more_points_is_refused():
    writers.brainvision("a.vhdr", noise())
    edit("a.vhdr", b"NumberOfChannels", b"DataPoints=9999\nNumberOfChannels")
    with pytest.raises(InputError, match="truncated"):
        loaded(two_trials("a.vhdr"))


def test_a_rate_that_is_stored_as_an_interval_matches_the_whole_rate():
    writers.edf("a.edf", noise(sfreq=300), sfreq=300)
    writers.brainvision("b.vhdr", noise(1, sfreq=300), sfreq=1e6 / 3333.33)
    assert [signal.sfreq for signal in loaded(two_trials("a.edf", "b.vhdr"))] == [300, 300]


def test_a_fif_keeps_its_types_and_marks():
    import mne

    raw = writers.mne_raw(noise(), types=["eeg", "misc", "eeg"], first_samp=256)
    raw.info["bads"], raw.info["line_freq"] = ["Fz"], 60
    raw.set_annotations(mne.Annotations([1], [0.5], ["bad"]))
    raw.set_eeg_reference(projection=True, verbose="error").save("a_raw.fif", verbose="error")
    (signal,) = loaded(two_trials("a_raw.fif"))
    assert (signal.channels, signal.bad_channels, signal.mains_hz) == (("C3", "Fz"), ("Fz",), 60)
    assert signal.bad_spans_s == [(1, 1.5)]
    assert_holds(signal, noise()[[0, 2]])


def test_a_header_with_absurd_sizes_is_refused_before_any_sample_is_read():
    writers.gdf("a.gdf", noise())
    edit("a.gdf", struct.pack("<qIII", 4, 1, 1, 3), struct.pack("<qIII", 4, 1, 1, 60_000))
    with pytest.raises(InputError, match=r"60,000 channels.*2,048"):
        loaded(two_trials("a.gdf"))


EXPORTS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.", ",", text.replace(",", ";")).encode(),
    "case and spaces": lambda text: text.upper().replace(",", " , ").encode(),
    "title and blank rows": lambda text: ("P01\n" + text).replace("\n", "\r\n\r\n").encode(),
}


@pytest.mark.parametrize("form", EXPORTS)
@pytest.mark.parametrize("file", ["new.csv", "old.csv"])
def test_an_emotiv_export_is_the_same_however_it_was_saved(file, form):
    WRITERS[file](file, noise() + 4200)
    Path(file).write_bytes(EXPORTS[form](Path(file).read_text("utf-8")))
    (signal,) = loaded(two_trials(file))
    assert signal.channels == NAMES
    assert np.array_equal(signal.data, (noise() + 4200) * 1e-6)


def test_a_text_recording_that_states_no_rate_or_unit_needs_them_given():
    np.savetxt("a.csv", noise().T, "%.4f", ",", header=",".join(NAMES), comments="")
    with pytest.raises(InputError, match=r"no sampling rate.*sfreq="):
        loaded(two_trials("a.csv"))
    with pytest.raises(InputError, match=r"no unit.*trials\.csv\[sfreq=128,unit=uV\]"):
        loaded("trials.csv[sfreq=128]")
    assert_holds(loaded("trials.csv[sfreq=128,unit=uV]")[0], noise())


@pytest.mark.parametrize(
    ("file", "cause"), [("a_raw.fif", r"C4 has NaN.* 1 s"), ("new.csv", "row 131: eeg.c4 is 'nan'")]
)
def test_nan_samples_are_refused_with_the_row_and_the_place(file, cause):
    uv = noise()
    uv[1, SFREQ] = np.nan
    WRITERS[file](file, uv)
    with pytest.raises(InputError, match=rf"{file} \(trials\.csv, row 2\).*{cause}"):
        loaded(two_trials(file))
