"""Protocols, from names, splitters or tables of folds, and their folds, checked before any work."""

import copy
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.cache.objects import object_key
from eegbench.data.columns import TextColumns
from eegbench.data.identity import kind_of, name_key
from eegbench.errors import EegbenchError, InputError, RunError, UnsupportedError
from eegbench.evaluation.split import FOR_PROTOCOLS, Fold
from eegbench.plugin_api.configured import ConfiguredSpec, unique_specs
from eegbench.plugin_api.parameters import join_name
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Protocol
from eegbench.runner.engine import plugin_errors
from eegbench.seeding import seeded

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_SPLIT_UNITS = ("subject", "session", "trial", "epoch")
MAX_FOLDS = 100_000
MAX_ROWS_IN_FOLDS = 500_000_000  # 4 GB of positions.


@dataclass(frozen=True)
class GivenSplit(Protocol):
    """Sees every column of the table. A trial that is dropped as bad only leaves its folds."""


def as_protocols(given: Any, registry: Registry) -> list[ConfiguredSpec[Protocol]]:
    """Read one protocol or a list of them."""
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping | pd.DataFrame):
        is_iterator, given = isinstance(given, Iterator), list(given)
        if is_iterator and not given:
            raise InputError("The protocol is a generator that is used up. Give the splitter.")
        several = given if all(map(_is_whole, given)) else [given]
    else:
        several = [] if given is None else [given]
    return unique_specs(_as_protocol(each, registry) for each in several)


def _is_whole(given: Any) -> bool:
    """Tell a protocol from one fold of a list of positions."""
    if isinstance(given, list | tuple):
        return bool(given) and all(_is_pair(fold) and np.ndim(fold[0]) for fold in given)
    return isinstance(given, str | os.PathLike | Protocol | pd.DataFrame) or hasattr(given, "split")


def _is_pair(fold: Any) -> bool:
    return isinstance(fold, list | tuple | np.ndarray) and len(fold) == 2


def _as_protocol(given: Any, registry: Registry) -> ConfiguredSpec[Protocol]:
    if isinstance(given, str | os.PathLike):
        if not os.fspath(given).casefold().endswith(_TABLES):
            return registry.choose(Protocol, os.fspath(given))
        file = SplitFile.read(given)
        return _chosen(Path(given).name, file.split, file.key)
    if isinstance(given, pd.DataFrame):
        file = SplitFile.read(given)
        return _chosen("folds", file.split, file.key)
    if isinstance(given, Protocol):
        return ConfiguredSpec.of_object(given)
    if hasattr(given, "split") and not isinstance(given, type | bytes):
        settings = {k: v for k, v in vars(given).items() if type(v) in (bool, int, float)}
        name = join_name(type(given).__name__, {k: v for k, v in settings.items() if k[0] != "_"})
        return _chosen(name, _by_trial(lambda *data: _split(given, *data)), object_key(given))
    if isinstance(given, list | tuple) and all(map(_is_pair, given)):
        folds = [(np.array(train), np.array(test)) for train, test in given]
        return _chosen("positions", _by_trial(lambda *_: folds), object_key(folds))
    raise InputError(
        f"The protocol is {kind_of(given)}. Give a protocol's name, a table of folds, a "
        "scikit-learn splitter such as KFold(5), or a list of (train, test) positions."
    )


def _chosen(
    name: str, split: Callable[..., Iterable[Fold]], key: str | None
) -> ConfiguredSpec[Protocol]:
    return ConfiguredSpec.of_object(
        GivenSplit("given", split), name, key and content_key(name, key)
    )


def _split(splitter: Any, trials: pd.DataFrame, seed: int) -> list[Fold]:
    """The groups are the subjects; of one subject, the sessions; and of one session, the trials."""
    splitter = copy.deepcopy(splitter)  # Every call gives the same folds.
    unit = next((name for name in ("subject", "session") if trials[name].nunique() > 1), "trial")
    labels, groups = _as_given(trials["label"]), _as_given(trials[unit])
    kind = type(splitter)
    ignores_groups = kind.__module__.startswith("sklearn") and "Group" not in kind.__name__
    with seeded(seed):
        try:
            if "metadata" in inspect.signature(splitter.split).parameters:
                return _split_as_moabb(splitter, labels, trials)
            arguments = (labels,) if ignores_groups else (labels, groups)
            return list(splitter.split(np.zeros((len(trials), 1)), *arguments))
        except ValueError as error:
            raise UnsupportedError(str(error).rstrip(".") + ".") from error


def _split_as_moabb(splitter: Any, labels: np.ndarray, trials: pd.DataFrame) -> list[Fold]:
    """MOABB's splitters take the labels, and a table that says whose each trial is."""
    metadata = pd.DataFrame(
        {
            "subject": _as_given(trials["subject"]),
            "session": trials["session"].to_numpy(str),
            "run": trials.groupby(["subject", "session"])["recording"].rank("dense").to_numpy(int)
            - 1,
        }
    ).astype({"run": str})
    try:
        folds = list(splitter.split(labels, metadata))
    except KeyError as error:
        raise UnsupportedError(
            f"it needs the column {error}, and trials have only subject, session and run."
        ) from error
    if any(len(fold) != 2 for fold in folds):
        raise InputError(
            "it sets trials aside for calibration. Use calibration_size=0, or the protocol "
            "calibrated."
        )
    return folds


def _as_given(column: pd.Series) -> np.ndarray:
    """Numbers must sort as numbers, for the folds to be those of the user's own call."""
    names = column.astype(str)
    are_numbers = names.str.fullmatch("0|-?[1-9][0-9]{0,17}").all()
    return names.to_numpy(object).astype(np.int64 if are_numbers else str)


def _by_trial(
    split: Callable[[pd.DataFrame, int], Iterable[Fold]],
) -> Callable[[pd.DataFrame, int], Iterator[Fold]]:
    """Turn a split of the trials, in the order in which they were given, into one of windows."""

    def of_windows(table: pd.DataFrame, seed: int) -> Iterator[Fold]:
        given = table["epoch" if "epoch" in table else "trial"].to_numpy()
        _, firsts, sizes = np.unique(given, return_index=True, return_counts=True)

        def windows(positions: Any) -> np.ndarray:
            at = _positions(np.asarray(positions), len(firsts))
            ends = sizes[at].cumsum()
            return np.arange(sizes[at].sum()) + np.repeat(firsts[at] + sizes[at] - ends, sizes[at])

        for number, (train, test) in enumerate(split(table.iloc[firsts], seed)):
            fold = windows(train), windows(test)
            if np.isin(fold[1], fold[0]).any():
                raise InputError(f"fold {number} tests a trial that it trains on. Remove it.")
            yield fold

    return of_windows


def _positions(given: np.ndarray, n_trials: int) -> np.ndarray:
    if given.dtype == bool and given.shape == (n_trials,):
        return np.flatnonzero(given)
    if given.ndim != 1 or not given.size or given.dtype.kind not in "iu":
        raise InputError("each fold must be two lists of whole numbers: (train, test).")
    if given.min() < 0 or given.max() >= n_trials:
        raise InputError(
            f"a fold has positions from {given.min()} to {given.max()}. "
            f"Count the {n_trials} trials from 0."
        )
    return given


@dataclass(frozen=True, eq=False)
class SplitFile:
    """Each row stands for the windows that agree with it in every column of ``keys``."""

    cells: TextColumns
    keys: pd.DataFrame
    folds: list[Fold]

    @classmethod
    def read(cls, source: Any) -> Self:
        cells = TextColumns.read(source, ["fold"])
        if not (units := [name for name in _SPLIT_UNITS if name in cells]):
            raise InputError(
                f"{cells.name} does not say what each fold holds. Add a column subject, session "
                "or trial."
            )
        columns = [*units, *(["label"] if "label" in cells else [])]
        keys = pd.DataFrame({name: cells.names(name) for name in columns}, dtype=str)
        folds = list(cells.folds())
        if not all(len(train) for train, _ in folds):
            raise InputError(
                f"{cells.name} has a fold with nothing to train on. Give two folds or more, or "
                "rows whose role is train."
            )
        # Windows are told apart only where they must be, so that any method can use whole trials.
        unit = cells.codes(*columns)
        if "start" in cells and any(np.isin(unit[b], unit[a]).any() for a, b in folds):
            keys["start"] = cells.names("start").astype(str)
        return cls(cells, keys, folds)

    @property
    def key(self) -> str:
        return content_key(self.keys.to_dict("list"), self.folds)

    def split(self, table: pd.DataFrame, seed: int) -> Iterator[Fold]:
        columns = list(self.keys)
        own = table.assign(epoch=table.get("epoch", table["trial"]))[columns].astype(str)
        names = pd.concat([own, self.keys]).map(functools.cache(name_key))
        codes = names.groupby(columns, sort=False).ngroup().to_numpy()
        of_window, of_row = codes[: len(own)], codes[len(own) :]
        if len(strays := np.flatnonzero(~np.isin(of_row, of_window))):
            what = ", ".join(f"{name} {value}" for name, value in self.keys.iloc[strays[0]].items())
            raise self.cells.fault(
                self.cells.text.index[strays[0]],
                f"the data has nothing with {what}. Trials count from 0 through all subjects, as "
                "in the table of eegbench.features.",
            )
        for train, test in self.folds:
            if len(both := test[np.isin(of_row[test], of_row[train])]):
                raise self.cells.fault(
                    self.cells.text.index[both[0]],
                    "its fold both trains on it and tests it. List it once, or tell repetitions "
                    "apart with a column repeat.",
                )
            yield (
                np.flatnonzero(np.isin(of_window, of_row[train])),
                np.flatnonzero(np.isin(of_window, of_row[test])),
            )


def make_folds(protocol: ConfiguredSpec[Protocol], table: pd.DataFrame, seed: int) -> list[Fold]:
    """Return the folds, or raise ``UnsupportedError`` if the protocol does not fit the table."""
    labels = pd.factorize(table["label"])[0]
    with plugin_errors(f"Protocol {protocol}"):
        shown = table if isinstance(protocol.spec, GivenSplit) else table.filter(FOR_PROTOCOLS)
        pairs = protocol.spec.split(shown.copy(), seed, **protocol.given)
        folds = _within_limits(pairs)
        if not folds:
            raise UnsupportedError("it gives no fold on this data.")
        for train, test in folds:
            _check(train, test, labels)
    return [(train.astype(np.int64), test.astype(np.int64)) for train, test in folds]


def folds_or_advice(
    protocol: ConfiguredSpec[Protocol],
    table: pd.DataFrame,
    seed: int,
    registry: Registry,
    data_name: str,
) -> list[Fold]:
    """As ``make_folds``, but a refusal also names the protocols that fit."""
    try:
        return make_folds(protocol, table, seed)
    except UnsupportedError as error:
        forms = {str(choice): choice for choice in registry.all(Protocol)}
        forms |= {str(choice): choice for choice in registry.held_out_protocols()}
        fitting = ", ".join(name for name in sorted(forms) if fits(forms[name], table, seed))
        raise UnsupportedError(
            f"{error} Protocols that fit {data_name}: {fitting or 'none'}."
        ) from error


def after_dropping(folds: list[Fold], planned: pd.DataFrame, kept: pd.DataFrame) -> list[Fold]:
    """Return folds of the planned table as folds of the one that has lost some trials."""
    stays = planned["trial"].isin(kept["trial"]).to_numpy()
    moved = stays.cumsum() - 1
    left = [(moved[train[stays[train]]], moved[test[stays[test]]]) for train, test in folds]
    if not (left := [fold for fold in left if all(map(len, fold))]):
        raise UnsupportedError("No fold is left once the bad trials are dropped. Drop fewer.")
    return left


def fits(protocol: ConfiguredSpec[Protocol], table: pd.DataFrame, seed: int) -> bool:
    try:
        make_folds(protocol, table, seed)
    except EegbenchError:
        return False
    return True


def _within_limits(pairs: Iterable[tuple[Any, Any]]) -> list[Fold]:
    folds, n_rows = [], 0
    for train, test in pairs:
        folds.append(fold := (np.asarray(train), np.asarray(test)))
        n_rows += fold[0].size + fold[1].size
        if len(folds) > MAX_FOLDS or n_rows > MAX_ROWS_IN_FOLDS:
            raise InputError(
                f"a split may have {MAX_FOLDS:,} folds, with {MAX_ROWS_IN_FOLDS:,} windows in all "
                "of them. Ask for fewer folds or repeats."
            )
    return folds


def _check(train: np.ndarray, test: np.ndarray, labels: np.ndarray) -> None:
    if not (train.size and test.size):
        raise UnsupportedError("a fold has no training or no test window on this data.")
    for rows in (train, test):
        if rows.dtype.kind not in "iu" or rows.ndim != 1:
            raise RunError("a fold must be two one-dimensional arrays of row positions.")
        if rows.min() < 0 or rows.max() >= len(labels):
            raise RunError(f"a fold has positions outside the table's {len(labels)} rows.")
    if len(np.unique(test)) < len(test) or np.isin(test, train).any():
        raise RunError("a fold tests a row twice, or tests a row that it trains on.")
    if (labels[train] == labels[train[0]]).all():
        raise UnsupportedError("a fold would train on one class only.")
