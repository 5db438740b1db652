import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin

import eegbench
from eegbench import Decoder, Method, leaderboard

DATA = "demo[days=1,subjects=2,trials=6]"
SEEN = {}


class Remembers(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        SEEN.update((row.tobytes(), label) for row, label in zip(X, y, strict=True))
        return self

    def predict(self, X):
        return np.array([SEEN.get(row.tobytes(), 0) for row in X])


def run(**options):
    return eegbench.run("remembers", DATA, protocol="leave-one-out", progress=False, **options)


def audit(**options):
    return eegbench.audit("remembers", DATA, protocol="leave-one-out", progress=False, **options)


@pytest.fixture
def audited(offer):
    SEEN.clear()
    offer(Method("remembers", lambda data: Decoder(Remembers(), "log-variance")))
    assert run()["held_out"].all()
    return audit(budget=0.1)


def test_a_model_that_remembers_is_held_out_in_no_view(audited, cli):
    (result,) = eegbench.load_results("results")
    assert "remembers-folds" in result["findings"]
    assert not any([result["held_out"], json.loads(result.path.read_text())["held_out"]])
    assert not any(rung["held_out"] for rung in audited.attrs["ladder"])
    assert "not held out, remembers-folds" in str(eegbench.table("results"))
    assert not eegbench.report(result.path, details=0, progress=False)["held_out"].any()

    Path("mine.toml").write_text(
        f'format_version = 1\nversion = 1\n[[benchmark]]\ndataset = "{DATA}"\n'
        'tasks = ["all"]\nprotocols = ["leave-one-out"]\n'
    )
    assert not leaderboard.add("mine.toml", "results")["held_out"].any()
    assert "not held out (remembers-folds)" in cli("leaderboard", "show", "mine.toml").out
    assert leaderboard.verify("mine.toml")["ok"].all()


def test_no_later_run_or_audit_forgets_the_leak(audited, monkeypatch, tmp_path):
    assert not run(out="elsewhere")["held_out"].any()
    assert not audit(budget=0)["held_out"].any()
    monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path / "empty"))
    assert not run()["held_out"].any()


def test_a_result_of_format_2_learns_of_the_audit_beside_it(audited):
    (result,) = eegbench.load_results("results")
    as_released = result.document | {"format_version": 2, "held_out": True}
    del as_released["findings"]
    result.path.write_text(json.dumps(as_released))
    assert not eegbench.table("results").rows["held_out"].any()
    Path("alone").mkdir()
    assert eegbench.Result.load(shutil.copy(result.path, "alone"))["held_out"]
