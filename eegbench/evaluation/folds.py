"""Folds, and questions about their training rows that take linear time even for leave-one-out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Fold = tuple[np.ndarray, np.ndarray]
"""Training and test positions in a table of windows."""
Count = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""(rows, others) -> for each of the rows, how many of the others are linked to it."""


@dataclass(frozen=True, eq=False)
class PooledFolds(Sequence[Fold]):
    """Folds that each train on the rest of their pool. Those rows are listed only on request.

    Attributes
    ----------
    pools : sequence of ndarray
        The sorted rows of each pool. Its folds test each of them once.
    pool : sequence of int
        Each fold's place in ``pools``.
    tests : sequence of ndarray
        Each fold's tested rows.
    """

    pools: Sequence[np.ndarray]
    pool: Sequence[int]
    tests: Sequence[np.ndarray]

    def __len__(self) -> int:
        return len(self.tests)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[number] for number in range(len(self))[at]]
        rows, test = self.pools[self.pool[at]], self.tests[at]
        return np.delete(rows, rows.searchsorted(test)), test


def tested_rows(folds: Sequence[Fold]) -> Sequence[np.ndarray]:
    """Return each fold's tested rows."""
    return folds.tests if isinstance(folds, PooledFolds) else [test for _, test in folds]


def covered_rows(folds: Sequence[Fold]) -> list[tuple[np.ndarray, list[int]]]:
    """Group the folds that cover the same rows: (the sorted rows, the folds' numbers)."""
    found: dict[bytes, tuple[np.ndarray, list[int]]] = {}
    if isinstance(folds, PooledFolds):
        groups = [found.setdefault(rows.tobytes(), (rows, [])) for rows in folds.pools]
        for number, pool in enumerate(folds.pool):
            groups[pool][1].append(number)
    else:
        for number, fold in enumerate(folds):
            rows = np.flatnonzero(np.bincount(np.concatenate(fold)))
            found.setdefault(rows.tobytes(), (rows, []))[1].append(number)
    return list(found.values())


def merged(folds: Sequence[Fold]) -> Sequence[Fold]:
    """Return a cross-validation as one fold a pool, with all its rows on both sides."""
    return [(rows, rows) for rows in folds.pools] if isinstance(folds, PooledFolds) else folds


def linked_to_training(folds: Sequence[Fold], count: Count) -> np.ndarray:
    """Say for each tested row, fold after fold, whether a training row is linked to it."""
    if not isinstance(folds, PooledFolds):
        return np.concatenate([count(test, train) > 0 for train, test in folds])
    in_pool = [count(rows, rows) for rows in folds.pools]
    return np.concatenate(
        [
            in_pool[pool][folds.pools[pool].searchsorted(test)] > count(test, test)
            for pool, test in zip(folds.pool, folds.tests, strict=True)
        ]
    )


def count_overlaps(start: np.ndarray, stop: np.ndarray) -> Count:
    """Link rows whose spans share a sample. With spans (code, code + 1), those of one code."""

    def count(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        begun = np.sort(start[others]).searchsorted(stop[rows])
        return np.asarray(begun - np.sort(stop[others]).searchsorted(start[rows], "right"))

    return count


def training_runs(folds: Sequence[Fold]) -> list[np.ndarray]:
    """Return, for each fold, the (first, stop) of each stretch of consecutive training rows."""
    if not isinstance(folds, PooledFolds):
        return [_runs(train) for train, _ in folds]
    # Taking rows out of a pool cancels the edges that they share with it, and adds their others.
    edges = [_runs(rows) for rows in folds.pools]
    return [
        np.setxor1d(edges[pool], _runs(np.sort(test))).reshape(-1, 2)
        for pool, test in zip(folds.pool, folds.tests, strict=True)
    ]


def _runs(rows: np.ndarray) -> np.ndarray:
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    ends = np.append(starts[1:], len(rows)) - 1
    return np.column_stack([rows[starts], rows[ends] + 1])
