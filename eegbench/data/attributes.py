"""Subject attributes that the user supplies, such as age groups."""

from dataclasses import replace
from pathlib import Path

from eegbench.data.table import read_table
from eegbench.data.taskdata import TaskData
from eegbench.errors import InputError


def with_attributes(data: TaskData, path: Path) -> TaskData:
    """Give each trial the attributes of its subject's row in a table."""
    of_subject: dict[str, dict[str, str]] = {}
    for row in read_table(path, required=["subject"]).rows:
        cells = dict(row.cells)
        if of_subject.setdefault(subject := cells.pop("subject"), cells) != cells:
            raise InputError(f"{path}, row {row.number}: subject '{subject}' again. Keep one row.")
    if missing := [subject for subject in data.by_subject if subject not in of_subject]:
        raise InputError(
            f"{path} has no row for subject {', '.join(missing)}. Add one for each, spelt the same."
        )
    sources = []
    for source in data.sources:
        added = of_subject[source.recording.subject]
        cuts = [replace(cut, attributes={**cut.attributes, **added}) for cut in source.cuts]
        sources.append(replace(source, cuts=cuts))
    return replace(data, sources=sources)
