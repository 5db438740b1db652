import itertools

import numpy as np
import pytest
from scipy import stats

from benchmarks import power
from benchmarks.power import EQUAL, UNEQUAL, claims_of, repeated, split_of
from eegbench.evaluation import formats
from eegbench.evaluation.score import score_evaluation
from eegbench.evaluation.subject_tests import Agreement, Crossing, prevalence
from eegbench.views.claims import balanced_cell, claim_note, claim_sentence, subjects_cell
from tests.evaluation import test_blind_models
from tests.evaluation.test_caveats import MOSTLY, table

APART = Crossing(False, False)


def answered(split, accuracies):
    """In each subject and class, exactly that share of the answers is right."""
    subject, predicted = split.table["recording"].to_numpy()[split.rows], split.truth.copy()
    for (number, accuracy), label in itertools.product(enumerate(accuracies), (0, 1)):
        rows = np.flatnonzero((subject == number) & (split.truth == label))
        predicted[rows[round(accuracy * len(rows)) :]] = 1 - label
    return split.with_predictions(predicted)


def scored(accuracies, trials=60, shares=EQUAL, protocol="per-day"):
    split = split_of([trials] * len(accuracies), shares, protocol)
    return score_evaluation(answered(split, accuracies))


def agreement(votes, labels):
    together = np.zeros(len(labels), int)
    return Agreement.of(votes, labels, together, together)


def test_the_moments_are_those_of_every_shuffle():
    votes, labels = np.random.default_rng(0).dirichlet([1] * 3, 6), np.array([0, 0, 0, 1, 1, 2])
    hits = np.array([votes[range(6), each].sum() for each in itertools.permutations(labels)])
    found = agreement(votes, labels)
    expected = [hits[0] - hits.mean(), hits.var(), stats.moment(hits, 3)]
    assert np.ravel([found.excess, found.variance, found.third]) == pytest.approx(expected)


@pytest.mark.parametrize("counts", [[[35, 15], [20, 30]], [[60, 30], [3, 7]], [[85, 5], [7, 3]]])
def test_two_classes_come_close_to_fishers_exact_test(counts):
    labels, answers = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], np.ravel(counts), axis=1)
    (found,) = agreement(np.eye(2)[answers], labels).p_alone(APART)
    assert found == pytest.approx(stats.fisher_exact(counts, "greater").pvalue, rel=0.45)


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("per-day", (True, True)),
        ("leave-one-out", (True, False)),
        ("chronological", (False, False)),
    ],
)
def test_crossing_is_read_from_the_folds(protocol, expected):
    assert Crossing.of(split_of([20] * 3, EQUAL, protocol)) == Crossing(*expected)


def test_two_good_subjects_show_an_effect_in_themselves_and_not_in_new_people():
    score = scored([0.97, 0.8])
    assert (score.above_chance, score.above_chance_in_these_subjects) == (False, True)
    assert (claim_note(score), subjects_cell(score).text) == (
        "above chance in these subjects only",
        "2 of 2",
    )


def test_the_subjects_in_whom_it_works_are_named_and_counted():
    score = scored([0.5, 0.9, 0.5, 0.5, 0.9, 0.5])
    assert [each["subject"] for each in score.by_subject if each["above_chance"]] == ["1", "4"]
    assert all(each["above_chance"] == (each["p_value"] < 0.05) for each in score.by_subject)
    assert score.prevalence == pytest.approx((2 / 6 - 0.05) / 0.95)
    assert "holds in 2 of 6 subjects" in claim_sentence(score)


def test_a_subject_who_would_pass_alone_may_not_among_many():
    alone, among_many = scored([0.73]), scored([0.73] + [0.5] * 9)
    assert (alone.n_subjects_above_chance, among_many.n_subjects_above_chance) == (1, 0)
    assert claim_note(alone) == "above chance in this subject"


def test_a_weak_effect_in_everyone_is_found_though_nobody_passes_alone():
    score = scored([0.57, 0.6, 0.63] * 3)
    assert (score.above_chance, score.above_chance_in_these_subjects) == (True, True)
    assert (score.n_subjects_above_chance, claim_note(score)) == (0, "above chance")


def test_the_prevalence_has_the_exact_binomial_interval_less_luck():
    exact = stats.binomtest(7, 20).proportion_ci()
    expected = [0.3 / 0.95, (exact.low - 0.05) / 0.95, exact.high]
    assert prevalence([0.01] * 7 + [0.3] * 13) == pytest.approx(expected)


def test_knowing_each_subjects_commonest_class_is_no_effect():
    split = test_blind_models.split_of("leave-one-out", table(*MOSTLY))
    usual = split.table.assign(y=split.targets).groupby("subject")["y"].transform("median")
    score = score_evaluation(split.with_predictions(usual.to_numpy(int)[split.rows]))
    assert (score.accuracy, score.p_in_these_subjects) == (19 / 24, 1)


def test_the_trials_of_a_block_count_once():
    split = test_blind_models.split_of("leave-one-out", table(*["a" * 50 + "b" * 50] * 2))
    score = score_evaluation(split.with_predictions(split.truth))
    assert (score.above_chance_in_these_subjects, score.prevalence) == (False, None)


def test_unequal_classes_are_judged_on_balanced_accuracy():
    score = scored([0.75], 200, UNEQUAL)
    assert (score.accuracy, score.chance, score.above_chance) == (0.75, 0.8, True)
    assert 0.5 == score.balanced_chance < score.balanced_ci_low < 0.75 < score.balanced_ci_high
    assert balanced_cell(score).text.startswith("75.0% (")
    assert balanced_cell(scored([0.75])).text == ""


def test_three_lucky_trials_of_a_rare_class_are_not_above_chance():
    split = split_of([1000], (0.985, 0.015), "chronological")
    is_rare = split.truth == 1
    found = claims_of(split.with_predictions(np.where(is_rare, 1, np.arange(200) % 2)))
    assert 1 <= is_rare.sum() <= 4
    assert (found.judged_on, found.above_chance) == ("balanced_accuracy", False)


def test_the_interval_of_unequal_subjects_covers_the_truth():
    split = split_of([400, *[40] * 5], EQUAL, "leave-one-out")
    found = repeated(split, power.with_accuracy(0.7, 0.1), 60)
    assert np.mean([each.ci_low <= 0.7 <= each.ci_high for each in found]) >= 0.9


def test_format_2_keeps_its_rules():
    evaluation = answered(split_of([200, 50, 50], UNEQUAL, "per-day"), [0.7, 0.75, 0.8])
    old, new = formats.derived_in_format(2, evaluation, False), score_evaluation(evaluation)
    assert (old["ci_low"], old["ci_high"]) == new.tally.interval() != (new.ci_low, new.ci_high)
    assert (old["above_chance"], old["prevalence"], new.above_chance) == (False, None, True)


@pytest.mark.slow
def test_guesses_seldom_give_any_claim():
    found = repeated(split_of([200] * 5, UNEQUAL, "chronological"), power.guessing, 400)
    assert max(power.rates(found).values()) <= 0.05
