"""Chance levels, intervals and tests. Their unit is the subject or the trial, never the window."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, stdtr, stdtrit

from eegbench.evaluation.confounds import Unit
from eegbench.evaluation.folds import merged
from eegbench.evaluation.metrics import groups_of
from eegbench.evaluation.split import Evaluation, Split, group_codes

LEVEL = 0.05
# When units train on each other, A's label moves B's score as B's moves A's. The spread between
# units does not show this covariance, which at chance is as large again as the variance.
CROSSED_VARIANCE = 2.0
_SIGN_PATTERNS = 2**15
_TIE = 1e-9
_NO_SPREAD = 1e-20


def subject_weights(split: Split) -> np.ndarray:
    """Return what each prediction counts, so that no subject outweighs the others.

    Every subject counts once, except that the smallest quarter count by their size.
    """
    subject = group_codes(split.table, ["subject"])[split.rows]
    sizes = np.bincount(subject)
    most = np.quantile(sizes[sizes > 0], 0.25, method="lower")
    return np.asarray(np.minimum(most / sizes[subject], 1.0))


def chance_level(split: Split, weights: np.ndarray | None = None) -> float:
    """Return the commonest class's share of each pool of folds, averaged over the predictions.

    Trained rows count too, since a few tested ones are uneven by luck alone. Where the tested
    trials favour a class beyond luck, always answering that class sets the level. With
    ``weights``, it is the higher of the levels with and without them.
    """
    n_classes = len(split.classes)
    counts = [np.bincount(split.targets[rows], minlength=n_classes) for rows, _ in split.pools]
    shares = np.array([each.max() / each.sum() for each in counts])[split.pool[split.fold]]
    n_trials = len(np.unique(split.trial[split.rows]))

    def level(weights: np.ndarray | None) -> float:
        usual, tested = float(np.average(shares, None, weights)), np.bincount(split.truth, weights)
        constant = float(tested.max() / tested.sum())
        by_luck = n_classes * bdtrc(round(constant * n_trials) - 1, n_trials, usual)
        return max(usual, constant) if by_luck < LEVEL else usual

    return round(max(level(None), level(weights)), 12)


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

    Attributes
    ----------
    unit : str
        What is counted as one observation: subject, session, recording, block or trial.
    names, correct, tested : sequence
        One entry a unit.
    crossed : bool
        Whether some tested unit helped to train the model that scored another.
    n_trials, n_windows : int
        How many distinct ones were tested.
    n_labels : int or None
        Where labels belong to something larger than a trial, how many of those were tested.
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
        accuracy, size = map(float, self._accuracy_and_size())
        pull = float(stdtrit(len(self.tested) - 1, (1 + confidence) / 2)) ** 2 / size
        centre = (accuracy + pull / 2) / (1 + pull)
        half = math.sqrt(pull * accuracy * (1 - accuracy) + pull**2 / 4) / (1 + pull)
        low, high = max(centre - half, 0.0), min(centre + half, 1.0)
        return float(min(low, accuracy)), float(max(high, accuracy))

    def p_above(self, chance: float) -> np.ndarray:
        """Return the one-sided p-value of the test that the interval inverts.

        If ``correct`` has a row for each of several studies, there is one for each.
        """
        if len(self.tested) < 2 or chance >= 1:
            return np.ones(np.shape(self.correct)[:-1])
        accuracy, size = self._accuracy_and_size()
        excess = (accuracy - chance) / np.sqrt(chance * (1 - chance) / size)
        return np.asarray(stdtr(len(self.tested) - 1, -excess))

    def _accuracy_and_size(self) -> tuple[np.ndarray, np.ndarray]:
        correct, tested, n_units = np.array(self.correct), np.array(self.tested), len(self.tested)
        accuracy = correct.sum(axis=-1) / tested.sum()
        residuals = (correct - np.multiply.outer(accuracy, tested)) / tested.sum()
        variance = n_units / (n_units - 1) * (residuals**2).sum(axis=-1)
        by_spread = accuracy * (1 - accuracy) / np.maximum(variance, _NO_SPREAD)
        # Where all units agree, their spread says nothing.
        has_spread = (variance > _NO_SPREAD) & (accuracy > 0) & (accuracy < 1)
        size = np.where(has_spread, np.minimum(by_spread, self.n_windows), self.n_trials)
        size = np.minimum(size, self.n_labels or size)
        return accuracy, size / (CROSSED_VARIANCE if self.crossed else 1)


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
        any(crosses(*fold) for fold in merged(evaluation.folds)),
        len(tested_trials),
        len(np.unique(rows)),
        None if unit.name == "trial" else len(np.unique(unit.codes[tested_trials])),
    )


def weighted_counts(evaluation: Evaluation, metric: str, unit: Unit, weights: np.ndarray) -> Counts:
    """Return counts whose share correct is the accuracy, the balanced one, or (1 + kappa) / 2.

    ``weights`` has what each prediction counts. Unequal ones are worth fewer trials than they
    number, so the sizes are Kish's effective ones.
    """
    truth, credit = evaluation.truth, evaluation.correct
    if metric != "accuracy":
        group = np.unique(groups_of(evaluation, np.arange(len(truth))), return_inverse=True)[1]
        totals = np.zeros((group.max() + 1, len(evaluation.classes)))
        np.add.at(totals, (group, truth), weights)
        shares = totals / totals.sum(axis=1, keepdims=True)
        if metric == "kappa":
            luck = shares[group, evaluation.predicted]
            credit = (1 + (credit - luck) / (1 - np.average(luck, weights=weights))) / 2
        else:
            tests_every_class = totals.min(axis=1) > 0
            weights = weights * tests_every_class[group] / (shares[group, truth] * shares.shape[1])
    counts = count_by_unit(evaluation, unit, weighted=(weights, credit))
    worth = float(weights.mean() ** 2 / (weights**2).mean())

    def effective(size: int) -> int:
        return max(round(worth * size), 1)

    return replace(
        counts,
        n_trials=effective(counts.n_trials),
        n_windows=effective(counts.n_windows),
        n_labels=counts.n_labels and effective(counts.n_labels),
    )


def weighted_chance(metric: str, n_classes: int) -> float:
    return 0.5 if metric == "kappa" else 1 / n_classes


@dataclass(frozen=True)
class PairedTest:
    """How the first method's accuracies differ from the second's.

    Attributes
    ----------
    difference : float
        The mean over subjects.
    effect_size : float or None
        Cohen's d_z, that mean over the differences' standard deviation. None when the differences
        do not vary.
    p_value : float
        Two-sided. With n subjects it cannot fall below 2 / 2**n, so 5% takes six.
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
    sums = np.abs(sign_patterns(len(differences)) @ np.sort(differences))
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
def sign_patterns(n_subjects: int) -> np.ndarray:
    """Return one pattern a row, the observed one first. scipy builds them one by one."""
    if 2**n_subjects <= _SIGN_PATTERNS:
        flips = (np.arange(2**n_subjects)[:, np.newaxis] >> np.arange(n_subjects)) % 2 == 1
    else:
        # Unlike a Generator's, this stream is the same in every version of numpy.
        flips = np.random.RandomState(0).random_sample((_SIGN_PATTERNS, n_subjects)) < 0.5
        flips[0] = False
    return 1.0 - 2 * flips
