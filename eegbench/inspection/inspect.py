"""``eegbench inspect``: what a dataset holds, and what would spoil a benchmark on it."""

import statistics
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.data.faults import faults
from eegbench.data.opening import Names, PathLike, Subjects, open_tasks
from eegbench.data.taskdata import Source, TaskData
from eegbench.errors import DataWarning, InputError
from eegbench.given.datasets import as_dataset
from eegbench.inspection.health import health_of
from eegbench.inspection.signals import signal_warnings
from eegbench.inspection.survey import survey
from eegbench.registry.registry import Registry
from eegbench.store.cache import Cache
from eegbench.validity.judge import judge_design
from eegbench.validity.remarks import remarks


def inspect(
    dataset: Any,
    *,
    task: Names = None,
    subjects: Subjects = None,
    data_dir: PathLike | None = None,
    write_table: PathLike | None = None,
    picture: PathLike | None = None,
) -> pd.DataFrame:
    """Describe a dataset in one row, whose columns are the fields of ``inspect --json``.

    The arguments are the options of ``eegbench inspect``. Several tasks are described together.
    The data may be a Python object, as for ``run``.
    """
    subjects = list(subjects) if isinstance(subjects, Iterator) else subjects
    return pd.DataFrame([inspection(dataset, task, subjects, data_dir, write_table, picture)])


def inspection(
    dataset: Any,
    task: Names,
    subjects: Subjects,
    data_dir: PathLike | None,
    write_table: PathLike | None,
    picture: PathLike | None,
) -> dict[str, Any]:
    """Return the survey of a source without labels, or else the description."""
    path = None if picture is None else Path(picture).expanduser()
    if path and (path.suffix.lower() not in (".png", ".svg") or path.is_dir()):
        raise InputError(f"--picture is {path}. Give a file name that ends in .png or .svg.")
    if path and write_table is not None:
        raise InputError("Give --write-table first, and then --picture with the value it prints.")
    if surveyed := survey(dataset, subjects, data_dir, write_table):
        unlabelled = ["No picture was drawn, since the trials have no labels yet."] * bool(path)
        return surveyed | {"warnings": [*surveyed["warnings"], *unlabelled]}
    return describe(dataset, task, subjects, data_dir, path)


def describe(
    dataset: Any, task: Names, subjects: Subjects, data_dir: PathLike | None, picture: Path | None
) -> dict[str, Any]:
    """Return the description as JSON values."""
    choice, cache = as_dataset(dataset, Registry()), Cache.default()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", DataWarning)
        tasks = open_tasks(choice, cache, task, subjects, data_dir)
        data = _together(tasks)
        examined = [(source, health_of(source, cache)) for source in data.sources]
        if picture:
            from eegbench.inspection.picture import write_picture

            write_picture(tasks, data, picture)
    found = []
    for each in raised:
        if issubclass(each.category, DataWarning):
            found.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    found += [*signal_warnings(examined), *faults(data)]
    caveats = [judge_design(one.table) for one in tasks]
    for one, own in zip(tasks, caveats, strict=True):
        prefix = f"Task {one.task}: " * (len(tasks) > 1)
        found += [f"{prefix}{message}" for message in (*own, *remarks(one.table))]
    seconds = [cut.length / source.scan.sfreq for source, cut in data.trials()]
    return {
        "dataset": str(choice),
        "synthetic": choice.offer.synthetic,
        "n_subjects": len(data.by_subject),
        **_counts(data.sources),
        "channels": list(data.info.channels),
        "sfreq": data.info.sfreq,
        "trial_s": {"min": min(seconds), "median": statistics.median(seconds), "max": max(seconds)},
        "attributes": sorted({name for _, cut in data.trials() for name in cut.attributes}),
        "digest": data.digest,
        "tasks": [{"task": t.task, **_counts(t.sources), "digest": t.digest} for t in tasks],
        "subjects": [{"subject": name, **_counts(own)} for name, own in data.by_subject.items()],
        "caveats": list(dict.fromkeys(each.name for own in caveats for each in own)),
        "warnings": list(dict.fromkeys(found)),
    }


def _counts(sources: Sequence[Source]) -> dict[str, Any]:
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
    joined: dict[tuple[object, ...], Source] = {}
    for data in tasks:
        for key, source in _keyed(data.sources):
            known = joined.setdefault(key, source)
            spans = {(cut.onset, cut.length) for cut in known.cuts}
            added = [cut for cut in source.cuts if (cut.onset, cut.length) not in spans]
            joined[key] = replace(known, cuts=sorted([*known.cuts, *added], key=lambda c: c.onset))
    return replace(tasks[0], sources=sorted(joined.values(), key=lambda s: s.recording.subject))


def _keyed(sources: Sequence[Source]) -> Iterable[tuple[tuple[object, ...], Source]]:
    """Identify recordings across tasks, while a task's own duplicates stay apart."""
    seen: Counter[tuple[str, ...]] = Counter()
    for source in sources:
        recording = source.recording
        seen[key := (recording.subject, recording.session, recording.name, source.scan.digest)] += 1
        yield (*key, seen[key]), source
