"""Fetching a dataset's subjects. What is in its folder is always whole."""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegbench.contract.request import DataRequest
from eegbench.errors import DataWarning, InputError, unknown

# Marks a folder that downloads have filled, as opposed to a copy that the user put there.
_MARK = ".downloaded"
_PARTIAL = ".partial-"
_NAMED_IN_A_MESSAGE = 5


@dataclass(frozen=True)
class Remote:
    """One file to download.

    path: where it goes inside the dataset's folder, with ``/`` between the parts.
    size: in bytes, roughly. It is shown before the download.
    unpack: it is a zip or tar archive, and ``path`` is the folder for its contents.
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

    remotes: the files of each subject of the whole dataset.
    held: the subjects that the folder has already.
    terms: the licence or conditions of use, shown before the download.

    Unless subjects are named, a copy that the user made or that cannot grow is used as it is,
    with a warning.
    """
    for subject in request.subjects or ():
        if subject not in remotes and subject not in held:
            raise unknown(f"{request.source} subject", subject, sorted({*remotes, *held}))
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


def _fetch_subject(folder: Path, remotes: Sequence[Remote]) -> None:
    """Gather the files in a hidden folder, and move them out only when all are whole."""
    from filelock import FileLock

    from eegbench.data.transfer import download, unpack

    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
    with FileLock(folder / ".lock"), tempfile.TemporaryDirectory("", _PARTIAL, folder) as scratch:
        for left_by_a_killed_run in set(folder.glob(f"{_PARTIAL}*")) - {Path(scratch)}:
            shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
        staged = {}
        for number, remote in enumerate(remotes):
            if (target := folder / remote.path).exists():  # Another run was first.
                continue
            file = download(remote.url, Path(scratch, str(number)), remote.sha256)
            staged[target] = unpack(file) if remote.unpack else file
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
    more = ", ..." * (len(subjects) > _NAMED_IN_A_MESSAGE)
    return f"{len(subjects)} subjects ({', '.join(subjects[:_NAMED_IN_A_MESSAGE])}{more})"


def _readable(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"
