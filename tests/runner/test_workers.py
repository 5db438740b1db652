import importlib
import sys
import time
from pathlib import Path

import pytest
from sklearn.model_selection import KFold

from eegbench import from_arrays
from eegbench.runner import workers
from tests.data.made import SFREQ, arrays, run

SOURCE = """from sklearn.dummy import DummyClassifier

class Constant(DummyClassifier):
    def predict(self, X):
        return [{}] * len(X)
"""


@pytest.mark.slow
def test_workers_run_the_code_that_was_reloaded(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    for answer, label in enumerate(("3", "10")):
        Path("edited_helper.py").write_text(SOURCE.format(answer))
        importlib.invalidate_caches()
        helper = importlib.reload(importlib.import_module("edited_helper"))
        result = run(helper.Constant(), from_arrays(*arrays(), SFREQ), protocol=KFold(2), jobs=2)
        assert set(result.predictions()["predicted"]) == {label}


def test_a_process_knows_which_of_its_imports_were_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(workers, "_imported_here", {})
    file = tmp_path / "late_helper.py"
    file.write_text("")
    workers.run_noting_imports(lambda: importlib.import_module("late_helper"))
    assert workers.edited_imports() == []
    time.sleep(0.02)  # A file's clock ticks more coarsely.
    file.write_text("A = 1")
    assert workers.edited_imports() == [str(file)]
