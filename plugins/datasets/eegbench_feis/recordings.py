"""Finding and fetching the subjects' files."""

import warnings
from collections.abc import Sequence
from functools import partial
from importlib import resources
from pathlib import Path
from typing import get_args

from eegbench import (
    DataRequest,
    DataWarning,
    InputError,
    Recording,
    Remote,
    Trial,
    fetch,
    find_files,
)
from eegbench_feis import CATEGORY_OF, Phase
from eegbench_feis.epochs import describe, load

URL = (
    "https://raw.githubusercontent.com/scottwellington/FEIS/"
    "b9fc9d9f5f4b571e5c3d621e4f0f6a7316c91abd/data_eeg"
)
_ENGLISH = tuple(f"{number:02}" for number in range(1, 22))
_CHINESE = ("chinese-1", "chinese-2")
_TRIALS = dict.fromkeys(_ENGLISH, 160) | {"12": 112}
_BYTES_A_SECOND_OF_EPOCH = 1_500_000


def find_recordings(request: DataRequest, phase: str) -> list[Recording]:
    # The Chinese speakers had other prompts, so they take part only when named.
    subjects = [*_ENGLISH, *(name for name in _CHINESE if name in (request.subjects or ()))]
    held = _files(request.folder, subjects, phase)
    terms = "Open Data Commons Attribution License 1.0. Cite doi:10.5281/zenodo.3369178."
    try:
        fetch(request, _remotes(subjects, phase), held=held, terms=terms)
    except InputError as error:
        other = next((p for p in get_args(Phase) if _files(request.folder, subjects, p)), None)
        if held or other is None:
            raise
        raise InputError(f"{error} The folder does hold feis[phase={other}].") from error
    files = _files(request.folder, request.subjects or subjects, phase)
    return [_recording(request, subject, file) for subject, file in files.items()]


def _recording(request: DataRequest, subject: str, file: Path) -> Recording:
    epochs = request.remember("epochs", [file], partial(describe, file))
    trials = [
        Trial(label, onset_s, epochs["duration_s"], None, {"category": CATEGORY_OF.get(label, "")})
        for label, onset_s in zip(epochs["labels"], epochs["onsets_s"], strict=True)
    ]
    if len(trials) < _TRIALS.get(subject, 0):
        warnings.warn(
            f"{file} has {len(trials)} of the {_TRIALS[subject]} trials of subject {subject}, so "
            "it is partial. Fetch it again.",
            DataWarning,
            stacklevel=1,
        )
    return Recording(subject, partial(load, file), trials, files=[file])


def _files(folder: Path, subjects: Sequence[str], phase: str) -> dict[str, Path]:
    """Return each subject's zip file, or failing that the table unpacked from it."""
    found: dict[str, Path] = {}
    for suffix in ("csv", "zip"):
        copies: dict[str, Path] = {}
        for file in find_files(folder, rf"({'|'.join(subjects)})/({phase}/)?{phase}\.{suffix}"):
            subject = next(part for part in reversed(file.parts) if part.lower() in subjects)
            if (other := copies.setdefault(subject.lower(), file)) != file:
                raise InputError(f"{other} and {file} are both subject {subject}. Keep one.")
        found |= copies
    return found


def _remotes(subjects: Sequence[str], phase: str) -> dict[str, list[Remote]]:
    lines = resources.files(__package__).joinpath("sha256sums.txt").read_text("utf-8").splitlines()
    sha256 = {path: digest for digest, path in map(str.split, lines)}
    size = _BYTES_A_SECOND_OF_EPOCH * (1 if phase == "articulators" else 5)
    paths = {subject: f"{subject}/{phase}.zip" for subject in subjects}
    return {
        subject: [Remote(f"{URL}/{path}", path, size, sha256.get(path))]
        for subject, path in paths.items()
    }
