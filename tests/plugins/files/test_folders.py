import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import eegbench
from eegbench import DataWarning, InputError
from eegbench_files.guessing import guess_pattern
from tests.plugins.files import devices, writers
from tests.plugins.files.test_bids import add
from tests.plugins.files.test_clocks import edf_with_a_pause
from tests.plugins.files.writers import NAMES, SFREQ, edf, loaded, noise, table

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")


def put(*names, hours=None):
    """Write EDF files under ``d``, each started at its hour of one day."""
    for number, name in enumerate(names):
        (path := Path("d", name)).parent.mkdir(parents=True, exist_ok=True)
        edf(path, noise(number))
        if hours:
            time = f"{hours[number]:02}.00.00".encode()
            path.write_bytes(path.read_bytes().replace(b"10.00.00", time))


def listing(dataset):
    return [
        (each.subject, each.session, each.order, *(trial.label for trial in each.trials))
        for each in eegbench.recordings(dataset)
    ]


def test_paths_give_subjects_sessions_labels_and_attributes_in_any_script():
    put("old/Zoë B./day 1/да_x.EDF", "old/Zoë B./day 2/a.b_y.edf", "old/Zoë B./.hidden_z.edf")
    dataset = "d[pattern={Age}/{subject}/{session}/{label}_*.edf]"
    assert listing(dataset) == [
        ("Zoë B.", "day 1", "within", "да"),
        ("Zoë B.", "day 2", "within", "a.b"),
    ]
    assert eegbench.recordings(dataset)[0].trials[0].attributes == {"age": "old"}


def test_files_go_by_their_clocks_and_are_otherwise_in_no_known_order():
    put("a/1.edf", "a/2.edf", "b/1.edf", "b/2.edf", hours=[4, 2, 1, 3])
    assert listing("d[pattern={label}/*.edf]") == [("1", "1", "known", label) for label in "baba"]
    put("a/1.edf", "a/2.edf", "b/1.edf", "b/2.edf")
    assert eegbench.inspect("d[pattern={label}/*.edf]").caveats[0] == ["order-unknown"]


def test_a_long_recording_of_one_class_is_cut_and_is_never_held_out_from_itself():
    Path("d").mkdir()
    for seed, label in enumerate("ab"):
        edf(f"d/{label}.edf", noise(seed, seconds=21))
    dataset = "d[pattern={label}.edf,cut=2]"
    first, _ = eegbench.recordings(dataset)
    assert [(t.onset_s, t.duration_s) for t in first.trials] == [(2 * n, 2) for n in range(10)]
    assert "blocks" in eegbench.inspect(dataset).caveats[0]


def test_cutting_the_trials_of_a_file_with_several_classes_is_refused():
    edf("a.edf", noise())
    with pytest.raises(InputError, match="cut is for recordings of one class"):
        loaded(table("a.edf,1,a,0,2", "a.edf,1,b,2,2") + "[cut=1]")


def test_files_that_a_pattern_misses_or_fits_in_two_ways_are_named():
    put("yes_1.edf", "no_1.edf", "maybe.edf")
    with pytest.warns(DataWarning, match=r"maybe\.edf: it does not match"):
        loaded("d[pattern={label}_*.edf]")
    Path("d/maybe.edf").rename("d/thank_you_1.edf")
    with pytest.warns(DataWarning, match=r"thank_you_1\.edf: the pattern fits it in several ways"):
        loaded("d[pattern={label}_*.edf]")
    assert listing("d[pattern={label}_?.edf]")[1][3] == "thank_you"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("pattern={label}.fif", r"matches the pattern.*like a\.edf"),
        ("pattern={subject}{label}.edf", "text between its fields"),
        ("pattern={label.edf", "text between its fields"),
        ("pattern={label}" + "*a" * 12, "may have 12"),
        ("pattern={label}.edf,events=annotations", "both the pattern and events"),
        ("pattern={label}.edf,cut=1e-9", "may have 1,000,000 trials"),
        ("pattern={label}.edf,names=a", "code:name"),
        ("events=annotations", "no events in 'annotations'"),
        ("duration=1", "no labels until"),
    ],
)
def test_parameters_that_cannot_work_are_refused_with_the_cause(settings, cause):
    put("a.edf", "b.edf")
    with pytest.raises(InputError, match=cause):
        loaded(f"d[{settings}]")


def test_the_parts_of_a_split_recording_count_once_and_its_events_file_is_found():
    import mne

    Path("d").mkdir()
    raw = writers.mne_raw(noise(seconds=600), first_samp=50)
    raw.save("d/a_raw.fif", split_size=1_600_000, verbose="error")
    mne.write_events("d/a-eve.fif", np.array([[50, 0, 1], [76_000, 0, 2]]), verbose="error")
    (recording,) = eegbench.recordings("d[events=eve,duration=1]")
    assert [trial.onset_s * SFREQ for trial in recording.trials] == [0, 75_950]


def test_codes_get_names_and_precue_stops_at_the_trial_before():
    devices.trigger("a.bdf", noise(), {64: 1, 100: 9, 224: 2, 384: 3}, SFREQ)
    dataset = "a.bdf[events=Status,names=1:yes+2:no+3:yes,duration=1,precue=0.5]"
    with pytest.warns(DataWarning, match="2 trials with less than precue"):
        (recording,) = eegbench.recordings(dataset)
    assert [(t.label, t.precue_s) for t in recording.trials] == [
        ("yes", (-0.5, 0)),
        ("no", (-0.25, 0)),
        ("yes", (-0.25, 0)),
    ]


def test_events_serve_tables_and_bids_too():
    Path("study/sub-1/eeg").mkdir(parents=True)
    devices.trigger(file := "study/sub-1/eeg/sub-1_eeg.bdf", noise(), {64: 1, 224: 2}, SFREQ)
    table(f"{file},1", header="file,subject")
    for source in ("trials.csv", "study"):
        assert listing(f"{source}[events=Status,duration=1]") == [("1", "1", "known", "1", "2")]


def test_bids_in_the_wild_is_read():
    rows = [
        "-500\t1000\t0, up#1",
        "500\t1000\t0, up#2",
        "500\t1000\t0, up#2",
        "2000\t1000\t0, down",
    ]
    events = "\n".join(["onset\tduration\ttrial_type\tnote\tnote", *rows])
    names = ["RDA_Fp1", "1LA", "ECG"]
    stem = add("sub-1", events, names=names)
    Path(f"{stem}_channels.tsv").write_text("name\ttype\n" + "".join(f"{n}\tEEG\n" for n in names))
    with pytest.warns(DataWarning, match="1 trial (not within the recording|listed twice)"):
        (recording,) = eegbench.recordings(
            "study[onsets=ms,outside=drop,names=*up*:up+0? down:down]"
        )
    assert [(t.label, t.onset_s, t.duration_s) for t in recording.trials] == [
        ("up", 0.5, 1),
        ("down", 2, 1),
    ]
    assert recording.load().channels == ("1LA", "RDA_FP1")


def test_a_workbook_is_a_trials_table_and_only_used_columns_must_be_there_once():
    edf("a.edf", noise())
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    rows = [["a.edf", "01", 1.0, 0.125, "x", "y"], ["a.edf", "01", "NA", 2.125, None, None]]
    for row in [["Study"], [], ["File", "Subject", "Label", "Onset (s)", "note", "note"], *rows]:
        sheet.append(row)
    book.save("t.xlsx")
    (recording,) = eegbench.recordings("t.xlsx")
    assert recording.subject == "01"
    assert [(t.label, t.onset_s) for t in recording.trials] == [("1", 0.125), ("NA", 2.125)]
    with pytest.raises(InputError, match="two columns 'onset'"):
        loaded(table("a.edf,1,a,0,0", header="file,subject,label,onset,onset"))


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("{w}/{n}{s}x7.csv", "{label}/*.csv"),
        ("S{s}/{w}_{n}.csv", "{subject}/{label}_*.csv"),
        ("{who}/{w}/{n}.csv", "{subject}/{label}/*.csv"),
        ("sub-{s}/day{n}/{w}.csv", "{subject}/{session}/{label}.csv"),
        ("{who}-{w}-{n}.csv", "{subject}-{label}-*.csv"),
    ],
)
def test_the_usual_layouts_are_guessed(form, pattern):
    people, words = enumerate(["ann", "bo"]), ["yes", "no"]
    paths = [form.format(s=s, who=p, w=w, n=n) for s, p in people for w in words for n in range(9)]
    assert guess_pattern(paths, ".csv", with_label=True) == pattern


def test_inspect_says_what_a_bare_folder_holds_and_the_value_that_it_prints_works(cli):
    for subject in (1, 2):
        Path(f"d/S{subject}").mkdir(parents=True)
        uv = noise(subject, 4, sfreq=256)
        devices.muse_lsl(f"d/S{subject}/x.csv", uv, {0: 1, 300: 2, 600: 1}, 256)
    Path("d/notes.txt").write_text("Recorded in March")
    assert cli("inspect", "--dataset", "d", "--json").json["found"] == {
        "Formats": {".csv": 2, ".txt": 1},
        "Folders": {"S1": 1, "S2": 1},
        "Recordings": {"7 columns or channels at 256 Hz": 2},
        "Events in marker0": {"1": 4, "2": 2},
    }
    pasted = shlex.split(cli("inspect", "--dataset", "d").out.rpartition("Try:")[2])
    found = cli("inspect", *pasted, "--json").json
    assert (found["n_subjects"], found["classes"]) == (2, {"1": 4, "2": 2})


@pytest.mark.parametrize(
    "dataset",
    [
        "d[pattern={label}/{kind}.edf,cut=1]",
        "gap.edf[events=annotations,duration=1,outside=drop]",
        "a.txt[events=4,sfreq=128,unit=uV,duration=1,resample=100]",
    ],
)
def test_a_written_table_gives_the_same_data_and_is_never_overwritten(cli, dataset):
    warnings.simplefilter("ignore", DataWarning)
    put("yes/a.edf", "no/b.edf")
    edf_with_a_pause("gap.edf", noise())
    devices.headless("a.txt", noise(), {37: 1, 301: 2}, SFREQ)
    command = ("inspect", "--dataset", dataset, "--write-table", "out/t.csv", "--json")
    value = cli(*command).json["try"]
    assert eegbench.inspect(value).digest[0] == eegbench.inspect(dataset).digest[0]
    assert listing(value) == listing(dataset)
    assert cli(*command).status == 2


def test_listing_cached_files_imports_no_reader():
    Path("d").mkdir()
    for seed, label in enumerate("ab"):
        writers.fif(f"d/{label}_raw.fif", noise(seed), NAMES)
    code = (
        "import sys, eegbench; from eegbench.cache import store; store._SETTLED_NS = 0;"
        "eegbench.recordings('d[pattern={label}_raw.fif]'); print('mne' in sys.modules)"
    )
    said = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert said == ["True\n", "False\n"]


def test_the_real_physionet_folder_gives_the_trials_of_the_named_dataset(real_data):
    settings = "events=annotations,classes=T1+T2,pattern=**/{subject}R*.edf"
    ours = eegbench.recordings(f"{real_data('physionet-mi')}[{settings}]")
    assert sum(len(each.trials) for each in ours) == 45
    warnings.simplefilter("ignore", DataWarning)  # The other subjects are absent.
    for one, other in zip(ours, eegbench.recordings("physionet-mi"), strict=True):
        assert [t.label == "T1" for t in one.trials] == [t.label == "hands" for t in other.trials]
        np.testing.assert_allclose(
            np.ptp([a.onset_s - b.onset_s for a, b in zip(one.trials, other.trials, strict=True)]),
            0,
            atol=1e-9,
        )
