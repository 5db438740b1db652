"""The 95% interval of an accuracy, whose unit is the subject or the trial, never the window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from eegbench.evaluation.records import Evaluation
from eegbench.validity.units import Unit

# When units train on each other, A's label moves B's score as B's moves A's. The spread between
# units does not show this covariance, which at chance is as large again as the variance.
_CROSSED_VARIANCE = 2.0


@dataclass(frozen=True)
class Tally:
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


def tally(
    evaluation: Evaluation,
    unit: Unit,
    by_subject: bool = True,
    weighted: tuple[np.ndarray, np.ndarray] | None = None,
) -> Tally:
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

    return Tally(
        name,
        [str(each) for each in names[scored]],
        correct[scored].tolist(),
        tested[scored].tolist(),
        any(crosses(*fold) for fold in evaluation.folds),
        len(tested_trials),
        len(np.unique(rows)),
        None if unit.name == "trial" else len(np.unique(unit.codes[tested_trials])),
    )
