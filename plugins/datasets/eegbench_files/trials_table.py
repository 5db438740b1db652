"""A table with one row a trial."""

import difflib
import re
import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from eegbench import DataRequest, DataWarning, InputError, Table, read_table
from eegbench_files import RECORDINGS
from eegbench_files.entries import Entry, choose
from eegbench_files.names import folded
from eegbench_files.options import Options
from eegbench_files.paths import locate

_OPTIONAL = ("session", "onset", "duration")
_IN_SECONDS = re.compile(r"(onset|duration)[_(\[/-]?(in)?(s|secs?|seconds?)?[)\]]?")
_LOOKS_LIKE = {"session": "session", "onset": "onset|start|latency", "duration": "duration"}


def list_entries(request: DataRequest, options: Options) -> list[Entry]:
    """Return the trials in the order of the rows."""
    path, folder = _table_and_folder(request)
    label = " ".join((options.label or "label").casefold().split())
    required = list(dict.fromkeys(["file", "subject", label, *["task"] * bool(options.task)]))
    table = _read(path, required, folder, options)
    if not table.rows:
        raise InputError(f"{path} has no row below its header. Add one for each trial.")
    _warn_of_near_misses(table, required)
    rows = table.rows
    if options.task:
        tasks = choose(options.task, [row.cells["task"] for row in rows], "task", options.source)
        rows = [row for row in rows if row.cells["task"] in tasks]
    filled = [name for name in required if name != "task"]
    filled += ["session"] * any(row.cells.get("session") for row in rows)
    find = cache(partial(locate, folder=folder))
    entries = []
    for row in rows:
        where, cells = f"{path}, row {row.number}", row.cells
        if empty := [name for name in filled if not cells[name]]:
            raise InputError(f"{where}: the {empty[0]} is empty. Fill it in, or delete the row.")
        if (file := find(cells["file"])) is None:
            raise InputError(
                f"{where}: there is no file '{cells['file']}' in {folder.absolute()}. "
                "Give its path from that folder, with its extension."
            )
        if cells.get("onset") == "":
            raise InputError(f"{where}: the onset is missing. Give it in seconds; 0 is the start.")
        stated = table.number(row, "duration") if cells.get("duration") else None
        entries.append(
            Entry(
                where,
                file,
                cells["subject"],
                cells.get("session") or "1",
                cells[label],
                table.number(row, "onset") if "onset" in cells else 0.0,
                options.duration or stated,
                {k: v for k, v in cells.items() if k not in ("file", "subject", label, *_OPTIONAL)},
            )
        )
    return entries


def _table_and_folder(request: DataRequest) -> tuple[Path, Path]:
    """Return the table, and the folder that its paths start from."""
    named_folder = None if request.may_download else request.folder
    if request.source == "table":
        if named_folder is None:
            raise InputError("Give the table's path, as in --dataset trials.csv.")
        return named_folder / "trials.csv", named_folder
    path = Path(request.source).expanduser()
    if path.name.lower().endswith(RECORDINGS):
        raise InputError(
            f"{path} is one recording, with no labels. List its trials in a table with the columns "
            "file, subject, label, onset and duration, and give that as --dataset trials.csv."
        )
    return path, named_folder or path.parent


def _read(path: Path, required: Sequence[str], folder: Path, options: Options) -> Table:
    """Read the table. If it is in a code page, the names of the files may settle which."""
    read = partial(read_table, path, required, header=_column_names)
    table = read(encoding=options.encoding)
    for page in table.code_pages:
        candidate = read(encoding=page)
        if not (
            names := {r.cells["file"] for r in candidate.rows if not r.cells["file"].isascii()}
        ):
            break
        if all(locate(name, folder) for name in names):
            return candidate
    return table


def _column_names(cells: Sequence[str]) -> list[str]:
    """Read ``Onset (s)`` as ``onset``."""
    matches = (_IN_SECONDS.fullmatch(folded(cell)) for cell in cells)
    return [match[1] if match else cell for cell, match in zip(cells, matches, strict=True)]


def _warn_of_near_misses(table: Table, required: Sequence[str]) -> None:
    """A misnamed optional column would pass for an attribute, and change every trial."""
    others = [name for name in table.columns if name not in (*required, *_OPTIONAL)]
    for wanted in (name for name in _OPTIONAL if name not in table.columns):
        alike = [name for name in others if re.search(_LOOKS_LIKE[wanted], name)]
        for name in alike or difflib.get_close_matches(wanted, others, n=1, cutoff=0.8):
            unit = "" if wanted == "session" else " and give it in seconds"
            warnings.warn(
                f"{table.path}: the column '{name}' is only an attribute. If it is the trials' "
                f"{wanted}, name it '{wanted}'{unit}.",
                DataWarning,
                stacklevel=1,
            )
