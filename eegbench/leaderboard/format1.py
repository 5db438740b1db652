"""The rules under which rows of format 1 were written, and by which they are still verified.

That format has no caveats. It pools all predictions for its metrics, and takes chance from the
tested trials alone.
"""

import numpy as np

from eegbench.evaluation.records import Evaluation
from eegbench.scores.metrics import kappa, mean_of_defined

POOLED = ("balanced_accuracy", "kappa", "sensitivity", "specificity")
COMPARABLE = ("accuracy", *POOLED, "chance", "shared", "n_subjects", "n_features")
"""What a rerun can give by these rules."""


def pooled_metrics(counts: np.ndarray) -> dict[str, float | None]:
    """Return the metrics of one confusion matrix, averaged over the classes that were tested."""
    actual, hits = counts.sum(axis=1), counts.diagonal()
    others = np.where(actual > 0, counts.sum() - actual, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        sensitivity = hits / actual
        specificity = 1 - np.where(others > 0, (counts.sum(axis=0) - hits) / others, np.nan)
    figures = sensitivity, kappa(counts[np.newaxis]), sensitivity, specificity
    return dict(zip(POOLED, map(mean_of_defined, figures), strict=True))


def chance_level(evaluation: Evaluation) -> float:
    is_tested, shares = np.isin(evaluation.trial, evaluation.trial[evaluation.rows]), []
    for rows, _ in evaluation.pools:
        counts = np.bincount(evaluation.targets[rows[is_tested[rows]]])
        shares.append(counts.max() / counts.sum())
    return float(np.array(shares)[evaluation.pool[evaluation.fold]].mean())
