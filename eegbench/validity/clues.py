"""Whether something other than the EEG, such as a trial's neighbour in time, tells its label.

A clue links each tested trial to some trained ones, never to itself. It tells the label when the
linked trials have that label more often than the trained trials at large do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincc

from eegbench.evaluation.records import Fold
from eegbench.evaluation.table import numbered

# A run tries up to eight clues, and all together should raise a false alarm under once in twenty.
_LEVEL_OF_ALL_SUBJECTS, _LEVEL_OF_ANY_SUBJECT = 0.004, 0.001
_LEAST_SKEW = 0.01

Link = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""(trained, tested, each trial's class as one-hot) -> the linked trials' count in each class."""


@dataclass(frozen=True, eq=False)
class Clue:
    """``guesses`` has the class that the clue gives each trial."""

    tells: bool
    guesses: np.ndarray


def same(group: np.ndarray) -> Link:
    """Link a trial to the trained trials of its group."""

    def link(train: np.ndarray, test: np.ndarray, classes: np.ndarray) -> np.ndarray:
        names, codes = np.unique(group[np.concatenate([train, test])], return_inverse=True)
        counts = np.zeros((len(names), classes.shape[1]))
        np.add.at(counts, codes[: len(train)], classes[train])
        return counts[codes[len(train) :]] - classes[test] * np.isin(test, train)[:, np.newaxis]

    return link


def nearest(axis: np.ndarray) -> Link:
    """Link a trial to the nearest trained one on its axis of time, or to two that are as near."""

    def link(train: np.ndarray, test: np.ndarray, classes: np.ndarray) -> np.ndarray:
        places = np.stack([train.searchsorted(test) - 1, train.searchsorted(test, "right")])
        beside = train[places.clip(0, len(train) - 1)]
        exists = (places >= 0) & (places < len(train)) & (axis[beside] == axis[test])
        distance = np.where(exists & (axis[test] >= 0), abs(beside - test), np.inf)
        chosen = np.isfinite(distance) & (distance == distance.min(axis=0))
        return np.asarray((classes[beside] * chosen[..., np.newaxis]).sum(axis=0))

    return link


def follow(
    link: Link, trials: pd.DataFrame, folds: Sequence[Fold], unit: np.ndarray | None = None
) -> Clue:
    """Test a clue. ``folds`` are sorted rows of ``trials``.

    unit: trials with the same one got their label together, and count as one observation.
    """
    targets = trials["target"].to_numpy()
    classes = np.eye(targets.max() + 1)[targets]
    told, usual, expected = np.zeros((3, *classes.shape))
    times_tested = np.zeros((len(trials), 1))
    for train, test in folds:
        others = classes[train].sum(axis=0) - classes[test] * np.isin(test, train)[:, np.newaxis]
        linked = link(train, test, classes)
        told[test] += _shares(np.where(linked.any(axis=1, keepdims=True), linked, others))
        usual[test] += _shares(others)
        expected[test] += classes[np.union1d(train, test)].mean(axis=0)
        times_tested[test] += 1
    unit = np.arange(len(trials)) if unit is None else unit
    first = np.unique(unit, return_index=True)[1]
    gains, shares = np.zeros((2, len(first), classes.shape[1]))
    np.add.at(gains, unit, (told - usual) / np.maximum(times_tested, 1))
    np.add.at(shares, unit, expected)
    subjects = numbered(trials, ["subject"])[first]
    tells = _is_beyond_luck(gains, _shares(shares), targets[first], subjects)
    return Clue(tells, told.argmax(axis=1))


def _is_beyond_luck(
    gains: np.ndarray, shares: np.ndarray, targets: np.ndarray, subjects: np.ndarray
) -> bool:
    """Hold the gain on the true classes against that on classes drawn by ``shares``."""
    gains = gains - (gains * shares).sum(axis=1, keepdims=True)
    # Links are mostly mutual, so the sum has half as many terms, each twice as large.
    terms = (
        gains[np.arange(len(targets)), targets],
        2 * (shares * gains**2).sum(axis=1),
        4 * (shares * gains**3).sum(axis=1),
    )
    by_subject = np.array([np.bincount(subjects, term) for term in terms])
    return bool(
        _upper_tail(*by_subject.sum(axis=1)) < _LEVEL_OF_ALL_SUBJECTS
        or _upper_tail(*by_subject).min() * by_subject.shape[1] < _LEVEL_OF_ANY_SUBJECT
    )


def _upper_tail(total: np.ndarray, variance: np.ndarray, third: np.ndarray) -> np.ndarray:
    """By a gamma distribution with these moments: with many classes, a normal tail is too thin."""
    spread = np.sqrt(np.maximum(variance, 1e-12))
    shape = 4 / np.maximum(third / spread**3, _LEAST_SKEW) ** 2
    return np.asarray(gammaincc(shape, np.maximum(shape + total / spread * np.sqrt(shape), 0)))


def _shares(counts: np.ndarray) -> np.ndarray:
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12))
