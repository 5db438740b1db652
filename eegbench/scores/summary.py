"""All the scores of one evaluation: overall, and by class, fold, subject and attribute."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation.records import Evaluation
from eegbench.evaluation.table import ATTRIBUTE, attributes_of
from eegbench.scores import metrics
from eegbench.scores.chance import chance_level, is_above_chance
from eegbench.scores.interval import Tally, tally
from eegbench.scores.metrics import mean_of_defined
from eegbench.validity.units import label_unit


@dataclass(frozen=True)
class Metrics:
    """Of all predictions, or of a group. A figure that the folds cannot give is None."""

    accuracy: float
    balanced_accuracy: float | None
    kappa: float | None
    sensitivity: float | None
    specificity: float | None
    auc: float | None
    n_correct: int
    n_tested: int
    confusion: list[list[int]]


@dataclass(frozen=True)
class OfFold(Metrics):
    fold: int


@dataclass(frozen=True)
class OfSubject(Metrics):
    subject: str


@dataclass(frozen=True)
class OfSession(OfSubject):
    session: str


@dataclass(frozen=True)
class OfClass:
    label: str
    sensitivity: float | None
    specificity: float | None
    auc: float | None


@dataclass(frozen=True)
class OfValue:
    value: str
    accuracy: float
    n_correct: int
    n_tested: int


@dataclass(frozen=True)
class Scores(Metrics):
    """The part of a result that follows from its predictions."""

    ci_low: float
    ci_high: float
    chance: float
    above_chance: bool
    median_accuracy: float
    trial_accuracy: float
    n_subjects: int
    n_trials: int
    n_windows: int
    n_folds: int
    classes: Sequence[str]
    tally: Tally
    by_class: Sequence[OfClass]
    by_fold: Sequence[OfFold]
    by_subject: Sequence[OfSubject]
    by_session: Sequence[OfSession]
    by_attribute: Mapping[str, Sequence[OfValue]]


def summarise(evaluation: Evaluation) -> Scores:
    tested = evaluation.table.iloc[evaluation.rows].assign(fold=evaluation.fold)
    overall, by_class = _measure(evaluation, np.arange(len(tested)))
    units = tally(evaluation, label_unit(evaluation.trials))
    (low, high), chance = units.interval(), chance_level(evaluation)

    def by(*columns: str) -> list[tuple]:
        groups = sorted(tested.groupby(list(columns)).indices.values(), key=lambda rows: rows[0])
        keys = tested[list(columns)].iloc[[rows[0] for rows in groups]].itertuples(index=False)
        return [
            (*vars(_measure(evaluation, np.asarray(rows))[0]).values(), *key)
            for rows, key in zip(groups, keys, strict=True)
        ]

    by_fold = [OfFold(*fields) for fields in by("fold")]
    return Scores(
        **vars(overall),
        ci_low=low,
        ci_high=high,
        chance=chance,
        above_chance=is_above_chance(low, chance, overall.kappa),
        median_accuracy=median_accuracy(evaluation, [fold.accuracy for fold in by_fold]),
        trial_accuracy=voted_accuracy(evaluation),
        n_subjects=int(evaluation.trials["subject"].nunique()),
        n_trials=len(evaluation.trials),
        n_windows=len(evaluation.table),
        n_folds=len(evaluation.folds),
        classes=evaluation.classes,
        tally=units,
        by_class=[
            OfClass(label, *map(mean_of_defined, figures))
            for label, figures in zip(evaluation.classes, by_class.T, strict=True)
        ],
        by_fold=by_fold,
        by_subject=[OfSubject(*fields) for fields in by("subject")],
        by_session=[OfSession(*fields) for fields in by("subject", "session")],
        by_attribute={
            name: _by_value(evaluation.correct, tested[ATTRIBUTE + name].to_numpy())
            for name in attributes_of(tested)
        },
    )


def voted_accuracy(evaluation: Evaluation) -> float:
    """Return the accuracy when a trial's test windows vote in each fold. Ties share credit."""
    trials = evaluation.trial[evaluation.rows]
    ballot = evaluation.fold * (trials.max() + 1) + trials
    _, first, ballot = np.unique(ballot, return_index=True, return_inverse=True)
    votes = np.zeros((len(first), len(evaluation.classes)), int)
    np.add.at(votes, (ballot, evaluation.predicted), 1)
    winners = votes == votes.max(axis=1, keepdims=True)
    return float(np.mean(winners[np.arange(len(first)), evaluation.truth[first]] / winners.sum(1)))


def median_accuracy(evaluation: Evaluation, accuracies: Sequence[float]) -> float:
    """The median over each repetition's folds, averaged over repetitions and then over pools."""
    of_fold, of_pool = np.array(accuracies), []
    for _, members in evaluation.pools:
        repeats = evaluation.repeat[members]
        of_pool.append(np.mean([np.median(of_fold[members][repeats == r]) for r in set(repeats)]))
    return float(np.mean(of_pool))


def groups_of(evaluation: Evaluation, where: np.ndarray) -> np.ndarray:
    """Return, for some predictions, the group within which each one's metrics are worked out."""
    fold = evaluation.fold[where]
    # Answers that change only from fold to fold owe nothing to the EEG, where a fold mixes classes.
    n_answers, n_labels, n_folds = (
        len(np.unique(fold + (fold.max() + 1) * each))
        for each in (evaluation.predicted[where], evaluation.truth[where], fold)
    )
    return fold if n_answers == n_folds < n_labels else evaluation.pool[fold]


def _measure(evaluation: Evaluation, where: np.ndarray) -> tuple[Metrics, np.ndarray]:
    """Return the metrics of some predictions, and each class's sensitivity, specificity and AUC."""
    truth, predicted = evaluation.truth[where], evaluation.predicted[where]
    by_group = np.array(
        [
            metrics.confusion(truth[rows], predicted[rows], len(evaluation.classes))
            for rows in metrics.members(groups_of(evaluation, where))
        ]
    )
    folds = metrics.members(evaluation.fold[where])
    aucs = metrics.class_aucs(truth, metrics.wins(truth, evaluation.scores[where], folds), folds)
    by_class = np.array([*metrics.class_rates(by_group), aucs])
    sensitivity, specificity, auc = map(mean_of_defined, by_class)
    counts, kappa = by_group.sum(axis=0), mean_of_defined(metrics.kappa(by_group))
    hits, size = int(counts.trace()), len(where)
    found = Metrics(
        hits / size, sensitivity, kappa, sensitivity, specificity, auc, hits, size, counts.tolist()
    )
    return found, by_class


def _by_value(correct: np.ndarray, values: np.ndarray) -> list[OfValue]:
    totals = pd.Series(correct).groupby(values).agg(["sum", "size"])
    return [OfValue(value, hits / size, hits, size) for value, hits, size in totals.itertuples()]
