"""A real dask scheduler and two workers, on loopback."""

import importlib
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import KFold

from eegbench import Decoder, Feature, InputError, from_arrays
from tests import toys
from tests.data.made import SFREQ, arrays, run

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    shared = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--scheduler-file",
        folder / "scheduler.json",
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}

    def dask(*arguments):
        return subprocess.Popen([sys.executable, "-m", "dask", *arguments, *shared], **quiet)

    processes = [dask("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "4GB"]
    processes += [dask(*worker, "--dashboard-address", "127.0.0.1:0") for _ in range(2)]
    try:
        with distributed.Client(scheduler_file=str(shared[-1]), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, {process.pid for process in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_without_our_plugins_is_refused_before_any_work(cluster, cli, offer, tmp_path):
    offer(Feature("local", toys.log_variance), name="only-here")
    outcome = cli(*toys.forest_command(tmp_path, "--scheduler", cluster[0]))
    assert outcome.status == 2
    assert "has plugin 'only-here' missing" in outcome.err
    assert not Path("extractions").exists()


@pytest.mark.slow
def test_predictions_equal_a_local_run_though_a_worker_is_killed(
    cluster, cli, tmp_path, monkeypatch
):
    address, workers = cluster
    Path("hold").touch()
    process = toys.start(toys.forest_command(tmp_path, "--scheduler", address))
    victim = toys.held_process(tmp_path)
    assert victim in workers
    os.kill(victim, signal.SIGKILL)
    out, err = process.communicate()
    assert process.returncode == 0, err
    remote = toys.scores_of(json.loads(out))
    assert set(map(int, Path("fits").read_text().split())) == workers
    assert sum(int(pid) in workers for pid in Path("extractions").read_text().split()) == 20

    monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path / "other-cache"))
    (local,) = cli(*toys.forest_command(tmp_path, "--out", "local")).json
    assert not local["cached"]
    np.testing.assert_array_equal(toys.scores_of([local]), remote)


@pytest.mark.slow
def test_workers_that_hold_an_edited_module_are_refused(cluster, monkeypatch):
    address, workers = cluster
    (folder,) = {psutil.Process(pid).cwd() for pid in workers if is_alive(pid)}
    monkeypatch.syspath_prepend(folder)
    file = Path(folder, "cluster_helper.py")
    file.write_text("def first(windows):\n    return windows.data[:, 0, 0]\n")
    decoder = Decoder(DummyClassifier(), importlib.import_module("cluster_helper").first)
    data = from_arrays(*arrays(), SFREQ)
    for _ in range(2):
        assert run(decoder, data, protocol=KFold(2), scheduler=address)["n_tested"] == 36
    file.write_text("")
    with pytest.raises(InputError, match=r"cluster_helper\.py before it was edited"):
        run(decoder, data, protocol=KFold(2), scheduler=address)


def is_alive(pid):
    return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE


def test_an_address_where_nothing_answers(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("eegbench.runner.cluster._CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli(*toys.forest_command(tmp_path, "--scheduler", address))
    assert outcome.status == 2
    assert f"No dask scheduler answers at {address}" in outcome.err
