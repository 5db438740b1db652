import runpy
from pathlib import Path

import pytest

SOURCE = """from eegbench.models import compiled

STEP = {}

@compiled(nogil=True)
def add(value):
    return value + STEP
"""


@pytest.fixture
def call(monkeypatch):
    """Import the file anew, and return its answer and whether that needed no compiling."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: Path("home", name))
    Path("kernel.py").write_text(SOURCE.format(1))

    def imported():
        add = runpy.run_path("kernel.py", run_name=__name__)["add"]
        return add(10), bool(add.stats.cache_hits)

    return imported


def test_code_is_kept_until_its_file_is_edited(call):
    assert [call(), call()] == [(11, False), (11, True)]
    Path("kernel.py").write_text(SOURCE.format(2))
    assert [call(), call()] == [(12, False), (12, True)]
    assert len(list(Path().rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-99], lambda code: code[:999] + bytes(99) + code[1098:]],
)
def test_damaged_code_is_compiled_again_and_mended(call, damage):
    call()
    (file,) = Path().rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [call(), call()] == [(11, False), (11, True)]


def test_code_goes_to_the_next_folder_that_is_writable_or_to_none(call, monkeypatch):
    """Files stand in for the folders, since permissions do not stop an administrator."""
    Path("__pycache__").touch()
    Path("home").touch()
    assert [call(), call()] == [(11, False), (11, False)]
    Path("home").unlink()
    assert [call(), call()] == [(11, False), (11, True)]
    monkeypatch.setenv("NUMBA_CACHE_DIR", "chosen")
    Path("kernel.py").write_text(SOURCE.format(2))
    assert call() == (12, False)
    assert list(Path("chosen").iterdir())


def test_no_module_uses_the_cache_of_numba():
    root = Path(__file__).parents[2]
    files = (file for folder in ("eegbench", "plugins") for file in (root / folder).rglob("*.py"))
    users = [file.name for file in files if "cache=True" in file.read_text("utf-8")]
    assert users == ["compiling.py"]
