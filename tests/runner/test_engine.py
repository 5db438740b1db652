import os

import pytest
from joblib.externals.loky import get_reusable_executor

from eegbench.runner.engine import Engine

PROBE = """
import os, pathlib
pathlib.Path(__file__).with_name(f"imported-{os.getpid()}").touch()
"""


@pytest.fixture
def importers(tmp_path, monkeypatch):
    (tmp_path / "slow_to_import.py").write_text(PROBE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    get_reusable_executor().shutdown()  # Workers of earlier tests lack that path.
    return lambda: {int(file.name.split("-")[1]) for file in tmp_path.glob("imported-*")}


def test_workers_import_ahead_of_their_first_task(importers):
    with Engine(2, show_progress=False) as engine:
        engine.start_workers(5, "slow_to_import")
    assert importers()
    assert os.getpid() not in importers()


@pytest.mark.parametrize(("jobs", "n_tasks"), [(None, 5), (1, 5), (2, 1)])
def test_no_worker_starts_for_work_in_one_process(importers, jobs, n_tasks):
    with Engine(jobs, show_progress=False) as engine:
        engine.start_workers(n_tasks, "slow_to_import")
    assert not importers()
