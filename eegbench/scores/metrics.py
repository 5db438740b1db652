"""Metrics as pure functions. One that the data leaves undefined is NaN.

Each is worked out within groups and then averaged. Pooled first, a constant answer that differs
between subjects or folds would pass for skill.
"""

from collections.abc import Sequence

import numpy as np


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


def wins(truth: np.ndarray, scores: np.ndarray, groups: Sequence[np.ndarray]) -> np.ndarray:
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


def members(codes: np.ndarray) -> list[np.ndarray]:
    """Return the positions of each code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def mean_of_defined(values: np.ndarray | float) -> float | None:
    defined = np.extract(~np.isnan(values), values)
    return float(defined.mean()) if len(defined) else None
