"""Folds arranged so that a part of them can stand for the whole, and the budget that picks it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation.records import Fold
from eegbench.evaluation.table import numbered

# Work is counted in feature values trained on, never in seconds, so that an audit is repeatable.
_WORK_OF_ANY_FIT = 100_000
_WORK_OF_A_SMALL_RUN = 200 * _WORK_OF_ANY_FIT


@dataclass(frozen=True, eq=False)
class Rounds:
    """One repetition of a split. A round holds one fold of each independent group.

    within: the columns that make a group: no fold reaches beyond one. Empty for a pooled split.
    group: each window's group.
    """

    rounds: Sequence[Sequence[Fold]]
    within: tuple[str, ...]
    group: np.ndarray

    @classmethod
    def of(cls, folds: Sequence[Fold], table: pd.DataFrame) -> Rounds:
        within: tuple[str, ...]
        for within in (("subject", "session"), ("subject",), ()):
            group = numbered(table, within)
            if not any(np.ptp(group[np.concatenate(fold)]) for fold in folds):
                break
        rounds, counts = defaultdict(list), np.zeros(group.max() + 1, int)
        tested, repeating = np.zeros(len(table), bool), set()
        for train, test in folds:
            own = group[test[0]]
            if own in repeating or tested[test].any():
                repeating.add(own)
                continue
            tested[test] = True
            rounds[counts[own]].append((train, test))
            counts[own] += 1
        return cls(list(rounds.values()), within, group)

    @property
    def folds(self) -> list[Fold]:
        return [fold for folds in self.rounds for fold in folds]

    def first(self, count: int) -> Rounds:
        return Rounds(self.rounds[:count], self.within, self.group)


def work(folds: Sequence[Fold], row_shape: Sequence[int]) -> float:
    return sum(_WORK_OF_ANY_FIT + len(train) * math.prod(row_shape) for train, _ in folds)


@dataclass
class Budget:
    """The work that refitting the method may take. Finding a fold in the cache saves none of it."""

    total: float
    spent: float = 0.0

    @classmethod
    def of(cls, runs: float, work_of_run: float) -> Budget:
        return cls(runs * max(work_of_run, _WORK_OF_A_SMALL_RUN))

    @property
    def left(self) -> float:
        return max(self.total - self.spent, 0.0)

    def take(self, split: Rounds, row_shape: Sequence[int], share: float) -> Rounds:
        """Spend a share of the total on the first rounds: as many as fit, and one at least."""
        costs = np.cumsum([work(folds, row_shape) for folds in split.rounds])
        count = max(int((costs <= share * self.total).sum()), 1)
        self.spent += float(costs[count - 1])
        return split.first(count)
