import itertools

import numpy as np
import pytest
from scipy import stats

from benchmarks import calibration
from eegbench.diagnostics.design_checks import shuffle
from eegbench.evaluation.permutation import LabelShuffler, Rounds, fixed_model_test, refit_test
from eegbench.evaluation.split import Split
from eegbench.evaluation.statistics import chance_bound
from eegbench_protocols.trials import chronological, per_day


def prepared(n_subjects, protocol):
    table, rows = calibration.simulate(0, n_subjects, 0.0)
    split = Rounds.of(list(protocol(table, 0)), table)
    return table, rows, split, LabelShuffler.of(Split.of(table, split.folds), split)


def test_a_shuffle_moves_whole_trials_and_keeps_each_folds_classes():
    table, _, split, shuffler = prepared(3, per_day)
    table["shuffled"] = shuffler.shuffled(np.random.default_rng(0))
    assert table.groupby("trial")["shuffled"].nunique().max() == 1
    assert 0.3 < (table["shuffled"] != table["label"]).mean() < 0.7
    for _, test in split.folds:
        assert table["shuffled"][test].sum() == table["label"][test].sum()


def test_chance_for_shuffled_labels_is_the_mean_over_further_shuffles():
    table, rows, split, shuffler = prepared(1, lambda *args: per_day(*args, folds=10))
    (run,) = calibration.predictor(table, rows, calibration.nearest_window)(
        split.folds, [shuffler.targets]
    )
    rng = np.random.default_rng(0)
    scores = [(shuffler.shuffled(rng)[run.rows] == run.predicted).mean() for _ in range(3000)]
    assert shuffler.chance([run]) == pytest.approx(np.mean(scores), abs=0.005)


def test_the_refit_test_counts_every_combination_of_the_subjects_shuffles():
    table, rows, split, shuffler = prepared(3, per_day)
    rng = np.random.default_rng(0)
    labels = [shuffler.targets, *(shuffler.shuffled(rng) for _ in range(4))]
    runs = calibration.predictor(table, rows, calibration.nearest_mean)(split.folds, labels)
    hits = np.array([np.bincount(table["subject"][run.rows], run.correct) for run in runs])
    totals = np.array([sum(each) for each in itertools.product(*hits.T)])
    expected = (totals >= hits[0].sum()).mean()
    assert 0.05 < expected < 0.95
    assert refit_test(runs[0], runs[1:], shuffler, split.group) == pytest.approx(expected)


def test_the_fixed_model_test_of_one_fold_is_fishers_exact_test_on_trials():
    table, _, split, shuffler = prepared(1, lambda *args: chronological(*args, train=0.3))
    tested = table.iloc[split.folds[0][1]]
    tested = tested.assign(guess=(tested["label"] + (tested["trial"] % 3 == 0)) % 2)
    guesses = tested["guess"].to_numpy()
    true = Split.of(table, split.folds).with_predictions(guesses)
    trials = tested.drop_duplicates("trial")
    counts = stats.contingency.crosstab(trials["label"], trials["guess"]).count
    expected = stats.fisher_exact(counts, alternative="greater").pvalue
    assert fixed_model_test(true, shuffler, split, 0) == pytest.approx(expected, abs=0.015)


def test_models_that_chose_on_test_scores_are_refitted_or_not_tested():
    table, rows, split, shuffler = prepared(1, per_day)
    predict = calibration.predictor(table, rows, calibration.nearest_mean)
    assert shuffle(predict, shuffler, split, 18, 0)[1].models == "fixed"
    assert shuffle(predict, shuffler, split, 18, 0, chooses_on_test=True)[1] is None
    assert shuffle(predict, shuffler, split, 19, 0, chooses_on_test=True)[1].models == "refitted"


def test_the_chance_bound_is_the_binomial_one():
    # Guessing 20 trials: P(more than 14) = 2.1%, P(more than 13) = 5.8%, P(more than 15) = 0.6%.
    assert [chance_bound(20, 0.5, level) for level in (0.95, 0.99)] == [0.7, 0.75]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_subjects", "protocol", "n_datasets"),
    [(1, "per-day", 200), (1, "inter-subject-80-20", 100), (5, "subject-kfold", 40)],
)
def test_without_signal_the_tests_hold_their_level(n_subjects, protocol, n_datasets):
    rates = calibration.calibrate(n_subjects, protocol, n_datasets)
    allowed = 0.08 if n_datasets >= 200 else stats.binom.ppf(0.99, n_datasets, 0.05) / n_datasets
    assert max(rates["refitted"], rates.get("fixed", 0)) <= allowed
    assert n_subjects > 1 or rates["naive"] > allowed  # The data does fool a test of windows.


def test_with_signal_the_tests_reject():
    rates = calibration.calibrate(5, "per-day", 6, signal=1.5)
    assert rates["refitted"] == rates["fixed"] == 1
