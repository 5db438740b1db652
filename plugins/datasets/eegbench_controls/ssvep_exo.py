"""The SSVEP exoskeleton recordings: a FIF file for each session, with its events beside it."""

import csv
import warnings
from collections import defaultdict
from dataclasses import replace
from functools import partial
from importlib import resources
from pathlib import Path
from urllib.parse import quote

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

URL = (
    "https://raw.githubusercontent.com/sylvchev/dataset-ssvep-exoskeleton/"
    "eca2b6805ef282b14fbe24288b3e21de5d2d78d0"
)
_LABELS = {1: "rest", 2: "13Hz", 3: "21Hz", 4: "17Hz"}
_RAW, _EVENTS = "_raw.fif", "-eve.fif"
# This is subject 3's second session. Under two names it could land on both sides of a split.
_MISFILED = ("subject07", f"record-[2012.07.11-15.33.08]{_RAW}")


def find_recordings(request: DataRequest, start_s: float, stop_s: float) -> list[Recording]:
    terms = "CC0. Cite doi:10.1016/j.neucom.2016.01.007."
    fetch(request, remotes := _remotes(), held=_sessions(request.folder), terms=terms)
    recordings = []
    for subject, sessions in _sessions(request.folder).items():
        if request.subjects and subject not in request.subjects:
            continue
        expected = [Path(each.path).name for each in remotes.get(subject, ())][1::2]
        if absent := sorted(set(expected) - {file.name for file in sessions}):
            warnings.warn(
                f"{sessions[0].parent} lacks {', '.join(absent)}, so {subject} is partial. "
                "Add what is missing, or delete that folder to fetch it again.",
                DataWarning,
                stacklevel=1,
            )
        for number, raw in enumerate(sessions, start=1):
            files = [raw, raw.with_name(raw.name[: -len(_RAW)] + _EVENTS)]
            events = request.remember("events", files, partial(_events, *files))
            trials = [Trial(label, at_s + start_s, stop_s - start_s) for at_s, label in events]
            recordings.append(Recording(subject, partial(_load, raw), trials, str(number), files))
    return recordings


def _sessions(folder: Path) -> dict[str, list[Path]]:
    """Return each subject's files in the order of time, which their names give."""
    found: dict[str, list[Path]] = defaultdict(list)
    for file in find_files(folder, r"subject\d\d/record-[^/]*_raw\.fif"):
        subject = file.parent.name.lower()
        if (subject, file.name) == _MISFILED:
            continue
        if found[subject] and (other := found[subject][0].parent) != file.parent:
            raise InputError(f"{other} and {file.parent} are the same subject. Keep one.")
        found[subject].append(file)
    return dict(found)


def _events(raw_file: Path, events_file: Path) -> list[tuple[float, str]]:
    import mne

    try:
        raw = mne.io.read_raw_fif(raw_file, verbose="error")
        events = mne.read_events(events_file, verbose="error")
    except Exception as error:
        raise InputError(
            f"{raw_file} or its events in {events_file.name} cannot be read ({error}). "
            "Fetch both again."
        ) from error
    return [
        (float(sample - raw.first_samp) / raw.info["sfreq"], _LABELS[code])
        for sample, _, code in events
        if code in _LABELS
    ]


def _load(file: Path) -> Signal:
    import mne

    signal = signal_from_raw(mne.io.read_raw_fif(file, verbose="error"))
    # The files claim volts, but spread over about 0.01. They do not give the true scale.
    return replace(signal, notes={"unit": "arbitrary, as stored"})


def _remotes() -> dict[str, list[Remote]]:
    text = resources.files(__package__).joinpath("ssvep_exo.csv").read_text("utf-8")
    remotes = defaultdict(list)
    for row in csv.DictReader(text.splitlines()):
        # The events go first: a recording is found by its signal file.
        for suffix, size, column in [(_EVENTS, 500, "events"), (_RAW, 2_000_000, "raw")]:
            path = f"{row['subject']}/record-[{row['time']}]{suffix}"
            sha256 = row[f"{column}_sha256"] or None
            remotes[row["subject"]].append(Remote(f"{URL}/{quote(path)}", path, size, sha256))
    return dict(remotes)
