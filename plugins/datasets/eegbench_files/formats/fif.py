"""MNE's own format, continuous or in epochs."""

import html
import re
import warnings
from pathlib import Path
from typing import Any

import mne

from eegbench import InputError
from eegbench_files.formats.contents import ANNOTATIONS, Contents, Event, Events
from eegbench_files.formats.through_mne import continuous, epoched
from eegbench_files.options import Options
from eegbench_files.paths import EVENTS_OF_MNE

_SIGNS_OF_TRUNCATION = ("Invalid tag", "tag directory missing")


def companions(path: Path, options: Options) -> list[Path]:
    """Return the further parts of a recording that was split, and the file of its events."""
    if isinstance(opened := _open(path), mne.BaseEpochs):
        part = re.compile(re.escape(path.name.partition(".fif")[0]) + r"-\d+\.fif.*")
        return sorted(each for each in path.parent.iterdir() if part.fullmatch(each.name))
    return [Path(name) for name in opened.filenames[1:]] + _event_files(path)


def read(path: Path, options: Options) -> Contents:
    if isinstance(opened := _open(path), mne.BaseEpochs):
        return epoched(opened)
    contents = continuous(opened, options)

    def events() -> Events:
        found = dict(contents.events())
        found[ANNOTATIONS] = [e._replace(label=_unescaped(e.label)) for e in found[ANNOTATIONS]]
        for file in _event_files(path):
            found["eve"] = [
                Event(float((sample - opened.first_samp) / opened.info["sfreq"]), None, str(code))
                for sample, _, code in mne.read_events(file, verbose="error")
            ]
        return found

    return contents._replace(events=events)


def _unescaped(text: str) -> str:
    """MNE saves the letters outside Latin-1 as ``&#1085;``, and reads them back so."""
    return re.sub(r"&#\d{3,7};", lambda match: html.unescape(match[0]), text)


def _event_files(path: Path) -> list[Path]:
    stem = path.name.partition(".fif")[0]
    stems = (stem, re.sub("[_-]raw$", "", stem))
    named = (path.with_name(each + ending) for each in stems for ending in EVENTS_OF_MNE)
    return [file for file in named if file.is_file()][:1]


def _open(path: Path) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for sign in _SIGNS_OF_TRUNCATION:
            warnings.filterwarnings("error", f".*{sign}", RuntimeWarning)
        try:
            return mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="warning")
        except RuntimeWarning as error:
            raise InputError(
                "it claims more data than it has, so it is truncated. Copy or save it again."
            ) from error
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
        return mne.read_epochs(path, proj=False, preload=False, verbose="error")
