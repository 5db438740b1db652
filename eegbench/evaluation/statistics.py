"""Chance levels, intervals and tests. Their unit is the subject or the trial, never the window."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, stdtr, stdtrit

from eegbench.evaluation.confounds import Unit, label_unit
from eegbench.evaluation.metrics import groups_of
from eegbench.evaluation.split import Evaluation, Split

_LEVEL = 0.05
# When units train on each other, A's label moves B's score as B's moves A's. The spread between
# units does not show this covariance, which at chance is as large again as the variance.
_CROSSED_VARIANCE = 2.0
_SIGN_PATTERNS = 2**15
_TIE = 1e-9


def chance_level(split: Split) -> float:
    """Return the commonest class's share of each pool of folds, averaged over the predictions.

    Trained rows count too, since a few tested ones are uneven by luck alone. Where the tested
    trials favour a class beyond luck, always answering that class sets the level.
    """
    n_classes = len(split.classes)
    counts = [np.bincount(split.targets[rows], minlength=n_classes) for rows, _ in split.pools]
    shares = np.array([each.max() / each.sum() for each in counts])
    level = float(shares[split.pool[split.fold]].mean())
    n_trials = len(np.unique(split.trial[split.rows]))
    constant = float(np.bincount(split.truth).max() / len(split.truth))
    by_luck = n_classes * bdtrc(round(constant * n_trials) - 1, n_trials, level)
    return round(max(level, constant) if by_luck < _LEVEL else level, 12)


def is_above_chance(ci_low: float, chance: float, kappa: float | None) -> bool:
    """Kappa rules out an answer that never varies, and merely suits the tested trials."""
    return ci_low > chance and kappa is not None and kappa > 0


def chance_bound(n_trials: int, chance: float, confidence: float) -> float:
    """Return the accuracy that guessing exceeds with a probability of at most 1 - confidence."""
    at_most = bdtr(np.arange(n_trials + 1), n_trials, chance)
    return int(at_most.searchsorted(confidence)) / n_trials


@dataclass(frozen=True)
class Counts:
    """Correct and tested predictions for each unit: all that the interval needs.

    crossed: some tested unit helped to train the model that scored another.
    n_trials, n_windows: how many distinct ones were tested.
    n_labels: where labels belong to something larger than a trial, how many of those were tested.
    """

    unit: str
    names: Sequence[str]
    correct: Sequence[float]
    tested: Sequence[float]
    crossed: bool
    n_trials: int
    n_windows: int
    n_labels: int | None = None

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return Wilson's interval at the sample size that the spread between units implies."""
        if len(self.tested) < 2:
            return 0.0, 1.0
        accuracy, size = self._accuracy_and_size()
        pull = float(stdtrit(len(self.tested) - 1, (1 + confidence) / 2)) ** 2 / size
        centre = (accuracy + pull / 2) / (1 + pull)
        half = math.sqrt(pull * accuracy * (1 - accuracy) + pull**2 / 4) / (1 + pull)
        low, high = max(centre - half, 0.0), min(centre + half, 1.0)
        return float(min(low, accuracy)), float(max(high, accuracy))

    def p_above(self, chance: float) -> float:
        """Return the one-sided p-value of the test that the interval inverts."""
        if len(self.tested) < 2 or chance >= 1:
            return 1.0
        accuracy, size = self._accuracy_and_size()
        excess = (accuracy - chance) / math.sqrt(chance * (1 - chance) / size)
        return float(stdtr(len(self.tested) - 1, -excess))

    def _accuracy_and_size(self) -> tuple[float, float]:
        correct, tested, n_units = np.array(self.correct), np.array(self.tested), len(self.tested)
        accuracy = correct.sum() / tested.sum()
        residuals = (correct - accuracy * tested) / tested.sum()
        variance = n_units / (n_units - 1) * float(residuals @ residuals)
        size = float(self.n_trials)  # Where all units agree, their spread says nothing.
        if variance > 1e-20 and 0 < accuracy < 1:
            size = min(accuracy * (1 - accuracy) / variance, self.n_windows)
        size = min(size, self.n_labels or size)
        return accuracy, size / (_CROSSED_VARIANCE if self.crossed else 1)


def count_by_unit(
    evaluation: Evaluation,
    unit: Unit,
    by_subject: bool = True,
    weighted: tuple[np.ndarray, np.ndarray] | None = None,
) -> Counts:
    """Count by subject; or, where one was tested or if asked to, by what the labels belong to.

    weighted: each prediction's weight and credit, in place of 1 and whether it is correct.
    """
    trials, trial, rows = evaluation.trials, evaluation.trial, evaluation.rows
    tested_trials = np.unique(trial[rows])
    if by_subject and trials["subject"].iloc[tested_trials].nunique() > 1:
        name, of_trial = "subject", trials["subject"].to_numpy()
    else:
        name, of_trial = (
            unit.name,
            trials["trial"].to_numpy() if unit.name == "trial" else unit.codes,
        )
    codes, names = pd.factorize(of_trial)
    codes = codes[trial]
    tested = np.bincount(codes[rows], minlength=len(names))
    correct = np.bincount(codes[rows], evaluation.correct, len(names)).astype(int)
    if weighted:
        weight, credit = weighted
        tested = np.bincount(codes[rows], weight, len(names))
        correct = np.bincount(codes[rows], weight * credit, len(names))
    scored = tested > 0

    def crosses(train: np.ndarray, test: np.ndarray) -> bool:
        teachers = codes[train][scored[codes[train]]]
        return len(teachers) > 0 and len(np.union1d(teachers, codes[test])) > 1

    return Counts(
        name,
        [str(each) for each in names[scored]],
        correct[scored].tolist(),
        tested[scored].tolist(),
        any(crosses(*fold) for fold in evaluation.folds),
        len(tested_trials),
        len(np.unique(rows)),
        None if unit.name == "trial" else len(np.unique(unit.codes[tested_trials])),
    )


def weighted_counts(evaluation: Evaluation, metric: str) -> Counts:
    """The tally's share of correct is the balanced accuracy, or else (1 + kappa) / 2."""
    truth, hit = evaluation.truth, evaluation.correct
    group = np.unique(groups_of(evaluation, np.arange(len(truth))), return_inverse=True)[1]
    counts = np.zeros((group.max() + 1, len(evaluation.classes)))
    np.add.at(counts, (group, truth), 1)
    shares = counts / counts.sum(axis=1, keepdims=True)
    if metric == "kappa":
        luck = shares[group, evaluation.predicted]
        weight, credit = np.ones(len(truth)), (1 + (hit - luck) / (1 - luck.mean())) / 2
    else:
        tests_every_class = counts.min(axis=1) > 0
        weight, credit = tests_every_class[group] / (shares[group, truth] * shares.shape[1]), hit
    return count_by_unit(evaluation, label_unit(evaluation.trials), weighted=(weight, credit))


def weighted_chance(metric: str, n_classes: int) -> float:
    return 0.5 if metric == "kappa" else 1 / n_classes


@dataclass(frozen=True)
class PairedTest:
    """How the first method's accuracies differ from the second's.

    difference: the mean over subjects.
    effect_size: Cohen's d_z, that mean over the differences' standard deviation. None when the
        differences do not vary.
    p_value: two-sided. With n subjects it cannot fall below 2 / 2**n, so 5% takes six.
    """

    n_subjects: int
    difference: float
    effect_size: float | None
    p_value: float


def paired_test(first: Sequence[float], second: Sequence[float]) -> PairedTest:
    """Test one accuracy a subject, in the same order, by flipping the differences' signs.

    Every pattern of signs is tried up to 15 subjects; beyond, a seeded sample of them.
    """
    if len(first) != len(second) or len(first) == 0:
        raise ValueError(f"Cannot pair {len(first)} accuracies with {len(second)}.")
    # Rounding makes 0.3 - 0.2 and 0.2 - 0.1 the tie that they are.
    differences = np.round(np.subtract(first, second, dtype=float), 12)
    mean = float(differences.mean())
    if len(differences) < 2 or not differences.any():
        return PairedTest(len(differences), mean, None, 1.0)
    # Sorted, so that a sample of signs does not depend on the subjects' order.
    sums = np.abs(_signs(len(differences)) @ np.sort(differences))
    p_value = float((sums >= sums[0] - _TIE).mean())
    effect_size = mean / float(differences.std(ddof=1)) if np.ptp(differences) else None
    return PairedTest(len(differences), mean, effect_size, p_value)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values, in their order, raised to allow for there being several."""
    order = np.argsort(p_values)
    stepped = np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1.0)
    return [float(value) for value in adjusted]


@functools.lru_cache(maxsize=4)
def _signs(n_subjects: int) -> np.ndarray:
    """Return one pattern a row, the observed one first. scipy builds them one by one."""
    if 2**n_subjects <= _SIGN_PATTERNS:
        flips = (np.arange(2**n_subjects)[:, np.newaxis] >> np.arange(n_subjects)) % 2 == 1
    else:
        # Unlike a Generator's, this stream is the same in every version of numpy.
        flips = np.random.RandomState(0).random_sample((_SIGN_PATTERNS, n_subjects)) < 0.5
        flips[0] = False
    return 1.0 - 2 * flips
