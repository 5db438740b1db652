"""Fetching a dataset's subjects. What is in its folder is always whole."""

import contextlib
import os
import re
import shutil
import sys
import tarfile
import tempfile
import warnings
import zipfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from eegbench.errors import DataWarning, InputError, unknown_name
from eegbench.plugin_api.records import DataRequest

# Marks a folder that downloads have filled, as opposed to a copy that the user put there.
_MARK = ".downloaded"
_PARTIAL = ".partial-"
_NAMED_IN_A_MESSAGE = 5
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Remote:
    """One file to download.

    Parameters
    ----------
    url : str
        Its address.
    path : str
        Where it goes inside the dataset's folder, with ``/`` between the parts.
    size : int, optional
        Its rough size in bytes, which is shown before the download.
    sha256 : str, optional
        Its checksum. Without one, the length that the server states is checked.
    unpack : bool
        Whether it is a zip or tar archive. ``path`` is then the folder for its contents.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Remote("https://example.org/01.zip", "01", size=40_000_000, unpack=True).path
    '01'
    """

    url: str
    path: str
    size: int | None = None
    sha256: str | None = None
    unpack: bool = False


def fetch(
    request: DataRequest,
    remotes: Mapping[str, Sequence[Remote]],
    *,
    held: Collection[str],
    terms: str,
) -> None:
    """Download the subjects that the request needs and its folder lacks.

    Unless subjects are named, a copy that the user made or that cannot grow is used as it is,
    with a warning.

    Parameters
    ----------
    request : DataRequest
        What the dataset's function was given.
    remotes : mapping of str to sequence of Remote
        The files of each subject of the whole dataset.
    held : collection of str
        The subjects that the folder has already.
    terms : str
        The licence or conditions of use, which are shown before the download.

    Examples
    --------
    Here the folder has the one subject that is asked for, so nothing is downloaded.

    >>> from pathlib import Path
    >>> import eegbench
    >>> remotes = {s: [eegbench.Remote(f"https://example.org/{s}.edf", f"{s}.edf")] for s in "12"}
    >>> request = eegbench.DataRequest("my-study", Path("data"), "all", subjects=["1"])
    >>> eegbench.fetch(request, remotes, held=["1"], terms="CC BY 4.0")
    """
    for subject in request.subjects or ():
        if subject not in remotes and subject not in held:
            raise unknown_name(f"{request.source} subject", subject, sorted({*remotes, *held}))
    missing = [subject for subject in request.subjects or remotes if subject not in held]
    if not missing:
        return
    lack = f"{request.folder} lacks {_some(missing)} of {request.source}"
    obstacle = _obstacle(request)
    if held and not request.subjects and (obstacle or not (request.folder / _MARK).exists()):
        warnings.warn(f"{lack}. Using the {len(held)} that it has.", DataWarning, stacklevel=2)
        return
    if obstacle:
        raise InputError(f"{lack}, and {obstacle}. {_by_hand(request, remotes[missing[0]])}")
    sizes = [remote.size for subject in missing for remote in remotes[subject]]
    total = sum(filter(None, sizes))
    _require_room(request, total)
    size = "size unknown" if None in sizes else f"about {_readable(total)}"
    print(
        f"Downloading {_some(missing)} of {request.source} ({size}) to {request.folder}\n"
        f"Terms: {terms}",
        file=sys.stderr,
    )
    for subject in missing:
        try:
            _fetch_subject(request.folder, remotes[subject])
        except (OSError, ValueError) as error:
            raise InputError(
                f"Subject {subject} of {request.source} was not downloaded: {error}. "
                f"Run again to go on from this subject. {_by_hand(request, remotes[subject])}"
            ) from error


@contextlib.contextmanager
def offline() -> Iterator[None]:
    """Forbid downloads within this block, also in the workers that it starts."""
    before = os.environ.get("EEGBENCH_OFFLINE")
    os.environ["EEGBENCH_OFFLINE"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["EEGBENCH_OFFLINE"]
        else:
            os.environ["EEGBENCH_OFFLINE"] = before


def _fetch_subject(folder: Path, remotes: Sequence[Remote]) -> None:
    """Gather the files in a hidden folder, and move them out only when all are whole."""
    from filelock import FileLock

    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    with FileLock(folder / ".lock"), tempfile.TemporaryDirectory("", _PARTIAL, folder) as scratch:
        for left_by_a_killed_run in set(folder.glob(f"{_PARTIAL}*")) - {Path(scratch)}:
            shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
        staged = {}
        for number, remote in enumerate(remotes):
            if (target := folder / remote.path).exists():  # Another run was first.
                continue
            file = download_file(remote.url, Path(scratch, str(number)), remote.sha256)
            staged[target] = unpack_archive(file) if remote.unpack else file
        for target, source in staged.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(target)


def _require_room(request: DataRequest, size: int) -> None:
    existing = next(path for path in (request.folder, *request.folder.parents) if path.exists())
    if size > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"{request.source} needs about {_readable(size)}, and {_readable(free)} is free at "
            f"{existing}. Name fewer --subjects, or set EEGBENCH_DATA to a larger disk."
        )


def _obstacle(request: DataRequest) -> str:
    if not request.may_download:
        return "nothing is downloaded into a folder given with --data-dir"
    return "EEGBENCH_OFFLINE is set" if os.environ.get("EEGBENCH_OFFLINE") else ""


def _by_hand(request: DataRequest, remotes: Sequence[Remote]) -> str:
    first = remotes[0]
    verb = "unpack {} into" if first.unpack else "save {} as"
    return (
        f"To fetch by hand, {verb.format(first.url)} {request.folder / first.path}, "
        "and the rest likewise; or point --data-dir at a copy."
    )


def _some(subjects: Sequence[str]) -> str:
    if len(subjects) == 1:
        return f"subject {subjects[0]}"
    more = ", ..." if len(subjects) > _NAMED_IN_A_MESSAGE else ""
    return f"{len(subjects)} subjects ({', '.join(subjects[:_NAMED_IN_A_MESSAGE])}{more})"


def _readable(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def download_file(url: str, file: Path, sha256: str | None) -> Path:
    """Save ``url`` as ``file`` with a progress bar, and raise unless it is known to be whole."""
    import pooch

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


def unpack_archive(archive: Path) -> Path:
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


def find_files(folder: Path, pattern: str) -> list[Path]:
    """Return the files whose path ends with a match of ``pattern``, in any letter case.

    Links are followed. What archivers and unfinished downloads hide is passed over.

    Parameters
    ----------
    folder : Path
        The folder to search, with all the folders below it.
    pattern : str
        A regular expression for one or more whole parts of a path, joined by ``/``.

    Returns
    -------
    list of Path
        The files, sorted.

    Examples
    --------
    >>> from pathlib import Path
    >>> import eegbench
    >>> for name in ("S1.EDF", "s2.edf", "notes.txt"):
    ...     Path(name).touch()
    >>> [file.name for file in eegbench.find_files(Path("."), "s[0-9]+[.]edf")]
    ['S1.EDF', 's2.edf']
    """
    ending = re.compile(f"(?:^|/)(?:{pattern})$", re.IGNORECASE)
    found, seen = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        found += [path for path in paths if ending.search(path.as_posix())]
    return sorted(found)
