"""A protocol's folds, checked before any work."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from eegbench.contract.offers import Protocol
from eegbench.errors import EegbenchError, InputError, RunError, UnsupportedError
from eegbench.evaluation.records import Fold
from eegbench.evaluation.table import FOR_PROTOCOLS
from eegbench.given.protocols import GivenSplit
from eegbench.registry.choice import Choice
from eegbench.registry.registry import Registry
from eegbench.runner.isolation import blaming

MAX_FOLDS = 100_000
MAX_ROWS_IN_FOLDS = 500_000_000  # 4 GB of positions.


def make_folds(protocol: Choice[Protocol], table: pd.DataFrame, seed: int) -> list[Fold]:
    """Return the folds, or raise ``UnsupportedError`` if the protocol does not fit the table."""
    labels = pd.factorize(table["label"])[0]
    with blaming(f"Protocol {protocol}"):
        shown = table if isinstance(protocol.offer, GivenSplit) else table.filter(FOR_PROTOCOLS)
        pairs = protocol.offer.split(shown.copy(), seed, **protocol.given)
        folds = _within_limits(pairs)
        if not folds:
            raise UnsupportedError("it gives no fold on this data.")
        for train, test in folds:
            _check(train, test, labels)
    return [(train.astype(np.int64), test.astype(np.int64)) for train, test in folds]


def folds_or_advice(
    protocol: Choice[Protocol], table: pd.DataFrame, seed: int, registry: Registry, data_name: str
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


def fits(protocol: Choice[Protocol], table: pd.DataFrame, seed: int) -> bool:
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
