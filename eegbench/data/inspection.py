"""``eegbench inspect``: what a dataset holds, and what would spoil a benchmark on it."""

import csv
import io
import os
import statistics
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.cache.store import Cache
from eegbench.data.adapters import as_dataset
from eegbench.data.evidence import signal_evidence, twin_warnings
from eegbench.data.opening import Names, Subjects, open_tasks, request_for
from eegbench.data.quality import channel_quality, data_warnings, signal_warnings
from eegbench.data.trials import ScannedRecording, TaskData
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.caveats import design_notes
from eegbench.evaluation.validity import judge_design
from eegbench.files import PathLike, as_path, atomic_write, unescape_formula, write_text
from eegbench.plugin_api.registry import Registry

Draw = Callable[[Sequence[TaskData], TaskData], None]
"""Is given each task, and all of them together, to make a picture of."""


def inspect_source(
    dataset: Any,
    task: Names,
    subjects: Subjects,
    data_dir: PathLike | None,
    write_table: PathLike | None,
    draw: Draw | None,
) -> dict[str, Any]:
    """Return the survey of a source without labels, or else the description."""
    if draw and write_table is not None:
        raise InputError("Give --write-table first, and then --picture with the value it prints.")
    if surveyed := survey(dataset, subjects, data_dir, write_table):
        unlabelled = ["No picture was drawn, since the trials have no labels yet."] if draw else []
        return surveyed | {"warnings": [*surveyed["warnings"], *unlabelled]}
    return describe(dataset, task, subjects, data_dir, draw)


def describe(
    dataset: Any, task: Names, subjects: Subjects, data_dir: PathLike | None, draw: Draw | None
) -> dict[str, Any]:
    """Return the description as JSON values."""
    configured, cache = as_dataset(dataset, Registry()), Cache.default()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        tasks = open_tasks(configured, cache, task, subjects, data_dir)
        data = _together(tasks)
        examined = [(source, channel_quality(source, cache)) for source in data.sources]
        if draw:
            draw(tasks, data)
    found = []
    for each in raised:
        if issubclass(each.category, DataWarning):
            found.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    found += [*signal_warnings(examined), *data_warnings(data)]
    evidence = [signal_evidence(one, cache) for one in tasks]
    caveats = [judge_design(one.table, own) for one, own in zip(tasks, evidence, strict=True)]
    for one, shown, own in zip(tasks, evidence, caveats, strict=True):
        messages = (*twin_warnings(one, shown), *own, *design_notes(one.table))
        prefix = f"Task {one.task}: " if len(tasks) > 1 else ""
        found += [f"{prefix}{message}" for message in messages]
    seconds = [cut.length / source.scan.sfreq for source, cut in data.trials()]
    return {
        "dataset": str(configured),
        "synthetic": configured.spec.synthetic,
        "n_subjects": len(data.by_subject),
        **_counts(data.sources),
        "channels": list(data.info.channels),
        "sfreq": data.info.sfreq,
        "trial_s": {"min": min(seconds), "median": statistics.median(seconds), "max": max(seconds)},
        "attributes": sorted({name for _, cut in data.trials() for name in cut.attributes}),
        "digest": data.digest,
        "tasks": [{"task": t.task, **_counts(t.sources), "digest": t.digest} for t in tasks],
        "subjects": [{"subject": name, **_counts(own)} for name, own in data.by_subject.items()],
        "n_twins": sum(len(np.unique(each.twins)) for each in evidence),
        "caveats": list(dict.fromkeys(each.name for own in caveats for each in own)),
        "warnings": list(dict.fromkeys(found)),
    }


def _counts(sources: Sequence[ScannedRecording]) -> dict[str, Any]:
    labels = Counter(cut.label for source in sources for cut in source.cuts)
    return {
        "n_sessions": len({(each.recording.subject, each.recording.session) for each in sources}),
        "n_recordings": len(sources),
        "n_trials": labels.total(),
        "total_trial_s": sum(
            sum(c.length for c in each.cuts) / each.scan.sfreq for each in sources
        ),
        "classes": dict(sorted(labels.items())),
    }


def _together(tasks: Sequence[TaskData]) -> TaskData:
    """Join tasks. A trial that is in several counts once, with its class in the first."""
    joined: dict[tuple[object, ...], ScannedRecording] = {}
    for data in tasks:
        for key, source in _keyed(data.sources):
            known = joined.setdefault(key, source)
            spans = {(cut.onset, cut.length) for cut in known.cuts}
            added = [cut for cut in source.cuts if (cut.onset, cut.length) not in spans]
            joined[key] = replace(known, cuts=sorted([*known.cuts, *added], key=lambda c: c.onset))
    return replace(tasks[0], sources=sorted(joined.values(), key=lambda s: s.recording.subject))


def _keyed(
    sources: Sequence[ScannedRecording],
) -> Iterable[tuple[tuple[object, ...], ScannedRecording]]:
    """Identify recordings across tasks, while a task's own duplicates stay apart."""
    seen: Counter[tuple[str, ...]] = Counter()
    for source in sources:
        recording = source.recording
        seen[key := (recording.subject, recording.session, recording.name, source.scan.digest)] += 1
        yield (*key, seen[key]), source


def survey(
    dataset: Any, subjects: Subjects, data_dir: PathLike | None, write_table: PathLike | None
) -> dict[str, Any] | None:
    """Write the trials table if one is asked for, or describe a source that has no labels yet.

    Returns the fields ``dataset``, ``found``, ``try`` and ``warnings``; None if neither applies.
    """
    if not isinstance(dataset, str | os.PathLike):
        if write_table is None:
            return None
        raise InputError("Data in memory has no trials table to write. Give a path as the dataset.")
    configured = Registry().dataset(dataset)
    spec = configured.spec
    request = request_for(configured, Cache.default(), spec.tasks[0].name, subjects, data_dir)
    found: Mapping[str, Any] | None
    if write_table is None:
        found = spec.survey(request, **configured.given) if spec.survey else None
    elif spec.tabulate is None:
        raise InputError(
            f"{configured.name} has no trials table to write. Give a path as --dataset."
        )
    elif (path := as_path(write_table)).exists():
        raise InputError(f"{path} exists, and may hold your corrections. Give another name.")
    else:
        text, value = spec.tabulate(request, path, **configured.given)
        if path.suffix.lower() == ".xlsx":
            _write_workbook(path, text)
        else:
            write_text(path, text)
        found = {"found": {"Trials written": {str(path): text.count("\n") - 1}}, "try": value}
    return {"dataset": str(configured), "warnings": [], **found} if found else None


def _write_workbook(path: Path, text: str) -> None:
    """Mark every cell as text. In a CSV file, a spreadsheet takes 01 for 1 and 1-2 for a date."""
    import openpyxl

    book = openpyxl.Workbook()
    for row, line in enumerate(csv.reader(io.StringIO(text.removeprefix("\ufeff"))), 1):
        for column, value in enumerate(line, 1):
            cell = book.active.cell(row, column, unescape_formula(value))
            cell.data_type, cell.number_format = "s", "@"
    with atomic_write(path) as file:
        book.save(file)
