"""What ``inspect`` suggests can be read, and it says what that leaves out."""

import csv
import zipfile
from pathlib import Path

import mne
import numpy as np
import openpyxl
import pytest

import eegbench
from eegbench import DataWarning, InputError
from eegbench_files.guessing import guess_pattern
from tests.plugins.files import devices, writers
from tests.plugins.files.test_folders import listing, put
from tests.plugins.files.writers import SFREQ, edf, noise, table


def suggested(dataset):
    """Return what the suggested value gives, and all that was said with it."""
    (survey,) = eegbench.inspect(dataset).to_dict("records")
    return eegbench.inspect(survey["try"]).iloc[0], " ".join(survey["warnings"])


def text(name, seed, started=0.0, **columns):
    (path := Path("d", name)).parent.mkdir(parents=True, exist_ok=True)
    header = ",".join(["time", *(f"{each} (uV)" for each in writers.NAMES), *columns])
    stamps = devices.UNIX + started + np.arange(4 * SFREQ) / SFREQ
    devices.save(path, [header], [stamps, *noise(seed), *columns.values()])


@pytest.mark.parametrize("labels", [["yes", "no", "no", "yes"], [7, 8, 8, 7]])
def test_a_column_of_labels_is_found_under_any_name(labels):
    for take in (1, 2):
        other = {"Volunteer": [f"x{take}"] * 512, "Trial": np.repeat([1, 2, 3, 4], SFREQ)}
        text(f"{take}_take.csv", take, **other, Prompt=np.repeat(labels, SFREQ))
    found, said = suggested("d")
    assert set(found.classes) == set(map(str, labels))
    assert "could also be in" in said


@pytest.mark.slow
@pytest.mark.parametrize("stray", ["stats_all.csv", "S1/stats_all.csv", "S1/big_table.xlsx"])
@pytest.mark.parametrize("header", ["word,mean,std", "word,C3,C4"])
def test_a_stray_table_is_left_out_by_name(stray, header):
    for seed, name in enumerate(f"S{s}/{w}_{n}.csv" for s in "12" for w in "ab" for n in "12"):
        text(name, seed)
    Path("d", stray).write_text(f"{header}\nup,1.5,2.5\ndown,0.5,3.1\n" + " " * 10**6)
    found, said = suggested("d")
    assert (found.n_subjects, found.classes) == (2, {"a": 4, "b": 4})
    assert stray in said


def test_other_formats_depths_and_archives_are_named():
    put("yes/1.edf", "yes/2.edf", "no/1.edf", "no/old/2.edf", "no/3.bdf")
    Path("d/more.tar.gz").touch()
    _, said = suggested("d")
    assert all(name in said for name in ("old/2.edf", "no/3.bdf", "more.tar.gz", "one person's"))
    assert len(listing("d[pattern={label}/*.*,exclude=no/old/*]")) == 4


@pytest.mark.parametrize("stray", [["start"], ["key"] * 30, ["cue"] * 12])
def test_a_stray_marker_on_a_cue_never_displaces_a_word(stray):
    Path("d").mkdir()
    for seed, words in enumerate([["yes", "no"], ["yes", "up"]]):
        raw = writers.mne_raw(noise(seed, seconds=40))
        cues = 1.0 + 3 * np.arange(12)
        strays = cues if stray[0] == "cue" else 1 + np.r_[0, 0.5 + np.arange(29)][: len(stray)]
        raw.set_annotations(mne.Annotations([*cues, *strays], 0, [*words * 6, *stray]))
        raw.save(f"d/{seed}_raw.fif", verbose="error")
    found, said = suggested("d")
    assert found.classes == {"no": 6, "up": 6, "yes": 12}
    assert f"left out: {stray[0]} ({2 * len(stray)})" in said


def test_a_value_that_fails_is_not_offered_and_a_missing_rate_is_asked_for():
    Path("d").mkdir()
    for seed, name in enumerate(["yes", "no"]):
        devices.save(f"d/{name}.txt", [], noise(seed))
    (survey,) = eegbench.inspect("d").to_dict("records")
    assert survey["try"] == "d[pattern={label}.txt,unit=uV]"
    assert "Add sfreq=" in survey["warnings"][0]
    Path("d/no.txt").write_text(Path("d/no.txt").read_text() + "1,oops,3\n")
    (survey,) = eegbench.inspect("d[sfreq=128]").to_dict("records")
    assert survey["try"] is None
    assert "oops" in survey["warnings"][-1]


@pytest.mark.parametrize("dataset", ["d/a.zip", "d", "trials.csv"])
def test_an_archive_is_to_be_unpacked(dataset):
    Path("d").mkdir()
    zipfile.ZipFile("d/a.zip", "w").close()
    writers.two_trials("d/a.zip")
    with pytest.raises(InputError, match=r"a\.zip.* Unpack"):
        eegbench.inspect(dataset)


def test_a_written_table_stays_text_in_a_spreadsheet_and_is_read_back():
    edf("-a.edf", noise())
    rows = ["-a.edf,01,=1+1,0,1,@x", "-a.edf,01,-ing,2,1,'y"]
    dataset = table(*rows, header="file,subject,label,onset,duration,+note")
    for name in ("t.csv", "t.xlsx"):
        (recording,) = eegbench.recordings(eegbench.inspect(dataset, write_table=name)["try"][0])
        assert recording.trials == eegbench.recordings(dataset)[0].trials
    with open("t.csv", encoding="utf-8-sig") as file:
        assert not any(cell[0] in "=+-@" for row in csv.reader(file) for cell in row)
    cells = list(openpyxl.load_workbook("t.xlsx").active.rows)[1]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert [cell.value for cell in cells[:4]] == ["-a.edf", "01", "1", "=1+1"]


@pytest.mark.parametrize(
    ("subjects", "apart_s", "alternate"),
    [("1212", 30, True), ("1122", 30, False), ("1212", 7200, False), ("1212", 0.5, False)],
)
def test_subjects_that_alternate_within_a_sitting_are_pointed_out(subjects, apart_s, alternate):
    for n, subject in enumerate(subjects):
        text(f"{subject}/{'abba'[n]}.csv", n, n * apart_s)
    found = eegbench.inspect("d[pattern={subject}/{label}.csv]").warnings[0]
    assert any("subjects 1, 2 alternate within one sitting" in each for each in found) == alternate
    if alternate:
        with pytest.warns(DataWarning, match="alternate"):
            eegbench.recordings("d[pattern={subject}/{label}.csv]")


@pytest.mark.parametrize("name", ["S{}_{}.npy", "S{}/{}.npy", "{1}_train_S{0}.npy"])
def test_labels_beside_arrays_are_suggested(name):
    for subject in (1, 2):
        Path("d", name.format(subject, "X")).parent.mkdir(parents=True, exist_ok=True)
        trials = noise(subject, seconds=6).reshape(3, 6, SFREQ).swapaxes(0, 1)
        np.save(Path("d", name.format(subject, "X")), trials)
        np.save(Path("d", name.format(subject, "y")), [0, 1, 1, 0, 1, 0])
    found, said = suggested("d[sfreq=128]")
    assert (found.n_subjects, found.classes, "Left out" in said) == (2, {"0": 6, "1": 6}, False)


def test_a_date_in_a_name_is_taken_for_no_subject():
    names = [f"data_2024-03-0{day}_{n}.csv" for day in (1, 2) for n in (101, 102)]
    assert guess_pattern(names, ".csv", with_label=False) == "*.csv"
