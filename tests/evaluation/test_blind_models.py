"""What a model scores that never looks at the EEG."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eegbench import Protocol
from eegbench.evaluation.export import evaluation_from_arrays, evaluation_to_arrays
from eegbench.evaluation.score import score_evaluation
from eegbench.evaluation.split import Split
from eegbench.runner.splits import make_folds
from tests.evaluation.test_caveats import MOSTLY, RANDOM, REGISTRY, shuffled, table


def split_of(protocol, frame):
    return Split.of(frame, make_folds(REGISTRY.choose(Protocol, protocol), frame, 0))


def by_the_prior(split):
    priors = [
        np.bincount(split.targets[a], minlength=len(split.classes)) / len(a) for a, _ in split.folds
    ]
    scores = np.array(priors)[split.fold]
    return score_evaluation(split.with_predictions(scores.argmax(axis=1), scores))


@pytest.mark.parametrize("subjects", [RANDOM[:3], MOSTLY], ids=["balanced", "opposite"])
@pytest.mark.parametrize(
    "protocol", ["per-day", "chronological", "leave-one-out", "leave-one-out[unit=trial]"]
)
def test_the_prior_is_never_above_chance_in_any_figure(subjects, protocol):
    scores = by_the_prior(split_of(protocol, table(*subjects)))
    assert not scores.above_chance
    for each in (scores, *scores.by_subject, *scores.by_fold):
        assert each["auc"] in (None, 0.5)
        assert (each["balanced_accuracy"] or 0) <= 0.5
        assert (each["kappa"] or 0) <= 0


def test_the_auc_is_the_mean_of_the_folds_whatever_their_scales():
    split = split_of("per-day[folds=4]", table(RANDOM[0]))
    value = split.truth + np.random.default_rng(0).normal(size=24) + 100 * split.fold
    found = score_evaluation(split.with_predictions(split.truth, np.column_stack([-value, value])))
    folds = [roc_auc_score(split.truth[split.fold == n], value[split.fold == n]) for n in range(4)]
    assert found["auc"] == pytest.approx(np.mean(folds))


def test_a_few_test_trials_do_not_raise_chance():
    subjects = (shuffled(seed, "abcdefghij" * 5) for seed in range(12))
    assert by_the_prior(split_of("chronological", table(*subjects))).chance == pytest.approx(0.1)


def test_a_test_set_that_favours_a_class_by_design_does():
    frame = table(shuffled(0, "ab" * 100) + shuffled(1, "a" * 45 + "b" * 5))
    scores = by_the_prior(Split.of(frame, [(np.arange(200), np.arange(200, 250))]))
    assert (scores.accuracy, scores.chance, scores.above_chance) == (0.9, 0.9, False)


@pytest.mark.parametrize(
    ("subjects", "protocol"),
    [
        (["a" * 100, "b" * 100] * 2, "leave-one-out"),
        ([" ".join(["a" * 100, "b" * 100] * 2)], "leave-one-out[unit=session]"),
    ],
)
def test_four_labels_all_right_are_four_coin_tosses(subjects, protocol):
    split = split_of(protocol, table(*subjects))
    scores = score_evaluation(split.with_predictions(split.truth))
    assert (scores.accuracy, scores.above_chance, scores.tally.n_labels) == (1, False, 4)


def test_an_evaluation_comes_back_whole_from_its_arrays():
    frame = table(*RANDOM[:2]).assign(**{"attribute:hand": ["left", "=右"] * 24}).drop([0, 7])
    folds = [(np.array([5, 3, 4, 4, 20]), np.array([9, 1])), (np.arange(10, 46), np.arange(10))]
    stored = Split.of(frame.reset_index(drop=True), folds).with_predictions(np.arange(12) % 2)
    again = evaluation_from_arrays(evaluation_to_arrays(stored), stored.classes)
    assert again.table.to_dict("list") == stored.table.to_dict("list")
    assert [[list(rows) for rows in fold] for fold in again.folds] == [
        list(map(list, f)) for f in folds
    ]
    assert score_evaluation(again) == score_evaluation(stored)


def test_nor_is_always_answering_the_class_that_the_training_set_lacks():
    split = split_of("leave-one-out", table(*MOSTLY))
    rarest = [np.bincount(split.targets[train]).argmin() for train, _ in split.folds]
    scores = score_evaluation(split.with_predictions(np.array(rarest)[split.fold]))
    assert scores.accuracy == 19 / 24
    assert (scores["balanced_accuracy"], scores["kappa"], scores.above_chance) == (0.5, 0, False)
