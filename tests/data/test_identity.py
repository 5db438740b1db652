import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier

import eegbench
from eegbench import Dataset, DataWarning, InputError, Recording, Signal, Trial
from eegbench.data.identity import as_text
from tests.data.made import epochs, run
from tests.plugins.files.writers import edf, noise, table

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")


def subjects_of(dataset):
    return [recording.subject for recording in eegbench.recordings(dataset)]


def plugin(names, attributes=({}, {}, {})):
    recordings = [
        Recording(
            name,
            lambda n=n: Signal(noise(n) * 1e-6, 128, ["C3", "C4", "Fz"]),
            [Trial("yes", 0, 1, attributes=own), Trial("no", 2, 1)],
        )
        for n, (name, own) in enumerate(zip(names, attributes, strict=True))
    ]
    return Dataset("mine", lambda request: recordings)


def in_arrays(names):
    X = noise(seconds=6).reshape(6, 3, -1)
    return subjects_of(eegbench.from_arrays(X, [0, 1] * 3, 128, subjects=np.repeat(names, 2)))


def in_metadata(names):
    return subjects_of(epochs(metadata=pd.DataFrame({"subject": np.repeat(names, [6, 5, 5])})))


def in_trials_table(names):
    for number in range(len(names)):
        edf(f"{number}.edf", noise(number))
    trials = ("yes,0,1", "no,2,1")
    return subjects_of(table(*(f"{n}.edf,{s},{t}" for n, s in enumerate(names) for t in trials)))


def in_predictions(names):
    rows = {"subject": np.repeat(names, 2), "label": [0, 1] * 3, "predicted": 0}
    return eegbench.Result.load(eegbench.score(pd.DataFrame(rows))["path"][0]).predictions().subject


ENTRANCES = {
    "plugin": lambda names: subjects_of(plugin(names)),
    "arrays": in_arrays,
    "metadata": in_metadata,
    "trials table": in_trials_table,
    "predictions": in_predictions,
}
at_every_entrance = pytest.mark.parametrize("entrance", ENTRANCES.values(), ids=list(ENTRANCES))


@at_every_entrance
@pytest.mark.parametrize(
    "alike", [("Zoë", unicodedata.normalize("NFD", "Zoë")), ("1", "1.0"), ("李", "李\xa0")]
)
def test_a_difference_that_nobody_meant_makes_no_other_person(entrance, alike):
    assert set(entrance([*alike, "7"])) == {alike[0], "7"}


@at_every_entrance
@pytest.mark.parametrize("slip", [("Anna", "anna"), ("01", "1"), ("S 1", "S01"), ("Юля", "ЮЛЯ")])
def test_names_that_may_be_one_person_or_two_are_refused(entrance, slip):
    with pytest.raises(InputError, match="subject '{1}' is '{0}' in".format(*slip)):
        entrance([*slip, "7"])


@at_every_entrance
@pytest.mark.parametrize("names", [("1", "2", "NA"), ("a", "b", "nan"), ("a", "b", "<undefined>")])
def test_a_missing_value_is_nobodys_name(entrance, names):
    with pytest.raises(InputError, match=f"'{names[2]}', which stands for a missing value"):
        entrance(list(names))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.float32(8.57), "8.57"),
        ("8.570000000000000284e+00", "8.57"),
        ("1e+05", "100000"),
        (-0.0, "0"),
        ("2,0", "2"),
        ("１２", "12"),
        (b"no ", "no"),
        *((missing, "") for missing in (None, np.nan, pd.NA, pd.NaT)),
        *((name, name) for name in ("01", "2E3", "1.10", "1,000", "None", "+1")),
    ],
)
def test_a_value_has_one_spelling(value, text):
    assert as_text(value) == text


def test_names_that_differ_by_more_than_a_slip_stay_apart():
    names = ["1", "-1", "10", "100", "1.5", "1.05", "1-11", "11-1", "e", "é", "NA", "none", "."]
    assert eegbench.clean_names(names, "label", str) == names


def test_each_subject_may_spell_its_sessions_in_its_own_way():
    assert eegbench.clean_names(["01", "1"], "session", str, within="ab") == ["01", "1"]


def test_a_typed_name_finds_any_spelling():
    dataset = plugin(["01", "Anna", "13.0"])
    found = eegbench.recordings(dataset, subjects=[1, "ANNA", "13"])
    assert [recording.subject for recording in found] == ["01", "13.0", "Anna"]
    Path("folds.csv").write_text("subject,fold\n1,a\nanna,a\n13,b\n")
    Path("people.csv").write_text("subject,age\n1.0,20\nANNA,20.0\n13,30\n")
    result = run(DummyClassifier(), dataset, protocol="folds.csv", attributes="people.csv")
    assert [fold["n_tested"] for fold in result["by_fold"]] == [4, 2]
    assert [(g["value"], g["n_tested"]) for g in result["by_attribute"]["age"]] == [
        ("20", 4),
        ("30", 2),
    ]


def test_slips_in_a_datasets_attributes_are_mended_aloud():
    dataset = plugin("abc", [{"hand": hand} for hand in ("Left", "left", "left")])
    with pytest.warns(DataWarning, match="hand 'Left' is counted as 'left'"):
        found = eegbench.recordings(dataset)
    assert [each.trials[0].attributes["hand"] for each in found] == ["left"] * 3
