"""PhysioNet's motor imagery recordings: the three runs of both fists against both feet."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eegbench import (
    DataRequest,
    DataWarning,
    InputError,
    Recording,
    Remote,
    Signal,
    Trial,
    fetch,
    find_files,
    signal_from_raw,
)

URL = "https://physionet.org/files/eegmmidb/1.0.0"
_RUNS = ("06", "10", "14")
_LABELS = {"T1": "hands", "T2": "feet"}
_AT_128_HZ = ("S088", "S092", "S100")  # The rest are at 160 Hz.
_RUN_BYTES = 2_600_000
_PRECUE_S = 2.0  # Of four seconds of rest. The first two follow the last movement too closely.


def find_recordings(request: DataRequest, start_s: float, stop_s: float) -> list[Recording]:
    everyone = (f"S{number:03}" for number in range(1, 110))
    subjects = [s for s in everyone if s not in _AT_128_HZ or s in (request.subjects or ())]
    terms = "Open Data Commons Attribution License 1.0. Cite Schalk et al. 2004 and PhysioNet."
    fetch(request, _remotes(subjects), held=_whole(_runs(request.folder, subjects)), terms=terms)
    found = _runs(request.folder, request.subjects or subjects)
    for subject, runs in found.items():
        if absent := [f"{subject}R{run}.edf" for run in _RUNS if run not in runs]:
            warnings.warn(
                f"{request.folder} lacks {', '.join(absent)}, so {subject} is partial and is left "
                "out. Add what is missing.",
                DataWarning,
                stacklevel=1,
            )
    precue_s = (-start_s - _PRECUE_S, 0.0 - start_s)
    return [
        Recording(
            subject,
            partial(_load, file),
            [
                Trial(label, cue_s + start_s, stop_s - start_s, precue_s)
                for cue_s, label in request.remember("cues", [file], partial(_cues, file))
            ],
            files=[file],
        )
        for subject, files in _whole(found).items()
        for file in files
    ]


def _runs(folder: Path, subjects: Sequence[str]) -> dict[str, dict[str, Path]]:
    found: dict[str, dict[str, Path]] = defaultdict(dict)
    for file in find_files(folder, rf"({'|'.join(subjects)})R({'|'.join(_RUNS)})\.edf"):
        subject, run = file.stem.upper().split("R")
        if (other := found[subject].setdefault(run, file)) != file:
            raise InputError(f"{other} and {file} are the same run. Keep one.")
    return found


def _whole(found: dict[str, dict[str, Path]]) -> dict[str, list[Path]]:
    """Return the files of those subjects that have all three runs."""
    return {s: [runs[run] for run in _RUNS] for s, runs in found.items() if len(runs) == len(_RUNS)}


def _open(file: Path) -> Any:
    import mne

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "Number of records from the header")
            return mne.io.read_raw_edf(file, verbose="warning")
    except RuntimeWarning as error:
        raise InputError(
            f"{file} does not have the length that its header claims. Fetch it again."
        ) from error
    except Exception as error:
        raise InputError(f"{file} cannot be read ({error}). Fetch it again.") from error


def _cues(file: Path) -> list[tuple[float, str]]:
    marks = _open(file).annotations
    pairs = zip(marks.onset, marks.description, strict=True)
    if cues := [(float(onset), _LABELS[text]) for onset, text in pairs if text in _LABELS]:
        return cues
    raise InputError(f"{file} has no T1 or T2 annotation, so no labels. Fetch it again.")


def _load(file: Path) -> Signal:
    return replace(signal_from_raw(_open(file)), mains_hz=60.0)


def _remotes(subjects: list[str]) -> dict[str, list[Remote]]:
    sha256 = _checksums()
    paths = {subject: [f"{subject}/{subject}R{run}.edf" for run in _RUNS] for subject in subjects}
    return {
        subject: [Remote(f"{URL}/{path}", path, _RUN_BYTES, sha256.get(path)) for path in runs]
        for subject, runs in paths.items()
    }


def _checksums() -> dict[str, str]:
    """Return the list that MNE ships, without the cost of importing MNE."""
    spec = find_spec("mne")
    file = Path(spec.origin or "" if spec else "").parent / "data" / "eegbci_checksums.txt"
    words = file.read_text("utf-8").split() if file.is_file() else []
    return dict(zip(words[::2], words[1::2], strict=True))
