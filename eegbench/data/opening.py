"""From a dataset's name to its checked tasks."""

import itertools
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import platformdirs

from eegbench.cache.keys import code_key
from eegbench.cache.store import Cache
from eegbench.data.identity import as_text, attribute_spellings, clean_names, find_name, name_key
from eegbench.data.scan import SignalInfo, in_samples, scan_recording
from eegbench.data.tables import Table, read_table
from eegbench.data.trials import Epoch, ScannedRecording, TaskData, TrialSpan
from eegbench.errors import InputError, unknown_name
from eegbench.files import PathLike, as_path
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.records import DataRequest, Recording, Trial
from eegbench.plugin_api.specs import Dataset, Task

Names = str | Iterable[str] | None
Subjects = str | int | Iterable[str | int] | None


def as_list(names: Subjects) -> list[str]:
    """Return one name or several as a list without repeats."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [] if names is None else [str(names)]
    return list(dict.fromkeys(map(str, names)))


def data_root() -> Path:
    """Return ``EEGBENCH_DATA``, or the platform's user folder. It holds one folder a dataset."""
    root = os.environ.get("EEGBENCH_DATA") or platformdirs.user_data_dir("eegbench")
    return as_path(root).absolute()


def open_task(
    dataset: ConfiguredSpec[Dataset],
    cache: Cache,
    task: str | None,
    subjects: Subjects,
    data_dir: PathLike | None,
) -> TaskData:
    """Open the named task, or the first default one."""
    task = task or next((each.name for each in dataset.spec.tasks if each.default), None)
    (data,) = open_tasks(dataset, cache, task, subjects, data_dir)
    return data


def open_tasks(
    dataset: ConfiguredSpec[Dataset],
    cache: Cache,
    task: Names = None,
    subjects: Subjects = None,
    data_dir: PathLike | None = None,
    attributes: PathLike | None = None,
) -> list[TaskData]:
    """Open the named tasks of a dataset, or its default ones.

    attributes: a table with a column ``subject``, whose other columns join the trials' attributes.
    """
    tasks = {each.name: each for each in dataset.spec.tasks}
    names = as_list(task) or [name for name, each in tasks.items() if each.default]
    for name in names:
        if name not in tasks:
            raise unknown_name(f"{dataset.name} task", name, tasks)
    subjects = subjects if subjects is None else as_list(subjects)  # It may be an iterator.
    opened = [
        _open(dataset, tasks[name], request_for(dataset, cache, name, subjects, data_dir), cache)
        for name in names
    ]
    return (
        opened if attributes is None else [with_attributes(d, as_path(attributes)) for d in opened]
    )


def request_for(
    dataset: ConfiguredSpec[Dataset],
    cache: Cache,
    task: str,
    subjects: Subjects,
    data_dir: PathLike | None,
) -> DataRequest:
    """Return what the dataset's functions are given."""
    if data_dir is None:
        folder = data_root() / re.sub(r"[^\w.-]", "-", dataset.spec.name)
    elif not (folder := as_path(data_dir).absolute()).is_dir():
        raise InputError(f"{data_dir}: no such folder. Give the folder that holds {dataset.name}.")
    parts = (part.strip() for item in as_list(subjects) for part in item.split(","))
    asked = sorted({part for part in parts if part}) or None
    if subjects is not None and asked is None:
        raise InputError("The list of subjects is empty. Name some, or leave it out to use all.")

    def remember(name: str, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        return cache.remember(
            [dataset.name, dataset.identity, name, code_key(__package__)], files, compute
        )

    return DataRequest(dataset.name, folder, task, asked, data_dir is None, remember)


def _open(
    dataset: ConfiguredSpec[Dataset], task: Task, request: DataRequest, cache: Cache
) -> TaskData:
    recordings = list(dataset.spec.read(request, **dataset.given))
    if strays := [each for each in recordings if not isinstance(each, Recording)]:
        raise InputError(
            f"{dataset} of {dataset.package} listed a {type(strays[0]).__name__}. "
            "Its read function must list eegbench.Recording objects."
        )
    recordings = _with_checked_names(recordings, task)
    known = sorted({recording.subject for recording in recordings})
    asked = request.subjects and sorted(
        {find_name(subject, known, f"{dataset.name} subject") for subject in request.subjects}
    )
    sources = []
    for recording in sorted(recordings, key=lambda each: each.subject):
        wanted = [task.labels is None or t.label in task.labels for t in recording.trials]
        if any(wanted) and recording.subject in (asked or known):
            scan, contents = scan_recording(recording, [dataset.name, dataset.identity], cache)
            trials = itertools.compress(zip(recording.trials, contents, strict=True), wanted)
            cuts = [_cut(recording, scan, trial, content, task) for trial, content in trials]
            sources.append(
                ScannedRecording(recording, scan, sorted(cuts, key=lambda cut: cut.onset))
            )
    if not sources:
        raise InputError(
            f"{dataset} has no trial for task '{task.name}'. Check the data or choose another task."
        )
    _require_alike(sources)
    data = TaskData(dataset, task.name, _with_tidy_attributes(sources, dataset.name), asked)
    if len(data.info.classes) < 2:
        raise InputError(
            f"{dataset} has one class only ('{data.info.classes[0]}') in task '{task.name}'. "
            "Decoding needs trials of at least two."
        )
    return data


def _with_checked_names(recordings: Sequence[Recording], task: Task) -> list[Recording]:
    """Hold any plugin's subjects, sessions and classes to the rules for names."""
    places = [recording.name for recording in recordings]
    subjects = _one_spelling([each.subject for each in recordings], "subject", places)
    sessions = _one_spelling([each.session for each in recordings], "session", places, subjects)
    labels: dict[str, str] = {}
    if task.labels is None:  # Else the task itself names the classes.
        place_of = {trial.label: each.name for each in recordings for trial in each.trials}
        spelt = _one_spelling(list(place_of), "label", list(place_of.values()))
        labels = {given: own for given, own in zip(place_of, spelt, strict=True) if given != own}
    return [
        replace(
            recording,
            subject=subject,
            session=session,
            trials=[
                replace(trial, label=labels[trial.label]) if trial.label in labels else trial
                for trial in recording.trials
            ],
        )
        for recording, subject, session in zip(recordings, subjects, sessions, strict=True)
    ]


def _one_spelling(
    given: Sequence[str], what: str, places: Sequence[str], within: Sequence[str] | None = None
) -> list[str]:
    """A plugin's first spelling stands, such as 13.0, since the digest of its data holds it."""
    first: dict[str, str] = {}
    names = clean_names(given, what, places.__getitem__, within=within)
    return [first.setdefault(name, own) for name, own in zip(names, given, strict=True)]


def _with_tidy_attributes(
    sources: Sequence[ScannedRecording], where: str
) -> Sequence[ScannedRecording]:
    values = defaultdict(list)
    for cut in (cut for source in sources for cut in source.cuts):
        for name, value in cut.attributes.items():
            values[name].append(value)
    spelt = {name: attribute_spellings(own, f"{where}: {name}") for name, own in values.items()}

    def tidy(cut: TrialSpan) -> TrialSpan:
        return replace(cut, attributes={k: spelt[k][v] for k, v in cut.attributes.items()})

    return (
        [replace(each, cuts=list(map(tidy, each.cuts))) for each in sources] if spelt else sources
    )


def _cut(
    recording: Recording, scan: SignalInfo, trial: Trial, content: str, task: Task
) -> TrialSpan:
    onset, length = in_samples(trial, scan.sfreq, scan.n_samples)
    if not 0 < length <= scan.n_samples - onset:
        raise InputError(
            f"{recording.name}: the trial '{trial.label}' at {trial.onset_s:g} s does not fit in "
            f"the recording, which lasts {scan.n_samples / scan.sfreq:g} s. "
            "Check its onset and duration, both in seconds."
        )
    precue = None
    if trial.precue_s:
        start = max(trial.precue_s[0], -onset / scan.sfreq)
        precue = (start, trial.precue_s[1]) if start < trial.precue_s[1] else None
    label = task.labels[trial.label] if task.labels else trial.label
    span = TrialSpan(
        label, onset, length, precue, dict(trial.attributes), content, part_of=trial.part_of
    )
    return (
        replace(span, epoch=trial.number, place=trial.place) if isinstance(trial, Epoch) else span
    )


def _require_alike(sources: Sequence[ScannedRecording]) -> None:
    first = sources[0]
    for other in sources[1:]:
        pair = f"{other.recording.name} and {first.recording.name}"
        if other.scan.sfreq != first.scan.sfreq:
            raise InputError(
                f"{pair} differ in rate ({other.scan.sfreq:g} and {first.scan.sfreq:g} Hz). "
                "Resample them to one rate, or pick matching subjects with --subjects."
            )
        if odd := sorted(set(other.scan.channels) ^ set(first.scan.channels)):
            raise InputError(
                f"{pair} differ in channels ({', '.join(odd)}). "
                "Keep the common ones, or pick matching subjects with --subjects."
            )


def with_attributes(data: TaskData, path: Path) -> TaskData:
    """Give each trial the attributes of its subject's row in a table."""
    table = read_table(path, required=["subject"])
    if len(table.columns) < 2:
        raise InputError(f"{path} has no column beside 'subject'. Add one for each attribute.")
    of_subject = _by_subject(table)
    if missing := [subject for subject in data.by_subject if name_key(subject) not in of_subject]:
        raise InputError(
            f"{path} has no row for subject {', '.join(missing)}. Add one for each, spelt the same."
        )
    sources = []
    for source in data.sources:
        added = of_subject[name_key(source.recording.subject)]
        cuts = [replace(cut, attributes={**cut.attributes, **added}) for cut in source.cuts]
        sources.append(replace(source, cuts=cuts))
    return replace(data, sources=sources)


def _by_subject(table: Table) -> dict[str, dict[str, str]]:
    """Return each subject's other cells, under the key of its name."""
    spelt = {
        name: attribute_spellings(
            (as_text(row.cells[name]) for row in table.rows), f"{table.path}: {name}"
        )
        for name in table.columns
        if name != "subject"
    }
    of_subject: dict[str, dict[str, str]] = {}
    for row in table.rows:
        where, subject = f"{table.path}, row {row.number}", row.cells["subject"]
        if not subject:
            raise InputError(f"{where}: the subject is empty. Fill it in.")
        cells = {name: own[as_text(row.cells[name])] for name, own in spelt.items()}
        if of_subject.setdefault(name_key(subject), cells) != cells:
            raise InputError(f"{where}: subject '{subject}' again. Keep one row.")
    return of_subject
