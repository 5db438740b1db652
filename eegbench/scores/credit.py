"""Balanced accuracy and kappa as tallies, so that they are tested as an accuracy is.

Each is a weighted mean, over the predictions, of a credit that is 1 at best.
"""

import numpy as np

from eegbench.evaluation.records import Evaluation
from eegbench.scores.interval import Tally, tally
from eegbench.scores.summary import groups_of
from eegbench.validity.units import label_unit


def credit_tally(evaluation: Evaluation, metric: str) -> Tally:
    """The tally's share of correct is the balanced accuracy, or else (1 + kappa) / 2."""
    truth, hit = evaluation.truth, evaluation.correct
    group = np.unique(groups_of(evaluation, np.arange(len(truth))), return_inverse=True)[1]
    counts = np.zeros((group.max() + 1, len(evaluation.classes)))
    np.add.at(counts, (group, truth), 1)
    shares = counts / counts.sum(axis=1, keepdims=True)
    if metric == "kappa":
        luck = shares[group, evaluation.predicted]
        weight, credit = np.ones(len(truth)), (1 + (hit - luck) / (1 - luck.mean())) / 2
    else:
        tests_every_class = counts.min(axis=1) > 0
        weight, credit = tests_every_class[group] / (shares[group, truth] * shares.shape[1]), hit
    return tally(evaluation, label_unit(evaluation.trials), weighted=(weight, credit))


def credit_by_chance(metric: str, n_classes: int) -> float:
    return 0.5 if metric == "kappa" else 1 / n_classes
