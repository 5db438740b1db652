"""Whether the answers follow the labels in the subjects who were recorded, together and alone.

The answers are held against those same answers with the labels shuffled. Labels move as wholes,
between the units that they belong to, and only within one subject, session and cross-validation.
So unequal classes, a favourite answer, and an answer that differs by day all count for nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaincinv

from eegbench.evaluation.confounds import Unit, interleaving_columns, upper_tail
from eegbench.evaluation.folds import linked_to_training
from eegbench.evaluation.metrics import groups_of
from eegbench.evaluation.split import Evaluation, Split, group_codes
from eegbench.evaluation.statistics import CROSSED_VARIANCE, LEVEL

_NO_VARIANCE = 1e-9


@dataclass(frozen=True)
class Crossing:
    """Whether tested trials also train a model that scores other tested trials.

    Attributes
    ----------
    anywhere : bool
        Of any subject, as when each subject is left out in turn.
    within_subjects : bool
        Of their own subject, as in cross-validation within a subject.
    """

    anywhere: bool
    within_subjects: bool

    @classmethod
    def of(cls, split: Split) -> Self:
        is_tested = np.isin(split.trial, split.trial[split.rows])

        def is_crossed_within(columns: list[str]) -> bool:
            group = group_codes(split.table, columns)
            n_groups = group.max() + 1

            def teachers(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
                return np.asarray(
                    np.bincount(group[others], is_tested[others], n_groups)[group[rows]]
                )

            return bool(linked_to_training(split.folds, teachers).any())

        within_subjects = is_crossed_within(["subject"])
        return cls(within_subjects or is_crossed_within([]), within_subjects)


@dataclass(frozen=True, eq=False)
class Agreement:
    """How far answers agree with labels. The last axis of each array goes by subject.

    Attributes
    ----------
    excess : numpy.ndarray
        The correct answers, less their mean over all shuffles of the labels.
    variance, third : numpy.ndarray
        The second and third central moments of that count over the shuffles.
    step : numpy.ndarray
        The most by which one unit's label can change it.
    """

    excess: np.ndarray
    variance: np.ndarray
    third: np.ndarray
    step: np.ndarray

    @classmethod
    def of(
        cls, votes: np.ndarray, labels: np.ndarray, stratum: np.ndarray, subject: np.ndarray
    ) -> Self:
        """Take one row a unit. ``votes`` has the share of its answers that went to each class.

        The moments are exact: they are those of Hoeffding's combinatorial statistic.
        """
        one_hot = np.eye(votes.shape[1])[labels]
        shares, size = _means(one_hot, stratum)[stratum], np.bincount(stratum)[stratum]
        gains = votes - _means(votes, stratum)[stratum]
        gains -= (shares * gains).sum(axis=1, keepdims=True)
        gains[shares == 0] = 0
        terms = (
            (one_hot * gains).sum(axis=1),
            (shares * gains**2).sum(axis=1) * size / np.maximum(size - 1, 1),
            (shares * gains**3).sum(axis=1) * size**2 / np.maximum((size - 1) * (size - 2), 1),
        )
        step = np.zeros(subject.max() + 1)
        np.maximum.at(step, subject, np.ptp(gains, axis=1))
        excess, variance, third = (np.bincount(subject, term) for term in terms)
        return cls(excess, variance, third, step)

    def p_alone(self, crossing: Crossing) -> np.ndarray:
        """Return each subject's one-sided p-value, uncorrected."""
        beyond = self.excess - self.step / 2  # A count moves in steps, and its model smoothly.
        return _p_value(beyond, self.variance, self.third, crossing.within_subjects)

    def p_together(self, crossing: Crossing) -> np.ndarray:
        """Return the one-sided p-value of all the subjects' answers."""
        beyond = self.excess.sum(axis=-1) - self.step.max(axis=-1) / 2
        return _p_value(beyond, self.variance.sum(-1), self.third.sum(-1), crossing.anywhere)


def _p_value(
    excess: np.ndarray, variance: np.ndarray, third: np.ndarray, crossed: bool
) -> np.ndarray:
    # Crossed, the sum has half as many independent terms, each twice as large.
    scale = CROSSED_VARIANCE if crossed else 1
    tail = upper_tail(excess, scale * variance, scale**2 * third)
    return np.where(variance > _NO_VARIANCE, tail, 1.0)


def agreements(evaluation: Evaluation, unit: Unit) -> tuple[Agreement, Agreement]:
    """Return that of the answers, and that which perfect answers would have had.

    The subjects come in the order of their first predictions.
    """
    tested = evaluation.table.iloc[evaluation.rows]
    tested = tested.assign(group=groups_of(evaluation, np.arange(len(tested))))
    cell = group_codes(tested, [*interleaving_columns(evaluation.trials), "group"])
    codes = unit.codes[evaluation.trial[evaluation.rows]]
    _, first, of_unit = np.unique(codes, return_index=True, return_inverse=True)
    stratum = np.unique(cell[first], return_inverse=True)[1]
    labels, subject = evaluation.truth[first], group_codes(tested, ["subject"])[first]
    one_hot = np.eye(len(evaluation.classes))
    answers = one_hot[evaluation.predicted]
    # Repetitions put a unit in several cells, each with a favourite answer of its own.
    votes = _means(answers - _means(answers, cell)[cell], of_unit)
    return (
        Agreement.of(votes, labels, stratum, subject),
        Agreement.of(one_hot[labels], labels, stratum, subject),
    )


def _means(rows: np.ndarray, group: np.ndarray) -> np.ndarray:
    sums = np.column_stack([np.bincount(group, column) for column in rows.T])
    return np.asarray(sums / np.bincount(group)[:, np.newaxis])


def p_in_these_subjects(
    agreement: Agreement, crossing: Crossing, p_new_people: np.ndarray | float
) -> np.ndarray:
    """Return the p-value of there being an effect in any of these subjects.

    Half of the level goes to all subjects together, which finds a weak effect that they share, and
    half to the best one alone, which finds a strong effect in a few. What holds for new people
    holds in these too, so its one-sided p-value can stand in for the first half.
    """
    alone = agreement.p_alone(crossing)
    together = np.minimum(agreement.p_together(crossing), p_new_people)
    return np.asarray(np.minimum(2 * np.minimum(together, alone.min(-1) * alone.shape[-1]), 1))


def prevalence(p_values: Sequence[float]) -> tuple[float, float, float]:
    """Return the share of people in whom such a test finds a true effect, and its 95% interval.

    The estimate is that of Ince et al. (2021), from each subject's uncorrected p-value: the share
    that passes, less those who would by luck. The interval is Clopper and Pearson's. Its upper
    bound takes nothing off for luck, since a cautious test has less of it than its level says.
    """
    n, passed = len(p_values), sum(p < LEVEL for p in p_values)
    low = betaincinv(passed, n - passed + 1, LEVEL / 2) if passed else 0.0
    high = betaincinv(passed + 1, n - passed, 1 - LEVEL / 2) if passed < n else 1.0
    share, low = (max((each - LEVEL) / (1 - LEVEL), 0.0) for each in (passed / n, low))
    return float(share), float(low), float(high)
