"""Finding the recordings by their content, since file names do not identify subjects."""

import csv
import warnings
from collections.abc import Iterable
from functools import partial
from importlib import resources

from eegbench import DataRequest, DataWarning, InputError, Recording, Trial, find_files
from eegbench_kumar2018 import CATEGORIES, emotiv_edf
from eegbench_kumar2018.download import download, instructions

_EDF = r".*\.edf"
_TRIAL_S = 10.0
_NAMED_IN_A_WARNING = 5


def known_recordings() -> list[dict[str, str]]:
    """Return the digest table, whose rows go by subject and then by the time of recording."""
    text = resources.files(__package__).joinpath("digests.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def find_recordings(request: DataRequest, whole: bool) -> list[Recording]:
    folder, trial_s = request.folder, None if whole else _TRIAL_S
    files = find_files(folder, _EDF)
    if not files and request.may_download:
        download(folder)
        files = find_files(folder, _EDF)
    digests = request.remember("digests", files, lambda: list(map(emotiv_edf.digest, files)))
    file_of = dict(zip(digests, files, strict=True))
    known = known_recordings()
    wanted = [row for row in known if request.task not in CATEGORIES or row["task"] == request.task]
    if not any(row["sha256"] in file_of for row in wanted):
        raise InputError(
            f"{folder} holds no kumar2018 recording for the task {request.task}. "
            f"{instructions(folder)}"
        )
    listed = {row["sha256"] for row in known}
    _warn(
        f"Files in {folder} that match no kumar2018 recording are left out",
        (
            str(f.relative_to(folder))
            for f, d in zip(files, digests, strict=True)
            if d not in listed
        ),
    )
    _warn(
        f"Recordings for the task {request.task} are missing from {folder}",
        (
            f"{row['subject']} '{row['label']}'"
            for row in wanted
            if row["sha256"] not in file_of
            and row["subject"] in (request.subjects or [row["subject"]])
        ),
    )
    return [
        Recording(
            subject=row["subject"],
            load=partial(emotiv_edf.load, file),
            trials=[Trial(row["label"], 0.0, trial_s, attributes={"category": row["task"]})],
            files=[file],
        )
        for row in wanted
        if (file := file_of.get(row["sha256"]))
    ]


def _warn(problem: str, items: Iterable[str]) -> None:
    if names := list(items):
        shown = ", ".join(names[:_NAMED_IN_A_WARNING]) + (
            ", ..." if len(names) > _NAMED_IN_A_WARNING else ""
        )
        warnings.warn(f"{problem} ({len(names)}): {shown}", DataWarning, stacklevel=1)
