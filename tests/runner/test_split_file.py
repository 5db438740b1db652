from pathlib import Path

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from eegbench import Decoder, InputError, Window, from_arrays
from tests.data.made import SFREQ, arrays, run

DATA = from_arrays(*arrays(), SFREQ, subjects=np.repeat(["01", "02", "03"], 12))
WINDOWED = Decoder(DummyClassifier(), window=Window(length_s=0.25))


def folds_of(result):
    return [(sorted(train), sorted(test)) for train, test in result.evaluation.folds]


@pytest.mark.parametrize(
    ("protocol", "train"),
    [("repeated-6fold[folds=2,repeats=2]", False), ("chronological", True), ("window-50-50", True)],
)
def test_a_results_predictions_give_its_folds_again(protocol, train):
    first = run(WINDOWED, DATA, protocol=protocol)
    first.predictions(train).to_csv("folds.csv", sep=";", index=False, encoding="utf-16")
    assert folds_of(run(WINDOWED, DATA, protocol="folds.csv")) == folds_of(first)


def test_folds_of_subjects_and_an_edit_to_them():
    for text, sizes in (("01,1\n02,１\n03,2\n", [24, 12]), ("01,a\n02,b\n", [12, 12])):
        Path("folds.csv").write_text("Subject,Fold\n" + text)
        result = run(DummyClassifier(), DATA, protocol=Path("folds.csv"))
        assert [tuple(map(len, fold)) for fold in folds_of(result)] == [(*sizes[::-1],), (*sizes,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fold\n1\n2", "what each fold holds"),
        ("fold,trial\n1,1\n1,2", "nothing to train on"),
        ("fold,trial\n1,1\nNA,2", "row 3: fold is empty"),
        ("fold,trial\n1,1\n#DIV/0!,2", "row 3: fold is empty"),
        ("fold,trial\n1,35\n2,36", "row 3: the data has nothing with trial 36"),
        ("fold,subject\n1,01\n2,01\n2,02", "row 2: its fold both trains on it and tests it"),
        ("fold,subject,role\n1,01,test\n1,02,val", "row 3: role is 'val'"),
    ],
)
def test_a_split_that_does_not_fit_is_refused(text, message):
    Path("folds.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run(DummyClassifier(), DATA, protocol="folds.csv")
