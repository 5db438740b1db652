import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier

import eegbench
from eegbench import Decoder, InputError
from tests import toys

FILE = """
from pathlib import Path
from eegbench import Decoder, Method, hookimpl
from sklearn.naive_bayes import GaussianNB

Path("ran").touch()

@hookimpl
def eegbench_methods():
    return [Method("mine", lambda data: Decoder(GaussianNB(), "log-variance"))]
"""


def edit(result, **fields):
    result.path.write_text(json.dumps(result.document | fields))


def test_a_study_is_repeated_from_its_file_alone(cli):
    options = {"prepare": "reference", "channels": "frontal", "window": (0, 0.5), "seed": 3}
    (result,) = toys.run("bandpower-lda", tune="bands=4-8,8-30", **options)
    outcome = cli("rerun", result.path)
    assert (outcome.status, "The same" in outcome.out) == (0, True)
    assert "Tuning" in outcome.err  # Nothing came from the cache.


def test_it_says_what_has_changed(cli, offer):
    def data(seed):
        return toys.dataset([toys.noise(seed + n) for n in range(2)], toys.alternating())

    offer(toys.method(), data(0))
    (result,) = toys.run("toy", "own")
    offer(toys.method(), data(5))
    assert "The data differs" in " ".join(eegbench.rerun(result, progress=False)["changes"][0])
    offer(toys.method(estimator=KNeighborsClassifier), data(0), version="2.0")
    outcome = cli("rerun", result.path)
    assert (outcome.status, "The data differs" in outcome.out) == (1, False)
    assert "of 40 predictions differ" in outcome.out
    assert "test-plugin was 1.0 and is 2.0" in outcome.out


def test_an_edited_score_is_not_the_same():
    (result,) = toys.run("chance")
    edit(result, accuracy=0.99)
    (change,) = eegbench.rerun(result.path, progress=False)["changes"][0]
    assert change.startswith("Its accuracy was 0.9900 and is 0.")


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"plugin": "m.py"},
        {"plugin": "chance", "dataset": "m.py:mine"},
        {"plugin": "chance", "protocol": "m.py"},
        {"plugin": "chance[feature=m.py]"},
        {"plugin": "chance", "options": {"prepare": ["m.py"]}},
    ],
)
def test_no_file_is_run_unless_the_user_names_it(cli, fields):
    Path("m.py").write_text(FILE)
    (result,) = toys.run("m.py")
    Path("ran").unlink()
    edit(result, **fields)
    outcome = cli("rerun", result.path)
    assert (outcome.status, "never gets" in outcome.err, Path("ran").exists()) == (2, True, False)
    if not fields:
        assert cli("rerun", result.path, "--plugin", "m.py").status == 0


def test_python_objects_are_given_again_and_the_folds_are_the_stored_ones():
    rng = np.random.default_rng(0)
    data = eegbench.from_arrays(rng.normal(0, 10, (30, 2, 16)), rng.permutation(30) % 2, 16)
    method = Decoder(KNeighborsClassifier(3), toys.log_variance)
    (result,) = toys.run(method, data, protocol=StratifiedKFold(3, shuffle=True, random_state=1))
    with pytest.raises(InputError, match="Python object"):
        eegbench.rerun(result, dataset=data)
    assert eegbench.rerun(result, plugin=method, dataset=data, progress=False)["same"].all()
