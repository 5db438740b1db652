"""Stored results: a JSON document of scores, and the evaluation beside it in an ``.npz``."""

from __future__ import annotations

import contextlib
import json
import zipfile
import zlib
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, KeysView, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.errors import InputError
from eegbench.evaluation import formats
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.evaluation.export import evaluation_from_arrays, predictions_of
from eegbench.evaluation.metrics import METRICS
from eegbench.evaluation.score import FORMAT_VERSION, Score, Setting
from eegbench.evaluation.split import Evaluation
from eegbench.files import (
    PathLike,
    as_json,
    as_path,
    atomic_write,
    field_per_line,
    file_stem,
    write_text,
)

FORMAT = "eegbench-result"

_IN_EVERY_FORMAT = (
    *("plugin", "dataset", "task", "protocol", "seed"),
    *("accuracy", "ci_low", "ci_high", "chance", "shared", "published"),
    *("held_out", "above_chance", "selected_on_test", "nested_accuracy"),
    *("balanced_accuracy", "kappa", "sensitivity", "specificity", "auc"),
    *("median_accuracy", "trial_accuracy"),
    *("n_subjects", "n_trials", "n_windows", "n_features", "n_folds"),
    *("synthetic", "cached", "package", "package_version", "digest", "key"),
)
_LATER = ("caveats", "findings", *CLAIM_COLUMNS, "n_twins", "assumptions")
COLUMNS = tuple(dict.fromkeys([*_IN_EVERY_FORMAT, *_LATER, *METRICS]))
"""The single values of a result, which make its row in a table."""


@dataclass(eq=False)
class Result:
    """The stored outcome of one method, task, protocol and seed. Index it by field.

    Get one from ``load_results`` or ``Result.load``. ``docs/results.md`` explains the fields.

    Attributes
    ----------
    document : dict
        The fields as they are stored.
    path : pathlib.Path or None
        Its JSON file, if it has one.

    Examples
    --------
    >>> import eegbench
    >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
    >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
    >>> result = eegbench.Result.load(table["path"][0])
    >>> result["n_subjects"], result["above_chance"]
    (2, False)
    """

    document: dict[str, Any]
    _read_arrays: Callable[[], Mapping[str, np.ndarray]]
    path: Path | None = None

    def __getitem__(self, field: str) -> Any:
        return self._fields[field]

    def __contains__(self, field: object) -> bool:
        return field in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __repr__(self) -> str:
        return "<Result: {plugin} on {dataset} ({task}), {protocol}>".format_map(self.document)

    def _repr_html_(self) -> str:
        from eegbench.views.scores import results_html

        return results_html([self])

    def keys(self) -> KeysView[str]:
        """Return the names of the fields, so that ``dict(result)`` works.

        Returns
        -------
        KeysView of str
            Every field, including those that an older format is given as it loads.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> "prevalence" in eegbench.Result.load(table["path"][0]).keys()
        True
        """
        return self._fields.keys()

    def get(self, field: str, default: Any = None) -> Any:
        """Return a field, or ``default`` if this result does not have it.

        Parameters
        ----------
        field : str
            The field's name.
        default : object, optional
            What to return without it.

        Returns
        -------
        object
            A value of a kind that JSON holds.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> eegbench.Result.load(table["path"][0]).get("n_subjects")
        2
        """
        return self._fields.get(field, default)

    @cached_property
    def _fields(self) -> Mapping[str, Any]:
        return ChainMap(formats.upgrade_result(self.document, self.path), self.document)

    @property
    def score(self) -> Score:
        """The fields as the typed record that every view shows."""
        try:
            return Score.from_fields(self._fields)
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{self.path} is malformed ({error!r}). Run it again to restore it."
            ) from error

    @classmethod
    def of(
        cls,
        setting: Setting,
        fields: Mapping[str, Any],
        read_arrays: Callable[[], Mapping[str, np.ndarray]],
    ) -> Result:
        """Join what a result is of with the fields that its evaluation gave."""
        every = as_json(setting) | dict(fields)
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        return cls(header | {name: every[name] for name in COLUMNS} | every, read_arrays)

    @classmethod
    def load(cls, path: PathLike) -> Result:
        """Read a stored result. Its predictions are read when they are first used.

        Parameters
        ----------
        path : str or path
            Its JSON file.

        Returns
        -------
        Result
            With the figures that were stored, whichever release stored them.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> eegbench.Result.load(table["path"][0])["protocol"]
        'leave-one-out'
        """
        path = as_path(path)
        document = _read_json(path)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is not an eegbench result. Give a file that 'run' wrote.")
        if (version := document.get("format_version")) not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path} has result format {version}, and this eegbench "
                f"reads formats up to {FORMAT_VERSION}. Upgrade eegbench."
            )
        result = cls(document, lambda: read_npz(path.with_suffix(".npz")), path)
        missing = [name for name in _IN_EVERY_FORMAT if name not in document]
        if missing := missing or [name for name in COLUMNS if name not in result]:
            raise InputError(f"{path} lacks the field {missing[0]}. Run it again to restore it.")
        return result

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
            return evaluation_from_arrays(self.arrays, self["classes"])
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(
                f"{self.path}: its predictions are damaged ({error!r}). Run it again."
            ) from error

    def predictions(self, train: bool = False) -> pd.DataFrame:
        """Return one row a prediction, in the form that ``eegbench.score`` takes.

        Parameters
        ----------
        train : bool
            Also list each fold's training rows, and tell them apart by a column ``role``.

        Returns
        -------
        pandas.DataFrame
            The fold, subject, session, trial, ``label`` and ``predicted`` of each tested window,
            and a column ``score:<class>`` for each class.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> result = eegbench.Result.load(table["path"][0])
        >>> result.predictions()["fold"].nunique()
        2
        """
        if self["format_version"] == 1 and not train:
            return formats.predictions_in_format_1(self.arrays, self["classes"])
        return predictions_of(self.evaluation, train)

    def counts_by_trial(self) -> np.ndarray:
        """Count each trial's correct and tested predictions.

        Returns
        -------
        numpy.ndarray of shape (2, n_trials)
            The correct ones, then the tested ones, by the trial's number.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> correct, tested = eegbench.Result.load(table["path"][0]).counts_by_trial()
        >>> print((correct <= tested).all())
        True
        """
        arrays = self.arrays
        trial, size = arrays["window_trial"][arrays["window"]], len(arrays["trial_subject"])
        hit = arrays["window_class"][arrays["window"]] == arrays["predicted"]
        return np.stack(
            [np.bincount(trial[hit], minlength=size), np.bincount(trial, minlength=size)]
        )

    def update(self, **fields: Any) -> None:
        """Set fields, and keep ``held_out`` in step with them."""
        self.document.update(as_json(fields))
        self.document["held_out"] = self.score.held_out

    def add_findings(self, kinds: Iterable[str]) -> None:
        """Note what an audit found. Nothing that an earlier one found is forgotten."""
        self.update(findings=list(dict.fromkeys([*self["findings"], *kinds])))

    def save(self, folder: PathLike) -> Path:
        """Write the JSON file and the ``.npz``. A JSON file that exists is complete.

        Parameters
        ----------
        folder : str or path
            Where to write them. Their names follow from the result.

        Returns
        -------
        pathlib.Path
            The JSON file.

        Examples
        --------
        >>> import eegbench
        >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
        >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
        >>> eegbench.Result.load(table["path"][0]).save("copies").suffix
        '.json'
        """
        name = file_stem(self["plugin"], Path(self["dataset"]).name, self["task"], self["protocol"])
        sweep = f"_sweep-{self['sweep']['id'][:6]}" if self["sweep"] else ""
        path = as_path(folder) / f"{name}_{self['key'][:12]}{sweep}.json"
        with contextlib.suppress(InputError):  # The file that this one replaces may be audited.
            self.add_findings(Result.load(path)["findings"])
        with atomic_write(path.with_suffix(".npz")) as file:
            np.savez_compressed(file, allow_pickle=False, **self.arrays)
        write_text(path, field_per_line(self.document) + "\n")
        self.path = path
        return path


def load_results(path: PathLike) -> list[Result]:
    """Read stored results.

    Parameters
    ----------
    path : str or path
        One result's JSON file, or a folder, which is searched with the folders below it.

    Returns
    -------
    list of Result
        In the order of their files' names.

    Examples
    --------
    >>> import eegbench
    >>> data = "demo[subjects=2,days=1,trials=5,seconds=1]"
    >>> table = eegbench.run("chance", data, protocol="leave-one-out", progress=False)
    >>> [result["plugin"] for result in eegbench.load_results("results")]
    ['chance']
    """
    path = as_path(path)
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
    table = pd.DataFrame(rows, columns=[*COLUMNS, "path"])
    table.insert(COLUMNS.index("findings"), "path", table.pop("path"))  # New columns go last.
    return table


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
