import itertools
from pathlib import Path

import numpy as np
import pytest

import eegbench
from eegbench import InputError, Protocol, RunError
from eegbench.cache.store import read_entry, write_entry
from eegbench.leaderboard.suite import load_suite
from eegbench.runner import splits

DEMO = "demo[subjects=1,days=1,seconds=0.5]"


def test_too_many_repeats_or_sweep_points_are_refused_before_any_is_made():
    with pytest.raises(InputError, match="up to 1,000"):
        eegbench.run("bandpower-lda", DEMO, protocol="repeated-6fold[repeats=10000000]")
    with pytest.raises(InputError, match="may have 1,000 points"):
        eegbench.run("sgwt-knn", DEMO, sweep={"smooth": itertools.count(1)})


def test_a_protocol_that_never_ends_is_stopped(offer, monkeypatch):
    monkeypatch.setattr(splits, "MAX_FOLDS", 50)
    offer(Protocol("endless", lambda table, seed: itertools.repeat(([0, 1], [2]))))
    with pytest.raises(InputError, match="may have 50 folds"):
        eegbench.run("bandpower-lda", DEMO, protocol="endless")


@pytest.mark.parametrize("text", ["a = " + "[" * 5000 + "]" * 5000, "a." * 2000 + "a = 1"])
def test_a_deeply_nested_suite_is_refused(text):
    Path("deep.toml").write_text(text)
    with pytest.raises(InputError, match=r"deep\.toml is nested over 16"):
        load_suite(Path("deep.toml"))


def test_an_entry_that_windows_will_not_replace_is_kept_if_it_is_whole(monkeypatch):
    def refuse(self, target):
        raise PermissionError(13, "Access is denied")

    write_entry(Path("a.entry"), 1, {"rows": [np.arange(3)]})
    monkeypatch.setattr(Path, "replace", refuse)
    write_entry(Path("a.entry"), 1, {"rows": [np.arange(3)]})
    assert read_entry(Path("a.entry")).array("rows").tolist() == [0, 1, 2]
    with pytest.raises(RunError, match="Cannot write"):
        write_entry(Path("b.entry"), 1)
