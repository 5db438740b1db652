"""Keeps the tests and the docstrings' examples out of the user's folders."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def _no_user_folders(tmp_path_factory):
    """Nothing downloads, and even a module's fixtures stay out of the user's folders."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGBENCH_OFFLINE", "1")
        patch.setenv("EEGBENCH_DATA", str(tmp_path_factory.mktemp("no-data")))
        patch.setenv("EEGBENCH_CACHE", str(tmp_path_factory.mktemp("session-cache")))
        patch.delenv("EEGBENCH_DISABLE", raising=False)
        patch.delenv("EEGBENCH_MEMORY_GB", raising=False)
        yield


@pytest.fixture(autouse=True)
def _own_folder_and_cache(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
