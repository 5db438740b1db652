"""The outcome of a cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

Fold = tuple[np.ndarray, np.ndarray]
"""Training and test positions in a table of windows."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """``targets`` has one class index a window; ``predicted`` and ``scores`` follow ``rows``."""

    table: pd.DataFrame
    classes: Sequence[str]
    targets: np.ndarray
    folds: Sequence[Fold]
    predicted: np.ndarray
    scores: np.ndarray
    details: Sequence[Mapping[str, Any]] = ()
    timings: Sequence[Mapping[str, float]] = ()
    cached: bool = False

    @cached_property
    def rows(self) -> np.ndarray:
        """The window behind each prediction, fold after fold."""
        return np.concatenate([test for _, test in self.folds])

    @cached_property
    def fold(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.folds)), [len(test) for _, test in self.folds])

    @cached_property
    def truth(self) -> np.ndarray:
        return np.asarray(self.targets[self.rows])

    @cached_property
    def correct(self) -> np.ndarray:
        return np.asarray(self.truth == self.predicted)

    @cached_property
    def repeat(self) -> np.ndarray:
        """Each fold's repetition, which begins when its pool tests a row again."""
        repeats = np.zeros(len(self.folds), int)
        for _, members in self.pools:
            tested: set[int] = set()
            number = 0
            for member in members:
                rows = self.folds[member][1].tolist()
                if not tested.isdisjoint(rows):
                    number, tested = number + 1, set()
                tested.update(rows)
                repeats[member] = number
        return repeats

    @cached_property
    def pools(self) -> list[tuple[np.ndarray, list[int]]]:
        return pools(self.folds)


def pools(folds: Sequence[Fold]) -> list[tuple[np.ndarray, list[int]]]:
    """Group folds that cover the same rows, such as one subject's: (sorted rows, fold numbers)."""
    found: dict[bytes, tuple[np.ndarray, list[int]]] = {}
    for number, fold in enumerate(folds):
        rows = np.unique(np.concatenate(fold))
        found.setdefault(rows.tobytes(), (rows, []))[1].append(number)
    return list(found.values())
