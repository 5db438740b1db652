import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import InputError, Result, Trial
from tests import toys

FORMAT_1 = Path(__file__).parent / "format-1"


def test_a_result_of_format_1_opens_whole():
    """The files are frozen, from a run on synthetic data: every later release must read them."""
    (result,) = eegbench.load_results(FORMAT_1)
    predictions = result.predictions()
    assert (result["format_version"], result["plugin"], len(predictions)) == (1, "sgwt-knn", 40)
    assert (predictions["label"] == predictions["predicted"]).mean() == result["accuracy"]
    assert result.document == json.loads(next(FORMAT_1.glob("*.json")).read_text())


def test_labels_stay_text(offer):
    labels = ["01", "NA", '=1+1,"\n語']
    trials = [Trial(labels[number % 3], number, 1) for number in range(18)]
    offer(toys.method(), toys.dataset([toys.noise()], trials))
    (result,) = toys.run(dataset="own", protocol="per-day")
    assert set(result.predictions()["label"]) == set(result["classes"]) == set(labels)


@pytest.fixture
def stored(offer):
    offer(toys.method())
    return toys.run()[0].path


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text.replace('"format_version": 3', '"format_version": 99'), "Upgrade"),
        (lambda text: text[:200], "not valid JSON"),
        (lambda text: text.replace('"chance"', '"luck"'), "lacks the field chance"),
    ],
)
def test_a_newer_or_damaged_result_is_refused(stored, edit, words):
    stored.write_text(edit(stored.read_text()))
    with pytest.raises(InputError, match=words):
        eegbench.load_results(stored.parent)


class Marker:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_predictions_are_never_unpickled(stored):
    np.savez(stored.with_suffix(".npz"), window=np.array([Marker()]))
    with pytest.raises(InputError, match="damaged"):
        Result.load(stored).predictions()
    stored.with_suffix(".npz").write_bytes(pickle.dumps(Marker()))
    with pytest.raises(InputError, match="damaged"):
        Result.load(stored).predictions()
    assert not Path("unpickled").exists()
