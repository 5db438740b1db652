import shutil
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import DataWarning, InputError
from tests.plugins.files.writers import NAMES, SFREQ, edf, loaded, mne_raw, noise

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

EVENTS = "onset\tduration\ttrial_type\n0.5\t1\tNA\n2\t1\t0\n"


def add(name, events=EVENTS, root="study", **options):
    """Write one recording of a BIDS folder by its entities, and return its path less the suffix."""
    folders = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
    stem = Path(root, *folders, "eeg", name)
    stem.parent.mkdir(parents=True, exist_ok=True)
    edf(f"{stem}_eeg.edf", noise(list(name.encode())), **options)
    if events:
        Path(f"{stem}_events.tsv").write_text(events, encoding="utf-8")
    return stem


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:Encountered unsupported")
@pytest.mark.parametrize("form", ["BrainVision", "EDF", "EEGLAB"])
def test_a_folder_written_by_mne_bids_is_read_as_mne_bids_reads_it(form):
    import mne
    import mne_bids

    uv, starts = noise(n_channels=5), np.array([37, 301])
    uv[0] = 20 * np.sin(2 * np.pi * 8 * np.arange(uv.shape[1]) / SFREQ)
    raw = mne_raw(uv, [*NAMES, "Fp1", "Pz"], types=["eeg"] * 3 + ["eog", "misc"], first_samp=99)
    raw.info["bads"], raw.info["line_freq"] = ["C4"], 60
    marks = ([*starts / SFREQ, 1.5], [1, 1, 0.25], ["yes", "no", "BAD_blink"])
    raw.set_annotations(mne.Annotations(*marks))
    where = mne_bids.BIDSPath("01", "a", "words", root="my study [2]", datatype="eeg")
    where = mne_bids.write_raw_bids(raw, where, format=form, allow_preload=True, verbose="error")

    (recording,) = eegbench.recordings("my study [2]")
    signal = recording.load()
    assert (recording.subject, recording.session) == ("01", "a")
    assert [(t.label, t.onset_s * SFREQ) for t in recording.trials] == [("yes", 37), ("no", 301)]
    assert (signal.channels, signal.bad_channels, signal.mains_hz) == (NAMES, ("C4",), 60)
    assert (1.5, 1.75) in [tuple(np.round(span, 2)) for span in signal.bad_spans_s]
    assert signal.data[0].max() == pytest.approx(2e-5, rel=1e-4)
    theirs = mne_bids.read_raw_bids(where, verbose="error")
    assert np.array_equal(signal.data, theirs.get_data(list(NAMES)))
    assert np.array_equal(signal.eog, theirs.get_data("eog"))


def test_sidecars_are_inherited_and_participants_give_attributes():
    add("sub-01_task-a", events=None, unit="")
    own = add("sub-02_task-a", EVENTS.replace("0.5", "0"), unit="")
    Path("study/task-a_events.tsv").write_text(EVENTS, encoding="utf-16")
    Path("study/old_events.tsv").write_text("nonsense")
    Path("study/eeg.json").write_text('{"PowerLineFrequency": 50}', encoding="utf-8-sig")
    Path(f"{own}_eeg.json").write_text('{"PowerLineFrequency": 60}')
    Path("study/channels.tsv").write_text(
        "name\ttype\tunits\nc3\tEEG.\tuV\nC4\teeg\tuV\nFz\tMISC\t"
    )
    Path("study/participants.tsv").write_text("participant_id\tgroup\nsub-01\tNA\nsub-02\told\n")
    first, second = eegbench.recordings("study")
    assert [(t.label, t.onset_s) for t in first.trials] == [("NA", 0.5), ("0", 2)]
    assert (second.trials[0].onset_s, second.trials[0].attributes) == (0, {"group": "old"})
    assert [(s.channels, s.mains_hz) for s in loaded("study")] == [(NAMES[:2], 50), (NAMES[:2], 60)]
    assert {"channels.tsv", "eeg.json", "task-a_events.tsv"} <= {each.name for each in first.files}


def test_a_channels_table_that_names_other_channels_is_pointed_out():
    Path(f"{add('sub-1')}_channels.tsv").write_text("name\ttype\tstatus\nOz\tEEG\tbad\n")
    with pytest.warns(DataWarning, match="lacks Oz"):
        loaded("study")


def test_recordings_go_by_their_times_or_else_by_their_numbers():
    names = ["sub-1_ses-post_run-2", "sub-1_ses-post_run-10", "sub-1_ses-pre_run-1"]
    for name in names:
        add(name)

    def order():
        return [each.files[0].name[: -len("_eeg.edf")] for each in eegbench.recordings("study")]

    assert order() == names
    for session, day in (("pre", 1), ("post", 2)):
        rows = "".join(f"eeg/{n}_eeg.edf\t2020-01-0{day}T10:00:00\n" for n in names if session in n)
        scans = Path(f"study/sub-1/ses-{session}/sub-1_ses-{session}_scans.tsv")
        scans.write_text(f"filename\tacq_time\n{rows}")
    assert order() == [names[2], *names[:2]]


def test_tasks_are_pooled_on_request_only():
    add("sub-1_task-think")
    add("sub-1_task-rest", events=None)
    shutil.copytree("study/sub-1", "study/derivatives/clean/sub-1")
    assert len(eegbench.recordings("study")) == 1
    add("sub-1_task-speak")
    with pytest.raises(InputError, match=r"tasks speak, think.*study\[task=speak\]"):
        eegbench.recordings("study")
    assert len(eegbench.recordings("study[task=think]")) == 1
    assert len(eegbench.recordings("bids[task=think+speak]", data_dir="study")) == 2


def test_parameters_turn_instants_into_trials():
    rows = ["0\t0\tcue\tup", "1\tn/a\tcue\tdown", "2\t0\tfixation\tn/a", "3\t0\tcue\trest"]
    add("sub-1", "\n".join(["onset\tduration\ttrial_type\tword", *rows]))
    with pytest.raises(InputError, match=r"events\.tsv, row 2: .*no duration.*\[duration=1\]"):
        eegbench.recordings("study")
    (recording,) = eegbench.recordings("study[label=word,classes=up+down,duration=0.5]")
    assert [(t.label, t.duration_s) for t in recording.trials] == [("up", 0.5), ("down", 0.5)]


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (None, r"sub-2_eeg\.edf is unlabelled"),
        ("onset\tduration\ttrial_type\n0\t1\tn/a\n", r"sub-2_eeg\.edf is unlabelled"),
        ("onset\tduration\n0\t1\n", r"sub-2_events\.tsv has no column 'trial_type'"),
        (EVENTS.replace("0.5", "n/a"), r"sub-2_events\.tsv, row 2: the onset is missing"),
        (EVENTS.replace("0.5", "500"), r"sub-2_events\.tsv, row 2: the onset, 500 s, is past"),
        (EVENTS.replace("NA", "na"), r"sub-2_events\.tsv, row 2: the label 'na' is 'NA'"),
    ],
)
def test_bad_events_are_refused_with_their_file_and_row(events, cause):
    add("sub-1")
    add("sub-2", events)
    with pytest.raises(InputError, match=cause):
        eegbench.recordings("study")
    assert len(eegbench.recordings("study", subjects="1")) == 1


def test_a_recording_in_another_subjects_folder_is_refused():
    add("sub-1")
    shutil.copytree("study/sub-1", "study/sub-2")
    with pytest.raises(InputError, match="its name and its folder disagree"):
        eegbench.recordings("study")
