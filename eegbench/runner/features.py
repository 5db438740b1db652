"""Features, computed once for each subject and read back memory-mapped."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.cache.store import Entry, read_entry, read_finished, write_entry
from eegbench.data.held import Held
from eegbench.data.scan import describe_signal, view_signal
from eegbench.data.trials import ScannedRecording
from eegbench.errors import RunError
from eegbench.evaluation.split import cut_numbers
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.preparing import SharedSteps
from eegbench.runner.setup import Setup
from eegbench.runner.windows import FeatureRecipe, is_bad, prepare, trial_features

_BYTES_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class FeatureRows:
    """Some rows of a feature set: light to send to a worker, which reads them from the cache."""

    parts: Sequence[tuple[Entry, np.ndarray, np.ndarray]]  # block, its rows, their places

    def load(self) -> np.ndarray:
        _, dtype, shape = self.parts[0][0].layout["rows"]
        rows = np.empty((sum(len(part[1]) for part in self.parts), *shape[1:]), dtype)
        step = 1 + _BYTES_AT_ONCE // rows[0].nbytes
        for block, inside, places in self.parts:
            # Mapped anew for each piece, since what has been read counts as memory until then.
            for first in range(0, len(inside), step):
                piece = slice(first, first + step)
                rows[places[piece]] = block.mapped("rows")[inside[piece]]
        return rows


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """``table`` has one row for each row of the blocks, which hold one subject each."""

    key: str
    table: pd.DataFrame
    blocks: Sequence[Entry]
    block_ends: np.ndarray
    notes: Sequence[dict[str, Any]]
    seconds_per_window: float

    @property
    def row_shape(self) -> tuple[int, ...]:
        return tuple(self.blocks[0].layout["rows"][2][1:])

    def load(self) -> np.ndarray:
        return self.rows(np.arange(len(self.table))).load()

    def rows(self, positions: np.ndarray) -> FeatureRows:
        owners = np.searchsorted(self.block_ends, positions, side="right")
        parts = []
        for owner in np.unique(owners):
            places = np.flatnonzero(owners == owner)
            first = self.block_ends[owner - 1] if owner else 0
            parts.append((self.blocks[owner], positions[places] - first, places))
        return FeatureRows(parts)


@dataclass(frozen=True)
class _Extraction:
    what: str
    shared: SharedSteps
    recipe: FeatureRecipe
    sources: Sequence[ScannedRecording]
    path: Path

    def __call__(self) -> None:
        pieces: list[np.ndarray] = []
        kept, notes, seconds = [], [], 0.0
        for source in self.sources:
            signal = view_signal(source.recording)
            with plugin_errors(f"{self.what}, {source.recording.name}"), reproducibly(0):
                may_change = not isinstance(source.recording.load, Held)
                if may_change and describe_signal(signal)["digest"] != source.scan.digest:
                    raise RunError("the samples changed during the run. Repeat the command.")
                signal, clean = self.shared.apply(signal, source.cuts)
                signal = prepare(signal, self.recipe)
                good = [
                    is_clean and not is_bad(signal, cut, self.recipe)
                    for cut, is_clean in zip(source.cuts, clean, strict=True)
                ]
                started = perf_counter()
                for cut, is_good in zip(source.cuts, good, strict=True):
                    if is_good:
                        pieces.append(trial_features(signal, cut, self.recipe))
                seconds += perf_counter() - started
                _require_one_shape({piece.shape[1:] for piece in pieces})
            kept += good
            notes.append(signal.notes)
            del signal  # Never two recordings in memory at once.
        with plugin_errors(self.what):
            meta = {"kept": kept, "notes": notes, "seconds": seconds}
            write_entry(self.path, meta, {"rows": pieces} if pieces else {})


def extract_features(setups: Sequence[Setup], engine: Engine) -> list[FeatureSet]:
    """Return each setup's features, computing the blocks that the cache lacks."""
    plans = [_plan(setup, engine) for setup in setups]
    tasks = {task.path: task for plan in plans for task in plan}
    blocks = {path: read_entry(path) for path in tasks}
    missing = [tasks[path] for path, block in blocks.items() if block is None]
    if engine.cluster:
        engine.cluster.require_files(
            {file for task in missing for source in task.sources for file in source.recording.files}
        )
    engine.run("Features", missing)
    found = {path: block or read_finished(path) for path, block in blocks.items()}
    return [
        _assemble(setup, [found[task.path] for task in plan])
        for setup, plan in zip(setups, plans, strict=True)
    ]


def _plan(setup: Setup, engine: Engine) -> list[_Extraction]:
    plan = []
    for sources in setup.data.by_subject.values():
        content = [(s.scan.key, [(cut.onset, cut.length) for cut in s.cuts]) for s in sources]
        path = engine.cache.path("features", content_key(setup.feature_key, content))
        plan.append(_Extraction(str(setup), setup.shared, setup.recipe, sources, path))
    return plan


def _assemble(setup: Setup, blocks: list[Entry]) -> FeatureSet:
    kept = np.concatenate([block.meta["kept"] for block in blocks])
    table = setup.table[kept[cut_numbers(setup.table)]].reset_index(drop=True)
    filled = [Entry(block.path, None, block.layout) for block in blocks if block.layout]
    with plugin_errors(str(setup)):
        if not filled:
            raise RunError("every trial was dropped as bad. Relax or switch off the rejection.")
        _require_one_shape({tuple(block.layout["rows"][2][1:]) for block in filled})
    notes, trial = [], 0
    every_note = (note for block in blocks for note in block.meta["notes"])
    for source, note in zip(setup.data.sources, every_note, strict=True):
        dropped = [t for t in range(trial, trial + len(source.cuts)) if not kept[t]]
        trial += len(source.cuts)
        if note or dropped:
            where = {"subject": source.recording.subject, "session": source.recording.session}
            notes.append(where | note | {"dropped_trials": dropped})
    return FeatureSet(
        content_key([block.path.name for block in blocks]),
        table,
        filled,
        np.cumsum([block.layout["rows"][2][0] for block in filled]),
        notes,
        sum(block.meta["seconds"] for block in blocks) / len(table),
    )


def _require_one_shape(shapes: set[tuple[int, ...]]) -> None:
    if len(shapes) > 1:
        raise RunError(f"the feature's rows have the shapes {sorted(shapes)}. They must have one.")
