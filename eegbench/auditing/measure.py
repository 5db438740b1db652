"""The few numbers that the audit keeps of a rung or a control."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegbench.scores.interval import tally
from eegbench.scores.predictions import Predictions
from eegbench.scores.summary import chance_level

# Each score has four controls, so one counts only when it is both sure and large enough to matter.
_CONFIDENCE, _MARGIN = 0.99, 0.05


def score(predictions: Predictions) -> dict[str, Any]:
    low, high = tally(predictions).interval()
    return {
        "accuracy": float(predictions.correct.mean()),
        "ci_low": low,
        "ci_high": high,
        "chance": chance_level(predictions),
        "n_folds": len(predictions.folds),
    }


def control_score(repeats: Sequence[Predictions], chance: float | None = None) -> dict[str, Any]:
    """Score a control, pooling repeats over the same folds.

    The unit is the trial: a fault is a fact about these recordings, even if they are of two people.
    """
    first = repeats[0]
    trial = np.unique(first.table["trial"].to_numpy()[first.rows], return_inverse=True)[1]
    correct = np.bincount(trial, np.sum([each.correct for each in repeats], axis=0)).tolist()
    tested = (np.bincount(trial) * len(repeats)).tolist()
    pooled = replace(tally(first, by_trial=True), correct=correct, tested=tested)
    low, high = pooled.interval(_CONFIDENCE)
    accuracy = sum(correct) / sum(tested)
    chance = chance_level(first) if chance is None else chance
    return {
        "accuracy": accuracy,
        "ci99_low": low,
        "ci99_high": high,
        "chance": chance,
        "decodes": low > chance and accuracy >= chance + _MARGIN,
        "n_folds": len(first.folds),
    }


def chance_bound(n_trials: int, chance: float, confidence: float) -> float:
    """Return the accuracy that guessing exceeds with a probability of at most 1 - confidence."""
    from scipy.stats import binom

    return float(binom.ppf(confidence, n_trials, chance)) / n_trials
