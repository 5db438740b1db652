"""The record of a map, its table, and its stored form."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.errors import InputError
from eegbench.evaluation.validity import Validity
from eegbench.files import PathLike, as_path, field_per_line, file_stem, write_text

FORMAT, FORMAT_VERSION = "eegbench-map", 1
LEVEL = 0.05
PLACES = {"time": ("time_s",), "band": ("low_hz", "high_hz"), "electrode": ("electrode",)}
"""What a map can go by, and the columns that then name a part."""

_ARRAYS = ("scores", "ci_low", "ci_high", "p_values", "patterns")


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoreMap(Validity):
    """The score of each part of the data, and the judgement of the split behind them.

    Attributes
    ----------
    options : mapping of str to sequence of str
        The study's steps, channels, classes and window, where they were given.
    by : str
        A key of ``PLACES``.
    places : mapping of str to sequence
        For each of its columns, one value a part.
    step_s : float or None
        By time, how long a part lasts.
    rest_until_s : float or None
        By time, when the rest before the cue ends. None if the map has no part of it.
    scores, p_values : numpy.ndarray
        (n_parts, n_tests), where ``n_tests`` is 1 unless the map generalises. The p-values are
        corrected over the whole map, and None if nothing was tested.
    ci_low, ci_high : numpy.ndarray
        The 95% interval of each part's score on itself.
    permutations : int
        How many were asked for.
    exchanged : str or None
        The unit whose labels were permuted, such as "trial". None if nothing was tested.
    shuffled_score : float or None
        The mean score with permuted labels.
    patterns : numpy.ndarray or None
        The ridge's activation patterns by time or band, (n_parts, n_channels, n_outputs).
    leading : sequence of str
        For each part, the ridge's feature that its output follows most closely: an electrode, or
        in a map by electrode, a band or "waveform".
    """

    plugin: str
    dataset: str
    task: str
    protocol: str
    seed: int
    key: str
    synthetic: bool
    options: Mapping[str, Sequence[str]]
    classes: Sequence[str]
    channels: Sequence[str]
    n_subjects: int
    n_trials: int
    by: str
    generalise: bool
    places: Mapping[str, Sequence[Any]]
    step_s: float | None
    rest_until_s: float | None
    scores: np.ndarray
    ci_low: np.ndarray
    ci_high: np.ndarray
    p_values: np.ndarray | None
    permutations: int
    exchanged: str | None
    shuffled_score: float | None
    patterns: np.ndarray | None
    leading: Sequence[str]
    eegbench_version: str
    path: Path | None = None

    def __post_init__(self) -> None:
        (n_parts,) = {len(self.places[name]) for name in PLACES[self.by]}
        shape = (n_parts, n_parts if self.generalise else 1)
        wanted = {"scores": shape, "p_values": shape, "ci_low": shape[:1], "ci_high": shape[:1]}
        wanted["patterns"] = (n_parts, len(self.channels))
        for name, start in wanted.items():
            if (array := getattr(self, name)) is not None and array.shape[: len(start)] != start:
                raise ValueError(f"{name} has the shape {array.shape}, for {n_parts} parts")

    @property
    def metric(self) -> str:
        return "auc" if len(self.classes) == 2 else "balanced_accuracy"

    @property
    def chance(self) -> float:
        return 1 / len(self.classes)

    @property
    def significant(self) -> np.ndarray:
        """(n_parts, n_tests): where the corrected p-value is at most 5%."""
        return (
            np.zeros(self.scores.shape, bool) if self.p_values is None else self.p_values <= LEVEL
        )

    def on_itself(self, array: np.ndarray) -> np.ndarray:
        """Return, of an array like ``scores``, each part's value when tested on itself."""
        return array.diagonal() if self.generalise else array[:, 0]

    def spans(self) -> list[range]:
        """Return the runs of neighbouring parts that are significant, the best one first."""
        edges = np.flatnonzero(
            np.diff(self.on_itself(self.significant), prepend=False, append=False)
        )
        runs, scores = map(range, edges[::2], edges[1::2]), self.on_itself(self.scores)
        return sorted(runs, key=lambda run: -scores[run].max())

    def peaks(self) -> list[int]:
        """Return the best part of each significant span, or else the best part of all."""
        scores = self.on_itself(self.scores)
        return [run[scores[run].argmax()] for run in self.spans() or [range(len(scores))]]

    def table(self) -> pd.DataFrame:
        """Return one row for each trained and tested part."""
        n_parts, n_tests = self.scores.shape
        columns: dict[str, Any] = {name: np.repeat(at, n_tests) for name, at in self.places.items()}
        if self.generalise:
            columns["test_time_s"] = np.tile(self.places["time_s"], n_parts)
        low, high = (
            np.where(np.eye(n_parts, dtype=bool), end, np.nan).ravel() if self.generalise else end
            for end in (self.ci_low, self.ci_high)
        )
        columns |= {
            "score": self.scores.ravel(),
            "ci_low": low,
            "ci_high": high,
            "chance": self.chance,
            "p_value": math.nan if self.p_values is None else self.p_values.ravel(),
            "significant": self.significant.ravel(),
            "held_out": self.held_out,
            "caveats": [list(self.caveats)] * self.scores.size,
        }
        shared = ("shared", "metric", "plugin", "dataset", "task", "protocol", "synthetic")
        columns |= {name: getattr(self, name) for name in shared}
        return pd.DataFrame(columns | {"path": self.path and str(self.path)})

    def rows(self) -> list[dict[str, Any]]:
        """Return the table as JSON values, with None for what is missing."""
        table = self.table().astype(object)
        return table.where(table.notna(), None).to_dict("records")

    def document(self) -> dict[str, Any]:
        """Return the stored form."""
        own = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "path"}
        derived = {name: getattr(self, name) for name in ("held_out", "metric", "chance")}
        return {"format": FORMAT, "format_version": FORMAT_VERSION} | derived | own

    def save(self, folder: Path) -> Path:
        """Write the map as one JSON file, and return its path."""
        by = "generalised" if self.generalise else self.by
        name = file_stem("map", by, self.plugin, Path(self.dataset).name, self.task, self.protocol)
        path = folder / f"{name}_{self.key[:12]}.json"
        write_text(path, field_per_line(self.document()) + "\n")
        return path


def load_maps(path: PathLike) -> list[ScoreMap]:
    """Read the stored maps in a file, or in a folder and those below it. Other files give none."""
    path = as_path(path)
    files = sorted(path.rglob("map_*.json")) if path.is_dir() else [path]
    return [_load(file) for file in files if file.is_file() and _is_map(file)]


def _is_map(file: Path) -> bool:
    return f'"{FORMAT}"'.encode() in file.read_bytes()


def _load(file: Path) -> ScoreMap:
    try:
        document = json.loads(file.read_bytes())
        if (version := document["format_version"]) != FORMAT_VERSION:
            raise InputError(
                f"{file} has map format {version}, and this eegbench reads format "
                f"{FORMAT_VERSION}. Upgrade eegbench."
            )
        own = {each.name: document[each.name] for each in fields(ScoreMap) if each.name in document}
        own |= {name: np.array(own[name], float) for name in _ARRAYS if own[name] is not None}
        return ScoreMap(**own, path=file)
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"{file} is malformed ({type(error).__name__}: {error}). Run 'eegbench explain' again "
            "to restore it."
        ) from error
