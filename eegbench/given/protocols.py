"""Whatever is given as the protocol, as protocols. Splitters and positions go by trial."""

import copy
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.contract.offers import Protocol
from eegbench.errors import InputError, UnsupportedError
from eegbench.evaluation.records import Fold
from eegbench.given.describing import object_key
from eegbench.given.kinds import kind_of
from eegbench.given.split_file import SplitFile
from eegbench.registry.choice import Choice, distinct
from eegbench.registry.parameters import join_name
from eegbench.registry.registry import Registry
from eegbench.seeding import seeded
from eegbench.store.keys import content_key

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True)
class GivenSplit(Protocol):
    """Sees every column of the table. A trial that is dropped as bad only leaves its folds."""


def as_protocols(given: Any, registry: Registry) -> list[Choice[Protocol]]:
    """Read one protocol or a list of them."""
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping | pd.DataFrame):
        is_iterator, given = isinstance(given, Iterator), list(given)
        if is_iterator and not given:
            raise InputError("The protocol is a generator that is used up. Give the splitter.")
        several = given if all(map(_is_whole, given)) else [given]
    else:
        several = [] if given is None else [given]
    return distinct(_as_protocol(each, registry) for each in several)


def _is_whole(given: Any) -> bool:
    """Tell a protocol from one fold of a list of positions."""
    if isinstance(given, list | tuple):
        return bool(given) and all(_is_pair(fold) and np.ndim(fold[0]) for fold in given)
    return isinstance(given, str | os.PathLike | Protocol | pd.DataFrame) or hasattr(given, "split")


def _is_pair(fold: Any) -> bool:
    return isinstance(fold, list | tuple | np.ndarray) and len(fold) == 2


def _as_protocol(given: Any, registry: Registry) -> Choice[Protocol]:
    if isinstance(given, str | os.PathLike):
        if not os.fspath(given).casefold().endswith(_TABLES):
            return registry.choose(Protocol, os.fspath(given))
        file = SplitFile.read(given)
        return _chosen(Path(given).name, file.split, file.key)
    if isinstance(given, pd.DataFrame):
        file = SplitFile.read(given)
        return _chosen("folds", file.split, file.key)
    if isinstance(given, Protocol):
        return Choice.of_object(given)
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


def _chosen(name: str, split: Callable[..., Iterable[Fold]], key: str | None) -> Choice[Protocol]:
    return Choice.of_object(GivenSplit("given", split), name, key and content_key(name, key))


def _split(splitter: Any, trials: pd.DataFrame, seed: int) -> list[Fold]:
    """The groups are the subjects; of one subject, the sessions; and of one session, the trials."""
    splitter = copy.deepcopy(splitter)  # Every call gives the same folds.
    unit = next((name for name in ("subject", "session") if trials[name].nunique() > 1), "trial")
    labels, groups = _as_given(trials["label"]), _as_given(trials[unit])
    kind = type(splitter)
    ignores_groups = kind.__module__.startswith("sklearn") and "Group" not in kind.__name__
    with seeded(seed):
        try:
            arguments = (labels,) if ignores_groups else (labels, groups)
            return list(splitter.split(np.zeros((len(trials), 1)), *arguments))
        except ValueError as error:
            raise UnsupportedError(str(error).rstrip(".") + ".") from error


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
