"""A table with one row a trial."""

import difflib
import re
import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from eegbench import DataWarning, InputError, Table, name_key, read_table, unescape_formula
from eegbench_files.entries import Entry, choose, classified
from eegbench_files.names import numbered_repeats
from eegbench_files.options import Options
from eegbench_files.paths import locate

_OPTIONAL = ("session", "onset", "duration")
_IN_SECONDS = re.compile(r"(onset|duration)[_(\[/-]?(in)?(s|secs?|seconds?)?[)\]]?")
_LOOKS_LIKE = {"session": "session", "onset": "onset|start|latency", "duration": "duration"}


def list_entries(path: Path, folder: Path, options: Options) -> list[Entry]:
    """Return the trials in the order of the rows. Their paths start from ``folder``.

    With ``events`` and no column of onsets, a row is a file whose events give its trials.
    """
    label = " ".join((options.label or "label").casefold().split())
    required = list(dict.fromkeys(["file", "subject", *(["task"] if options.task else [])]))
    table = _read(path, required, folder, options) if options.events else None
    if is_labelled := table is None or "onset" in table.columns:
        required = list(dict.fromkeys([*required[:2], label, *required[2:]]))
    if table is None or is_labelled:
        table = _read(path, required, folder, options)
    if not table.rows:
        raise InputError(f"{path} has no row below its header. Add one for each trial.")
    _warn_of_near_misses(table, required)
    rows = table.rows
    if options.task:
        tasks = choose(options.task, [row.cells["task"] for row in rows], "task", options.source)
        rows = [row for row in rows if row.cells["task"] in tasks]
    filled = [name for name in required if name != "task"]
    if any(row.cells.get("session") for row in rows):
        filled.append("session")
    find = cache(partial(locate, folder=folder))
    entries = []
    for row in rows:
        where, cells = f"{path}, row {row.number}", row.cells
        if path.suffix.lower() != ".xlsx":  # Undo what kept a spreadsheet from seeing a formula.
            cells = {unescape_formula(k): unescape_formula(cell) for k, cell in cells.items()}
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
                cells.get("session", ""),
                cells[label] if is_labelled else "",
                table.number(row, "onset") if "onset" in cells else None,
                None if options.duration else stated,
                {k: v for k, v in cells.items() if k not in ("file", "subject", label, *_OPTIONAL)},
                part_of=cells.get("trial", "") if label != "trial" else "",
            )
        )
    return classified(entries, options) if is_labelled else entries


def _read(path: Path, required: Sequence[str], folder: Path, options: Options) -> Table:
    """Read the table. If it is in a code page, the names of the files may settle which."""
    read = partial(read_table, path, required, header=partial(_column_names, required))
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


def _column_names(required: Sequence[str], cells: Sequence[str]) -> list[str]:
    """Read ``Onset (s)`` as ``onset``. Only a column that is used must be there once."""
    matches = (_IN_SECONDS.fullmatch(name_key(cell)) for cell in cells)
    names = [match[1] if match else cell for cell, match in zip(cells, matches, strict=True)]
    return numbered_repeats(names, [*required, *_OPTIONAL])


def _warn_of_near_misses(table: Table, required: Sequence[str]) -> None:
    """A misnamed optional column would pass for an attribute, and change every trial."""
    others = [name for name in table.columns if name not in (*required, *_OPTIONAL)]
    for wanted in (name for name in _OPTIONAL if name not in table.columns):
        alike = [name for name in others if re.search(_LOOKS_LIKE[wanted], name)]
        for name in alike or difflib.get_close_matches(wanted, others, n=1, cutoff=0.8):
            unit = "" if wanted == "session" else ", and set onsets=ms if it is in milliseconds"
            warnings.warn(
                f"{table.path}: the column '{name}' is only an attribute. If it is the trials' "
                f"{wanted}, name it '{wanted}'{unit}.",
                DataWarning,
                stacklevel=1,
            )
