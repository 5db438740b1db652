import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier

from eegbench import Dataset, Feature, Recording, Signal, Step
from eegbench.cache import store
from tests import toys


def fits():
    return len(Path("fits").read_text().split())


@pytest.mark.slow
def test_a_repeated_run_fits_nothing_and_a_change_fits_again(cli, tmp_path):
    command = toys.forest_command(tmp_path)
    (first,), (again,) = cli(*command).json, cli(*command).json
    assert (first["cached"], again["cached"], fits()) == (False, True, 10)
    assert first == again | {"cached": False}

    plugin, data = command[2], command[4]
    changes = [
        ["--seed", "1"],
        ["--plugin", f"{plugin}[trees=6]"],
        ["--dataset", data.replace("signal=0.1", "signal=0.2")],
        ["--protocol", "per-day[folds=4]"],
    ]
    changed = [cli(*command, *change).json[-1] for change in changes]
    Path(plugin).write_text(toys.FOREST.replace("max_depth=3", "max_depth=2"))
    changed += cli(*command).json
    assert not any(result["cached"] for result in changed)
    assert len({result["key"] for result in [first, *changed]}) == 6


def test_another_library_version_is_another_key(offer, monkeypatch):
    offer(toys.method())
    (before,) = toys.run()
    monkeypatch.setattr("eegbench.runner.setup.library_versions", lambda: {"numpy": "0"})
    assert not toys.run()[0]["cached"]
    assert toys.run()[0]["key"] != before["key"]


def test_features_serve_every_classifier_and_protocol_until_their_plugin_changes(offer):
    seen = []

    def counted(windows):
        seen.append(len(windows.data))
        return toys.log_variance(windows)

    offer(Feature("counted", counted), name="features")
    offer(toys.method("a", feature="counted"), toys.method("b", DummyClassifier, feature="counted"))
    toys.run("a", protocol="per-day")
    assert len(seen) == 1 + 20  # One window of noise for the memory estimate, then each trial.
    toys.run("b", protocol="chronological")
    assert len(seen) == 1 + 20 + 1
    offer(Feature("counted", counted), name="features", version="2.0")
    assert not toys.run("a", protocol="per-day")[0]["cached"]
    assert len(seen) == 2 * 21 + 1


def test_two_anonymous_steps_never_share_features(offer):
    def scaled(name, factor):
        step = Step(lambda signal: replace(signal, data=signal.data * factor))
        return toys.method(name, LinearDiscriminantAnalysis, feature="plain", prepare=[step])

    offer(Feature("plain", toys.log_variance), scaled("a", 1), scaled("b", 2))
    toys.run("a")
    toys.run("b")
    assert len(list(Path(os.environ["EEGBENCH_CACHE"]).glob("features/*/*"))) == 2 * 2


def test_an_unchanged_file_is_not_read_again_and_a_changed_one_is(offer, monkeypatch):
    monkeypatch.setattr(store, "_SETTLED_NS", 0)
    file, loads = Path("samples.npy"), []

    def load():
        loads.append(file)
        return Signal(np.load(file), 100, ["C3", "C4"])

    recording = Recording("P", load, toys.alternating(), files=[file])
    offer(toys.method(), Dataset("own", lambda request: [recording]))
    np.save(file, toys.noise(0).data)
    (first,) = toys.run(dataset="own")
    loads.clear()
    assert toys.run(dataset="own")[0]["cached"]
    assert not loads

    stat = file.stat()
    np.save(file, toys.noise(1).data)
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))  # Same size, same date.
    (changed,) = toys.run(dataset="own")
    assert not changed["cached"]
    assert changed["digest"] != first["digest"]


@pytest.mark.parametrize("damage", ["truncate", "flip", "empty"])
def test_damaged_entries_are_computed_again(offer, damage):
    offer(toys.method())
    (first,) = toys.run(protocol="per-day")
    expected = first.predictions()
    for entry in Path(os.environ["EEGBENCH_CACHE"]).rglob("*.entry"):
        content = bytearray(entry.read_bytes())
        content[3] ^= 1
        entry.write_bytes(
            {"truncate": entry.read_bytes()[:-40], "flip": content, "empty": b""}[damage]
        )
    (again,) = toys.run(protocol="per-day")
    assert not again["cached"]
    assert again.predictions().equals(expected)


def test_a_cached_run_imports_nothing_heavy(cli):
    command = ["run", "--plugin", "sgwt-knn", "--dataset", "demo[days=1,trials=1,seconds=0.25]"]
    assert cli(*command).status == 0
    arguments = [sys.executable, "-X", "importtime", "-m", "eegbench", *command]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "eegbench.views.scores" in imported
    assert imported.isdisjoint({"sklearn", "scipy.stats", "matplotlib", "numba", "mne", "torch"})


def test_listing_imports_no_numerical_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "eegbench", "list"]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "eegbench.plugin_api.listing" in imported
    assert "numpy" not in imported
