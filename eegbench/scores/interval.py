"""The 95% interval of an accuracy, whose unit is the subject or the trial, never the window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.scores.predictions import Predictions

# When units train on each other, A's label moves B's score as B's moves A's. The spread between
# units does not show this covariance, which at chance is as large again as the variance.
_CROSSED_VARIANCE = 2.0


@dataclass(frozen=True)
class Tally:
    """Correct and tested predictions for each unit: all that the interval needs.

    crossed: some tested unit helped to train the model that scored another.
    n_trials, n_windows: how many distinct ones were tested.
    """

    unit: str
    names: Sequence[str]
    correct: Sequence[int]
    tested: Sequence[int]
    crossed: bool
    n_trials: int
    n_windows: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return Wilson's interval at the sample size that the spread between units implies."""
        from scipy.special import stdtrit

        correct, tested, n_units = np.array(self.correct), np.array(self.tested), len(self.tested)
        if n_units < 2:
            return 0.0, 1.0
        accuracy = correct.sum() / tested.sum()
        residuals = (correct - accuracy * tested) / tested.sum()
        variance = n_units / (n_units - 1) * float(residuals @ residuals)
        size = float(self.n_trials)  # Where all units agree, their spread says nothing.
        if variance > 1e-20:
            size = min(accuracy * (1 - accuracy) / variance, self.n_windows)
        size /= _CROSSED_VARIANCE if self.crossed else 1
        pull = float(stdtrit(n_units - 1, (1 + confidence) / 2)) ** 2 / size
        centre = (accuracy + pull / 2) / (1 + pull)
        half = math.sqrt(pull * accuracy * (1 - accuracy) + pull**2 / 4) / (1 + pull)
        low, high = max(centre - half, 0.0), min(centre + half, 1.0)
        return float(min(low, accuracy)), float(max(high, accuracy))


def tally(predictions: Predictions, by_trial: bool = False) -> Tally:
    """Count by subject; or by trial, if asked to or when a single subject was tested."""
    table, rows = predictions.table, predictions.rows
    unit = "trial" if by_trial or table["subject"].iloc[rows].nunique() == 1 else "subject"
    codes, names = pd.factorize(table[unit])
    tested = np.bincount(codes[rows], minlength=len(names))
    correct = np.bincount(codes[rows], predictions.correct, len(names)).astype(int)
    scored = tested > 0

    def crosses(train: np.ndarray, test: np.ndarray) -> bool:
        teachers = codes[train][scored[codes[train]]]
        return len(teachers) > 0 and len(np.union1d(teachers, codes[test])) > 1

    return Tally(
        unit,
        [str(name) for name in names[scored]],
        correct[scored].tolist(),
        tested[scored].tolist(),
        any(crosses(*fold) for fold in predictions.folds),
        int(table["trial"].iloc[rows].nunique()),
        len(np.unique(rows)),
    )
