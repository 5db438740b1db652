"""The ridge and its kernels against scikit-learn and MNE."""

import numpy as np
import pandas as pd
import pytest
from mne.decoding import GeneralizingEstimator, SlidingEstimator, cross_val_multiscore
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import eegbench
from eegbench.cache.store import read_finished, write_entry
from eegbench.diagnostics.maps import scoring
from eegbench.diagnostics.maps.model import LANES
from eegbench.diagnostics.maps.records import load_maps
from eegbench.diagnostics.maps.ridge import Ridge
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import Split


def noise(n_trials, n_classes, n_times=18):
    rng = np.random.default_rng(0)
    y = rng.permutation(n_trials) % n_classes
    X = rng.normal(0, 10, (n_trials, 5, n_times)) + rng.normal(0, 4000, (5, 1))
    X[:, 0, 3:] += 6 * y[:, np.newaxis]
    return X, y


@pytest.mark.parametrize("generalise", [False, True])
@pytest.mark.parametrize(
    ("n_trials", "n_classes", "metric"), [(43, 2, "roc_auc"), (45, 3, "balanced_accuracy")]
)
def test_the_scores_are_mnes(n_trials, n_classes, metric, generalise):
    X, y = noise(n_trials, n_classes, 4 if generalise and n_classes > 2 else 18)
    model, cv = make_pipeline(StandardScaler(), RidgeClassifier(5)), StratifiedKFold(3)
    peer = (GeneralizingEstimator if generalise else SlidingEstimator)(model, metric, verbose=False)
    expected = cross_val_multiscore(peer, X, y, cv=cv, verbose=False).mean(axis=0)
    data = eegbench.from_arrays(X, y, 100)
    table = eegbench.explain(data, None, "time", generalise, 0, cv, out=None, progress=False)
    assert table["score"].to_numpy() == pytest.approx(expected.ravel(), abs=1e-9)


@pytest.mark.parametrize("most_pairs", [0, 10**6])
@pytest.mark.parametrize("n_classes", [2, 4])
def test_the_kernels_score_ties_and_missing_classes_as_scikit_learn(
    n_classes, most_pairs, monkeypatch
):
    monkeypatch.setattr(scoring, "_MOST_PAIRS", most_pairs)
    rng, rows = np.random.default_rng(0), np.arange(2, 15)
    shape = (2, 17, scoring.count_outputs(n_classes), 3, LANES)
    values = rng.integers(-2, 3, shape).astype(np.float32)
    labels = rng.integers(0, n_classes, (3, 17), np.int32)
    labels[2] = np.minimum(labels[2], n_classes - 2)
    total = np.ones((2, 3, LANES), np.float32)
    scoring.add_shuffled_scores(values, labels, scoring.Cell(rows, 0.5, 0), total)
    for test, shuffle, lane in np.ndindex(2, 3, 3):
        own, truth = values[test, rows, :, shuffle, lane], labels[shuffle, rows]
        if n_classes == 2:
            expected = roc_auc_score(truth, own[:, 0]) if truth.any() else 0.5
        elif shuffle < 2:
            expected = balanced_accuracy_score(truth, own.argmax(axis=1))
        else:
            expected = pd.Series(own.argmax(axis=1) == truth).groupby(truth).mean().mean()
        assert total[test, shuffle, lane] == pytest.approx(1 + expected / 2, abs=1e-6)


def split_of(subjects, y, folds):
    return Split.of(pd.DataFrame({"subject": subjects, "label": y, "trial": range(len(y))}), folds)


@pytest.mark.parametrize("generalise", [False, True])
@pytest.mark.parametrize(("n_classes", "n_folds"), [(2, 3), (3, 3), (2, 30)])
def test_a_shuffle_scores_as_if_its_labels_were_true(n_classes, n_folds, generalise, tmp_path):
    X, y = noise(30, n_classes)
    blocks = []
    for number, own in enumerate(np.split(X.swapaxes(1, 2), [11])):
        write_entry(tmp_path / str(number), None, {"rows": [own]})
        blocks.append(read_finished(tmp_path / str(number)))
    fold = np.arange(30) % n_folds
    folds = [(np.flatnonzero(fold != n), np.flatnonzero(fold == n)) for n in range(n_folds)]
    batches = scoring.batches_of(split_of("a", y, folds))
    model = Ridge(blocks, slice(3, 8), generalise, batches, n_classes)
    labels = np.random.default_rng(1).permuted(np.tile(y, (37, 1)), axis=1).astype(np.uint8)
    scores = model.shuffled_scores(labels)
    assert scores.shape == (18 if generalise else 1, 37, 5)
    for shuffle in (0, 36):
        expected = model.observe(labels[shuffle].astype(int))["scores"].T
        assert scores[:, shuffle] == pytest.approx(expected, abs=1e-6)


def test_subjects_are_scored_apart_and_count_by_their_trials():
    subjects, y = ["a"] * 4 + ["b"] * 12 + ["c"] * 4, np.arange(20) % 2
    (batch,) = scoring.batches_of(split_of(subjects, y, [(np.arange(16, 20), np.arange(16))]))
    assert [(len(cell.rows), cell.weight) for cell in batch.cells] == [(4, 0.25), (12, 0.75)]


def test_a_split_that_tests_one_class_is_refused():
    with pytest.raises(UnsupportedError, match="tests one class only"):
        scoring.batches_of(split_of("a", [0, 1, 1, 1], [(np.arange(2), np.arange(2, 4))]))


def test_the_pattern_shows_the_source_and_not_the_electrode_that_cancels_noise(tmp_path):
    rng = np.random.default_rng(0)
    y = rng.permutation(400) % 2
    X = rng.normal(0, 1, (400, 3, 2))
    X[:, :2] += rng.normal(0, 10, (400, 1, 2))
    X[:, 0] += 20 * y[:, np.newaxis]
    weights = RidgeClassifier().fit(X[..., 0], y).coef_.ravel()
    assert weights[1] < -0.9 * weights[0]
    eegbench.explain(eegbench.from_arrays(X, y, 100), permutations=0, out=tmp_path, progress=False)
    # The source has a standard deviation of 10 µV, at the first electrode alone.
    assert load_maps(tmp_path)[0].patterns[0, :, 0] == pytest.approx([10, 0, 0], abs=1.3)
