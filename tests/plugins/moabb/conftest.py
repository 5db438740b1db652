import os
from unittest import mock

import pytest

from tests.data.serving import serving


@pytest.fixture(autouse=True)
def home(tmp_path):
    """MOABB and MNE get a home folder of their own, and no mirror to download from."""
    (home := tmp_path / "home").mkdir()
    kept = {key: value for key, value in os.environ.items() if not key.startswith("MNE_")}
    own = {"HOME": str(home), "USERPROFILE": str(home), "MOABB_DOWNLOAD_PROVIDER": "upstream"}
    with mock.patch.dict(os.environ, kept | own, clear=True):
        yield home


@pytest.fixture
def server(home, tmp_path):
    """Stands in for the hosts of the datasets that the tests use."""
    with pytest.MonkeyPatch.context() as patch, serving(patch, tmp_path / "data") as server:
        patch.setattr("moabb.datasets.nguyen2017._ZENODO_BASE", server.url)
        patch.setattr("moabb.datasets.nieto2022._OPENNEURO_URL", f"{server.url}/")
        patch.setattr("moabb.datasets.ssvep_exo.SSVEPEXO_URL", f"{server.url}/")
        yield server
