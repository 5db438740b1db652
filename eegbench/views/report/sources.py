"""What a report is made from: stored results, stored audits and leaderboards."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eegbench.data.opening import Names
from eegbench.diagnostics import records
from eegbench.diagnostics.maps.records import ScoreMap, load_maps
from eegbench.errors import InputError
from eegbench.evaluation.options import told_apart
from eegbench.evaluation.results import Result, load_results
from eegbench.files import PathLike, as_path
from eegbench.leaderboard.places import (
    Place,
    bundled_folder,
    current_places,
    locate,
    resolve,
)
from eegbench.leaderboard.records import Row, row_of
from eegbench.leaderboard.suite import RowId, Suite, select_rows
from eegbench.leaderboard.viewing import published_at
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Method
from eegbench.views.report.audits import Audited, audited

CONTROLS = "controls"


@dataclass
class ReportData:
    """``results`` has every file, so a sweep keeps the points that ``rows`` lists once.

    Attributes
    ----------
    n_judged_alone : int
        Held-out rows, before any filter, whose ``above_chance`` allows for no other.
    metrics : list of str
        What leaderboards test against chance, where that is not accuracy.
    controls : set of str
        The datasets that are known to hold a signal.
    """

    names: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    audits: list[Audited] = field(default_factory=list)
    maps: list[ScoreMap] = field(default_factory=list)
    not_run: list[dict[str, Any]] = field(default_factory=list)
    published: list[dict[str, Any]] = field(default_factory=list)
    n_judged_alone: int = 0
    metrics: list[str] = field(default_factory=list)

    controls: set[str] = field(default_factory=set)

    def is_control(self, row: Row) -> bool:
        return row.dataset.partition("[")[0] in self.controls

    def result_of(self, row: Row) -> Result | None:
        """Return the full result behind a row, where one was given."""
        return next((each for each in self.results if each["key"] == row.key), None)


def gather(sources: Sequence[PathLike], **filters: Names) -> ReportData:
    found = ReportData()
    boards: dict[Path, Place] = {}
    for path, source in {as_path(source): source for source in sources}.items():
        if not _add_files(path, found):
            boards |= {place.folder.resolve(): place for place in _places(source, path)}
    _add_controls(locate(bundled_folder() / f"{CONTROLS}.toml").suite, found)
    for place in boards.values():
        _add_board(place, found)
    _add_result_rows(found)
    _heed_audits(found)
    every = [*(row.id for row in found.rows), *map(RowId.of, found.not_run)]
    kept = set(select_rows(every, registry := Registry(), **filters))
    found.rows = [_with_citation(row, registry) for row in found.rows if row.id in kept]
    scored = {row.id for row in found.rows}
    found.rows = told_apart(found.rows)
    found.not_run = list(
        {RowId.of(r): r for r in found.not_run if RowId.of(r) in kept - scored}.values()
    )
    found.results = [result for result in found.results if RowId.of(result.document) in kept]
    tasks = {(row.dataset, row.task) for row in kept}
    found.published = [row for row in found.published if (row["dataset"], row["task"]) in tasks]
    return found


@contextlib.contextmanager
def reading(source: Path | None) -> Iterator[None]:
    """Blame a field that is missing or has the wrong form on the file that holds it."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        if source is None:
            raise
        raise InputError(
            f"{source} is malformed ({type(error).__name__}: {error}). Run it again to restore it."
        ) from error


def _add_files(path: Path, found: ReportData) -> bool:
    if not path.is_dir() and path.suffix.lower() != ".json":
        return False
    files = sorted(path.rglob("audit_*.json")) if path.is_dir() else [path]
    audits = {file: audit for file in files if (audit := records.load_audit(file))}
    maps = load_maps(path)
    results = [] if path.is_file() and (audits or maps) else load_results(path)
    found.maps += [each for each in maps if all(each.path != m.path for m in found.maps)]
    for file, audit in audits.items():
        if not any(file.samefile(each.path) for each in found.audits):
            with reading(file):
                found.audits.append(audited(file, audit))
    known = {result.path.resolve() for result in found.results if result.path}
    found.results += [r for r in results if not (r.path and r.path.resolve() in known)]
    if audits or maps or results:
        found.names.append(path.absolute().name)
    return bool(audits or maps or results)


def _places(source: PathLike, path: Path) -> list[Place]:
    try:
        resolve(source)
    except InputError as error:
        cause = "holds no result, audit, map or leaderboard" if path.exists() else "does not exist"
        raise InputError(
            f"{source} {cause}. Give the --out folder of 'eegbench run', or a suite that "
            "'eegbench leaderboard show' lists."
        ) from error
    return current_places(source)


def _add_board(place: Place, found: ReportData) -> None:
    board = place.board().checked()
    found.names.append(str(board.suite))
    _add_controls(board.suite, found)
    # Two boards may hold the same score.
    known = {(row.id, row.digest, row.accuracy) for row in found.rows}
    rows = [row for row in board.scored() if (row.id, row.digest, row.accuracy) not in known]
    found.rows += rows
    if board.format_version == 1:
        found.n_judged_alone += sum(row.held_out for row in rows)
    elif board.suite.metric != "accuracy":
        found.metrics.append(board.suite.metric)
    found.not_run += board.not_run()
    found.published += published_at(place)


def _add_controls(suite: Suite | None, found: ReportData) -> None:
    if suite and suite.name == CONTROLS:
        found.controls |= {each.dataset.partition("[")[0] for each in suite.benchmarks}


def _with_citation(row: Row, registry: Registry) -> Row:
    """Older boards do not keep a method's citation, which its installed package may know."""
    name = row.plugin.partition("[")[0]
    own = (
        m for m in registry.all(Method) if (m.name, m.package.distribution) == (name, row.package)
    )
    return replace(row, citation=row.citation or next((m.spec.citation for m in own), ""))


def _add_result_rows(found: ReportData) -> None:
    """List the results that are on no board. Of two runs, the newer comes first."""
    on_boards = {row.key for row in found.rows}
    records = {result: row_of(result) for result in found.results}
    listed: dict[tuple, Row] = {}
    for result in sorted(records, key=lambda each: (records[each].id, -_written_at(each))):
        if (record := records[result]).key not in on_boards:
            said = {name: result.get(name, ()) for name in ("twin_pair", "assumptions")}
            listed.setdefault((record.key, record.selected_on_test), replace(record, **said))
    found.rows += listed.values()
    found.n_judged_alone += sum(row.held_out for row in listed.values())


def _heed_audits(found: ReportData) -> None:
    """A board's row, or a result in another folder, may not know what an audit found."""
    for verdict in (verdict for audit in found.audits for verdict in audit.verdicts):
        found.rows = [
            replace(row, findings=list(dict.fromkeys([*row.findings, *verdict.findings])))
            if row.key == verdict.key
            else row
            for row in found.rows
        ]


def _written_at(result: Result) -> int:
    return result.path.stat().st_mtime_ns if result.path else 0
