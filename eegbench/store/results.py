"""Stored results: a JSON document of scores, and the evaluation beside it in an ``.npz``."""

from __future__ import annotations

import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.errors import InputError
from eegbench.evaluation.arrays import from_arrays
from eegbench.evaluation.predictions import predictions_of
from eegbench.evaluation.records import Evaluation
from eegbench.scores.summary import summarise
from eegbench.store.atomic import atomic_write, write_text
from eegbench.store.display import scores_html
from eegbench.store.documents import as_json, field_per_line
from eegbench.validity.judge import judge

FORMAT, FORMAT_VERSION = "eegbench-result", 2

COLUMNS = (
    *("plugin", "dataset", "task", "protocol", "seed"),
    *("accuracy", "ci_low", "ci_high", "chance", "shared", "published"),
    *("held_out", "above_chance", "selected_on_test", "nested_accuracy"),
    *("balanced_accuracy", "kappa", "sensitivity", "specificity", "auc"),
    *("median_accuracy", "trial_accuracy"),
    *("n_subjects", "n_trials", "n_windows", "n_features", "n_folds"),
    *("synthetic", "cached", "package", "package_version", "digest", "key", "caveats"),
)
"""The single values of a result, which make its row in a table."""

# That format was written before there were caveats, and holds too little to work them out.
_IN_FORMAT_1 = {"caveats": None, "published_metric": "accuracy"}


@dataclass(frozen=True)
class Identity:
    """What a result is of."""

    plugin: str
    dataset: str
    task: str
    protocol: str
    seed: int
    key: str
    subjects: Sequence[str] | None
    synthetic: bool
    digest: str
    package: str
    package_version: str
    citation: str = ""
    published: float | None = None
    published_metric: str = "accuracy"
    cached: bool = False
    nested_accuracy: float | None = None


def derived_fields(evaluation: Evaluation, selected_on_test: bool) -> dict[str, Any]:
    """Return every field of a result that follows from its evaluation."""
    return as_json(vars(summarise(evaluation)) | vars(judge(evaluation, selected_on_test)))


@dataclass(eq=False)
class Result:
    """One method, task, protocol and seed. Index it by field: ``result["accuracy"]``."""

    document: dict[str, Any]
    _read_arrays: Callable[[], Mapping[str, np.ndarray]]
    path: Path | None = None

    def __getitem__(self, field: str) -> Any:
        return self.document[field] if field in self.document else _IN_FORMAT_1[field]

    def __repr__(self) -> str:
        return "<Result: {plugin} on {dataset} ({task}), {protocol}>".format_map(self.document)

    def _repr_html_(self) -> str:
        return scores_html(pd.DataFrame([_IN_FORMAT_1 | self.document]))

    @classmethod
    def of(
        cls,
        identity: Identity,
        fields: Mapping[str, Any],
        read_arrays: Callable[[], Mapping[str, np.ndarray]],
    ) -> Result:
        every = as_json(identity) | {"sweep": None} | dict(fields)
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        return cls(header | {name: every[name] for name in COLUMNS} | every, read_arrays)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Result:
        """Read a result's JSON file. Its predictions are read when they are first used."""
        path = Path(path)
        document = _read_json(path)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is not an eegbench result. Give a file that 'run' wrote.")
        if (version := document.get("format_version")) not in (1, FORMAT_VERSION):
            raise InputError(
                f"{path} has result format {version}, and this eegbench "
                f"reads formats up to {FORMAT_VERSION}. Upgrade eegbench."
            )
        needed = [name for name in COLUMNS if version > 1 or name != "caveats"]
        if missing := [name for name in needed if name not in document]:
            raise InputError(f"{path} lacks the field {missing[0]}. Run it again to restore it.")
        return cls(document, lambda: read_npz(path.with_suffix(".npz")), path)

    @cached_property
    def arrays(self) -> Mapping[str, np.ndarray]:
        """The contents of the ``.npz``."""
        return self._read_arrays()

    @cached_property
    def evaluation(self) -> Evaluation:
        """The windows, labels, folds and predictions, from which the scores and caveats follow."""
        if self["format_version"] == 1:
            raise InputError(f"{self.path} has format 1, which holds no folds. Run it again.")
        try:
            return from_arrays(self.arrays, self["classes"])
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(
                f"{self.path}: its predictions are damaged ({error!r}). Run it again."
            ) from error

    def predictions(self, train: bool = False) -> pd.DataFrame:
        """Return one row a prediction, with a column ``score:<class>`` for each class.

        train: add each fold's training rows, and a column ``role``.
        """
        if self["format_version"] > 1 or train:
            return predictions_of(self.evaluation, train)
        arrays, classes = self.arrays, np.array(self["classes"])
        window = arrays["window"]
        trial = arrays["window_trial"][window]
        columns = {
            "fold": arrays["fold"],
            "subject": arrays["trial_subject"][trial],
            "session": arrays["trial_session"][trial],
            "trial": trial,
            "start": arrays["window_start"][window],
            "stop": arrays["window_stop"][window],
            "label": classes[arrays["window_class"][window]],
            "predicted": classes[arrays["predicted"]],
        }
        scores = {f"score:{name}": arrays["scores"][:, i] for i, name in enumerate(classes)}
        return pd.DataFrame(columns | scores)

    def counts_by_trial(self) -> np.ndarray:
        """Return (2, n_trials): each trial's correct and tested predictions."""
        arrays = self.arrays
        trial, size = arrays["window_trial"][arrays["window"]], len(arrays["trial_subject"])
        hit = arrays["window_class"][arrays["window"]] == arrays["predicted"]
        return np.stack(
            [np.bincount(trial[hit], minlength=size), np.bincount(trial, minlength=size)]
        )

    def save(self, folder: Path) -> Path:
        """Write both files. The JSON comes last, so that one that exists is complete."""
        name = slug(self["plugin"], Path(self["dataset"]).name, self["task"], self["protocol"])
        sweep = f"_sweep-{self['sweep']['id'][:6]}" if self["sweep"] else ""
        path = folder / f"{name}_{self['key'][:12]}{sweep}.json"
        with atomic_write(path.with_suffix(".npz")) as file:
            np.savez_compressed(file, allow_pickle=False, **self.arrays)
        write_text(path, field_per_line(self.document) + "\n")
        self.path = path
        return path


def slug(*words: str) -> str:
    """Return a file name's stem that any system takes."""
    return "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words)


def load_results(path: str | PathLike[str]) -> list[Result]:
    """Read one stored result, or all in a folder and the folders below it."""
    path = Path(path)
    if not path.is_dir():
        return [Result.load(path)]
    marker = f'"{FORMAT}"'.encode()
    files = [file for file in sorted(path.rglob("*.json")) if file.is_file()]
    return [
        Result.load(file)
        for file in files
        if file.with_suffix(".npz").exists() or marker in file.read_bytes()
    ]


def results_table(results: Iterable[Result]) -> pd.DataFrame:
    """Return one row a result. ``path`` names its stored file, which holds all the rest."""
    rows = [[*(r[name] for name in COLUMNS), r.path and str(r.path)] for r in results]
    return pd.DataFrame(rows, columns=[*COLUMNS, "path"])


def require_writable(folder: Path) -> None:
    """Fail now, and not after hours of work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from error


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON ({error}). Run it again to restore it."
        ) from error


def read_npz(path: Path) -> dict[str, np.ndarray]:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path} is missing or damaged ({error}). Run it again to restore the predictions."
        ) from error
