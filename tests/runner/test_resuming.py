"""Whatever stops a run, the same command ends with the same result."""

import errno
import json
import os
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests import toys


@pytest.fixture
def expected(cli, tmp_path, monkeypatch):
    """The scores of an undisturbed run, from a cache of its own."""
    (folder := tmp_path / "undisturbed").mkdir()
    with monkeypatch.context() as patch:
        patch.setenv("EEGBENCH_CACHE", str(folder / "cache"))
        return toys.scores_of(cli(*toys.forest_command(folder, "--out", folder)).json)


def finished_folds():
    return len(list(Path(os.environ["EEGBENCH_CACHE"]).glob("folds/*/*.entry")))


def resume(cli, tmp_path, expected):
    kept = finished_folds()
    assert 1 <= kept < 10
    for name in ("hold", "fits"):
        Path(name).unlink(missing_ok=True)
    np.testing.assert_array_equal(
        toys.scores_of(cli(*toys.forest_command(tmp_path)).json), expected
    )
    assert len(Path("fits").read_text().split()) == 10 - kept


def test_ctrl_c(cli, tmp_path, expected):
    Path("hold").touch()
    process = toys.start(
        toys.forest_command(tmp_path),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    toys.held_process(tmp_path)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
    assert "finished work is kept" in err
    resume(cli, tmp_path, expected)


@pytest.mark.slow
def test_sigkill_also_ends_the_workers(cli, tmp_path, expected):
    Path("hold").touch()
    process = toys.start(toys.forest_command(tmp_path, "--jobs", "2"))
    worker = psutil.Process(toys.held_process(tmp_path))
    process.kill()
    process.communicate(timeout=60)  # The pipes close once every worker has gone.
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
    resume(cli, tmp_path, expected)


@pytest.mark.slow
def test_a_workers_death(cli, tmp_path, expected):
    Path("hold").touch()
    process = toys.start(toys.forest_command(tmp_path, "--jobs", "2"))
    os.kill(toys.held_process(tmp_path), signal.SIGKILL)
    out, err = process.communicate()
    assert (process.returncode, out) == (1, "")
    assert "A worker process died" in err
    assert "Traceback" not in err
    resume(cli, tmp_path, expected)


def test_a_full_disk(cli, tmp_path, expected, monkeypatch):
    replace = Path.replace

    def until_full(source, target):
        if finished_folds() == 4:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", until_full)
        outcome = cli(*toys.forest_command(tmp_path))
    assert outcome.status == 1
    assert "No space left on device" in outcome.err
    assert not list(Path(os.environ["EEGBENCH_CACHE"]).rglob("*.partial"))
    resume(cli, tmp_path, expected)


def test_a_failed_fold(cli, tmp_path, expected):
    Path("fail").touch()
    failing = 'assert number < 5 or not (HERE / "fail").exists(), "bad luck"\n        while number'
    Path("forest.py").write_text(toys.FOREST.replace("while number", failing))
    outcome = cli(*toys.forest_command(tmp_path))
    assert outcome.status == 1
    assert "fold 5 of 10 failed with AssertionError: bad luck" in outcome.err
    assert "Traceback" not in outcome.err
    Path("fail").unlink()
    resume(cli, tmp_path, expected)


@pytest.mark.slow
def test_two_fresh_processes_with_any_jobs_share_an_empty_home(tmp_path, expected):
    (home := tmp_path / "home").mkdir()
    env = {k: v for k, v in os.environ.items() if not k.startswith(("EEGBENCH_CACHE", "XDG_"))}
    processes = [
        toys.start(toys.forest_command(tmp_path, "--jobs", jobs), env=env | {"HOME": str(home)})
        for jobs in ("1", "2")
    ]
    outputs = [process.communicate() for process in processes]
    assert [process.returncode for process in processes] == [0, 0], outputs
    for out, _ in outputs:
        np.testing.assert_array_equal(toys.scores_of(json.loads(out)), expected)
    assert sorted(path.suffix for path in Path("results").iterdir()) == [".json", ".npz"]
    assert list(home.rglob("*.entry"))
