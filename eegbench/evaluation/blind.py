"""Whether the folds alone tell the label.

A fold's training rows lack its tested ones, so their classes' shares show which class is tested.
Most models fall below chance by that. One that weighs its classes can turn it into a perfect score.
"""

import numpy as np

from eegbench.evaluation.split import Evaluation, Split

_LEAST_LEAD = 0.05
_SURE, _POSSIBLE = 3.1, 1.5  # Standard errors.
_EXPLAINED = 0.5  # Of the method's own lead.


def _shares(split: Split, group: np.ndarray) -> np.ndarray:
    """Return each class's share among the tested windows of each prediction's group."""
    counts = np.zeros((group.max() + 1, len(split.classes)))
    np.add.at(counts, (group, split.truth), 1)
    return np.asarray((counts / counts.sum(axis=1, keepdims=True))[group])


def _lead(
    split: Split, unit: np.ndarray, at: np.ndarray, predicted: np.ndarray
) -> tuple[float, float]:
    """Return by how much predictions beat luck within their pools, and its standard error."""
    luck = _shares(split, split.pool[split.fold])[at, predicted]
    excess = (split.truth[at] == predicted) - luck
    lead = excess.mean()
    between_units = (np.bincount(unit, excess - lead) ** 2).sum()
    return float(lead), float(np.sqrt(max(between_units, luck @ (1 - luck))) / len(at))


def folds_could_tell(evaluation: Evaluation) -> bool:
    """Say whether the score may be above chance, and one answer a fold could give half its lead."""
    every, trial = np.arange(len(evaluation.rows)), evaluation.trial[evaluation.rows]
    lead, error = _lead(evaluation, trial, every, evaluation.predicted)
    in_fold, in_pool = (
        _shares(evaluation, group) for group in (evaluation.fold, evaluation.pool[evaluation.fold])
    )
    most = (in_fold - in_pool).max(axis=1).mean()
    return bool(lead > _POSSIBLE * error and most >= max(_LEAST_LEAD, _EXPLAINED * lead))


def blind_verdict(split: Split, blind: np.ndarray) -> bool | None:
    """Say whether models without the EEG score above chance. None if more fits could settle it."""
    if not len(blind):
        return None
    lead, error = _lead(split, *blind.T)
    if lead >= _LEAST_LEAD and lead > _SURE * error:
        return True
    return None if lead + error > _LEAST_LEAD else False
