import hashlib
import io
import zipfile
from pathlib import Path

import pytest

from eegbench import DataRequest, DataWarning, InputError, Remote, fetch, find_files
from tests.data.serving import self_signed, serving, tar_of

CONTENT = bytes(range(256)) * 40
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path) as server:
        server.files = dict.fromkeys(["a/1", "a/2", "b/1", "b/2"], CONTENT)
        yield server


def get(server, subjects=None, may_download=True, **fields):
    folder = Path("set").absolute()
    remotes = {
        subject: [Remote(f"{server.url}/{subject}/{n}", f"{subject}/{n}", **fields) for n in "12"]
        for subject in "ab"
    }
    request = DataRequest("toy", folder, "all", subjects, may_download)
    fetch(request, remotes, held=[s for s in "ab" if (folder / s).exists()], terms="Be kind.")


def get_archive(server, content):
    server.files["packed"] = content
    remotes = {"a": [Remote(f"{server.url}/packed", "a", unpack=True)]}
    fetch(DataRequest("toy", Path("set").absolute(), "all"), remotes, held=[], terms="")


def zip_of(members):
    with io.BytesIO() as stream:
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return stream.getvalue()


def on_disk():
    files = (file for file in Path().rglob("*") if not file.is_dir())
    return sorted(
        f.as_posix() for f in files if not f.name.endswith((".lock", ".downloaded", ".pem", ".key"))
    )


def test_only_the_named_subject_is_fetched_after_its_size_and_terms(server, capsys):
    get(server, ["b"], size=1_500_000, sha256=SHA256)
    out, err = capsys.readouterr()
    assert on_disk() == ["set/b/1", "set/b/2"]
    assert Path("set/b/1").read_bytes() == CONTENT
    assert out == ""
    assert err.index("about 3 MB") < err.index("Be kind.") < err.index("100%")


def test_a_download_is_completed_later_and_never_repeated(server):
    get(server, ["b"])
    get(server)
    get(server)
    assert server.asked == ["b/1", "b/2", "a/1", "a/2"]


@pytest.mark.parametrize("sha256", [None, SHA256])
def test_an_interrupted_subject_leaves_nothing_and_the_next_run_goes_on(server, sha256):
    server.cut = {"b/2"}
    with pytest.raises(InputError, match="Subject b of toy was not downloaded"):
        get(server, sha256=sha256)
    assert on_disk() == ["set/a/1", "set/a/2"]
    server.cut = set()
    get(server, sha256=sha256)
    assert Path("set/b/2").read_bytes() == CONTENT
    assert server.asked.count("a/1") == 1


def test_what_a_killed_download_left_is_not_data_and_is_cleared(server):
    Path("set/.partial-x/a").mkdir(parents=True)
    Path("set/.partial-x/a/1").write_bytes(b"half")
    assert find_files(Path("set"), "a/1") == []
    get(server, ["a"])
    assert on_disk() == ["set/a/1", "set/a/2"]


@pytest.mark.parametrize(
    ("headers", "sha256", "cause"),
    [
        ({}, "0" * 64, f"has the checksum {SHA256}"),
        ({"Content-Length": None}, None, "states no length"),
        ({"Content-Type": "text/html; charset=utf-8"}, None, "a web page"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_not_kept(server, headers, sha256, cause):
    server.headers = headers
    with pytest.raises(InputError, match=cause):
        get(server, sha256=sha256)
    assert on_disk() == []


def test_a_missing_file_is_reported_with_its_address(server):
    del server.files["a/2"]
    with pytest.raises(InputError, match=f"404.*{server.url}/a/2"):
        get(server)


def test_a_certificate_is_accepted_only_when_trusted(monkeypatch, tmp_path):
    certificate = self_signed(tmp_path)
    with serving(monkeypatch, tmp_path, certificate) as server:
        server.files = dict.fromkeys(["a/1", "a/2"], CONTENT)
        with pytest.raises(InputError, match="CERTIFICATE_VERIFY_FAILED"):
            get(server, ["a"])
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        get(server, ["a"])
    assert on_disk() == ["set/a/1", "set/a/2"]


def test_nothing_is_asked_for_when_offline_or_in_a_named_folder(server, monkeypatch):
    with pytest.raises(InputError, match=f"--data-dir.*save {server.url}/a/1 as"):
        get(server, may_download=False)
    monkeypatch.setenv("EEGBENCH_OFFLINE", "1")
    with pytest.raises(InputError, match="EEGBENCH_OFFLINE is set"):
        get(server)
    assert server.asked == []
    assert not Path("set").exists()


def test_a_users_own_copy_grows_only_by_named_subjects(server):
    Path("set/a").mkdir(parents=True)
    with pytest.warns(DataWarning, match="lacks subject b of toy. Using the 1"):
        get(server)
    assert server.asked == []
    get(server, ["b"])
    assert server.asked == ["b/1", "b/2"]


def test_an_unknown_subject_stops_before_any_download(server):
    with pytest.raises(InputError, match="Unknown toy subject 'c'"):
        get(server, ["a", "c"])
    assert server.asked == []


def test_a_download_larger_than_the_disk_is_refused_at_once(server):
    with pytest.raises(InputError, match="is free"):
        get(server, size=10**18)
    assert server.asked == []


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_an_archive_is_unpacked_into_its_folder(server, pack, monkeypatch):
    monkeypatch.delattr("tarfile.data_filter", raising=False)  # As before Python 3.11.4.
    get_archive(server, pack({"deep/x": CONTENT}))
    assert on_disk() == ["set/a/deep/x"]
    assert Path("set/a/deep/x").read_bytes() == CONTENT


@pytest.mark.parametrize("pack", [tar_of, zip_of])
@pytest.mark.parametrize("name", ["../../x", "..\\x", "{here}/x"])
def test_an_archive_cannot_write_outside_its_folder(server, pack, name, tmp_path):
    with pytest.raises(InputError, match="outside its folder"):
        get_archive(server, pack({"fine": b"1", name.format(here=tmp_path): b"2"}))
    assert on_disk() == []


def test_a_link_in_an_archive_leads_nowhere(server, tmp_path):
    get_archive(server, tar_of({"door": str(tmp_path), "door/x": b"1"}))
    assert on_disk() == ["set/a/door/x"]


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_a_damaged_archive_leaves_nothing(server, pack):
    with pytest.raises(InputError, match="was not downloaded"):
        get_archive(server, pack({"x": CONTENT})[:-150])
    assert on_disk() == []
