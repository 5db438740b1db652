import shutil
from collections import Counter

import mne
import numpy as np
import pytest

import eegbench
from eegbench import DataWarning, InputError
from tests.plugins.kumar2018.conftest import write_emotiv


def listed(folder):
    found = eegbench.recordings("kumar2018", data_dir=folder)
    return [(each.subject, each.trials[0].label, each.load().data.sum()) for each in found]


def test_recordings_are_known_by_content_however_they_are_named_or_nested(copy, tmp_path):
    expected = listed(copy)
    assert [row[:2] for row in expected] == [("S01", "0"), ("S01", "1"), ("S02", "0"), ("S02", "1")]
    moved = tmp_path / "moved"
    for number, file in enumerate(sorted(copy.rglob("*.edf"), reverse=True)):
        (folder := moved / "архив [2]" / f"deep{number}" / "Image").mkdir(parents=True)
        content = bytearray(file.read_bytes())
        content[8:88] = b"Someone's name".ljust(80, b"\0")
        (folder / "name0_Dog.EDF").write_bytes(content)
        (folder / "._name0_Dog.edf").write_bytes(b"resource fork")
    shutil.copytree(moved / "архив [2]", moved / "second copy")
    (moved / "loop").symlink_to(moved)
    assert listed(moved) == expected


def test_a_run_writes_nothing_to_the_data_folder(copy, cli):
    paths = [copy, *copy.rglob("*")]
    before = [path.stat().st_mtime_ns for path in paths]
    arguments = ["--dataset", "kumar2018", "--task", "digits", "--data-dir", copy]
    assert cli("run", "--plugin", "chance", *arguments).status == 0
    assert [path.stat().st_mtime_ns for path in paths] == before


def test_missing_and_unknown_files_are_reported(copy):
    write_emotiv(copy / "Digit" / "person3_1.edf", seed=99)
    with pytest.warns(DataWarning) as caught:
        assert len(listed(copy)) == 3
    unknown, missing = (str(warning.message) for warning in caught)
    assert "person3_1.edf" in unknown
    assert "S02 '1'" in missing


@pytest.mark.parametrize("size", [0, 100, 3000, 20_000])
def test_a_truncated_file_gets_one_message(copy, cli, size):
    file = copy / "Digit" / "person1_1.edf"
    file.write_bytes(file.read_bytes()[:size])
    outcome = cli("run", "--plugin", "sgwt-et", "--dataset", "kumar2018", "--data-dir", copy)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert f"{file} is truncated" in outcome.err


def test_a_named_folder_is_never_downloaded_into(tmp_path, monkeypatch):
    monkeypatch.setattr("eegbench_kumar2018.recordings.download", pytest.fail)
    with pytest.raises(InputError, match="holds no kumar2018 recording"):
        listed(tmp_path)
    with pytest.raises(InputError, match="no such folder"):
        listed(tmp_path / "absent")


@pytest.mark.parametrize(
    ("task", "n_classes", "each"),
    [
        ("digits", 10, 23),
        ("characters", 10, 23),
        ("objects", 10, 23),
        ("category", 3, 230),
        ("all", 30, 23),
    ],
)
def test_the_real_tasks(real_data, task, n_classes, each):
    found = eegbench.recordings("kumar2018", task=task, data_dir=real_data("kumar2018"))
    assert len({recording.subject for recording in found}) == 23
    assert list(Counter(r.trials[0].label for r in found).values()) == [each] * n_classes


def test_real_samples_equal_those_that_mne_reads(real_data):
    recording = eegbench.recordings("kumar2018", subjects="S07", data_dir=real_data("kumar2018"))[3]
    signal = recording.load()
    theirs = mne.io.read_raw_edf(recording.files[0], verbose="error").get_data(
        list(signal.channels)
    )
    np.testing.assert_allclose(signal.data, theirs, rtol=1e-12)
