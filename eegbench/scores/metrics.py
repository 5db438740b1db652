"""Metrics as pure functions. One that the data leaves undefined is None."""

import numpy as np


def confusion(truth: np.ndarray, predicted: np.ndarray, n_classes: int) -> np.ndarray:
    """Return counts, (true class, predicted class)."""
    cells = np.bincount(truth * n_classes + predicted, minlength=n_classes**2)
    return cells.reshape(n_classes, n_classes)


def class_rates(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each class's sensitivity and specificity against the rest; NaN where it is absent."""
    actual, hits = counts.sum(axis=1), np.diag(counts)
    others = np.where(actual > 0, counts.sum() - actual, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        false_alarms = np.where(others > 0, (counts.sum(axis=0) - hits) / others, np.nan)
        return hits / actual, 1 - false_alarms


def count_metrics(counts: np.ndarray) -> dict[str, float | None]:
    """Return the metrics that follow from a confusion matrix, averaged over the classes present."""
    total = int(counts.sum())
    accuracy = int(np.trace(counts)) / total
    by_luck = int(counts.sum(axis=0) @ counts.sum(axis=1)) / total**2
    sensitivity, specificity = map(mean_of_defined, class_rates(counts))
    return {
        "accuracy": accuracy,
        "balanced_accuracy": sensitivity,
        "kappa": (accuracy - by_luck) / (1 - by_luck) if by_luck < 1 else None,
        "sensitivity": sensitivity,
        "specificity": specificity,
    }


def class_aucs(truth: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Return each class's area under the ROC curve against the rest, by Mann and Whitney's count.

    scores: (n_rows, n_classes). One sort a class keeps thousands of small folds cheap.
    """
    aucs = np.full(scores.shape[1], np.nan)
    if not np.isnan(scores).any():
        for label in np.unique(truth):
            own, rest = scores[truth == label, label], np.sort(scores[truth != label, label])
            if len(rest):
                beaten = rest.searchsorted(own, "left") + rest.searchsorted(own, "right")
                aucs[label] = beaten.mean() / (2 * len(rest))
    return aucs


def mean_of_defined(values: np.ndarray) -> float | None:
    defined = values[~np.isnan(values)]
    return float(defined.mean()) if len(defined) else None
