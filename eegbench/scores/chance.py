"""The accuracy that needs no EEG."""

import numpy as np
from scipy.special import bdtrc

from eegbench.evaluation.records import Split

_LEVEL = 0.05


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
