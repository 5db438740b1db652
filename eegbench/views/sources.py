"""The results that a table is made from: stored ones, those of a notebook, and a board's rows."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.data.identity import kind_of
from eegbench.errors import DataWarning, InputError
from eegbench.evaluation.comparison import method_of, setting_of
from eegbench.evaluation.results import FORMAT, Result, load_results
from eegbench.files import PathLike, as_path
from eegbench.leaderboard import evidence
from eegbench.leaderboard.places import current_places
from eegbench.leaderboard.records import Row
from eegbench.leaderboard.suite import RowId
from eegbench.wording import first_few

_NEEDED = ("by_subject", "classes", "tally", "sweep")


def results_in(source: Any) -> Iterator[Result]:
    """Yield the results of a path, a suite's name, a table of ``run``, or a list of those."""
    if isinstance(source, Result):
        if missing := [name for name in _NEEDED if name not in source.document]:
            raise InputError(f"{source.path} lacks the field {missing[0]}. Run it again.")
        yield source
    elif isinstance(source, str | os.PathLike):
        yield from results_in(_stored_at(source))
    elif isinstance(source, pd.DataFrame):
        if "path" not in source or source["path"].isna().any():
            raise InputError("These rows name no stored results. Run them with a folder as out.")
        yield from results_in(list(source["path"]))
    elif isinstance(source, list | tuple):
        for each in source:
            yield from results_in(each)
    else:
        raise InputError(f"The source is {kind_of(source)}. Give a folder, or what run returned.")


def row_id(result: Result) -> RowId:
    return RowId.of(result.document)


def _stored_at(source: PathLike) -> list[Result]:
    path = as_path(source)
    if (path.is_dir() or path.suffix.lower() == ".json") and (stored := load_results(path)):
        return sorted(stored, key=lambda each: (row_id(each), method_of(each)))
    try:
        places = current_places(source)
    except InputError as error:
        cause = " holds no result or leaderboard" if path.exists() else ": No such file or suite"
        raise InputError(
            f"{source}{cause}. Give the --out folder of 'eegbench run', or a suite that "
            "'eegbench leaderboard show' lists."
        ) from error
    found = []
    for place in places:
        board = place.board().checked()
        listed = {row: number for number, row in enumerate(board.suite.rows())}
        # In the suite's order and never the ranking's, so that no score picks the reference.
        rows = sorted(board.scored(), key=lambda row: (listed.get(row.id, len(listed)), row.id))
        found += [_as_result(row, board.folder) for row in rows]
    if not found:
        raise InputError(f"{source} has no result yet. Run 'eegbench leaderboard build' first.")
    return found


def _as_result(row: Row, folder: Path) -> Result:
    """A board keeps enough of a result for a table: its score, and its counts by subject."""
    sweep = {"id": row.key, "best": row.selected_on_test, "chosen_on": None}
    document = row.to_fields() | {"format": FORMAT, "sweep": sweep if row.sweep_points else None}
    tally = row.tally
    # The counts are by subject, unless only one was tested.
    counts = zip(tally.names, tally.correct, tally.tested, strict=True)
    accuracies = {name: hits / tested for name, hits, tested in counts}
    by_subject = accuracies if tally.unit == "subject" else {"the only one": row.accuracy}
    document["by_subject"] = [{"subject": k, "accuracy": v} for k, v in by_subject.items()]
    return Result(document, partial(evidence.read_arrays, row, folder))


def newest_of_each(results: Iterable[Result]) -> list[Result]:
    """Keep one result for each seed. If it was also a sweep's winner, it stays marked as one."""
    repeats = defaultdict(list)
    for result in results:
        repeats[row_id(result), method_of(result), setting_of(result)].append(result)
    kept, outdated = [], []
    for (name, *_), alike in repeats.items():
        key = max(alike, key=lambda each: each.path.stat().st_mtime_ns if each.path else 0)["key"]
        same = [each for each in alike if each["key"] == key]
        kept.append(max(same, key=lambda each: (each["selected_on_test"], bool(each["sweep"]))))
        if len(same) < len(alike):
            outdated.append(str(name))
    if outdated:
        warnings.warn(
            f"Several results are called {first_few(outdated, 1)}, as after a change of code. The "
            "newest is shown. So that no mean mixes versions, store each in a folder of its own.",
            DataWarning,
            stacklevel=1,
        )
    return kept
