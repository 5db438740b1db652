"""Reading, suggestion and tabulating a source, whichever of the three layouts it has."""

import csv
import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from eegbench import DataRequest, InputError, Recording, escape_formula, read_table
from eegbench_files import bids, folder, suggestion, trials_table
from eegbench_files.assembly import Assembled, Layout, assemble
from eegbench_files.bids import Tree
from eegbench_files.formats.contents import Timeline
from eegbench_files.formats.text_table import named_table
from eegbench_files.names import numbered_repeats
from eegbench_files.options import Options
from eegbench_files.paths import FORMATS, TABLES, is_archive, is_file

_EXAMPLES = {"table": "trials.csv", "bids": "path/to/study", "folder": "path/to/recordings"}
# A written table has the outcome of these.
_SPENT = (
    "pattern",
    "exclude",
    "task",
    "label",
    "names",
    "classes",
    "duration",
    "cut",
    "onsets",
    "outside",
)


@dataclass(frozen=True)
class _Source:
    """``base`` is the folder from which a table's paths start."""

    layout: Layout
    path: Path
    base: Path


def read(request: DataRequest, options: Options) -> list[Recording]:
    return [each.recording for each in _assembled(_source(request, options), request, options)]


def survey(request: DataRequest, options: Options) -> Mapping[str, Any] | None:
    source = _source(request, options)
    if source.layout == "table" or folder.has_labels(options):
        return None
    if source.layout == "bids":
        tree = Tree(source.path, options)
        paths = tree.recordings()
        if not paths or any(tree.sidecars(path, "events.tsv") for path in paths):
            return None
        files = {path.relative_to(source.path).as_posix(): path for path in paths}
    else:
        files = folder.files_of(source.path, options)
    root = source.path if source.layout == "folder" and not is_file(source.path) else None
    return suggestion.survey(files, root, request, options, partial(_assembled, source, request))


def tabulate(request: DataRequest, path: Path, options: Options) -> tuple[str, str]:
    """Return a trials table that gives the same recordings, and the value that reads it."""
    if (source := _source(request, options)).layout == "bids":
        raise InputError(f"{source.path} is BIDS. Correct its trials in its events.tsv files.")
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: give the table a name that ends in .csv or .xlsx.")
    found = _assembled(source, request, options)
    rows = []
    for each in found:
        recording, file = each.recording, each.file
        timeline = Timeline(file.header.resumptions if options.clock else ())
        whose = {"subject": recording.subject, "session": recording.session}
        rows += [
            {"file": _relative(file.path, path.absolute().parent), **whose, "label": trial.label}
            | {"onset": f"{timeline.clock_s(trial.onset_s):.6f}"}
            | {"duration": f"{trial.duration_s:.6f}", **entry.attributes}
            for entry, trial in each.placed
        ]
    text = io.StringIO()
    columns = list(dict.fromkeys(name for row in rows for name in row))
    lines = [columns, *([row.get(name, "") for name in columns] for row in rows)]
    csv.writer(text).writerows(map(escape_formula, line) for line in lines)
    plain = Options(str(path))
    left = replace(options, source=str(path), **{name: getattr(plain, name) for name in _SPENT})
    if any(each.recording.order == "within" for each in found):  # Rows would claim an order.
        left = replace(left, ordered="within")
    return "\ufeff" + text.getvalue(), str(left)  # Without the mark, Excel takes a code page.


def _assembled(source: _Source, request: DataRequest, options: Options) -> list[Assembled]:
    if source.layout == "table":
        entries = trials_table.list_entries(source.path, source.base, options)
    elif source.layout == "bids":
        entries = bids.list_entries(source.path, request, options)
    elif folder.has_labels(options):
        entries = folder.list_entries(source.path, options)
    else:
        raise InputError(
            f"{source.path} has no labels until events= or a pattern= with {{label}} says where "
            f"they are. For what it holds and a value to try, run eegbench inspect {options.hint()}"
        )
    return assemble(entries, request, options, source.layout)


def _source(request: DataRequest, options: Options) -> _Source:
    named = None if request.may_download else request.folder
    if example := _EXAMPLES.get(request.source):
        if named is None:
            raise InputError(f"Give the path itself, as in --dataset {example}.")
        if request.source == "table":
            return _Source("table", named / "trials.csv", named)
        path = named
    else:
        path = Path(request.source).expanduser()
    if is_file(path) and is_archive(path):
        raise InputError(
            f"{path} is an archive, which is not opened. Unpack it, and give what it holds as "
            "--dataset."
        )
    if is_file(path):
        layout: Layout = "table" if _lists_trials(path, options) else "folder"
        if layout == "table" and options.pattern:
            raise InputError(f"{path} lists its files itself. Leave the pattern out.")
        return _Source(layout, path, named or path.parent)
    is_bids = not options.pattern and request.source != "folder"
    is_bids = is_bids and (request.source == "bids" or bool(Tree(path, options).recordings()))
    return _Source("bids" if is_bids else "folder", path, path)


def _lists_trials(path: Path, options: Options) -> bool:
    """Tell a trials table, even one that lacks a column, from a recording in text."""
    name = path.name.lower()
    if not name.endswith(FORMATS["text"]):
        return name.endswith(TABLES)

    def has(column: str) -> bool:
        try:
            read_table(path, [column], encoding=options.encoding, header=numbered_repeats)
        except InputError:
            return False
        return True

    return has("file") or (has("subject") and not (options.events or named_table(path, options)))


def _relative(file: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(file.parent.resolve() / file.name, start.resolve())).as_posix()
    except ValueError:  # On another drive.
        return file.as_posix()
