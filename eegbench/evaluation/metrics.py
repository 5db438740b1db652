"""The metrics, as pure functions and as the table ``METRICS``. An undefined one is NaN or None.

Each is worked out within groups and then averaged. Pooled first, a constant answer that differs
between subjects or folds would pass for skill.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegbench.evaluation.split import Evaluation


@dataclass(frozen=True, eq=False)
class Predictions:
    """Some of an evaluation's predictions, with the counts that several metrics need.

    ``where`` holds their positions among all of its predictions.
    """

    evaluation: Evaluation
    where: np.ndarray

    @cached_property
    def truth(self) -> np.ndarray:
        return self.evaluation.truth[self.where]

    @cached_property
    def predicted(self) -> np.ndarray:
        return self.evaluation.predicted[self.where]

    @cached_property
    def n_correct(self) -> int:
        return int((self.truth == self.predicted).sum())

    @cached_property
    def confusions(self) -> np.ndarray:
        """Counts of shape (n_groups, true class, predicted class)."""
        n_classes = len(self.evaluation.classes)
        groups = group_indices(groups_of(self.evaluation, self.where))
        return np.array([confusion(self.truth[g], self.predicted[g], n_classes) for g in groups])

    @cached_property
    def class_rates(self) -> tuple[np.ndarray, np.ndarray]:
        return class_rates(self.confusions)

    @cached_property
    def class_aucs(self) -> np.ndarray:
        folds = group_indices(self.evaluation.fold[self.where])
        wins = mann_whitney_counts(self.truth, self.evaluation.scores[self.where], folds)
        return class_aucs(self.truth, wins, folds)


@dataclass(frozen=True)
class Metric:
    """One entry of ``METRICS``.

    Attributes
    ----------
    name : str
        Its field in a result.
    title : str
        Its column in the report. One without a title is stored, and not shown there.
    compute : callable
        Takes ``Predictions``, and returns None where the data leaves the metric undefined.
    is_percent : bool
        Whether it is shown as a percentage.
    by_group : bool
        Whether each fold, subject and session gets it too.
    lowest : float
        The least that it can be. The most is 1.
    """

    name: str
    title: str
    compute: Callable[[Predictions], float | None]
    is_percent: bool = True
    by_group: bool = True
    lowest: float = 0.0


def confusion(truth: np.ndarray, predicted: np.ndarray, n_classes: int) -> np.ndarray:
    """Return counts, (true class, predicted class)."""
    cells = np.bincount(truth * n_classes + predicted, minlength=n_classes**2)
    return cells.reshape(n_classes, n_classes)


def class_rates(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each class's sensitivity and specificity, from (n_groups, true, predicted).

    Only groups that test every class count, and those must hold most of the predictions.
    """
    whole = counts[counts.sum(axis=2).all(axis=1)]
    if 2 * whole.sum() <= counts.sum():
        return np.full(counts.shape[1], np.nan), np.full(counts.shape[1], np.nan)
    actual, hits = whole.sum(axis=2), whole.diagonal(axis1=1, axis2=2)
    sizes = actual.sum(axis=1, keepdims=True)
    false_alarms = (whole.sum(axis=1) - hits) / (sizes - actual)
    sensitivity, alarms = (np.average(r, 0, sizes[:, 0]) for r in (hits / actual, false_alarms))
    return sensitivity, 1 - alarms


def kappa(counts: np.ndarray) -> float:
    """Return Cohen's kappa from (n_groups, true, predicted), with each group's own luck."""
    total, hits = int(counts.sum()), int(counts.trace(axis1=1, axis2=2).sum())
    by_luck = ((counts.sum(1) * counts.sum(2)).sum(axis=1) / counts.sum(axis=(1, 2))).sum()
    return round(float((hits - by_luck) / (total - by_luck)), 12) if by_luck < total else np.nan


def mann_whitney_counts(
    truth: np.ndarray, scores: np.ndarray, groups: Sequence[np.ndarray]
) -> np.ndarray:
    """Return Mann and Whitney's count, (n_groups, n_classes): the pairs that a class's rows win.

    scores: (n_rows, n_classes). groups: the rows that one model scored, which alone compare.
    """
    counts = np.full((len(groups), scores.shape[1]), np.nan)
    for number, rows in enumerate(groups):
        labels, values = truth[rows], scores[rows]
        if np.isnan(values).any() or not np.ptp(labels):
            continue
        for label in np.unique(labels):
            own, rest = values[labels == label, label], np.sort(values[labels != label, label])
            beaten = rest.searchsorted(own, "left") + rest.searchsorted(own, "right")
            counts[number, label] = beaten.sum() / 2
    return counts


def class_aucs(truth: np.ndarray, wins: np.ndarray, groups: Sequence[np.ndarray]) -> np.ndarray:
    """Return each class's area under the ROC curve against the rest."""
    own = np.array([np.bincount(truth[rows], minlength=wins.shape[1]) for rows in groups])
    sizes = own.sum(axis=1, keepdims=True)
    weights = np.where(np.isnan(wins), 0, sizes)
    with np.errstate(invalid="ignore"):
        return np.nansum(weights * wins / (own * (sizes - own)), axis=0) / weights.sum(axis=0)


def group_indices(codes: np.ndarray) -> list[np.ndarray]:
    """Return the positions of each code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def mean_of_defined(values: np.ndarray | float) -> float | None:
    defined = np.extract(~np.isnan(values), values)
    return float(defined.mean()) if len(defined) else None


def voted_accuracy(evaluation: Evaluation) -> float:
    """Return the accuracy when a trial's test windows vote in each fold. Ties share credit."""
    trials = evaluation.trial[evaluation.rows]
    ballot = evaluation.fold * (trials.max() + 1) + trials
    _, first, ballot = np.unique(ballot, return_index=True, return_inverse=True)
    votes = np.zeros((len(first), len(evaluation.classes)), int)
    np.add.at(votes, (ballot, evaluation.predicted), 1)
    winners = votes == votes.max(axis=1, keepdims=True)
    return float(np.mean(winners[np.arange(len(first)), evaluation.truth[first]] / winners.sum(1)))


def median_accuracy(evaluation: Evaluation) -> float:
    """The median over each repetition's folds, averaged over repetitions and then over pools."""
    of_fold = np.bincount(evaluation.fold, evaluation.correct) / np.bincount(evaluation.fold)
    of_pool = []
    for _, members in evaluation.pools:
        repeats = evaluation.repeat[members]
        of_pool.append(np.mean([np.median(of_fold[members][repeats == r]) for r in set(repeats)]))
    return float(np.mean(of_pool))


def groups_of(evaluation: Evaluation, where: np.ndarray) -> np.ndarray:
    """Return, for some predictions, the group within which each one's metrics are worked out."""
    fold = evaluation.fold[where]
    # Answers that change only from fold to fold owe nothing to the EEG, where a fold mixes classes.
    n_answers, n_labels, n_folds = (
        len(np.unique(fold + (fold.max() + 1) * each))
        for each in (evaluation.predicted[where], evaluation.truth[where], fold)
    )
    return fold if n_answers == n_folds < n_labels else evaluation.pool[fold]


METRICS = {
    metric.name: metric
    for metric in (
        Metric("accuracy", "Accuracy", lambda each: each.n_correct / len(each.where)),
        Metric("balanced_accuracy", "Balanced", lambda each: mean_of_defined(each.class_rates[0])),
        Metric(
            "kappa",
            "Kappa",
            lambda each: mean_of_defined(kappa(each.confusions)),
            is_percent=False,
            lowest=-1,
        ),
        Metric("sensitivity", "", lambda each: mean_of_defined(each.class_rates[0])),
        Metric("specificity", "", lambda each: mean_of_defined(each.class_rates[1])),
        Metric("auc", "AUC", lambda each: mean_of_defined(each.class_aucs), is_percent=False),
        Metric(
            "median_accuracy", "", lambda each: median_accuracy(each.evaluation), by_group=False
        ),
        Metric("trial_accuracy", "", lambda each: voted_accuracy(each.evaluation), by_group=False),
    )
}
"""Every metric. Results, their tables, boards and the report all take theirs from here."""
