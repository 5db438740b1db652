"""A BIDS folder: its EEG files, and the trials in their events tables."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from eegbench import DataRequest, InputError, Row, Table, read_table
from eegbench_files.bids_tree import Tree, entities
from eegbench_files.entries import Entry, Sidecars, choose
from eegbench_files.names import folded, listed
from eegbench_files.options import Options
from eegbench_files.sidecars import ABSENT, read_sidecars

# Marks that converters and cleaning leave among the events.
_NOT_A_TRIAL = re.compile(r"BAD($|[ _])|(?i:bad_|edge boundary$|boundary$|new segment)")
_NOT_ATTRIBUTES = ("onset", "duration", "sample", "value")


class _Events(NamedTuple):
    """``rows`` are the trials among a recording's events, labelled by ``column``."""

    file: Path
    table: Table
    column: str
    rows: Sequence[Row]


def list_entries(request: DataRequest, options: Options) -> list[Entry]:
    """Return the trials, each subject's recordings in the order of time."""
    tree = Tree(_root(request), options)
    if not (files := tree.recordings()):
        raise InputError(
            f"{tree.root} has no recording at sub-*/[ses-*/]eeg/*_eeg.*. "
            "Give the top folder of a BIDS dataset with EEG."
        )
    subjects = [entities(file)["sub"] for file in files]
    asked = choose(request.subjects or (), subjects, "subject", options.source)
    files = [file for file in _of_task(files, tree, options) if entities(file)["sub"] in asked]
    if not files:
        raise InputError(f"{options.source}: these subjects did not do that task. Choose others.")
    events = [_events(file, tree, options) for file in files]
    labels = [row.cells[each.column] for each in events for row in each.rows]
    classes = choose(options.classes, labels, "class", options.source)
    participants = tree.participants()
    return [
        replace(entry, attributes={**participants.get(entry.subject, {}), **entry.attributes})
        for each in events
        for entry in _entries(each, classes, tree, options)
    ]


def _root(request: DataRequest) -> Path:
    if request.source == "bids" and not request.may_download:
        return request.folder
    if not os.path.isdir(root := Path(request.source).expanduser()):
        raise InputError("Give the folder's path, as in --dataset path/to/study.")
    return root


def _of_task(files: list[Path], tree: Tree, options: Options) -> list[Path]:
    """Tasks are pooled on request only: spoken and imagined words often share their labels."""
    task_of = {file: entities(file).get("task", "") for file in files}
    if options.task:
        chosen = choose(options.task, list(task_of.values()), "task", options.source)
    else:
        chosen = {task for file, task in task_of.items() if tree.sidecars(file, "events.tsv")}
        if len(chosen) > 1:
            raise InputError(
                f"{options.source} has the tasks {listed(sorted(chosen))}. Pick one with "
                f"{options.hint(f'task={min(chosen)}')}, or join several with +."
            )
    return [file for file in files if not chosen or task_of[file] in chosen]


def _events(file: Path, tree: Tree, options: Options) -> _Events:
    if not (found := tree.sidecars(file, "events.tsv")):
        raise InputError(
            f"{file} is unlabelled: it has no events.tsv. Add one, or move the recording away."
        )
    table = read_table(found[-1], ["onset"], encoding=options.encoding)
    column = _label_column(table, options)
    if not (rows := [row for row in table.rows if _is_trial(row.cells, column)]):
        raise InputError(
            f"{file} is unlabelled: {table.path.name} has no event with a {column}. "
            "Add its events, or move the recording away."
        )
    return _Events(file, table, column, rows)


def _entries(events: _Events, classes: set[str], tree: Tree, options: Options) -> list[Entry]:
    file, table, column, rows = events
    sidecars = _with_bad_spans(read_sidecars(file, tree), table)
    names, entries = entities(file), []
    for row in (row for row in rows if row.cells[column] in classes):
        where, cells = f"{table.path}, row {row.number}", row.cells
        if cells["onset"] in ABSENT:
            raise InputError(f"{where}: the onset is missing. Give it in seconds.")
        duration = options.duration
        if not duration and cells.get("duration", "") not in ABSENT:
            duration = table.number(row, "duration")
        if not duration:
            raise InputError(
                f"{where}: the event '{cells[column]}' has no duration. Give the trials' seconds "
                f"with {options.hint('duration=2')}, or keep other events with classes=A+B."
            )
        entries.append(
            Entry(
                where,
                file,
                names["sub"],
                names.get("ses", "1"),
                cells[column],
                table.number(row, "onset"),
                duration,
                {k: v for k, v in cells.items() if k not in (column, *_NOT_ATTRIBUTES)},
                sidecars,
            )
        )
    return entries


def _label_column(table: Table, options: Options) -> str:
    for wanted in [options.label] if options.label else ["trial_type", "trial type", "value"]:
        for column in table.columns:
            if folded(column) == folded(wanted):
                return column
    raise InputError(
        f"{table.path} has no column '{options.label or 'trial_type'}', so its events are "
        f"unlabelled. Name one of {listed(table.columns)} with {options.hint('label=COLUMN')}."
    )


def _is_trial(cells: Mapping[str, str], column: str) -> bool:
    return cells[column] not in ABSENT and not _NOT_A_TRIAL.match(_kind(cells) or cells[column])


def _kind(cells: Mapping[str, str]) -> str:
    return cells.get("trial_type", "")


def _with_bad_spans(sidecars: Sidecars, events: Table) -> Sidecars:
    spans = []
    for row in events.rows:
        if _NOT_A_TRIAL.match(kind := _kind(row.cells)) and kind.upper().startswith("BAD"):
            onset = events.number(row, "onset")
            lasts = row.cells.get("duration", "") not in ABSENT
            spans.append((onset, onset + (events.number(row, "duration") if lasts else 0)))
    return replace(sidecars, files=[*sidecars.files, events.path], bad_spans_s=spans)
