"""Repeating a stored result from its file and the data, and saying what has changed."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.store import Cache
from eegbench.errors import InputError, UnsupportedError
from eegbench.evaluation.options import FLAGS
from eegbench.evaluation.results import Result, load_results
from eegbench.evaluation.split import Fold
from eegbench.files import PathLike, as_path
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Method, Protocol
from eegbench.runner.engine import Engine
from eegbench.runner.request import Request
from eegbench.runner.splits import GivenSplit

_CODE_FILE = re.compile(r"\.py\b", re.IGNORECASE)
_FIGURES = ("accuracy", "ci_low", "ci_high", "chance", "n_trials", "n_folds")
_JUDGEMENTS = ("shared", "caveats", "above_chance")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Repetition:
    """A stored result beside its repetition.

    Attributes
    ----------
    changes : sequence of str
        How the data, the predictions or the scores differ. Empty if they are the same.
    versions : sequence of str
        The software that differs, which may explain a change but is none by itself.
    """

    stored: Result
    again: Result
    changes: Sequence[str]
    versions: Sequence[str]

    def row(self) -> dict[str, Any]:
        return {
            "path": str(self.stored.path),
            **{
                name: self.stored[name]
                for name in ("plugin", "dataset", "task", "protocol", "seed")
            },
            "same": not self.changes,
            "accuracy": self.stored["accuracy"],
            "rerun_accuracy": self.again["accuracy"],
            "changes": list(self.changes),
            "versions": list(self.versions),
        }


def repeat_results(
    source: PathLike | Result,
    plugin: Any,
    dataset: Any,
    data_dir: PathLike | None,
    jobs: int | None,
    progress: bool,
) -> list[Repetition]:
    """Compute each result of a file or folder again, in an empty cache."""
    if not (stored := [source] if isinstance(source, Result) else load_results(source)):
        raise InputError(f"{source} holds no result. Give a file that 'eegbench run' wrote.")
    registry, method = Registry(), None
    for given in plugin if isinstance(plugin, list | tuple) else [plugin]:
        if isinstance(given, str | os.PathLike) and os.fspath(given).endswith(".py"):
            if problem := registry.add_file(as_path(given)).problem:
                raise InputError(f"{given}: {problem}")
        elif given is not None:
            method = given
    requests = [_request(each, registry, method, dataset, data_dir) for each in stored]
    with engine_without_cache(jobs, progress, registry) as engine:
        return [_repeat(*pair, engine) for pair in zip(stored, requests, strict=True)]


@contextlib.contextmanager
def engine_without_cache(jobs: int | None, progress: bool, registry: Registry) -> Iterator[Engine]:
    """Yield an engine whose empty cache lies inside the user's, where there is room for it."""
    (root := Cache.default().root).mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix="rerun-", dir=root, ignore_cleanup_errors=True) as empty,
        Engine(jobs, None, progress, registry, Cache(Path(empty))) as engine,
    ):
        yield engine


def _request(
    stored: Result, registry: Registry, method: Any, dataset: Any, data_dir: PathLike | None
) -> Request:
    """Only installed code is run, and what the user has named. The file may be anybody's."""
    options: dict[str, Any] = {name: stored.score.options.get(name) for name in FLAGS}
    texts = [stored["protocol"], *(value for each in options.values() for value in each or ())]
    texts += [stored["plugin"]] if method is None else []
    texts += [stored["dataset"]] if dataset is None else []
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{stored.path} is malformed. Run it again to restore it.")
    if named := [text for text in texts if _CODE_FILE.search(text)]:
        raise InputError(
            f"{stored.path} names a file of code, in '{named[0]}', and a result never gets one "
            "run. If you trust that file, give the whole name yourself, with --plugin or --dataset."
        )
    if stored["package"] == "unknown":
        raise InputError(
            f"{stored.path} scores predictions that were made elsewhere, so it has no method to "
            "repeat. Give their table to 'eegbench score' again."
        )
    return Request(
        plugin=_method(stored, registry) if method is None else method,
        dataset=_dataset(stored, registry) if dataset is None else dataset,
        task=stored["task"],
        protocol=_protocol(stored, registry),
        subjects=stored.get("subjects"),
        seed=stored["seed"],
        data_dir=data_dir,
        **options,
    )


def _method(stored: Result, registry: Registry) -> Any:
    name = split_name(stored["plugin"])[0]
    offers = [each for each in registry.all(Method) if each.name == name]
    if stored["package_version"] == "object":
        raise InputError(
            f"{stored.path} is of a Python object, which no file can restore. Give it again, as "
            "eegbench.rerun(result, plugin=...)."
        )
    if stored["package_version"] == "file" and not offers:
        raise InputError(
            f"{stored.path} is of a method from the file {stored['package']}, and a result never "
            "gets a file run. If you trust that file, name it yourself, as --plugin FILE."
        )
    # With every parameter set, the variants that a run would show beside it are left out.
    method = registry.method(stored["plugin"])
    tuned = {axis.partition("=")[0] for axis in stored.score.options.get("tune", ())}
    return method.with_params({n: method.values[n] for n in method.spec.compare if n not in tuned})


def _dataset(stored: Result, registry: Registry) -> str:
    try:
        registry.dataset(stored["dataset"])
    except InputError as error:
        raise InputError(
            f"{stored.path}: its data is not here. Say where it is, with --dataset. {error}"
        ) from error
    return str(stored["dataset"])


def _protocol(stored: Result, registry: Registry) -> Any:
    """Folds that came from a table, a splitter or an absent plugin are read from the result."""
    if split_name(stored["protocol"])[0] in [each.name for each in registry.all(Protocol)]:
        return stored["protocol"]
    evaluation = stored.evaluation

    def split(table: pd.DataFrame, seed: int) -> Iterator[Fold]:
        rows = _window_numbers(table).get_indexer(_window_numbers(evaluation.table))
        if (rows < 0).any():
            raise UnsupportedError("the result's folds hold windows that this data lacks.")
        return ((rows[train], rows[test]) for train, test in evaluation.folds)

    return GivenSplit("stored-folds", split)


def _window_numbers(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([table["trial"], table.groupby("trial").cumcount()])


def _repeat(stored: Result, request: Request, engine: Engine) -> Repetition:
    again = request.run(engine, None).results[0]
    return Repetition(stored, again, list(_changes(stored, again)), list(_versions(stored, again)))


def _changes(stored: Result, again: Result) -> Iterator[str]:
    if stored["digest"] != again["digest"]:
        yield (
            f"The data differs: its digest was {stored['digest'][:12]} and is "
            f"{again['digest'][:12]}."
        )
    was, now = (each.score.options.get("parameters", []) for each in (stored, again))
    if was != now:
        yield f"The parameters were {', '.join(was) or 'none'} and are {', '.join(now) or 'none'}."
    yield from _other_predictions(stored, again)
    # Older formats were judged by other rules, so only their counts have to agree.
    is_current = stored["format_version"] == again["format_version"]
    for name in (*_FIGURES, *_JUDGEMENTS) if is_current else ("accuracy", "n_trials", "n_folds"):
        before, after = stored[name], again[name]
        if isinstance(before, float) and abs(before - after) > _ROUNDING:
            yield f"Its {name} was {before:.4f} and is {after:.4f}."
        elif not isinstance(before, float) and before != after:
            yield f"Its {name} was {before} and is {after}."


def _other_predictions(stored: Result, again: Result) -> Iterator[str]:
    if stored.path and not stored.path.with_suffix(".npz").exists():
        if stored["confusion"] != again["confusion"]:
            yield "The confusion matrix differs."
        return
    was, now = stored.arrays, again.arrays
    if not all(np.array_equal(was.get(name, ()), now[name]) for name in ("window", "fold")):
        yield "The folds test other windows."
    elif count := np.count_nonzero(was["predicted"] != now["predicted"]):
        yield f"{count:,} of {len(now['predicted']):,} predictions differ."


def _versions(stored: Result, again: Result) -> Iterator[str]:
    was, now = (
        {"eegbench": each.get("eegbench_version"), each["package"]: each["package_version"]}
        | dict(each.get("libraries") or {})
        for each in (stored, again)
    )
    for name, version in was.items():
        if version and now.get(name, version) != version:
            yield f"{name} was {version} and is {now[name]}."
    before, after = ((each.get("description") or {}).get("code") for each in (stored, again))
    if before and before != after:
        yield "The code of the method's plugin has changed."
