"""One file over the network, and one archive into a folder. Faults are OSError or ValueError."""

import shutil
import tarfile
import zipfile
from pathlib import Path, PureWindowsPath
from typing import Any

import pooch

_TIMEOUT_S = 60


def download(url: str, file: Path, sha256: str | None) -> Path:
    """Save ``url`` as ``file`` with a progress bar, and raise unless it is known to be whole."""
    headers: list[Any] = []
    pooch.HTTPDownloader(
        progressbar=True,
        verify=True,
        timeout=_TIMEOUT_S,
        headers={"Accept-Encoding": "identity"},  # So that the stated length is the file's.
        hooks={"response": lambda response, **_: headers.append(response.headers)},
    )(url, str(file), None)
    if sha256 is not None:
        if (found := pooch.file_hash(str(file))) != sha256.lower():
            raise ValueError(f"{url} has the checksum {found}, not {sha256}")
    else:
        _require_whole(url, file.stat().st_size, headers[-1])
    return file


def _require_whole(url: str, size: int, headers: Any) -> None:
    if headers.get("Content-Type", "").startswith("text/html"):
        raise ValueError(f"{url} gave a web page in place of the file")
    if "chunked" in headers.get("Transfer-Encoding", "").lower():
        return  # Such a transfer marks its end, and has raised if that never came.
    if "Content-Length" not in headers:
        raise ValueError(f"{url} states no length, so a part cannot be told from the whole")
    if "Content-Encoding" not in headers and size != int(headers["Content-Length"]):
        raise ValueError(f"{url} ended after {size} of {headers['Content-Length']} bytes")


def unpack(archive: Path) -> Path:
    """Replace a zip or tar archive by a new folder beside it, and return that."""
    folder = archive.with_suffix(".unpacked")
    folder.mkdir()
    try:
        # A tar file goes first, since one that ends with a zip file passes for a zip file.
        if tarfile.is_tarfile(archive):
            with tarfile.open(archive) as tar:
                for member in tar:
                    _extract(tar, member, folder)
        else:
            with zipfile.ZipFile(archive) as zipped:
                zipped.extractall(folder, map(_require_inside, zipped.namelist()))
    except (OSError, ValueError):
        raise
    except Exception as error:  # Each compression has errors of its own.
        raise ValueError(f"its archive cannot be unpacked ({error})") from error
    archive.unlink()
    return folder


def _extract(tar: tarfile.TarFile, member: tarfile.TarInfo, folder: Path) -> None:
    """Write plain files and folders only. Without links, no name can lead elsewhere.

    The filters of ``extractall`` would do, but Python has them only from 3.11.4 on.
    """
    target = folder / _require_inside(member.name)
    if member.isdir():
        target.mkdir(parents=True, exist_ok=True)
    elif member.isfile() and (source := tar.extractfile(member)):
        target.parent.mkdir(parents=True, exist_ok=True)
        with source, target.open("wb") as file:
            shutil.copyfileobj(source, file)


def _require_inside(name: str) -> str:
    path = PureWindowsPath(name)  # It takes both kinds of slash, and drive letters.
    if path.anchor or ".." in path.parts:
        raise ValueError(f"its archive would write '{name}', which is outside its folder")
    return name
