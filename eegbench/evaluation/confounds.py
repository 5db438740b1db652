"""Whether something other than the EEG, such as a trial's neighbour in time, tells its label.

To test one, each tested trial is linked to the trained trials that are like it in that respect. The
confound predicts the label when those have its label more often than trained trials at large do.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaincc

from eegbench.evaluation.split import Fold, group_codes

# A run tests up to eight confounds, which together should raise under one false alarm in twenty.
_LEVEL_OF_ALL_SUBJECTS, _LEVEL_OF_ANY_SUBJECT = 0.004, 0.001
_LEAST_SKEW = 0.01
Link = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""(trained, tested, each trial's class as one-hot) -> the linked trials' count in each class."""
GROUPS = {"subject": ["subject"], "session": ["subject", "session"], "recording": ["recording"]}
_NEARLY_ALL = 0.9
_N_STRETCHES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128)
_LEVEL_OF_SHARES = 0.002  # For each number of stretches. Those tests mostly agree.
_LEAST_CHANGE = 0.02  # Chi-square a trial. Shares that go between 43% and 57% give this.
_SHORTEST_BLOCK = 4  # Two classes of four trials fall into two blocks once in 35 shuffles.


@dataclass(frozen=True, eq=False)
class Confound:
    """``guesses`` has the class that the confound gives each trial."""

    predicts_label: bool
    guesses: np.ndarray


def same_group(group: np.ndarray) -> Link:
    """Link a trial to the trained trials of its group."""

    def link(train: np.ndarray, test: np.ndarray, classes: np.ndarray) -> np.ndarray:
        names, codes = np.unique(group[np.concatenate([train, test])], return_inverse=True)
        counts = np.zeros((len(names), classes.shape[1]))
        np.add.at(counts, codes[: len(train)], classes[train])
        return counts[codes[len(train) :]] - classes[test] * np.isin(test, train)[:, np.newaxis]

    return link


def nearest_in_time(axis: np.ndarray) -> Link:
    """Link a trial to the nearest trained one on its axis of time, or to two that are as near."""

    def link(train: np.ndarray, test: np.ndarray, classes: np.ndarray) -> np.ndarray:
        places = np.stack([train.searchsorted(test) - 1, train.searchsorted(test, "right")])
        beside = train[places.clip(0, len(train) - 1)]
        exists = (places >= 0) & (places < len(train)) & (axis[beside] == axis[test])
        distance = np.where(exists & (axis[test] >= 0), abs(beside - test), np.inf)
        chosen = np.isfinite(distance) & (distance == distance.min(axis=0))
        return np.asarray((classes[beside] * chosen[..., np.newaxis]).sum(axis=0))

    return link


def measure_confound(
    link: Link, trials: pd.DataFrame, folds: Sequence[Fold], unit: np.ndarray | None = None
) -> Confound:
    """Test a confound. ``folds`` are sorted rows of ``trials``.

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
    subjects = group_codes(trials, ["subject"])[first]
    predicts_label = _is_beyond_luck(gains, _shares(shares), targets[first], subjects)
    return Confound(predicts_label, told.argmax(axis=1))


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
        upper_tail(*by_subject.sum(axis=1)) < _LEVEL_OF_ALL_SUBJECTS
        or upper_tail(*by_subject).min() * by_subject.shape[1] < _LEVEL_OF_ANY_SUBJECT
    )


def upper_tail(total: np.ndarray, variance: np.ndarray, third: np.ndarray) -> np.ndarray:
    """By a gamma distribution with these moments: with many classes, a normal tail is too thin."""
    spread = np.sqrt(np.maximum(variance, 1e-12))
    shape = 4 / np.maximum(third / spread**3, _LEAST_SKEW) ** 2
    return np.asarray(gammaincc(shape, np.maximum(shape + total / spread * np.sqrt(shape), 0)))


def _shares(counts: np.ndarray) -> np.ndarray:
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12))


@dataclass(frozen=True, eq=False)
class Unit:
    """``name`` is subject, session, recording, block or trial. ``codes`` go by trial."""

    name: str
    codes: np.ndarray


def label_unit(trials: pd.DataFrame) -> Unit:
    """Return the largest stretch of trials that has one label by design."""
    for name, columns in GROUPS.items():
        own = trials.groupby(columns, sort=False)["target"]
        if ((own.transform("nunique") == 1) & (own.transform("size") > 1)).mean() >= _NEARLY_ALL:
            return Unit(name, group_codes(trials, [*columns, "target"]))
    axis, targets = time_axis(trials), trials["target"].to_numpy()
    begins = (np.diff(axis, prepend=-2) != 0) | (np.diff(targets, prepend=-1) != 0) | (axis < 0)
    is_sorted = (
        begins.sum() == group_codes(trials, [*interleaving_columns(trials), "target"]).max() + 1
    )
    if (is_sorted and len(trials) >= _SHORTEST_BLOCK * begins.sum()) or measure_confound(
        nearest_in_time(axis), trials, each_against_the_rest(trials, interleaving_columns(trials))
    ).predicts_label:
        return Unit("block", begins.cumsum() - 1)
    return Unit("trial", np.arange(len(trials)))


def interleaving_columns(trials: pd.DataFrame) -> list[str]:
    """Return within what the classes take turns: a session, or else a subject's sessions."""
    n_classes = trials.groupby(GROUPS["session"], sort=False)["target"].transform("nunique")
    return GROUPS["subject" if (n_classes == 1).mean() >= _NEARLY_ALL else "session"]


def time_axis(trials: pd.DataFrame) -> np.ndarray:
    """Number the stretches of known order in which classes take turns. -1 is in none."""
    return np.where(
        trials["sequence"] < 0, -1, group_codes(trials, [*interleaving_columns(trials), "sequence"])
    )


def each_against_the_rest(trials: pd.DataFrame, within: list[str]) -> list[Fold]:
    """Return one fold a group, with all its trials on both sides. A link skips the trial itself."""
    groups = pd.Series(trials.index).groupby(group_codes(trials, within)).indices
    return [(rows, rows) for rows in map(np.asarray, groups.values())]


def uneven_stretches(trials: pd.DataFrame) -> np.ndarray | None:
    """Number stretches of time between which the classes' shares differ; None if there are none.

    Each axis of time is cut into ever more stretches, which Pearson's test compares.
    """
    axis, targets = pd.factorize(time_axis(trials))[0], trials["target"].to_numpy()
    is_timed = trials["sequence"].to_numpy() >= 0
    sizes, place = np.bincount(axis), pd.Series(axis).groupby(axis).cumcount().to_numpy()
    for n_stretches in _N_STRETCHES:
        stretch = place * n_stretches // sizes[axis]
        counts = np.zeros((len(sizes), n_stretches, targets.max() + 1))
        np.add.at(counts, (axis, stretch, targets), is_timed)
        counts *= counts.sum(axis=1, keepdims=True) >= 3 * n_stretches  # Rarer classes mislead it.
        totals = counts.sum(axis=1, keepdims=True)
        expected = counts.sum(axis=2, keepdims=True) * totals
        expected /= np.maximum(totals.sum(axis=2, keepdims=True), 1)
        chi2 = ((counts - expected) ** 2 / np.maximum(expected, 1e-12)).sum(axis=(1, 2))
        dof = (n_stretches - 1) * np.maximum((totals > 0).sum(axis=(1, 2)) - 1, 0)
        if not dof.any():
            break
        by_axis = np.array([chi2, dof, totals.sum(axis=(1, 2))])[:, dof > 0]
        if _differ(by_axis.sum(axis=1), 1) or _differ(by_axis, 5 * by_axis.shape[1]):
            return np.asarray(axis * n_stretches + stretch)
    return None


def _differ(tests: np.ndarray, n_tests: int) -> bool:
    chi2, dof, n_trials = tests
    is_sure = chdtrc(dof, chi2) * n_tests < _LEVEL_OF_SHARES
    return bool((is_sure & (chi2 - dof > _LEAST_CHANGE * n_trials)).any())
