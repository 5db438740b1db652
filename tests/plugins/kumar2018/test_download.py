"""The real kagglehub, against a stand-in for Kaggle on loopback."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from kagglesdk import kaggle_env

import eegbench


@pytest.fixture
def kaggle(copy, tmp_path, monkeypatch):
    archive = Path(shutil.make_archive(str(tmp_path / "archive"), "zip", copy)).read_bytes()
    state = SimpleNamespace(requests=[], cut_short=False, folder=tmp_path / "data" / "kumar2018")

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            state.requests.append((self.path, json.loads(body)))
            self.send_response(302)
            self.send_header("Location", "/archive.zip")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "application/zip")
            self.send_header("Content-Length", str(len(archive)))
            self.end_headers()
            self.wfile.write(archive[: len(archive) // 2] if state.cut_short else archive)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        for env in kaggle_env.KaggleEnv:
            monkeypatch.setitem(
                kaggle_env._env_to_endpoint, env, f"http://127.0.0.1:{server.server_port}"
            )
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("EEGBENCH_DATA", str(tmp_path / "data"))
        monkeypatch.delenv("EEGBENCH_OFFLINE")
        yield state
        server.shutdown()


def test_absent_data_is_downloaded_once(kaggle):
    assert len(eegbench.recordings("kumar2018")) == len(eegbench.recordings("kumar2018")) == 4
    ((path, body),) = kaggle.requests
    assert path.endswith("/DownloadDataset")
    assert (body["ownerSlug"], body["datasetSlug"], body["datasetVersionNumber"]) == (
        "ignazio",
        "kumars-eeg-imagined-speech",
        2,
    )


def test_a_broken_download_leaves_nothing_and_the_next_one_works(kaggle):
    kaggle.cut_short = True
    with pytest.raises(eegbench.InputError, match="could not be downloaded"):
        eegbench.recordings("kumar2018")
    assert {path.name for path in kaggle.folder.iterdir()} <= {".lock"}
    kaggle.cut_short = False
    assert len(eegbench.recordings("kumar2018")) == 4


def test_offline_it_says_what_to_fetch_and_where_to_put_it(kaggle, monkeypatch, cli):
    monkeypatch.setenv("EEGBENCH_OFFLINE", "1")
    outcome = cli("run", "--plugin", "sgwt-et", "--dataset", "kumar2018")
    assert (outcome.status, kaggle.requests) == (2, [])
    assert "ignazio/kumars-eeg-imagined-speech" in outcome.err
    assert str(kaggle.folder) in outcome.err


def test_a_notebooks_read_only_mount_is_copied_and_left_in_place(kaggle, copy, monkeypatch):
    import kagglehub

    monkeypatch.setattr(kagglehub, "dataset_download", lambda *_, **__: str(copy))
    mounted = sorted(Path(copy).rglob("*"))
    assert len(eegbench.recordings("kumar2018")) == 4
    assert sorted(Path(copy).rglob("*")) == mounted != []
