import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics as reference

from eegbench.evaluation import metrics
from eegbench.evaluation.formats import pooled_metrics
from eegbench.evaluation.sharing import overlapping
from eegbench.evaluation.split import Split
from eegbench.evaluation.statistics import chance_level


def aucs(truth, scores):
    whole = [np.arange(len(truth))]
    return metrics.class_aucs(truth, metrics.mann_whitney_counts(truth, scores, whole), whole)


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_metrics_equal_scikit_learns(seed, n_classes):
    rng = np.random.default_rng(seed)
    truth = np.r_[np.arange(n_classes), rng.integers(0, n_classes, 30)]
    predicted = np.where(
        rng.random(len(truth)) < 0.4, truth, rng.integers(0, n_classes, len(truth))
    )
    scores = rng.integers(0, 4, (len(truth), n_classes)).astype(float)  # Many ties.
    counts = metrics.confusion(truth, predicted, n_classes)
    np.testing.assert_array_equal(counts, reference.confusion_matrix(truth, predicted))
    one_against_rest = reference.multilabel_confusion_matrix(truth, predicted)
    sensitivity, specificity = (rates.mean() for rates in metrics.class_rates(counts[np.newaxis]))
    found = sensitivity, metrics.kappa(counts[np.newaxis]), sensitivity, specificity
    assert tuple(pooled_metrics(counts).values()) == pytest.approx(found)
    assert pooled_metrics(counts) == pytest.approx(
        {
            "balanced_accuracy": reference.balanced_accuracy_score(truth, predicted),
            "kappa": reference.cohen_kappa_score(truth, predicted),
            "sensitivity": reference.recall_score(truth, predicted, average="macro"),
            "specificity": np.mean([cells[0, 0] / cells[0].sum() for cells in one_against_rest]),
        }
    )
    expected = [reference.roc_auc_score(truth == c, scores[:, c]) for c in range(n_classes)]
    np.testing.assert_allclose(aucs(truth, scores), expected)


def test_what_one_class_leaves_undefined_is_none():
    counts = np.array([[[3, 0], [0, 0]]])
    assert np.isnan([metrics.kappa(counts), *np.ravel(metrics.class_rates(counts))]).all()
    assert np.isnan(aucs(np.zeros(3, int), np.ones((3, 2)))).all()


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(1, 15), st.booleans()), min_size=1))
def test_overlap_equals_a_comparison_of_sample_sets(windows):
    start, length, tested = map(np.array, zip(*windows, strict=True))
    samples = [set(range(a, a + n)) for a, n in zip(start, length, strict=True)]
    test, train = np.flatnonzero(tested), np.flatnonzero(~tested)
    expected = [any(samples[i] & samples[j] for j in train) for i in test]
    assert overlapping(start, start + length, test, train).tolist() == expected


def predictions_of(trials, targets, folds, predicted):
    folds = [(np.array(train), np.array(test)) for train, test in folds]
    table = pd.DataFrame({"trial": trials})
    return Split(table, "ab", np.array(targets), folds).with_predictions(np.array(predicted))


def test_chance_allows_for_each_subjects_unequal_classes():
    folds = [([0, 1], [2, 3]), ([2, 3], [0, 1]), ([4, 5], [6, 7]), ([6, 7], [4, 5])]
    found = predictions_of(range(8), [0, 0, 0, 1, 1, 1, 1, 0], folds, [0] * 8)
    assert chance_level(found) == 0.75


def test_windows_vote_and_a_tie_counts_half():
    trials, targets = [0, 0, 0, 1, 1, 2, 2, 3], [0, 0, 0, 1, 1, 1, 1, 0]
    found = predictions_of(trials, targets, [([7], range(7))], [0, 0, 1, 0, 1, 0, 0])
    assert metrics.voted_accuracy(found) == (1 + 0.5 + 0) / 3


def test_the_median_is_taken_within_each_repetition():
    folds = [([j for j in range(3) if j != i], [i]) for i in (0, 1, 2, 2, 0, 1)]
    found = predictions_of(range(3), [0, 0, 1], folds, [0, 0, 1, 1, 1, 1])
    assert found.repeat.tolist() == [0, 0, 0, 1, 1, 1]
    assert metrics.median_accuracy(found) == 0.5  # Of 1 and 0, where all six have a median of 1.
