"""What a report is made from: stored results, stored audits and leaderboards."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegbench.auditing import document as audit_format
from eegbench.data.opening import Names, PathLike
from eegbench.errors import InputError
from eegbench.leaderboard.places import Place, locate, places_in, resolve
from eegbench.leaderboard.records import checked_record, scores_of
from eegbench.leaderboard.rows import RowId, select
from eegbench.leaderboard.viewing import published_at
from eegbench.registry.registry import Registry
from eegbench.store.results import Result, load_results

Row = dict[str, Any]
"""A leaderboard's record with its scores. ``result`` is the full result, where one was given."""


@dataclass
class Material:
    """``results`` has every file, so a sweep keeps the points that ``rows`` lists once."""

    names: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    audits: dict[Path, dict[str, Any]] = field(default_factory=dict)
    not_run: list[Row] = field(default_factory=list)
    published: list[Row] = field(default_factory=list)


def gather(sources: Sequence[PathLike], **filters: Names) -> Material:
    found = Material()
    for source in sources:
        path = Path(source).expanduser()
        if not _add_files(path, found):
            for place in _places(source, path):
                _add_board(place, found)
    _add_result_rows(found)
    kept = set(select(map(RowId.of, found.rows + found.not_run), Registry(), **filters))
    found.rows = [row for row in found.rows if RowId.of(row) in kept]
    found.not_run = [row for row in found.not_run if RowId.of(row) in kept]
    found.results = [result for result in found.results if RowId.of(result.document) in kept]
    tasks = {(row.dataset, row.task) for row in kept}
    found.published = [row for row in found.published if (row["dataset"], row["task"]) in tasks]
    return found


def _add_files(path: Path, found: Material) -> bool:
    if not path.is_dir() and path.suffix.lower() != ".json":
        return False
    files = sorted(path.rglob("audit_*.json")) if path.is_dir() else [path]
    audits = {file: audit for file in files if (audit := _audit(file))}
    results = [] if path in audits else load_results(path)
    found.audits |= audits
    found.results += results
    found.names += [path.absolute().name] * bool(audits or results)
    return bool(audits or results)


def _audit(path: Path) -> dict[str, Any] | None:
    content = path.read_bytes() if path.is_file() else b""
    if f'"{audit_format.FORMAT}"'.encode() not in content[:200]:
        return None
    try:
        document = json.loads(content)
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON ({error}). Run the audit again.") from error
    if (version := document.get("format_version")) != audit_format.FORMAT_VERSION:
        raise InputError(
            f"{path} has audit format {version}, and this eegbench reads format "
            f"{audit_format.FORMAT_VERSION}. Upgrade eegbench."
        )
    return document


def _places(source: PathLike, path: Path) -> list[Place]:
    try:
        resolved = resolve(source)
    except InputError as error:
        cause = "holds no result, audit or leaderboard" if path.exists() else "does not exist"
        raise InputError(
            f"{source} {cause}. Give the --out folder of 'eegbench run', or a suite that "
            "'eegbench leaderboard show' lists."
        ) from error
    return [place for place in places_in(resolved) if place.suite] or [locate(source)]


def _add_board(place: Place, found: Material) -> None:
    board = place.board().checked()
    found.names.append(f"leaderboard {board.suite}")
    found.rows += board.scored()
    found.not_run += board.not_run()
    found.published += published_at(place)


def _add_result_rows(found: Material) -> None:
    """Join results to the boards' rows, and list the rest. Of two runs, the newer comes first."""
    on_boards = {row["key"] for row in found.rows}
    records = [(result, checked_record(result)) for result in found.results]
    records.sort(key=lambda pair: (RowId.of(pair[1]), -_written_at(pair[0])))
    by_key = {record["key"]: result for result, record in records}
    for row in found.rows:
        row["result"] = by_key.get(row["key"])
    listed: dict[tuple, Row] = {}
    for result, record in records:
        if record["key"] not in on_boards:
            row = record | scores_of(record) | {"result": result}
            listed.setdefault((record["key"], record["selected_on_test"]), row)
    found.rows += listed.values()


def _written_at(result: Result) -> int:
    return result.path.stat().st_mtime_ns if result.path else 0
