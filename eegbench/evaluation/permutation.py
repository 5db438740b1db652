"""Shuffling labels between whole trials, and two exact tests that are built on it.

Both assume that what the labels belong to (trials, blocks, sessions) came in random order, and
nothing about the signal. Each such unit counts once, however many windows it has.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation.caveats import TRIAL_LENGTH
from eegbench.evaluation.split import Evaluation, Fold, Split, group_codes
from eegbench.evaluation.validity import design_of

_DRAWS, _TIE = 9999, 1e-6
_UNITS_AT_ONCE = 500  # With more, the draws go in parts, to bound the memory.
_FEWEST_ARRANGEMENTS, _AMPLE_ARRANGEMENTS, _AMPLE_SHUFFLES = 20, 100, 9
_AMPLE_UNITS_A_ROUND = 30
# Within what labels move: the first that can move most of them is used. Staying within a fold
# keeps a stratified split stratified; without that, shuffled scores and p-values are too low.
_STRATA: Sequence[list[str]] = (
    ["subject", "session", "fold"],
    ["subject", "session"],
    ["subject"],
    [],
)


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
            group = group_codes(table, within)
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


@dataclass(frozen=True, eq=False)
class LabelShuffler:
    """Exchanges the labels of whole units within strata. ``unit`` and ``stratum`` go by window."""

    moves: str
    targets: np.ndarray
    unit: np.ndarray
    stratum: np.ndarray

    @classmethod
    def of(cls, split: Split, rounds: Rounds) -> LabelShuffler | None:
        design, fold = design_of(split), np.full(len(split.table), -1)
        for number, (_, test) in enumerate(rounds.folds):
            fold[test] = number
        # Where length tells the label, only trials of one length can stand in for each other.
        length = design.length_bins[split.trial] * TRIAL_LENGTH.applies(design)
        table = split.table.assign(fold=fold, target=split.targets, length=length)
        unit = design.unit.codes[split.trial]
        for columns in _STRATA:
            stratum = group_codes(table, [*columns, "length"])
            is_whole = _is_constant(stratum, unit) and _is_constant(rounds.group, stratum)
            if (
                is_whole
                and (table["target"].groupby(stratum).transform("nunique") > 1).mean() > 0.5
            ):
                shuffler = cls(design.unit.name, split.targets, unit, stratum)
                # Two blocks that swap labels can still be told apart, by drift or by a true signal.
                return (
                    shuffler if shuffler.moves != "block" or shuffler.is_held_out(rounds) else None
                )
        return None

    def weights(self, rows: np.ndarray) -> np.ndarray:
        """Return what each of these windows counts: 1 in the units that have most of them."""
        sizes = np.bincount(self.unit[rows])[self.unit[rows]]
        return np.asarray(sizes.max() / sizes)

    def shuffled(self, rng: np.random.Generator) -> np.ndarray:
        """Return one class index a window."""
        first = np.unique(self.unit, return_index=True)[1]
        order = shuffled_within(self.stratum[first], rng.random(len(first)))
        return np.asarray(self.targets[first][order][self.unit])

    def chance(self, runs: Sequence[Evaluation]) -> float:
        """Return what these predictions would score, on average, against yet another shuffle."""
        first = np.unique(self.unit, return_index=True)[1]
        counts = np.zeros((self.stratum.max() + 1, len(runs[0].classes)))
        np.add.at(counts, (self.stratum[first], self.targets[first]), 1)
        shares = counts / counts.sum(axis=1, keepdims=True)
        return float(np.mean([shares[self.stratum[run.rows], run.predicted] for run in runs]))

    def is_held_out(self, split: Rounds) -> bool:
        return not any(np.isin(self.unit[b], self.unit[a]).any() for a, b in split.folds)


def shuffles_to_refit(
    shuffler: LabelShuffler, split: Rounds, affordable: int, may_fix: bool
) -> int:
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


def refit_test(
    true: Evaluation, shuffled: Sequence[Evaluation], shuffler: LabelShuffler, group: np.ndarray
) -> float:
    """Return the p-value of a score among those of models that were refitted on shuffled labels.

    Groups that share no fold are independent, so any shuffle of one may be combined with any of
    another: 9 shuffles of 4 subjects give 10,000 arrangements.
    """
    owner = pd.factorize(group[true.rows])[0]
    weights = shuffler.weights(true.rows)
    totals = [np.bincount(owner, weights * each.correct) for each in (true, *shuffled)]
    hits = np.rint(totals).astype(np.int64)
    density = np.ones(1)
    for own in hits.T:
        density = np.convolve(density, np.bincount(own - own.min()) / len(own))
    return min(float(density[(hits[0] - hits.min(axis=0)).sum() :].sum()), 1.0)


def fixed_model_test(true: Evaluation, shuffler: LabelShuffler, split: Rounds, seed: int) -> float:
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
        votes = np.zeros((len(first), len(true.classes)))
        np.add.at(votes, (unit, true.predicted[own]), shuffler.weights(rows))
        labels, strata = true.targets[rows[first]], shuffler.stratum[rows[first]]
        null = np.zeros(_DRAWS)
        for stratum in np.unique(strata):
            members = np.flatnonzero(strata == stratum)
            for some in np.array_split(null, 1 + len(members) // _UNITS_AT_ONCE):
                drawn = rng.permuted(np.tile(labels[members], (len(some), 1)), axis=1)
                some += votes[members, drawn].sum(axis=1)
        observed = votes[np.arange(len(first)), labels].sum() - _TIE
        smallest = min(smallest, (1 + int((null >= observed).sum())) / (1 + _DRAWS))
    return min(smallest * len(split.rounds), 1.0)


def shuffled_within(strata: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Return an order that moves each item within its stratum, by these random keys."""
    order = np.empty(len(strata), np.int64)
    order[np.argsort(strata, kind="stable")] = np.lexsort((keys, strata))
    return order


def _is_constant(values: np.ndarray, groups: np.ndarray) -> bool:
    first, inverse = np.unique(groups, return_index=True, return_inverse=True)[1:]
    return bool((values == values[first][inverse]).all())
