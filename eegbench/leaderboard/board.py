"""One version of a suite with its results. Its CSV files follow from ``counts.jsonl`` alone."""

from __future__ import annotations

import contextlib
import json
import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock

from eegbench.errors import InputError
from eegbench.evaluation.options import command_words
from eegbench.files import require_writable, write_text
from eegbench.leaderboard import evidence, sheet
from eegbench.leaderboard.ranking import ranked, ranked_in_format_1
from eegbench.leaderboard.records import Flawed, Row, parse_row, same_outcome
from eegbench.leaderboard.suite import RowId, Suite, parse_suite
from eegbench.plugin_api.registry import Registry

FORMAT = "eegbench-leaderboard"
COUNTS_FILE, SCORED_FILE, NOT_RUN_FILE = "counts.jsonl", "leaderboard.csv", "not-run.csv"
PUBLISHED_FILE = "published.csv"
NOT_COMPUTED = "not computed"


@dataclass
class Board:
    """A suite's rows, as they are kept in one version's folder.

    Attributes
    ----------
    unsupported : dict
        The reasons that the data gave for having no result.
    flaws : dict
        What is wrong with each stored line that gave no record.
    format_version : int
        Of its files. It grows only when a row of a later format is put on it.
    controls : dict
        For each method, which of the controls' signals it found when this was written.
    """

    suite: Suite
    folder: Path
    records: dict[RowId, Row] = field(default_factory=dict)
    unsupported: dict[RowId, str] = field(default_factory=dict)
    flaws: dict[RowId, str] = field(default_factory=dict)
    format_version: int = sheet.FORMAT_VERSION
    controls: dict[str, str] = field(default_factory=dict)
    _unwritten: evidence.Files = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path, suite: Suite | None = None) -> Board:
        """Read a version's folder unchecked, under ``suite`` or else the one that it recorded."""
        path = folder / COUNTS_FILE
        if suite and not path.exists() and not (folder / SCORED_FILE).exists():
            return cls(suite, folder)
        header, *lines = _read_lines(path)
        # Without plugins, so that an old version outlives changes to their parameters.
        recorded = parse_suite(header["suite"], header["definition"], path, Registry([]))
        board = cls(suite or recorded, folder, format_version=header["format_version"])
        board.controls = header.get("controls", {})
        for line in lines:
            if (row := RowId.of(line)) in board.records:
                raise InputError(f"{path} lists {row} twice. Keep one line.")
            if "unsupported" in line:
                board.unsupported[row] = str(line["unsupported"])
                continue
            try:
                board.records[row] = parse_row(line)
            except Flawed as flaw:
                board.flaws[row] = str(flaw)
        if recorded.version != board.suite.version:
            raise InputError(f"{path} belongs to version {recorded.version}. Move it there.")
        changed = [k for k, value in recorded.measure.items() if board.suite.measure[k] != value]
        if changed and board.records:
            raise InputError(
                f"The suite {board.suite.name} has changed its {changed[0]} since {folder} was "
                f"built. Set version = {recorded.version + 1} in its file, or undo the change."
            )
        return board

    def problems(self) -> dict[RowId, str]:
        found = {row: self.mismatch(record) for row, record in self.records.items()} | self.flaws
        return {row: problem for row, problem in found.items() if problem}

    def checked(self) -> Board:
        for row, problem in self.problems().items():
            raise InputError(
                f"{self.folder / COUNTS_FILE}: {row}: {problem}. Restore the files, or give "
                "the suite a new version."
            )
        return self

    def mismatch(self, record: Row) -> str:
        """Say why a result does not belong on this board, if it does not."""
        row = record.id
        if not (benchmark := self.suite.benchmark(row)):
            known = ", ".join(f"{b.dataset} ({b.task})" for b in self.suite.benchmarks)
            return f"the suite measures {known}"
        if row.protocol not in benchmark.protocols:
            return f"the suite's protocols are {', '.join(benchmark.protocols)}"
        if row.seed not in self.suite.seeds:
            return f"the suite's seeds are {', '.join(map(str, self.suite.seeds))}"
        return benchmark.other_options(record.options) or self.other_data(row, record.digest)

    def other_data(self, row: RowId, digest: str) -> str:
        if (fixed := self.digest(row)) in ("", digest):
            return ""
        return f"its data has the digest {digest[:12]}, and the suite's has {fixed[:12]}"

    def digest(self, row: RowId) -> str:
        """Return the digest that the suite states for a row's data, else its first result's."""
        if (benchmark := self.suite.benchmark(row)) and benchmark.digest:
            return benchmark.digest
        peers = (record for at, record in self.records.items() if at[1:3] == row[1:3])
        return next((record.digest for record in peers), "")

    def put(self, record: Row, files: evidence.Files) -> None:
        row = record.id
        self._unwritten |= files
        if not (row in self.records and same_outcome(self.records[row], record)):
            self.records[row] = record
        self.format_version = max(self.format_version, record.format_version)

    def scored(self) -> list[Row]:
        """Return the rows that have a result, held-out ones first within each task."""
        rows = [
            replace(
                record,
                published=record.published or self.suite.published(row),
                controls=self.controls.get(row.plugin, ""),
            )
            for row, record in self.records.items()
        ]

        def order(row: Row) -> tuple:
            task, *rest = self._place(row.id)
            return task, not row.held_out, rest, not row.rank, row.rank, row.plugin

        rank = ranked if self.format_version > 1 else ranked_in_format_1
        return sorted(rank(rows, self.suite.metric), key=order)

    def cells(self) -> list[dict[str, Any]]:
        """Return the values of ``leaderboard.csv``, by column."""
        fixed = self._versions() | {"metric": self.suite.metric}
        return [
            row.to_fields(details=False)
            | fixed
            | {"command": self._command(row), "caveats": " ".join(row.marks)}
            | {
                "sweep": row.sweep_point,
                "difference": row.difference,
                "findings": " ".join(row.findings),
            }
            for row in self.scored()
        ]

    @property
    def columns(self) -> sheet.Columns:
        """A metric that came after the format is a column once a row has it."""
        metrics = {name: float for record in self.records.values() for name in record.metrics}
        return {**sheet.in_format(self.format_version, sheet.SCORED), **metrics}

    def not_run(self) -> list[dict[str, Any]]:
        def reason(row: RowId) -> str:
            if why := self.unsupported.get(row):
                return f"unsupported: {why}"
            return f"skipped: {why}" if (why := self.suite.reason_to_skip(row)) else NOT_COMPUTED

        rows = sorted(set(self.suite.rows()) - set(self.records), key=self._by_place)
        return [row._asdict() | {"not_run": reason(row)} | self._versions() for row in rows]

    def write(self) -> None:
        header = {"format": FORMAT, "format_version": self.format_version}
        header |= {"suite": self.suite.name, "definition": self.suite.definition}
        if self.controls and self.format_version > 1:
            header["controls"] = self.controls
        listed = set(self.suite.rows())
        lines = {
            row: row._asdict() | {"unsupported": why}
            for row, why in self.unsupported.items()
            if row in listed
        } | {row: record.line() for row, record in self.records.items()}
        in_order = [header, *(lines[row] for row in sorted(lines, key=self._by_place))]
        texts = {
            COUNTS_FILE: "".join(json.dumps(x, separators=(",", ":")) + "\n" for x in in_order),
            SCORED_FILE: sheet.to_csv(self.cells(), self.columns),
            NOT_RUN_FILE: sheet.to_csv(self.not_run(), sheet.NOT_RUN),
        }
        evidence.write(self._unwritten, self.folder)
        for name, text in texts.items():
            write_text(self.folder / name, text)
        evidence.drop_unused(self.records.values(), self.folder)

    def _versions(self) -> dict[str, Any]:
        suite = {"suite": self.suite.name, "suite_version": self.suite.version}
        return suite | {"format_version": self.format_version}

    def _place(self, row: RowId) -> tuple[int, int, int]:
        benchmark = self.suite.benchmark(row)
        assert benchmark
        task = self.suite.benchmarks.index(benchmark)
        return task, benchmark.protocols.index(row.protocol), row.seed

    def _by_place(self, row: RowId) -> tuple:
        return self._place(row), row.plugin

    def _command(self, record: Row) -> str:
        row = record.id
        options = row._asdict()
        if record.package_version == "file":
            options["plugin"] = f"{record.package}:{row.plugin}"
        if (benchmark := self.suite.benchmark(row)) and benchmark.subjects:
            options["subjects"] = ",".join(benchmark.subjects)
        words = (word for name, value in options.items() for word in (f"--{name}", str(value)))
        return shlex.join(["eegbench", "run", *words, *command_words(record.options)])


@contextlib.contextmanager
def editing(suite: Suite, folder: Path, controls: Callable[[str], str]) -> Iterator[Board]:
    """Yield the board as it is on disk now, and write it back. Other writers wait meanwhile."""
    require_writable(folder.parent)
    with FileLock(folder.parent / ".lock"):
        board = Board.read(folder, suite).checked()
        yield board
        plugins = sorted({row.plugin for row in board.records})
        board.controls = {plugin: found for plugin in plugins if (found := controls(plugin))}
        board.write()


def _read_lines(path: Path) -> list[dict[str, Any]]:
    try:
        texts = path.read_bytes().splitlines()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Restore it, or check the path.") from error
    lines: list[dict[str, Any]] = []
    for number, text in enumerate(filter(bytes.strip, texts), start=1):
        try:
            line = json.loads(text)
            if lines:
                sound = list(map(type, RowId.of(line))) == [str, str, str, str, int]
            elif (version := line["format_version"]) not in range(1, sheet.FORMAT_VERSION + 1):
                raise InputError(
                    f"{path} has leaderboard format {version}, and this eegbench reads "
                    f"formats up to {sheet.FORMAT_VERSION}. Upgrade eegbench."
                )
            else:
                words = [line["suite"], *line.get("controls", {}).values()]
                sound = set(map(type, words)) == {str} and isinstance(line["definition"], dict)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            sound = False
        if not sound:
            raise InputError(f"{path}, line {number} is damaged. Restore the file.")
        lines.append(line)
    if not lines:
        raise InputError(f"{path} is empty. Restore the file.")
    return lines
