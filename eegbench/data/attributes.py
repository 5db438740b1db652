"""Subject attributes that the user supplies, such as age groups."""

import unicodedata
import warnings
from dataclasses import replace
from pathlib import Path

from eegbench.data.table import Table, read_table
from eegbench.data.taskdata import TaskData
from eegbench.errors import DataWarning, InputError


def with_attributes(data: TaskData, path: Path) -> TaskData:
    """Give each trial the attributes of its subject's row in a table."""
    table = read_table(path, required=["subject"])
    if len(table.columns) < 2:
        raise InputError(f"{path} has no column beside 'subject'. Add one for each attribute.")
    of_subject = _by_subject(table)
    if missing := [subject for subject in data.by_subject if _folded(subject) not in of_subject]:
        raise InputError(
            f"{path} has no row for subject {', '.join(missing)}. Add one for each, spelt the same."
        )
    sources = []
    for source in data.sources:
        added = of_subject[_folded(source.recording.subject)]
        cuts = [replace(cut, attributes={**cut.attributes, **added}) for cut in source.cuts]
        sources.append(replace(source, cuts=cuts))
    return replace(data, sources=sources)


def _by_subject(table: Table) -> dict[str, dict[str, str]]:
    """Return each subject's cells, with one spelling for values that differ in case or spaces."""
    spellings: dict[tuple[str, str], str] = {}
    of_subject: dict[str, dict[str, str]] = {}
    for row in table.rows:
        cells = dict(row.cells)
        if not (subject := cells.pop("subject")):
            raise InputError(f"{table.path}, row {row.number}: the subject is empty. Fill it in.")
        for column, value in cells.items():
            cells[column] = spellings.setdefault((column, _folded(value)), value)
            if cells[column] != value:
                message = f"{table.path}: {column} '{value}' is counted as '{cells[column]}'."
                warnings.warn(message, DataWarning, stacklevel=1)
        if of_subject.setdefault(_folded(subject), cells) != cells:
            raise InputError(
                f"{table.path}, row {row.number}: subject '{subject}' again. Keep one row."
            )
    return of_subject


def _folded(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
