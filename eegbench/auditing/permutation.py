"""Shuffling labels between whole trials, and two exact tests that are built on it.

Both assume that the order of the classes within a session was random, and nothing about the signal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.auditing.rounds import Rounds, numbered
from eegbench.scores.predictions import Predictions

_DRAWS = 9999
_FEWEST_ARRANGEMENTS, _AMPLE_ARRANGEMENTS, _AMPLE_SHUFFLES = 20, 100, 9
_AMPLE_UNITS_A_ROUND = 30

# What moves, and within what: the first that can move most labels is used. Staying within a fold
# keeps a stratified split stratified; without that, shuffled scores and p-values are too low.
_SCHEMES: Sequence[tuple[str, list[str], list[str]]] = (
    ("trial", ["trial"], ["subject", "session", "fold"]),
    ("trial", ["trial"], ["subject", "session"]),
    ("session", ["subject", "session"], ["subject"]),
    ("subject", ["subject"], []),
)


@dataclass(frozen=True, eq=False)
class Shuffler:
    """Exchanges the labels of whole units within strata. ``unit`` and ``stratum`` go by window."""

    moves: str
    targets: np.ndarray
    unit: np.ndarray
    stratum: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, targets: np.ndarray, split: Rounds) -> Shuffler | None:
        fold = np.full(len(table), -1)
        for number, (_, test) in enumerate(split.folds):
            fold[test] = number
        table = table.assign(fold=fold, target=targets)
        for moves, unit_columns, stratum_columns in _SCHEMES:
            unit, stratum = numbered(table, unit_columns), numbered(table, stratum_columns)
            is_whole = _is_constant(targets, unit) and _is_constant(stratum, unit)
            is_mixed = table["target"].groupby(stratum).transform("nunique") > 1
            if is_whole and _is_constant(split.group, stratum) and is_mixed.mean() > 0.5:
                return cls(moves, targets, unit, stratum)
        return None

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        """Return one class index a window."""
        first = np.unique(self.unit, return_index=True)[1]
        order = _shuffled_within(self.stratum[first], rng.random(len(first)))
        return np.asarray(self.targets[first][order][self.unit])

    def chance(self, runs: Sequence[Predictions]) -> float:
        """Return what these predictions would score, on average, against yet another shuffle."""
        first = np.unique(self.unit, return_index=True)[1]
        counts = np.zeros((self.stratum.max() + 1, len(runs[0].classes)))
        np.add.at(counts, (self.stratum[first], self.targets[first]), 1)
        shares = counts / counts.sum(axis=1, keepdims=True)
        return float(np.mean([shares[self.stratum[run.rows], run.predicted] for run in runs]))

    def is_held_out(self, split: Rounds) -> bool:
        return not any(np.isin(self.unit[b], self.unit[a]).any() for a, b in split.folds)


def shuffles_to_refit(shuffler: Shuffler, split: Rounds, affordable: int, may_fix: bool) -> int:
    """Return how many shuffles to refit: 0 if fixed models test better, or p = 0.05 is beyond them.

    The choice rests on the design alone. Picking the test by its outcome would void it.
    """
    if may_fix and len(split.rounds) == 1:
        return 0
    tested = np.concatenate([test for _, test in split.folds])
    n_groups, n_units = (len(np.unique(each[tested])) for each in (split.group, shuffler.unit))
    has_rival = may_fix and n_units / len(split.rounds) >= _AMPLE_UNITS_A_ROUND
    ample = max(math.ceil(_AMPLE_ARRANGEMENTS ** (1 / n_groups)) - 1, _AMPLE_SHUFFLES)
    count = min(affordable, ample)
    needed = _AMPLE_ARRANGEMENTS if has_rival else _FEWEST_ARRANGEMENTS
    return count if (count + 1) ** n_groups >= needed else 0


def refit_test(true: Predictions, shuffled: Sequence[Predictions], group: np.ndarray) -> float:
    """Return the p-value of a score among those of models that were refitted on shuffled labels.

    Groups that share no fold are independent, so any shuffle of one may be combined with any of
    another: 9 shuffles of 4 subjects give 10,000 arrangements.
    """
    owner = pd.factorize(group[true.rows])[0]
    hits = np.array([np.bincount(owner, each.correct) for each in (true, *shuffled)], np.int64)
    density = np.ones(1)
    for own in hits.T:
        density = np.convolve(density, np.bincount(own - own.min()) / len(own))
    return min(float(density[(hits[0] - hits.min(axis=0)).sum() :].sum()), 1.0)


def fixed_model_test(true: Predictions, shuffler: Shuffler, split: Rounds, seed: int) -> float:
    """Return the p-value of predictions for held-out units against those units' shuffled labels.

    That is exact in one round, whose tested labels no model has seen. Rounds train on each other's
    labels, so they are joined by Bonferroni's rule, which allows for any dependence.
    """
    rng = np.random.default_rng(seed)
    of_fold = np.repeat(np.arange(len(split.rounds)), [len(folds) for folds in split.rounds])
    smallest = 1.0
    for number in range(len(split.rounds)):
        own = of_fold[true.fold] == number
        rows = true.rows[own]
        _, first, unit = np.unique(shuffler.unit[rows], return_index=True, return_inverse=True)
        votes = np.zeros((len(first), len(true.classes)), np.int64)
        np.add.at(votes, (unit, true.predicted[own]), 1)
        labels, strata = true.targets[rows[first]], shuffler.stratum[rows[first]]
        null = np.zeros(_DRAWS, np.int64)
        for stratum in np.unique(strata):
            members = np.flatnonzero(strata == stratum)
            drawn = rng.permuted(np.tile(labels[members], (_DRAWS, 1)), axis=1)
            null += votes[members, drawn].sum(axis=1)
        smallest = min(smallest, (1 + int((null >= true.correct[own].sum()).sum())) / (1 + _DRAWS))
    return min(smallest * len(split.rounds), 1.0)


def _shuffled_within(strata: np.ndarray, keys: np.ndarray) -> np.ndarray:
    order = np.empty(len(strata), np.int64)
    order[np.argsort(strata, kind="stable")] = np.lexsort((keys, strata))
    return order


def _is_constant(values: np.ndarray, groups: np.ndarray) -> bool:
    first, inverse = np.unique(groups, return_index=True, return_inverse=True)[1:]
    return bool((values == values[first][inverse]).all())
