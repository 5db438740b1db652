"""The few numbers that the audit keeps of a control."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import binom

from eegbench.auditing.records import Control
from eegbench.evaluation.records import Evaluation
from eegbench.evaluation.table import numbered
from eegbench.scores.chance import chance_level
from eegbench.scores.interval import tally
from eegbench.validity.units import GROUPS, Unit

# Each score has several controls, so one counts only when it is sure and large enough to matter.
_CONFIDENCE, _MARGIN = 0.99, 0.05


def control_score(repeats: Sequence[Evaluation], chance: float | None = None) -> Control:
    """Score a control, pooling repeats over the same folds.

    The unit is the trial: a fault is a fact about these recordings, even if they are of two people.
    """
    first = repeats[0]
    trial = np.unique(first.trial[first.rows], return_inverse=True)[1]
    correct = np.bincount(trial, np.sum([each.correct for each in repeats], axis=0)).tolist()
    tested = (np.bincount(trial) * len(repeats)).tolist()
    by_trial = tally(first, Unit("trial", np.arange(len(first.trials))), by_subject=False)
    low, high = replace(by_trial, correct=correct, tested=tested).interval(_CONFIDENCE)
    accuracy = sum(correct) / sum(tested)
    chance = chance_level(first) if chance is None else chance
    decodes = low > chance and accuracy >= chance + _MARGIN
    return Control(accuracy, low, high, chance, decodes, len(first.folds))


def class_effects(table: pd.DataFrame, rows: np.ndarray, within: str) -> np.ndarray:
    """Return each class's mean row in each subject or session, less the mean of the classes there.

    Where labels belong to those, they are compared with each other instead.
    """
    group = numbered(table, GROUPS[within])
    means = pd.DataFrame(rows).groupby([group, table["label"].to_numpy()]).mean()
    is_mixed = len(means) > group.max() + 1
    return (
        means - (means.groupby(level=0).transform("mean") if is_mixed else means.mean())
    ).to_numpy()


def chance_bound(n_trials: int, chance: float, confidence: float) -> float:
    """Return the accuracy that guessing exceeds with a probability of at most 1 - confidence."""
    return float(binom.ppf(confidence, n_trials, chance)) / n_trials
