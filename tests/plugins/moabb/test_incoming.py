import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import savemat

import eegbench
from eegbench import DataWarning, InputError
from eegbench_moabb.events import Span, merge_overlapping
from tests.data.serving import self_signed, serving
from tests.plugins.biosemi import write_bdf
from tests.plugins.planted import assert_recovered, bursts

FAKE = "moabb:FakeDataset[options=n_subjects:2+n_sessions:1+n_runs:2+duration:40+n_events:{}]"
EXO = "moabb:Kalunga2016"
LABELS = ["13", "21", "17"]


def exo_run(sfreq=256, channels=("Oz", "O1"), n_samples=None):
    """A run as MOABB has it: a trigger channel, and trials from 2 to 4 s after each event."""
    events = np.array([1, 6, 11]) * sfreq + 3
    data = np.zeros((len(channels) + 1, 16 * sfreq))
    data[0] = bursts(16 * sfreq, sfreq, events + 2 * sfreq, 2 * sfreq) * 1e-6
    data[-1, events] = [2, 3, 4]
    info = mne.create_info([*channels, "STI 014"], sfreq, ["eeg"] * len(channels) + ["stim"])
    raw = mne.io.RawArray(data[:, :n_samples], info, first_samp=77, verbose="error")
    raw.save("run_raw.fif", overwrite=True, verbose="error")
    return Path("run_raw.fif").read_bytes()


def serve_exo(server, **second_run):
    server.files["subject01_run1_raw.fif"] = exo_run()
    server.files["subject01_run2_raw.fif"] = exo_run(**second_run)


def test_the_speech_datasets_are_listed_without_importing_moabb():
    script = (
        "import sys, eegbench; print(*eegbench.listing('datasets').name, 'moabb' in sys.modules)"
    )
    *names, imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    listed = {name.removeprefix("moabb:") for name in names if name.startswith("moabb:")}
    import moabb.datasets

    assert imported == "False"
    assert {"Nieto2022", "Pressel2016", "Nguyen2017_SL", "AguileraRodriguez2025"} < listed
    assert listed < set(dir(moabb.datasets))


def test_a_planted_signal_comes_back_in_volts_at_each_onset(server, capsys, home):
    serve_exo(server)
    first, second = eegbench.recordings(EXO, subjects="1")
    for recording in (second, first, first):
        assert assert_recovered(recording, "Oz", LABELS, 512).channels == ("Oz", "O1")
    assert [trial.onset_s * 256 for trial in first.trials] == [771, 2051, 3331]
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("Terms:") == 1
    assert err.index("Terms:") < err.index("100%")
    assert len(server.asked) == 2
    assert not list(home.glob("*mne*"))


def test_a_listing_is_cached_until_a_file_changes(server, monkeypatch):
    import moabb.datasets

    monkeypatch.setattr("eegbench.cache.store._SETTLED_NS", 0)
    serve_exo(server)
    recordings = eegbench.recordings(EXO, subjects="1")
    with monkeypatch.context() as patch:
        patch.delattr(moabb.datasets, "Kalunga2016")
        assert eegbench.recordings(EXO, subjects="1")[1].trials == recordings[1].trials
    (file,) = (file for file in recordings[1].files if "run2" in file.name)
    file.write_bytes(exo_run(n_samples=14 * 256))
    with pytest.warns(DataWarning, match="1 events pass an end"):
        assert len(eegbench.recordings(EXO, subjects="1")[1].trials) == 2


def test_nothing_is_asked_for_when_offline_or_in_a_named_folder(server, monkeypatch):
    serve_exo(server)
    eegbench.recordings(EXO, subjects="1")
    server.asked.clear()
    with pytest.raises(InputError, match=r"subject 2 is not in .*--data-dir stops"):
        eegbench.recordings(EXO, subjects="2", data_dir="data/moabb")
    assert len(eegbench.recordings(EXO, subjects="1", data_dir="data/moabb")) == 2
    with monkeypatch.context() as patch:
        patch.setenv("EEGBENCH_OFFLINE", "1")
        for root in ("data", "absent"):
            patch.setenv("EEGBENCH_DATA", root)
            with pytest.raises(InputError, match=r"subject 2 is not in .*EEGBENCH_OFFLINE is set"):
                eegbench.recordings(EXO, subjects="2")
    Path("empty").mkdir()
    with pytest.raises(InputError, match="subject 1 is not in"):
        eegbench.recordings(EXO, subjects="1", data_dir="empty")
    assert server.asked == os.listdir("empty") == []


def test_the_folder_that_moabb_already_has_is_used(server):
    serve_exo(server)
    os.environ["MNE_DATA"] = theirs = os.path.abspath("theirs")
    assert eegbench.recordings(EXO, subjects="1")[0].files[0].is_relative_to(theirs)


def test_certificates_are_verified_although_moabb_would_not(tmp_path):
    with (
        pytest.MonkeyPatch.context() as patch,
        serving(patch, tmp_path / "data", self_signed(tmp_path)) as server,
    ):
        patch.setattr("moabb.datasets.ssvep_exo.SSVEPEXO_URL", f"{server.url}/")
        serve_exo(server)
        with pytest.raises(InputError, match="CERTIFICATE_VERIFY_FAILED"):
            eegbench.recordings(EXO, subjects="1")


@pytest.mark.parametrize(
    ("second_run", "option", "shape"),
    [
        ({"sfreq": 512}, "resample=256", (2, 4096)),
        ({"channels": ("Oz", "O2")}, "channels=common", (1, 4096)),
    ],
)
def test_unlike_runs_are_refused_with_the_option_that_resolves_it(
    server, second_run, option, shape
):
    serve_exo(server, **second_run)
    with pytest.raises(InputError, match=rf"run 1 and .* differ in .*\[{option}\]"):
        eegbench.recordings(EXO, subjects="1")
    first, second = eegbench.recordings(f"{EXO}[{option}]", subjects="1")
    ours, theirs = first.load().data, second.load().data
    assert ours.shape == theirs.shape == shape
    assert np.corrcoef(ours[0], theirs[0])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("name", "archive", "n_samples"),
    [("Nguyen2017_V", "Vowels.zip", 896), ("Nguyen2017_L", "Long_words.zip", 1100)],
)
def test_the_three_events_of_a_nguyen_trial_are_that_trial_again(server, name, archive, n_samples):
    microvolts = np.random.default_rng(0).normal(50, 10, (2, 3, 64, 1280))
    cells = np.empty((2, 3), object)
    for place in np.ndindex(2, 3):
        cells[place] = microvolts[place]
    with io.BytesIO() as stream:
        with zipfile.ZipFile(stream, "w") as zipped, zipped.open("sub-01.mat", "w") as member:
            savemat("s.mat", {"eeg_data_wrt_task_rep_no_eog_256Hz_last_beep": cells})
            member.write(Path("s.mat").read_bytes())
        server.files[archive] = stream.getvalue()
    (recording,) = eegbench.recordings(f"moabb:{name}", subjects="1")
    assert recording.order == "unknown"
    samples = recording.load().data[0]  # The file's second channel; its first is an eye channel.
    for trial, original in zip(recording.trials, microvolts.reshape(6, 64, -1), strict=True):
        onset = round(trial.onset_s * 256)
        assert trial.duration_s * 256 == n_samples
        difference = samples[onset : onset + n_samples] * 1e6 - original[1, :n_samples]
        assert np.ptp(difference) < 1e-9


def test_nieto_gives_inner_speech_alone_by_default(server):
    status = np.zeros(20 * 128, int)
    status[[50, 100, 700, 800, 1400, 1900, 2000]] = [21, 31, 22, 33, 34, 23, 32]
    signals = {"A1": bursts(len(status), 128, [928, 1528], 320), "EXG1": np.zeros(len(status))}
    content = write_bdf(Path("made.bdf"), signals, status, 128).read_bytes()
    for n in "123":
        server.files[f"sub-01/ses-0{n}/eeg/sub-01_ses-0{n}_task-innerspeech_eeg.bdf"] = content
    recordings = eegbench.recordings("moabb:Nieto2022[sessions=1+3]", subjects="1")
    assert [recording.session for recording in recordings] == ["1", "3"]
    assert assert_recovered(recordings[1], "A1", ["right", "left"], 320).channels == ("A1",)


def test_trials_that_pressel_flags_are_those_that_moabb_rejects():
    from moabb.datasets import Pressel2016

    stimuli, flags = [1, 2, 3, 1, 2, 3], [2, 1, 1, 1, 2, 1]
    samples = np.random.default_rng(0).normal(0, 10, (6, 6 * 4096))
    (folder := Path("mine/MNE-pressel2016-data/S01")).mkdir(parents=True)
    savemat(folder / "sub-01_eeg.mat", {"EEG": np.column_stack([samples, [1] * 6, stimuli, flags])})
    raw = Pressel2016()._load_eeg_mat(folder / "sub-01_eeg.mat")
    events = mne.find_events(raw, verbose="error")
    theirs = mne.Epochs(raw, events, None, 0, 3, None, preload=True, verbose="error").events
    with pytest.warns(DataWarning, match=r"2 of 6 trials are marked .*\[artefacts=keep\]"):
        (ours,) = eegbench.recordings("moabb:Pressel2016", subjects="01", data_dir="mine")
    assert [trial.onset_s * 1024 for trial in ours.trials] == list(theirs[:, 0])
    assert [trial.label[-1] for trial in ours.trials] == list("eiai")
    (kept,) = eegbench.recordings("moabb:Pressel2016[artefacts=keep]", subjects=1, data_dir="mine")
    assert (len(kept.trials), len(kept.load().bad_spans_s)) == (6, 2)


@pytest.mark.slow
def test_a_folder_that_lacks_the_data_announces_no_download(server):
    Path("empty").mkdir()
    script = (
        "import sys, moabb.datasets.ssvep_exo as exo; from eegbench.cli.app import main; "
        f"exo.SSVEPEXO_URL = '{server.url}/'; "
        f"sys.argv[1:] = 'inspect --dataset {EXO} --subjects 1 --data-dir empty'.split(); main()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "--data-dir stops downloads" in " ".join(done.stderr.split())
    assert "Downloading" not in done.stdout + done.stderr


def test_an_option_may_be_a_list():
    options = "event_list:13+17+channels:Cz+n_subjects:3+subjects:2+3+sessions:1+n_events:6"
    found = eegbench.recordings(f"moabb:FakeDataset[options={options}+n_runs:1]")
    assert [(each.subject, each.session) for each in found] == [("2", "1"), ("3", "1")]
    assert {trial.label for trial in found[0].trials} == {"13", "17"}
    assert found[0].load().channels == ("Cz",)


def test_overlapping_events_of_one_class_are_one_trial():
    same = [Span("a", 0, 10), Span("a", 5, 15), Span("a", 14, 24)]
    touching, mixed = Span("a", 24, 34), [Span("a", 40, 50), Span("b", 45, 55)]
    assert merge_overlapping([*same, touching, *mixed]) == ([Span("a", 0, 24), touching, *mixed], 2)


def test_overlapping_events_of_different_classes_are_named():
    with pytest.warns(DataWarning, match="120 events overlap one of another class"):
        eegbench.recordings(FAKE.format(30))


def test_the_fake_dataset_has_the_samples_that_moabb_gives():
    from moabb.datasets.fake import FakeDataset

    theirs = FakeDataset(n_subjects=2, n_sessions=1, duration=40, n_events=9, seed=0)
    raw = theirs.get_data([2])[2]["0"]["1"]
    ours = eegbench.recordings(FAKE.format("9,classes=fake1+fake3"))[-1]
    events = mne.find_events(raw, verbose="error")
    np.testing.assert_array_equal(ours.load().data, raw.get_data("eeg"))
    assert [(trial.onset_s * 128, trial.label) for trial in ours.trials] == [
        (sample, f"fake{code}") for sample, _, code in events if code != 2
    ]


@pytest.mark.parametrize(
    ("dataset", "subjects", "message"),
    [
        ("moabb:nieto2022", None, "Did you mean moabb:Nieto2022"),
        ("moabb", None, "Write moabb:<Name>"),
        ("moabb:FakeDataset", "11", "no subject '11'. Choose from: 1, 2"),
        ("moabb:FakeDataset[classes=up]", None, "no class 'up'"),
        ("moabb:FakeDataset[options=colour:red]", None, "no option 'colour:red'"),
        ("moabb:FakeDataset[options=n_runs:1+2]", None, "one value for n_runs"),
        ("moabb:FakeDataset[options=channels:Cz+stim]", None, "no option 'stim'"),
        (FAKE.format("9,sessions=7"), None, "no session '7'"),
        (FAKE.format("9,resample=0"), None, "resample is 0"),
    ],
)
def test_a_wrong_name_is_refused(dataset, subjects, message):
    with pytest.raises(InputError, match=message):
        eegbench.recordings(dataset, subjects=subjects)
