from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "docs" / "epochs-to-audit.ipynb"


@pytest.mark.slow
def test_the_notebook_runs_in_a_kernel_and_gives_the_same_audit_on_two_workers(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd() / "ipython"))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(Path.cwd() / "jupyter"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert len(list(filter(None, "\n".join(code).splitlines()))) <= 10
    on_workers = code[-1].replace("progress=False", "progress=False, jobs=2")
    assert on_workers != code[-1]
    fresh_cache = "import os; os.environ['EEGBENCH_CACHE'] = 'fresh'\n"
    notebook.cells.append(nbformat.v4.new_code_cell(fresh_cache + on_workers))
    NotebookClient(notebook, timeout=300).execute()
    alone, shared = (cell.outputs[-1].data["text/html"] for cell in notebook.cells[-2:])
    assert "is held out and above chance" in alone
    assert "Before the cue, decoding by the method" in alone
    assert shared == alone
