"""A user's own recordings: one file, a folder, a trials table or BIDS."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from eegbench import DataRequest, Dataset, Recording, hookimpl
from eegbench_files.options import Options
from eegbench_files.paths import ENDINGS, TABLES, archives_in, is_archive, is_file, recordings_in


def read(
    request: DataRequest,
    *,
    pattern: str | None = None,
    events: str | None = None,
    task: tuple[str, ...] = (),
    label: str | None = None,
    names: tuple[str, ...] = (),
    classes: tuple[str, ...] = (),
    duration: float | None = None,
    cut: float | None = None,
    precue: float | None = None,
    onsets: Literal["s", "ms", "samples"] = "s",
    outside: Literal["refuse", "drop"] = "refuse",
    clock: bool = True,
    ordered: bool | Literal["within"] | None = None,
    channels: tuple[str, ...] = (),
    columns: tuple[str, ...] = (),
    variable: str | None = None,
    axes: tuple[str, ...] = (),
    resample: float | None = None,
    unit: Literal["V", "mV", "uV", "µV", "nV"] | None = None,
    scale: float = 1.0,
    sfreq: float | None = None,
    mains: float | None = None,
    bits: Literal[16, 32] | None = None,
    encoding: str | None = None,
    ch_names: tuple[str, ...] = (),
    exclude: tuple[str, ...] = (),
) -> list[Recording]:
    """List the recordings.

    pattern: which files of a folder, and what their paths say, as ``{subject}/{label}/*.csv``. It
        covers the whole path from the folder. ``{subject}``, ``{session}`` and ``{label}`` say what
        they name, and any other field is an attribute. ``*`` is any text within a name, ``?`` one
        character, and ``**/`` any folders. Letter case matters, except in the ending. Without
        ``{subject}``, all files are one person's.
    events: where each recording has its labels. ``annotations``: the annotations or markers of
        EDF+, BrainVision, EEGLAB, FIF and others, or the labels of epochs. A channel, or a column
        by name or number: each code that is sent; that channel is never EEG. ``STI*``: several
        channels, one for each class. A stream: the markers of an XDF file. A variable, or a
        ``.npy`` file beside the recording: a label for each trial of an array, or a code for each
        sample. ``trialinfo.2`` or ``cues.Value``: one column of a variable or a stream. A column
        of the metadata of epochs. ``eve``: MNE's ``-eve.fif`` file beside it. Events that mark an
        instant need ``duration``. Codes that are held for 0.25 s or more in the median give trials
        of that length; 0 is then a class only if ``classes`` or ``names`` includes it.
    task: keep these BIDS tasks, or these values of the column or field ``task``.
    label: take the classes from this column or field.
    names: name these labels and keep only them, as ``1:yes+2:no``. Several may share a name. Add
        ``classes=*`` to keep the rest.
    classes: keep these classes. In any label or name, ``*`` and ``?`` are wildcards; write ``?``
        for a comma, a plus or a bracket.
    duration: give every trial this length in seconds, whatever the rows say.
    cut: divide each recording of one class into trials of this many seconds. None crosses a gap,
        and remainders are lost. The pieces count as trials, so hold out whole recordings.
    precue: seconds of rest before each onset, for the audit. It stops at the trial before, and at
        a gap.
    onsets: the unit of a table's onsets and durations. Samples are counted from 0.
    outside: what to do with trials that are outside the recording or across a gap. Those that are
        dropped are counted in a warning.
    clock: false ignores the files' clocks, so that onsets count stored samples.
    ordered: true if the files and their trials are listed in the order of recording; false if the
        trials were sorted or shuffled since; ``within`` if only the order of the files is unknown.
        By default, only clocks and the times of events vouch for an order.
    channels: use these, as ``C3+C4``. ``common`` keeps those that all files have; ``all`` adds
        unfamiliar names.
    columns: the EEG of a text file or an array, as numbers and ranges from 1, such as ``3-16``.
    variable: the array or XDF stream that holds the EEG, if there are several.
    axes: the order of an array's axes, as ``trials+times+channels``, if its shape leaves a doubt.
    resample: bring every recording to this rate in Hz, with a polyphase anti-aliasing filter.
    unit: of the channels whose file names no known one.
    scale: multiply every sample by this, for files that name a wrong unit.
    sfreq: the rate in Hz of recordings that state none and have no clock.
    mains: the power line's frequency in Hz, for methods that filter it out.
    bits: the width of a sample, in Neuroscan files whose header does not settle it.
    encoding: the code page of tables that are not Unicode, such as ``cp1251``.
    ch_names: names for channels that a file only numbers, as ``C3+Cz+C4``. Give one for each EEG
        channel or, if the file has no header, one for each column.
    exclude: leave out the files of a folder that match these patterns, as ``summary.csv+old/*``.
    """
    params = {name: value for name, value in locals().items() if name != "request"}
    from eegbench_files import sources

    return sources.read(request, Options(request.source, **params))


def survey(request: DataRequest, **params: Any) -> Mapping[str, Any] | None:
    from eegbench_files import sources

    return sources.survey(request, Options(request.source, **params))


def tabulate(request: DataRequest, path: Path, **params: Any) -> tuple[str, str]:
    from eegbench_files import sources

    return sources.tabulate(request, path, Options(request.source, **params))


def _is_table(text: str) -> bool:
    return text.lower().endswith(TABLES) and os.path.isfile(os.path.expanduser(text))


def _is_bids(text: str) -> bool:
    folder = os.path.expanduser(text)
    return os.path.isdir(folder) and (
        os.path.isfile(os.path.join(folder, "dataset_description.json"))
        or any(Path(folder).glob("sub-*/"))
    )


def _holds_recordings(text: str) -> bool:
    if is_file(path := Path(os.path.expanduser(text))):
        return is_archive(path) or (path.name.lower().endswith(ENDINGS) and not _is_table(text))
    # Archives are claimed to say that they need unpacking.
    return (
        bool(text) and not _is_bids(text) and (any(recordings_in(path)) or any(archives_in(path)))
    )


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    forms = {
        "table": (_is_table, "Your own recordings, one row a trial: --dataset trials.csv"),
        "bids": (_is_bids, "Your own recordings in a BIDS folder: --dataset DIR"),
        "folder": (_holds_recordings, "Your own recordings as they lie: inspect --dataset DIR"),
    }
    return [
        Dataset(name, read, claims=claims, survey=survey, tabulate=tabulate, summary=summary)
        for name, (claims, summary) in forms.items()
    ]
