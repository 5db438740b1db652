import csv
import os
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import DataWarning, InputError
from eegbench.cache import store
from eegbench_files import loading
from eegbench_files.channels import kinds_of, standard_name
from eegbench_files.formats import contents
from tests.plugins.files.writers import NAMES, brainvision, edf, loaded, noise, table, two_trials

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

PLAIN = "file,subject,label,onset,duration\n" + "".join(
    f"raw/{file},{subject},{label},{0.25 + 1.25 * n},1.0\n"
    for file, subject in (("Zoë.edf", "01"), ("b.edf", "Søren"))
    for n, label in enumerate(["NA", "0", "None", "sí", "0", "NA", "sí", "None"])
)
FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "code page": PLAIN.encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",").replace(",edf", ".edf").encode(),
    "header": PLAIN.replace("label,onset,duration", " LABEL ,Onset (s),duration_s").encode(),
    "title and blank rows": ("My study\n" + PLAIN).replace("\n", "\r\n,,,,\r\n").encode(),
    "Windows paths": PLAIN.replace("raw/", ".\\RAW\\").encode(),
    "decomposed": unicodedata.normalize("NFD", PLAIN).encode(),
    "other scripts": PLAIN.replace("Søren", "田中").encode(),
    "spaces": PLAIN.replace(",NA,", ", NA ,", 1).encode(),
}


@pytest.fixture
def study():
    os.mkdir("raw")
    edf("raw/Zoë.edf", noise(0, seconds=10))
    edf("raw/b.edf", noise(1, seconds=10))
    Path("plain.csv").write_text(PLAIN, encoding="utf-8")


@pytest.fixture
def files():
    edf("a.edf", noise(0))
    edf("b.edf", noise(1))


@pytest.fixture
def settled(monkeypatch):
    """Let the cache answer for files that were written a moment ago."""
    monkeypatch.setattr(store, "_SETTLED_NS", 0)


def test_names_and_labels_stay_as_they_were_typed(study, cli):
    found = cli("inspect", "--dataset", "plain.csv", "--json").json
    assert [each["subject"] for each in found["subjects"]] == ["01", "Søren"]
    assert found["classes"] == {"0": 4, "NA": 4, "None": 4, "sí": 4}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_same_digest_and_scores_however_it_was_saved(study, cli, form):
    Path("other.csv").write_bytes(FORMS[form])

    def outcome(name):
        run = ("run", "--plugin", "bandpower-lda", "--protocol", "leave-one-out", "--json")
        (result,) = cli(*run, "--dataset", name).json
        return cli("inspect", "--dataset", name, "--json").json["digest"], result["accuracy"]

    assert outcome("other.csv") == outcome("plain.csv")


def test_the_names_of_the_files_settle_the_code_page():
    edf("כן.edf", noise())
    Path("t.csv").write_bytes(
        "file,subject,label,onset\nכן.edf,1,כן,0\nכן.edf,1,לא,2".encode("cp1255")
    )
    assert [trial.label for trial in eegbench.recordings("t.csv")[0].trials] == ["כן", "לא"]


def test_paths_start_at_the_table_or_at_the_data_folder(study, monkeypatch):
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    assert len(eegbench.recordings("../plain.csv")) == 2
    os.rename("../plain.csv", "plain.csv")
    assert len(eegbench.recordings("plain.csv", data_dir="..")) == 2


def test_recordings_follow_the_rows_and_trials_run_to_the_next(files):
    rows = ["b.edf,1,no,3,pre,Old", "a.edf,1,yes,0,post,old ", "./b.edf,1,yes,0.5,pre,OLD"]
    dataset = table(*rows, header="file,subject,label,onset,session,Age")
    with pytest.warns(DataWarning, match="'old' is counted as 'OLD'"):
        first, second = eegbench.recordings(dataset)
    assert (first.session, second.session) == ("pre", "post")
    trials = [*first.trials, *second.trials]
    assert [(t.onset_s, t.duration_s) for t in trials] == [(0.5, 2.5), (3, 1), (0, 4)]
    assert [t.attributes for t in trials] == [{"age": "OLD"}] * 3


def test_parameters_pick_the_rows_the_labels_and_the_duration(files):
    rows = ["a.edf,1,a,0,Think,x", "a.edf,1,b,1,think,y", "a.edf,1,c,2,think,z", "gone,1,a,0,say,x"]
    table(*rows, header="file,subject,label,onset,task,Word Type")
    asked = "trials.csv[task=think,label=word type,classes=X+z,duration=0.5,mains=60]"
    with pytest.warns(DataWarning, match="'think' is counted as 'Think'"):
        (recording,) = eegbench.recordings(asked)
    assert [(t.label, t.duration_s) for t in recording.trials] == [("x", 0.5), ("z", 0.5)]
    assert recording.load().mains_hz == 60


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a.edf,1,no,,1", "onset is missing"),
        ("a.edf,1,no,n/a,1", "onset is 'n/a'"),
        ("a.edf,1,no,-1,1", "onset is -1 s"),
        ("a.edf,1,no,4,1", r"onset, 4 s, is past the end of a\.edf, which lasts 4 s"),
        ("a.edf,1,no,1e300,1", "past the end"),
        ("a.edf,1,no,3.5,1", r"ends at 4\.5 s, past the end of a\.edf"),
        ("a.edf,1,no,2,0", "duration is 0 s"),
        ("a.edf,1,no,2,0.001", "shorter than a sample"),
        ("a.edf,1,,2,1", "label is empty"),
        ("a.edf,,no,2,1", "subject is empty"),
        ("c.edf,1,no,2,1", r"no file 'c\.edf'"),
        ("a.edf,S 1,no,0,1", r"already has a trial at 0 s, in trials\.csv, row 2"),
        ("a.edf,2,no,0.5,1", "overlaps that of trials.csv, row 2"),
        ("a.edf,S 1,Yes,2,1", r"label 'Yes' is 'yes' in trials\.csv, row 2"),
        ("a.edf,s1,no,2,1", r"subject 's1' is 'S 1' in trials\.csv, row 2"),
    ],
)
def test_a_bad_row_is_refused_with_its_number_and_the_cause(files, row, cause):
    with pytest.raises(InputError, match=rf"^trials\.csv, row 3: .*{cause}"):
        eegbench.recordings(table("a.edf,S 1,yes,0,1", row))


@pytest.mark.parametrize(
    ("rows", "dataset", "cause"),
    [
        ([], "trials.csv", "no row below its header"),
        (["a.edf,1,yes,0,1", "b.edf,2,yes,0,1"], "trials.csv", "one class only"),
        (["a.edf,1,yes,0,1"], "trials.csv[classes=maybe]", "no class 'maybe'. Choose from: yes"),
        (["a.edf,1,yes,0,1"], "trials.csv[resample=0]", "resample is 0"),
        (["a.edf,1,y,0,1", "a.edf,1,n,1,1"], "trials.csv[channels=Oz]", "no channel 'Oz'"),
        ([], "table", "--dataset trials.csv"),
    ],
)
def test_the_command_refuses_with_status_2_and_one_line(files, cli, rows, dataset, cause):
    table(*rows)
    outcome = cli("inspect", "--dataset", dataset)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


@pytest.mark.parametrize("column", ["onset_ms", "start", "sesion", "trial duration"])
def test_a_misnamed_optional_column_is_pointed_out(files, column):
    with pytest.warns(DataWarning, match=f"'{column}' is only an attribute"):
        loaded(table("a.edf,1,yes,1", "b.edf,1,no,1", header=f"file,subject,label,{column}"))


def test_mixed_rates_are_refused_with_the_option_that_resolves_them():
    def sine(sfreq):
        return np.tile(3000 + 20 * np.sin(2 * np.pi * 5 * np.arange(4 * sfreq) / sfreq), (3, 1))

    edf("a.edf", sine(128))
    edf("b.edf", sine(250), sfreq=250)
    message = r"b\.edf \(trials\.csv, row 4\) and a\.edf.*250 and 128 Hz.*\[resample=128\]"
    with pytest.raises(InputError, match=message):
        loaded(two_trials("a.edf", "b.edf"))
    assert len(eegbench.recordings("trials.csv", subjects="2")) == 1
    for sfreq in (128, 250):
        for signal in loaded(f"trials.csv[resample={sfreq}]"):
            error_uv = signal.data * 1e6 - sine(sfreq)
            assert signal.sfreq == sfreq
            assert np.abs(error_uv[:, 20:-20]).max() < 0.15


def test_mixed_channels_are_refused_with_the_option_that_resolves_them():
    edf("a.edf", noise())
    edf("b.edf", noise(1), ["Oz", "fz", "EEG C3"])
    with pytest.raises(InputError, match=r"row 4.*only one has C4, Oz.*\[channels=common\]"):
        loaded(two_trials("a.edf", "b.edf"))
    first, second = loaded("trials.csv[channels=common]")
    assert first.channels == second.channels == ("C3", "Fz")
    np.testing.assert_allclose(second.data, noise(1)[[2, 1]] * 1e-6)
    assert loaded("trials.csv[channels=fz]")[0].channels == ("Fz",)


def test_unfamiliar_channels_are_left_out_aloud_and_kept_on_request():
    edf("a.edf", noise(n_channels=5), [*NAMES, "Chin", "Trigger"])
    with pytest.warns(DataWarning, match=r"left out: CHIN\. .*channels=all"):
        assert loaded(two_trials("a.edf"))[0].channels == NAMES
    assert loaded("trials.csv[channels=all]")[0].channels == ("C3", "C4", "CHIN", "Fz")


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        ([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], "EXG1 EXG8 GSR1 Erg1 Status"),
        ([*(f"E{n}" for n in range(1, 129)), "Cz"], "VREF ECG DIN1"),
        (["EEG-Fz", "EEG-0", "EEG-1", "EEG-C3"], "EOG-left"),
        (["Fp1-F7", "EEG Fpz-Cz", "C3-M2"], "ROC-A1 EMG1 Resp"),
        (["Fp1", "Fp2", "Cz", "O1", "O2"], "X1 DC01 CQ_O1 TIME_STAMP_s Photic"),
        (["Ch1", "Ch 2", "channel_3", "4"], "AUX1 STI014 AccX"),
    ],
)
def test_the_eeg_of_common_systems_is_told_from_their_other_channels(eeg, others):
    labels = eeg + others.split()
    kinds = kinds_of([standard_name(label) for label in labels], {})
    assert [label for label, kind in zip(labels, kinds, strict=True) if kind == "eeg"] == eeg


def test_a_recording_beyond_the_limit_is_refused_before_it_is_loaded(files, monkeypatch):
    monkeypatch.setattr(contents, "MAX_VALUES", 1000)
    monkeypatch.setattr(loading.Loader, "__call__", None)
    with pytest.raises(InputError, match=r"1,536 values.*may have 1,000"):
        loaded(two_trials("a.edf"))


def test_a_change_in_the_samples_beside_a_header_is_not_answered_from_the_cache(settled):
    brainvision("a.vhdr", noise())
    before = eegbench.inspect(two_trials("a.vhdr")).digest[0]
    Path("a.eeg").write_bytes(Path("a.eeg").read_bytes()[12:] + bytes(12))
    assert eegbench.inspect("trials.csv").digest[0] != before


def test_the_common_channels_follow_a_change_in_another_file(files, settled):
    dataset = two_trials("a.edf", "b.edf") + "[channels=common]"
    assert eegbench.inspect(dataset).channels[0] == list(NAMES)
    edf("b.edf", noise(1, n_channels=2), NAMES[:2])
    assert eegbench.inspect(dataset).channels[0] == list(NAMES[:2])


@pytest.mark.slow
def test_a_table_of_the_kumar_digit_files_gives_the_dataset(real_data):
    real_data("kumar2018")
    with warnings.catch_warnings(action="ignore"):
        named = eegbench.recordings("kumar2018", task="digits")
    with open("digits.csv", "w", newline="", encoding="utf-8") as file:
        rows = [(each.files[0], each.subject, each.trials[0].label) for each in named]
        csv.writer(file).writerows([("file", "subject", "label"), *rows])
    found = eegbench.inspect("digits.csv").iloc[0]
    assert (found.n_subjects, found.n_trials, len(found.channels)) == (23, 230, 14)
    ours, theirs = eegbench.recordings("digits.csv", subjects="S01")[0].load(), named[0].load()
    order = [theirs.channels.index(name) for name in ours.channels]
    np.testing.assert_allclose(ours.data, theirs.data[order], rtol=1e-12)
