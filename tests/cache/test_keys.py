"""Keys follow the code. Each test edits a copy of the package, and runs that in a new process."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eegbench
from eegbench.cache.keys import code_key

PROBE = """
import json
import eegbench
from eegbench.data.opening import open_task
from eegbench.runner.adapters import as_method
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.runner.setup import bind_method

def build(data):
    align = eegbench.Step(eegbench.euclidean_alignment)
    return eegbench.Decoder(None, "log-variance", prepare=[align])

engine = Engine()
data = open_task(engine.registry.dataset("demo[subjects=1,days=1]"), engine.cache, None, None, None)
method = engine.registry.method("chance")
method = type(method)(eegbench.Method("aligned", build), method.package, "aligned")
setup = bind_method(method, data, engine.registry)
experiment = Experiment(setup, engine.registry.choose(eegbench.Protocol, "per-day"), 0)
scores = experiment.cache_path(engine).name
print(json.dumps({"features": setup.feature_key, "folds": setup.key, "scores": scores}))
"""


@pytest.fixture(scope="module")
def keys_after(tmp_path_factory):
    def probe(*edited):
        copy = tmp_path_factory.mktemp("copy")
        shutil.copytree(Path(eegbench.__file__).parent, copy / "eegbench")
        for file in (file for each in edited for file in (copy / "eegbench").glob(each)):
            file.write_text(file.read_text("utf-8") + "# An edit.\n", "utf-8")
        environment = os.environ | {"EEGBENCH_CACHE": str(copy / "cache")}
        output = subprocess.check_output([sys.executable, "-c", PROBE], cwd=copy, env=environment)
        return json.loads(output)

    before = probe()
    return lambda *edited: {name for name, key in probe(*edited).items() if key != before[name]}


def test_an_edit_to_a_view_or_a_command_changes_no_key(keys_after):
    assert keys_after("views/**/*.py", "cli/*.py", "leaderboard/*.py", "api.py") == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edited", "changed"),
    [
        ("runner/windows.py", "features folds scores"),
        ("runner/steps.py", "features folds scores"),
        ("models/trees.py", "features folds scores"),
        ("seeding.py", "features folds scores"),
        ("runner/fitting.py", "folds scores"),
        ("runner/splits.py", "scores"),
        ("evaluation/caveats.py", "scores"),
        ("evaluation/statistics.py", "scores"),
    ],
)
def test_an_edit_changes_the_keys_of_what_it_decides(keys_after, edited, changed):
    assert keys_after(edited) == set(changed.split())


def test_a_key_refuses_a_module_that_is_gone():
    with pytest.raises(ModuleNotFoundError, match=r"eegbench\.compute"):
        code_key("eegbench.compute")
