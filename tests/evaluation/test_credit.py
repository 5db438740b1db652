import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, cohen_kappa_score

from benchmarks import calibration
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.score import score_evaluation
from eegbench.evaluation.split import Split
from eegbench.evaluation.statistics import subject_weights, weighted_chance, weighted_counts
from eegbench_protocols.subjects import subject_kfold
from eegbench_protocols.trials import per_day


def guessed(seed, protocol, n_subjects=6, skill=0.0):
    """Three uneven classes, and guesses that favour the rarest."""
    rng, (table, _) = np.random.default_rng(seed), calibration.simulate(seed, n_subjects, 0.0)
    folds = list(protocol(table, seed))
    labels = rng.choice(list("abc"), table["trial"].max() + 1, p=[0.5, 0.3, 0.2])
    split = Split.of(table.assign(label=labels[table["trial"]]), folds)
    guesses = rng.choice(3, len(split.truth), p=[0.1, 0.3, 0.6])
    return split.with_predictions(np.where(rng.random(len(guesses)) < skill, split.truth, guesses))


def counts(evaluation, metric):
    unit = label_unit(evaluation.trials)
    return weighted_counts(evaluation, metric, unit, subject_weights(evaluation))


def shares(evaluation):
    tallies = (counts(evaluation, metric) for metric in ("balanced_accuracy", "kappa"))
    balanced, half_kappa = (sum(each.correct) / sum(each.tested) for each in tallies)
    return balanced, 2 * half_kappa - 1


def test_the_tallies_give_scikit_learns_metrics():
    found = guessed(0, subject_kfold, skill=0.4)
    expected = [
        f(found.truth, found.predicted) for f in (balanced_accuracy_score, cohen_kappa_score)
    ]
    assert shares(found) == pytest.approx(expected)


def test_within_subjects_they_give_the_metrics_that_a_result_states():
    scores = score_evaluation(found := guessed(0, per_day, skill=0.4))
    assert shares(found) == pytest.approx((scores["balanced_accuracy"], scores["kappa"]))


@pytest.mark.parametrize("metric", ["balanced_accuracy", "kappa"])
def test_guessing_is_seldom_above_chance(metric):
    tallies = [counts(guessed(seed, per_day, 4), metric) for seed in range(40)]
    assert sum(each.p_above(weighted_chance(metric, 3)) < 0.05 for each in tallies) <= 4
