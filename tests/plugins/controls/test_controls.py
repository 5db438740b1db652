import hashlib
import subprocess
import sys
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import eegbench
from eegbench import InputError
from eegbench_controls import cvep, muse_n170, physionet_mi, ssvep_exo
from tests.data.serving import serving
from tests.plugins.planted import assert_recovered, burst, bursts

pytestmark = pytest.mark.filterwarnings("ignore:.*(Using the|is partial):eegbench.DataWarning")

EVENTS = np.array([301, 1965, 3629, 5293])


def write_ssvep(subject="subject01", time="2012.07.06-19.02.16"):
    stem = f"copy/{subject}/record-[{time}]"
    Path(stem).parent.mkdir(parents=True, exist_ok=True)
    volts = bursts(7000, 256, EVENTS + 256, 1024)[np.newaxis] * 1e-6
    raw = mne.io.RawArray(volts, mne.create_info(["Oz"], 256, "eeg"), 50, verbose="error")
    raw.save(f"{stem}_raw.fif", verbose="error")
    mne.write_events(f"{stem}-eve.fif", np.c_[EVENTS + 50, [0] * 4, [1, 2, 3, 4]], verbose="error")
    return Path(f"{stem}_raw.fif"), Path(f"{stem}-eve.fif")


def write_physionet(subject="S001", sfreq=160):
    Path("copy").mkdir(exist_ok=True)
    samples = bursts(20 * sfreq, sfreq, [round(5.25 * sfreq), round(13.5 * sfreq)], sfreq)
    signal = edfio.EdfSignal(samples, sfreq, label="Fc5.", physical_dimension="uV")
    marks = [(0, "T0"), (4.25, "T2"), (8.3, "T0"), (12.5, "T1")]
    edf = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(at, 4, text) for at, text in marks])
    files = [Path(f"copy/{subject}R{run}.edf") for run in ("06", "10", "14")]
    for file in files:
        edf.write(file)
    return files


def write_cvep(**arrays):
    Path("copy").mkdir(exist_ok=True)
    epochs = np.zeros((3, 8, 2520), np.float32)
    epochs[:, 4] = burst(2520, 240) * 1e-6
    arrays = {"X": epochs, "y": np.uint8([19, 0, 4]), "fs": 240} | arrays
    np.savez(file := Path("copy/thielen2021_sub-01.npz"), **arrays)
    return file


def write_muse(path):
    (file := Path("copy", path)).parent.mkdir(parents=True, exist_ok=True)
    rows = np.zeros((700, 7))
    rows[:, 0], rows[:, 4] = np.arange(700) / 256, bursts(700, 256, [200, 400], 123)
    rows[[0, 200, 400], 6] = 1, 2, 1
    header = "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0"
    np.savetxt(file, rows, "%.3f", ",", header=header, comments="")
    return file


def read(dataset, **options):
    return eegbench.recordings(dataset, data_dir="copy", **options)


def trials_of(recordings, prepare=lambda signal: signal.data):
    epochs, labels = [], []
    for recording in recordings:
        data = prepare(signal := recording.load())
        for trial in recording.trials:
            onset, length = (round(s * signal.sfreq) for s in (trial.onset_s, trial.duration_s))
            epochs.append(data[:, onset : onset + length])
            labels.append(trial.label)
    return np.array(epochs), np.array(labels)


def test_ssvep_gives_back_a_planted_signal_with_a_session_a_file():
    write_ssvep(time="2012.07.06-19.06.14")
    earlier, _ = write_ssvep()
    first, second = read("ssvep-exo")
    assert "unit" in assert_recovered(first, "Oz", ["13Hz", "21Hz", "17Hz"], 1024).notes
    assert (first.session, second.session, first.files[0].name) == ("1", "2", earlier.name)
    assert read("ssvep-exo", task="all")[0].trials[0].label == "rest"


def test_ssvep_counts_the_session_that_is_filed_twice_once():
    for subject in ("subject03", "subject07"):
        write_ssvep(subject, "2012.07.11-15.33.08")
    write_ssvep("subject07", "2012.07.18-09.15.30")
    assert [recording.subject for recording in read("ssvep-exo")] == ["subject03", "subject07"]


def test_ssvep_refuses_a_signal_without_its_events():
    write_ssvep()[1].unlink()
    with pytest.raises(InputError, match=r"-eve\.fif cannot be read"):
        read("ssvep-exo")


def test_ssvep_refuses_a_truncated_signal():
    file, _ = write_ssvep()
    file.write_bytes(file.read_bytes()[:-300])
    with pytest.raises(InputError, match=r"_raw\.fif"):
        read("ssvep-exo")


def test_physionet_gives_back_a_planted_signal_with_rest_before_the_cue():
    write_physionet()
    recordings = read("physionet-mi")
    assert [recording.session for recording in recordings] == ["1"] * 3
    assert assert_recovered(recordings[0], "FC5", ["feet", "hands"], 160).mains_hz == 60
    assert recordings[0].trials[0].precue_s == (-3, -1)


def test_parameters_move_the_interval_within_the_task():
    write_physionet()
    trial = read("physionet-mi[start_s=0,stop_s=4]")[0].trials[0]
    assert (trial.onset_s, trial.duration_s, trial.precue_s) == (4.25, 4, (-2, 0))
    with pytest.raises(InputError, match="stop_s <= 4"):
        read("physionet-mi[stop_s=6]")


def test_physionet_subjects_of_another_rate_take_part_only_when_named():
    write_physionet()
    write_physionet("S088", 128)
    assert {recording.subject for recording in read("physionet-mi")} == {"S001"}
    assert read("physionet-mi", subjects="S088")[0].load().sfreq == 128
    with pytest.raises(InputError, match=r"differ in rate.*--subjects"):
        read("physionet-mi", subjects="S001,S088")


def test_physionet_refuses_a_file_shorter_than_its_header_claims():
    file = write_physionet()[1]
    file.write_bytes(file.read_bytes()[:-400])
    with pytest.raises(InputError, match=r"S001R10\.edf does not have the length"):
        read("physionet-mi")


def test_a_subject_of_each_is_downloaded_from_its_address(monkeypatch, tmp_path):
    files = [
        f for t in ("17.32.29", "17.39.37") for f in write_ssvep("subject09", f"2013.04.09-{t}")
    ]
    with serving(monkeypatch, tmp_path / "data") as server:
        monkeypatch.setattr(ssvep_exo, "URL", server.url)
        monkeypatch.setattr(physionet_mi, "URL", server.url)
        server.files = {f"subject09/{file.name}": file.read_bytes() for file in files}
        server.files |= {f"S001/{file.name}": file.read_bytes() for file in write_physionet()}
        assert len(eegbench.recordings("ssvep-exo", subjects="subject09")) == 2
        with pytest.raises(InputError, match=r"S001R06\.edf has the checksum .* not 5369364f"):
            eegbench.recordings("physionet-mi", subjects="S001")


def test_real_ssvep_labels_name_the_rate_that_stands_out(real_data):
    real_data("ssvep-exo")
    epochs, labels = trials_of(eegbench.recordings("ssvep-exo"))
    assert epochs.shape == (288, 8, 1024)
    power = np.log(np.abs(np.fft.rfft(epochs)[..., [13 * 4, 17 * 4, 21 * 4]])).mean(axis=1)
    by_class = [power[labels == label].mean(axis=0) for label in ("13Hz", "17Hz", "21Hz")]
    assert np.argmax(by_class, axis=0).tolist() == [0, 1, 2]


def test_real_physionet_trials_are_decoded_by_spatial_patterns(real_data):
    real_data("physionet-mi")
    with mne.use_log_level("error"):
        epochs, labels = trials_of(
            eegbench.recordings("physionet-mi"),
            lambda signal: mne.filter.filter_data(signal.data, signal.sfreq, 7, 30),
        )
        model = make_pipeline(mne.decoding.CSP(4, log=True), LinearDiscriminantAnalysis())
        assert epochs.shape == (45, 64, 160)
        assert cross_val_score(model, epochs, labels, cv=3).mean() > 0.75


def test_a_cached_listing_of_real_recordings_imports_no_mne(real_data):
    real_data("physionet-mi")
    eegbench.recordings("physionet-mi")
    again = "import sys, eegbench; eegbench.recordings('physionet-mi'); print('mne' in sys.modules)"
    assert (
        subprocess.check_output([sys.executable, "-W", "ignore", "-c", again]).strip() == b"False"
    )


def test_a_subject_who_lacks_a_session_or_a_run_gets_a_warning():
    write_ssvep()
    with pytest.warns(eegbench.DataWarning, match=r"lacks record-\[2012.07.06-19.06.14\]_raw"):
        read("ssvep-exo", subjects="subject01")
    write_physionet()
    write_physionet("S002")[1].unlink()
    with pytest.warns(eegbench.DataWarning, match="lacks S002R10.edf, so S002 is partial"):
        assert {each.subject for each in read("physionet-mi")} == {"S001"}


def test_cvep_gives_back_a_planted_signal():
    write_cvep()
    (recording,) = read("cvep")
    assert_recovered(recording, "Oz", ["code20", "code01", "code05"], 2520)
    assert read("cvep[stop_s=2.1]")[0].trials[1].onset_s == 10.5


@pytest.mark.parametrize(
    "arrays", [{"y": np.array([{}, {}, {}])}, {"y": [1, 2]}, {"X": np.zeros((3, 2520, 8))}]
)
def test_cvep_refuses_pickles_and_other_shapes(arrays):
    write_cvep(**arrays)
    with pytest.raises(InputError, match=r"sub-01\.npz .* Fetch it again"):
        read("cvep")


def test_cvep_refuses_a_truncated_file():
    file = write_cvep()
    file.write_bytes(file.read_bytes()[:-300])
    with pytest.raises(InputError, match=r"sub-01\.npz is not a NumPy archive"):
        read("cvep")


def test_muse_gives_back_a_planted_signal_and_counts_the_run_that_is_filed_twice_once():
    for session in (1, 2):
        write_muse(f"subject3/session{session}/data_2018-05-14-19.38.10.csv")
    with pytest.warns(eegbench.DataWarning, match="so subject3 is partial"):
        (recording,) = read("muse-n170", subjects="subject3")
    signal = assert_recovered(recording, "TP10", ["face", "house"], 123)
    assert (recording.session, signal.channels) == ("2", ("TP9", "AF7", "AF8", "TP10"))


def test_the_evoked_controls_are_downloaded_and_checked(monkeypatch, tmp_path):
    run = muse_n170.listed_runs()["subject11"][0].path
    with serving(monkeypatch, tmp_path / "data") as server:
        monkeypatch.setattr(cvep, "URL", server.url)
        monkeypatch.setattr(muse_n170, "URL", server.url)
        server.files = {run: write_muse(run).read_bytes()}
        server.files["thielen2021_sub-01.npz"] = content = write_cvep().read_bytes()
        with pytest.raises(InputError, match=r"has the checksum .* not fe4a7431"):
            eegbench.recordings("muse-n170", subjects="subject11")
        with pytest.raises(InputError, match=r"has the checksum .* not 68e8c078"):
            eegbench.recordings("cvep", subjects="sub-01")
        monkeypatch.setitem(cvep.SHA256, "sub-01", hashlib.sha256(content).hexdigest())
        assert len(eegbench.recordings("cvep", subjects="sub-01")[0].trials) == 3


def test_real_files_have_the_listed_checksums(real_data):
    listed = {f"thielen2021_{subject}.npz": sha256 for subject, sha256 in cvep.SHA256.items()}
    files = {real_data("cvep") / name: sha256 for name, sha256 in listed.items()}
    for runs in muse_n170.listed_runs().values():
        files |= {real_data("muse-n170") / run.path: run.sha256 for run in runs}
    assert len(set(files.values())) == 5 + 14
    assert {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files} == files
