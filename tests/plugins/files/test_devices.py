import pickle
import re
import struct
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench import DataWarning, InputError
from tests.plugins.files import devices, writers
from tests.plugins.files.devices import DEVICES
from tests.plugins.files.writers import NAMES, SFREQ, loaded, noise, table, two_trials

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

EVENTS = {37: 1, 301: 2}
LABELS = np.array(["no", "yes", "yes", "no", "yes"])
TRIALS = noise(seconds=5).reshape(3, 5, SFREQ).swapaxes(0, 1)


def rows_of(signal, uv):
    """Say which row of ``uv`` each channel is."""
    return [int(np.abs(uv * 1e-6 - row).max(axis=1).argmin()) for row in signal.data]


@pytest.mark.parametrize("file", DEVICES)
def test_a_20_microvolt_sine_comes_out_as_volts_with_its_events_at_their_samples(file):
    write, n_channels, sfreq = DEVICES[file]
    uv = noise(n_channels=n_channels, sfreq=sfreq) / 4 // 0.125 * 0.125
    uv[1] = np.rint(160 * np.cos(2 * np.pi * 8 * np.arange(4 * sfreq) / sfreq)) / 8
    (recording,) = eegbench.recordings(f"{file}[{write(file, uv, EVENTS, sfreq)},duration=1]")
    signal = pickle.loads(pickle.dumps(recording.load))()
    order = rows_of(signal, uv)
    assert (signal.sfreq, sorted(order)) == (sfreq, list(range(n_channels)))
    assert signal.data[order.index(1)].max() == pytest.approx(2e-5, rel=1e-4)
    np.testing.assert_allclose(signal.data, uv[order] * 1e-6, atol=1e-9)
    assert {round(t.onset_s * sfreq): int(t.label) for t in recording.trials} == EVENTS


def test_the_other_formats_of_mne_are_read():
    devices.nicolet("a.data", noise(), {}, SFREQ)
    np.testing.assert_allclose(loaded(two_trials("a.data"))[0].data, noise() * 1e-6)


def test_unicorn_without_a_header_keeps_its_motion_sensors_out():
    uv = noise(n_channels=14, sfreq=250)
    devices.save("a.csv", [], [*uv, [93] * 1000, range(1000), [1] * 1000])
    (signal,) = loaded(two_trials("a.csv"))
    assert (signal.sfreq, rows_of(signal, uv)) == (250, list(range(8)))


@pytest.mark.parametrize("header", [[], ["0,1,2,3"], ["0,1,2,label"]])
def test_a_column_of_labels_never_passes_for_eeg(header):
    devices.save("a.csv", header, [*noise(), np.repeat([1, 2], 2 * SFREQ)])
    dataset = two_trials("a.csv") + "[sfreq=128,unit=uV"
    if "label" not in str(header):
        with pytest.raises(InputError, match=r"not 4\).*columns=1-3"):
            loaded(dataset + "]")
        dataset += ",columns=1-3"
    assert np.array_equal(loaded(dataset + "]")[0].data, noise() * 1e-6)


def test_the_channel_of_the_events_is_no_feature_even_under_an_electrodes_name():
    uv = np.vstack([noise(), devices.codes(EVENTS, 4 * SFREQ)])
    writers.edf("a.edf", uv, [*NAMES, "Oz"])
    assert loaded("a.edf[events=Oz,duration=1]")[0].channels == NAMES


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";")).encode(),
    "spaces": lambda text: text.replace(",", ", ").encode(),
    "exponents": lambda text: re.sub(r"(?<=,)0\.0(?=,)", "0E+00", text).encode(),
    "blank rows": lambda text: ("P01\n" + text).replace("\n", "\r\n\r\n").encode(),
}


@pytest.mark.parametrize("file", ["pandas.csv", "openbci-5.txt", "monitor.csv", "openvibe.csv"])
def test_a_text_recording_is_the_same_however_it_was_saved(file):
    write, n_channels, sfreq = DEVICES[file]
    uv = noise(n_channels=n_channels, seconds=1, sfreq=sfreq)
    dataset = f"{file}[{write(file, uv, {3: 1, 64: 2}, sfreq)},duration=0.25]"
    text, (plain,) = Path(file).read_text("utf-8"), eegbench.recordings(dataset)
    samples = plain.load().data
    for saved in SAVED.values():
        Path(file).write_bytes(saved(text))
        (recording,) = eegbench.recordings(dataset)
        assert recording.trials == plain.trials
        assert np.array_equal(recording.load().data, samples)


def assert_trials(dataset, trials=TRIALS, labels=LABELS):
    (recording,) = eegbench.recordings(dataset)
    data = recording.load().data
    assert [trial.label for trial in recording.trials] == list(labels)
    for trial, uv in zip(recording.trials, trials, strict=True):
        start, length = round(trial.onset_s * SFREQ), round(trial.duration_s * SFREQ)
        np.testing.assert_allclose(data[:, start : start + length], uv * 1e-6, atol=1e-11)
    return recording


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0), (0, 2, 1)])
def test_an_array_of_trials_is_read_in_any_order_of_axes(axes):
    np.savez("a.npz", X=TRIALS.transpose(axes), y=LABELS, sfreq=SFREQ, ch_names=NAMES)
    assert assert_trials("a.npz[events=y,unit=uV]").load().channels == NAMES


def test_a_matlab_structure_gives_names_one_hot_labels_and_the_cue_at_time_zero():
    from scipy.io import savemat

    one_hot = np.array([LABELS == "no", LABELS == "yes"], float)
    times_ms = (np.arange(SFREQ) - 32) * 1000 / SFREQ
    fields = {"x": TRIALS.T, "y": one_hot, "t": times_ms, "clab": np.array(NAMES, object)}
    savemat("a.mat", {"epo": fields})
    dataset = "a.mat[events=y,names=1:no+2:yes,unit=uV,precue=0.25]"
    assert assert_trials(dataset, TRIALS[..., 32:]).trials[1].precue_s == (-0.25, 0)


def test_a_fieldtrip_structure_gives_its_trials_from_time_zero():
    from scipy.io import savemat

    cells = np.empty((2, 5), object)
    for n, trial in enumerate(TRIALS):
        cells[0, n], cells[1, n] = trial, (np.arange(SFREQ) - 32) / SFREQ
    fields = {"trial": cells[0], "time": cells[1], "trialinfo": 1.0 + (LABELS == "yes")}
    savemat("a.mat", {"data": fields | {"label": np.array(NAMES, object), "fsample": SFREQ}})
    assert_trials("a.mat[events=trialinfo,names=1:no+2:yes,unit=uV]", TRIALS[..., 32:])


def test_labels_may_lie_in_a_file_beside_each_array():
    Path("d").mkdir()
    np.save("d/ann_X.npy", TRIALS)
    np.save("d/ann_y.npy", LABELS)
    assert_trials("d[pattern={subject}_X.npy,events={subject}_y.npy,sfreq=128,unit=uV]")


def test_axes_that_cannot_be_told_apart_are_asked_for():
    np.savez("a.npz", X=TRIALS[:3], y=LABELS[:3], fs=SFREQ)
    with pytest.raises(InputError, match=r"axes=trials\+channels\+times.* or .*axes=channels\+"):
        loaded("a.npz[events=y,unit=uV]")
    assert_trials("a.npz[events=y,unit=uV,axes=trials+channels+times]", TRIALS[:3], LABELS[:3])


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled").absolute(),)


@pytest.mark.parametrize("file", ["a.npy", "a.npz"])
def test_nothing_is_unpickled(file):
    (np.save if file == "a.npy" else np.savez)(file, np.array([Trap()] * 4, object).reshape(2, 2))
    with pytest.raises(InputError, match="pickled"):
        loaded(two_trials(file))
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("file", ["a-epo.fif", "a.set"])
def test_epochs_are_trials_from_their_time_zero_and_never_run_into_the_next(file):
    import mne

    events = np.c_[np.arange(1, 6) * 500, [0] * 5, 1 + (LABELS == "yes")]
    info = mne.create_info(list(NAMES), SFREQ, "eeg")
    epochs = mne.EpochsArray(
        TRIALS * 1e-6, info, events, -0.25, {"no": 1, "yes": 2}, verbose="error"
    )
    (epochs.save if "fif" in file else epochs.export)(file, verbose="error")
    assert_trials(f"{file}[events=annotations]", TRIALS[..., 32:])
    with pytest.raises(InputError, match=r"next epoch.*duration=0\.75"):
        loaded(f"{file}[events=annotations,duration=0.9,outside=drop]")


def test_a_header_field_that_is_never_used_does_not_stop_a_read():
    writers.edf("a.edf", noise(n_channels=4), [*NAMES, "ECG"])
    content = bytearray(Path("a.edf").read_bytes())
    # Version, patient, date and time, header size, the ECG's range, and the reserved field.
    odd = {0: b"20160817", 8: b"X X X X a=b=c", 168: b"99:xx:  25.61.61", 184: b"?       "}
    for at, text in (odd | {256 + 4 * 104 + 24: b"n/a     ", 256 + 4 * 224: b"\xff\xfe"}).items():
        content[at : at + len(text)] = text
    Path("a.edf").write_bytes(content)
    np.testing.assert_allclose(loaded(two_trials("a.edf"))[0].data, noise() * 1e-6)


@pytest.mark.parametrize("file", ["a.edf", "two.gdf", "a.vhdr", "16.cnt"])
def test_a_channel_whose_calibration_is_impossible_is_left_out_by_name(file):
    writers.WRITERS[file](file, noise())
    content = bytearray(Path(file).read_bytes())
    if file == "a.vhdr":
        content = content.replace(b"C3,,0.125", b"C3,,inf")
    elif file == "16.cnt":
        content[971:975] = struct.pack("<f", np.nan)
    else:
        content[256 + 3 * 128 : 264 + 3 * 128] = content[256 + 3 * 120 : 264 + 3 * 120]
    Path(file).write_bytes(content)
    with pytest.warns(DataWarning, match="C3 is left out, since its calibration is impossible"):
        assert loaded(two_trials(file))[0].channels == ("C4", "Fz")
    with pytest.raises(InputError, match="C3 is no EEG"):
        loaded("trials.csv[channels=C3+C4]")


def test_a_unit_does_not_turn_another_quantity_into_eeg():
    writers.brainvision("a.vhdr", noise())
    text = Path("a.vhdr").read_text("utf-8").replace("C3,,0.125,µV", "C3,,0.125,µS")
    Path("a.vhdr").write_text(text.replace(",µV", ",counts"), "utf-8")
    with pytest.warns(DataWarning, match="C3 is left out, since its unit, µS, is no voltage"):
        assert loaded(two_trials("a.vhdr") + "[unit=uV]")[0].channels == ("C4", "Fz")


@pytest.mark.parametrize("file", ["a.edf", "a.vhdr", "a.cnt"])
def test_bytes_after_the_samples_that_a_header_counts_are_not_eeg(file):
    if file == "a.cnt":
        writers.neuroscan(file, noise(seconds=5), stated_samples=4 * SFREQ)
        uv = noise(seconds=5)[:, : 4 * SFREQ]
    else:
        writers.WRITERS[file](file, uv := noise())
        with open(file.replace("vhdr", "eeg"), "ab") as samples:
            samples.write(b"\x55" * 1536)
    if file == "a.vhdr":
        text = Path(file).read_text("utf-8")
        Path(file).write_text(text.replace("NumberOfC", "DataPoints=512\nNumberOfC"), "utf-8")
    with pytest.warns(DataWarning, match="The rest is not read"):
        (signal,) = loaded(two_trials(file) + "[bits=16]")
    np.testing.assert_allclose(signal.data, uv * 1e-6, atol=1e-11)


def test_old_names_match_new_ones_and_stay_where_no_file_has_the_new():
    writers.edf("a.edf", noise(), ["T3", "T6", "C3"])
    writers.edf("b.edf", noise(1), ["P8", "C3", "T7"])
    first, second = loaded(two_trials("a.edf", "b.edf"))
    assert first.channels == second.channels == ("C3", "P8", "T7")
    assert rows_of(first, noise()) == [2, 1, 0]
    assert loaded(two_trials("a.edf") + "[channels=T7]")[0].channels == ("T3",)
    # As release 3e34f3d gave it.
    assert (
        eegbench.inspect("trials.csv").digest[0]
        == "efe58a93ec6da6d08acee40de3f7c9a5f11662a404c42b4bd59a2e0e16d0acad"
    )


def by_another_library(path):
    """Return the samples in volts, by the names that we give the channels."""
    import mne
    import pyxdf

    if path.suffix == ".xdf":
        values = pyxdf.load_xdf(path)[0][0]["time_series"].T
    elif path.suffix == ".txt":
        skipped = 6 if "old" in path.name else 5
        values = pd.read_csv(path, skiprows=skipped, header=None).iloc[:, 1:9].to_numpy().T
    elif path.suffix == ".csv":
        return {name: pd.read_csv(path)[name] * 1e-6 for name in devices.MUSE}
    else:
        raw = (mne.io.read_raw_egi if "egi" in path.name else mne.io.read_raw)(
            path, verbose="error"
        )
        twice = {"EEG F1-Ref-0": "F1#1", "EEG F1-Ref-1": "F1#2"}
        names = [twice.get(n) or eegbench.channel_name(n) for n in raw.copy().pick("eeg").ch_names]
        return dict(zip(names, raw.get_data("eeg"), strict=True))
    return {f"CH{n}": row * 1e-6 for n, row in enumerate(values, 1)}


@pytest.mark.parametrize(
    "name",
    "mne/duplicate_channel_labels.edf mne/test.vhdr mne/test_egi.raw muse-lsl/ssvep.csv "
    "openbci/gui-old.txt openbci/gui-v5.txt openbci/gui-v6.txt xdf/minimal.xdf".split(),
)
def test_real_files_have_the_samples_that_other_libraries_read(real_data, name):
    warnings.simplefilter("ignore", DataWarning)
    path = real_data("formats") / name
    dataset = table(f"{path},1,a,0,0.1", f"{path},1,b,0.2,0.1") + "[unit=uV]" * ("xdf" in name)
    (signal,), theirs = loaded(dataset), by_another_library(path)
    assert sorted(signal.channels) == sorted(theirs)
    np.testing.assert_allclose(signal.data, [theirs[n] for n in signal.channels], rtol=1e-12)


def test_the_flicker_in_a_real_muse_recording_is_decoded(real_data):
    dataset = f"{real_data('formats')}/muse-lsl/ssvep.csv[events=Marker0,duration=3]"
    assert eegbench.inspect(dataset).n_trials[0] == 32
    scores = eegbench.run("bandpower-lda[bands=19-21+29-31]", dataset, protocol="per-day")
    assert scores.accuracy[0] > 0.9
    with pytest.raises(InputError, match=r"sfreq is 128, but by its clock it has 256 Hz"):
        loaded(dataset.replace("]", ",sfreq=128]"))
