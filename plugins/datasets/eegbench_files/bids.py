"""A BIDS folder: its EEG files, their sidecars, and the trials in their events tables."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from eegbench import DataRequest, InputError, Row, Table, name_key, read_table
from eegbench_files.channels import standard_name
from eegbench_files.entries import Entry, Sidecars, choose, classes_of
from eegbench_files.events import NOT_A_TRIAL
from eegbench_files.names import listed, matching, natural, numbered_repeats
from eegbench_files.options import Options, typable
from eegbench_files.paths import ENDINGS, TABLES

# The samples of BrainVision go with their header, and tables are sidecars.
_RECORDINGS = set(ENDINGS) - {*TABLES, ".eeg", ".dat"}
ABSENT = ("", "n/a")
_NOT_ATTRIBUTES = ("onset", "duration", "sample", "value")


def entities(file: Path) -> dict[str, str]:
    """Return the pairs of a name like ``sub-01_task-words_eeg.edf``."""
    return dict(part.split("-", 1) for part in file.name.split("_")[:-1] if "-" in part)


class Tree:
    def __init__(self, root: Path, options: Options) -> None:
        self.root, self.options = root, options
        self._listing = cache(lambda folder: sorted(os.listdir(folder)))

    def recordings(self) -> list[Path]:
        """Return the EEG files, each subject's in the order of time."""
        by_subject = defaultdict(list)
        for pattern in ("sub-*/eeg/sub-*", "sub-*/ses-*/eeg/sub-*"):
            for file in self.root.glob(pattern):
                suffix = file.name.rpartition("_")[2].lower()
                is_first_part = entities(file).get("split", "1").lstrip("0") == "1"
                if suffix.removeprefix("eeg") in _RECORDINGS and is_first_part:
                    self._require_in_its_folder(file)
                    by_subject[entities(file)["sub"]].append(file)
        return [file for name in sorted(by_subject) for file in self._in_time(by_subject[name])]

    def sidecars(self, file: Path, suffix: str) -> list[Path]:
        """Return the files that describe a recording, from the most general to its own."""
        own, found = entities(file).items(), []
        for inner in reversed(file.relative_to(self.root).parents):
            folder = self.root / inner
            named = [
                folder / name
                for name in self._listing(folder)
                if name.rpartition("_")[2] == suffix and not name.startswith(".")
            ]
            fitting = [
                each for each in named if _only_entities(each) and entities(each).items() <= own
            ]
            found += sorted(fitting, key=lambda each: len(entities(each)))
        return found

    def table(self, path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """Read a sidecar, in which only the columns that are used must be there once."""
        header = partial(numbered_repeats, but=[*required, *optional])
        return read_table(path, required, encoding=self.options.encoding, header=header)

    def participants(self) -> dict[str, dict[str, str]]:
        """Return each subject's attributes."""
        if not (path := self.root / "participants.tsv").is_file():
            return {}
        rows = self.table(path, ["participant_id"]).rows
        cells = [dict(row.cells) for row in rows]
        return {each.pop("participant_id").removeprefix("sub-"): each for each in cells}

    def _in_time(self, files: list[Path]) -> list[Path]:
        """Go by the times in the scans tables if they give them all, else by session and run."""
        times = {}
        for scans in {each for file in files for each in self.sidecars(file, "scans.tsv")}:
            for row in self.table(scans, ["filename"], ["acq_time"]).rows:
                name = row.cells["filename"].replace("\\", "/").rpartition("/")[2]
                times[name] = row.cells.get("acq_time", "")
        timed = all(times.get(file.name, "")[:1].isdigit() for file in files)

        def order(file: Path) -> tuple[object, ...]:
            parts = (entities(file).get("ses", ""), entities(file).get("run", ""), file.name)
            return times[file.name] if timed else "", *map(natural, parts)

        return sorted(files, key=order)

    def _require_in_its_folder(self, file: Path) -> None:
        named = [f"{key}-{name}" for key in ("sub", "ses") if (name := entities(file).get(key))]
        if named != list(file.relative_to(self.root).parts[:-2]):
            raise InputError(
                f"{file}: its name and its folder disagree on the subject or session. Rename one."
            )


def _only_entities(file: Path) -> bool:
    """Keep a stray ``old_events.tsv`` from passing for everyone's events."""
    return len(entities(file)) == file.name.count("_")


def read_sidecars(file: Path, tree: Tree) -> Sidecars:
    descriptions = tree.sidecars(file, "eeg.json")
    described = {key: value for path in descriptions for key, value in _read_json(path).items()}
    mains_hz = described.get("PowerLineFrequency")
    tables = tree.sidecars(file, "channels.tsv")[-1:]
    channels = {
        standard_name(row.cells["name"]): row.cells
        for path in tables
        for row in tree.table(path, ["name", "type"], ["units", "status"]).rows
    }
    return Sidecars(
        files=[*descriptions, *tables],
        kinds={n: name_key(c["type"]) for n, c in channels.items() if c["type"] not in ABSENT},
        units={name: cells.get("units", "") for name, cells in channels.items()},
        bad_channels=[n for n, c in channels.items() if name_key(c.get("status", "")) == "bad"],
        mains_hz=float(mains_hz) if isinstance(mains_hz, int | float) and mains_hz > 0 else None,
    )


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        # Only a number is needed, so a stray byte in some name does no harm.
        return dict(json.loads(content.decode(json.detect_encoding(content), "replace")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path} is not a JSON object ({error}). Correct it.") from error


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
    subject, session = entities(file)["sub"], entities(file).get("ses", "")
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
