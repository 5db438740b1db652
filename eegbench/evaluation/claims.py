"""What predictions show: that a method works for new people, in these subjects, and in how many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.evaluation.confounds import Unit
from eegbench.evaluation.split import Evaluation
from eegbench.evaluation.statistics import (
    LEVEL,
    chance_level,
    holm,
    is_above_chance,
    subject_weights,
    weighted_counts,
)
from eegbench.evaluation.subject_tests import Crossing, agreements, p_in_these_subjects, prevalence

BALANCED = "balanced_accuracy"
_UNEQUAL = 1.1  # Times its fair share, above which the commonest class makes the classes unequal.


@dataclass(frozen=True, kw_only=True)
class Claims:
    """The claims of a ``Score``. In formats 1 and 2, all after ``above_chance`` are None.

    Attributes
    ----------
    ci_low, ci_high : float
        The 95% interval of the accuracy.
    chance : float
        The accuracy of always answering the commonest class.
    above_chance : bool
        The interval of the judged metric lies above its chance level. With several subjects, that
        is a claim about new people.
    judged_on : str
        ``"accuracy"``, or ``"balanced_accuracy"`` where the classes are unequal.
    balanced_ci_low, balanced_ci_high, balanced_chance : float or None
        The interval and chance level of the balanced accuracy, if that is what was judged.
    above_chance_in_these_subjects : bool
        The answers follow the labels in at least some of the people who were tested.
    n_subjects_above_chance, n_subjects_tested : int
        How many subjects pass alone, after correction for their number, and out of how many.
    prevalence, prevalence_low, prevalence_high : float or None
        The share of people in whom it works, with its 95% interval. None if no subject has enough
        labels to pass alone.
    p_above_chance : float
        One-sided, of the test that the judged interval inverts.
    p_in_these_subjects : float
        Below 0.05 exactly if ``above_chance_in_these_subjects``.
    subject_p_values : sequence of float
        Each subject's corrected p-value, in the order of ``by_subject``.
    """

    ci_low: float
    ci_high: float
    chance: float
    above_chance: bool
    judged_on: str | None = None
    balanced_ci_low: float | None = None
    balanced_ci_high: float | None = None
    balanced_chance: float | None = None
    above_chance_in_these_subjects: bool | None = None
    n_subjects_above_chance: int | None = None
    n_subjects_tested: int | None = None
    prevalence: float | None = None
    prevalence_low: float | None = None
    prevalence_high: float | None = None
    p_above_chance: float | None = None
    p_in_these_subjects: float | None = None
    subject_p_values: Sequence[float] | None = None


CLAIM_COLUMNS: Mapping[str, type] = {
    "above_chance_in_these_subjects": bool,
    **dict.fromkeys(("n_subjects_above_chance", "n_subjects_tested"), int),
    **dict.fromkeys(("prevalence", "prevalence_low", "prevalence_high"), float),
    "judged_on": str,
    **dict.fromkeys(("balanced_ci_low", "balanced_ci_high", "balanced_chance"), float),
    **dict.fromkeys(("p_above_chance", "p_in_these_subjects"), float),
}
"""The single values that format 3 added, and their types."""


def find_claims(evaluation: Evaluation, unit: Unit, metrics: Mapping[str, Any]) -> Claims:
    """Test an evaluation. ``unit`` is what its labels belong to."""
    return _in_these_subjects(_for_new_people(evaluation, unit, metrics), evaluation, unit)


def _for_new_people(evaluation: Evaluation, unit: Unit, metrics: Mapping[str, Any]) -> Claims:
    weights, fair = subject_weights(evaluation), 1 / len(evaluation.classes)

    def test(metric: str, chance: float) -> tuple[float, float, float]:
        counts = weighted_counts(evaluation, metric, unit, weights)
        # The metric counts each prediction alike, so it may lie off the middle of the subjects.
        (low, high), value = counts.interval(), metrics[metric]
        return min(low, value), max(high, value), float(counts.p_above(chance))

    chance = chance_level(evaluation, weights)
    low, high, p_value = test("accuracy", chance)
    claims = Claims(
        ci_low=low,
        ci_high=high,
        chance=chance,
        above_chance=is_above_chance(low, chance, metrics["kappa"]),
        judged_on="accuracy",
        p_above_chance=p_value,
    )
    if chance <= _UNEQUAL * fair or metrics[BALANCED] is None:
        return claims
    low, high, p_value = test(BALANCED, fair)
    return replace(
        claims,
        above_chance=is_above_chance(low, fair, metrics["kappa"]),
        judged_on=BALANCED,
        balanced_ci_low=low,
        balanced_ci_high=high,
        balanced_chance=fair,
        p_above_chance=p_value,
    )


def _in_these_subjects(claims: Claims, evaluation: Evaluation, unit: Unit) -> Claims:
    (found, perfect), crossing = agreements(evaluation, unit), Crossing.of(evaluation)
    p_new_people = claims.p_above_chance if claims.above_chance else 1.0
    assert p_new_people is not None
    p_value = float(p_in_these_subjects(found, crossing, p_new_people))
    # One subject's own test is the test of them all.
    alone = found.p_alone(crossing) if len(found.excess) > 1 else np.array([p_value / 2])
    corrected = [min(2 * each, 1.0) for each in holm(alone.tolist())]
    # A subject who could not pass with every answer right says nothing of the prevalence.
    telling = alone[perfect.p_alone(crossing) < LEVEL].tolist()
    share, low, high = prevalence(telling) if telling else (None, None, None)
    return replace(
        claims,
        above_chance_in_these_subjects=p_value < LEVEL,
        n_subjects_above_chance=sum(each < LEVEL for each in corrected),
        n_subjects_tested=len(corrected),
        prevalence=share,
        prevalence_low=low,
        prevalence_high=high,
        p_in_these_subjects=p_value,
        subject_p_values=corrected,
    )
