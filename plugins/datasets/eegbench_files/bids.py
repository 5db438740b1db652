"""A BIDS folder: its EEG files, and the trials in their events tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from eegbench import DataRequest, InputError, Row, Table
from eegbench_files.bids_tree import Tree, entities
from eegbench_files.entries import Entry, Sidecars, choose, classes_of
from eegbench_files.events import NOT_A_TRIAL
from eegbench_files.names import listed, matching
from eegbench_files.options import Options, typable
from eegbench_files.sidecars import ABSENT, read_sidecars

_NOT_ATTRIBUTES = ("onset", "duration", "sample", "value")


class _Events(NamedTuple):
    """``rows`` are the trials among a recording's events, labelled by ``column``."""

    file: Path
    table: Table
    column: str
    rows: Sequence[Row]


def list_entries(root: Path, request: DataRequest, options: Options) -> list[Entry]:
    """Return the trials, each subject's recordings in the order of time."""
    tree = Tree(root, options)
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
    if options.events:
        entries = [_whole(file, tree) for file in files]
    else:
        events = [_events(file, tree, options) for file in files]
        classes = classes_of([r.cells[each.column] for each in events for r in each.rows], options)
        entries = [entry for each in events for entry in _entries(each, classes, tree)]
    participants = tree.participants()
    return [
        replace(entry, attributes={**participants.get(entry.subject, {}), **entry.attributes})
        for entry in entries
    ]


def _whole(file: Path, tree: Tree) -> Entry:
    subject, session = entities(file)["sub"], entities(file).get("ses", "1")
    return Entry(str(file), file, subject, session, "", None, None, {}, read_sidecars(file, tree))


def _of_task(files: list[Path], tree: Tree, options: Options) -> list[Path]:
    """Tasks are pooled on request only: spoken and imagined words often share their labels."""
    task_of = {file: entities(file).get("task", "") for file in files}
    if options.task:
        chosen = choose(options.task, list(task_of.values()), "task", options.source)
    else:
        chosen = {task for file, task in task_of.items() if tree.sidecars(file, "events.tsv")}
        if len(chosen := set(task_of.values()) if options.events else chosen) > 1:
            raise options.refusal(
                f"{options.source} has the tasks {listed(sorted(chosen))}. Join several with +, "
                "or pick one with",
                task=(max(chosen) if "" in chosen else min(chosen),),
            )
    return [file for file in files if not chosen or task_of[file] in chosen]


def _events(file: Path, tree: Tree, options: Options) -> _Events:
    if not (found := tree.sidecars(file, "events.tsv")):
        raise InputError(
            f"{file} is unlabelled: it has no events.tsv. Add one, move the recording away, or "
            "say with events= where the recordings have their labels."
        )
    table = tree.table(found[-1], ["onset"], [*_NOT_ATTRIBUTES, options.label or "trial_type"])
    column = _label_column(table, options)
    if not (rows := [row for row in table.rows if _is_trial(row.cells, column)]):
        raise InputError(
            f"{file} is unlabelled: {table.path.name} has no event with a {column}. "
            "Add its events, or move the recording away."
        )
    return _Events(file, table, column, rows)


def _entries(events: _Events, classes: Mapping[str, str], tree: Tree) -> Iterator[Entry]:
    file, table, column, rows = events
    whole = _whole(file, tree)
    sidecars = _with_bad_spans(whole.sidecars, table)
    for row in (row for row in rows if row.cells[column] in classes):
        where, cells = f"{table.path}, row {row.number}", row.cells
        if cells["onset"] in ABSENT:
            raise InputError(f"{where}: the onset is missing. Give it in seconds.")
        lasts = not tree.options.duration and cells.get("duration", "") not in ABSENT
        yield replace(
            whole,
            where=where,
            label=classes[cells[column]],
            onset_s=table.number(row, "onset"),
            duration_s=(lasts and table.number(row, "duration")) or None,
            attributes={k: v for k, v in cells.items() if k not in (column, *_NOT_ATTRIBUTES)},
            sidecars=sidecars,
            is_event=True,
            sample=float(cells["sample"]) if cells.get("sample", "").isdecimal() else None,
        )


def _label_column(table: Table, options: Options) -> str:
    for wanted in [options.label] if options.label else ["trial_type", "trial type", "value"]:
        for column in matching(wanted, table.columns):
            return column
    problem = f"{table.path} has no column '{options.label or 'trial_type'}'"
    if not (others := [name for name in table.columns if name not in _NOT_ATTRIBUTES[:3]]):
        raise InputError(f"{problem}, so its events are unlabelled. Add one.")
    raise options.refusal(
        f"{problem}. Name the one of {listed(others)} that has the labels, as in",
        label=typable(others[0]),
    )


def _is_trial(cells: Mapping[str, str], column: str) -> bool:
    return cells[column] not in ABSENT and not NOT_A_TRIAL.match(_kind(cells) or cells[column])


def _kind(cells: Mapping[str, str]) -> str:
    return cells.get("trial_type", "")


def _with_bad_spans(sidecars: Sidecars, events: Table) -> Sidecars:
    spans = []
    for row in events.rows:
        if NOT_A_TRIAL.match(kind := _kind(row.cells)) and kind.upper().startswith("BAD"):
            onset = events.number(row, "onset")
            lasts = row.cells.get("duration", "") not in ABSENT
            spans.append((onset, onset + (events.number(row, "duration") if lasts else 0)))
    return replace(sidecars, files=[*sidecars.files, events.path], bad_spans_s=spans)
