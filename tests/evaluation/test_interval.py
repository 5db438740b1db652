from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks import calibration
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.statistics import Counts, count_by_unit
from eegbench_protocols.subjects import subject_kfold
from eegbench_protocols.trials import chronological, per_day


def by_trial(correct, tested):
    return Counts("trial", [""] * len(tested), correct, tested, False, len(tested), sum(tested))


def counted(seed, n_subjects, protocol):
    table, rows = calibration.simulate(seed, n_subjects, 0.0)
    predict = calibration.predictor(table, rows, calibration.nearest_mean)
    (evaluation,) = predict(list(protocol(table, seed)), [table["label"].to_numpy()])
    return count_by_unit(evaluation, label_unit(evaluation.trials))


@pytest.mark.parametrize("confidence", [0.95, 0.99])
def test_independent_trials_give_wilsons_interval(confidence):
    expected = stats.binomtest(700, 1000).proportion_ci(confidence, "wilson")
    found = by_trial([1] * 700 + [0] * 300, [1] * 1000).interval(confidence)
    assert found == pytest.approx(tuple(expected), abs=2e-4)


def test_windows_that_repeat_their_trials_outcome_narrow_nothing():
    once, often = (by_trial([n] * 14 + [0] * 6, [n] * 20).interval() for n in (1, 100))
    assert often == pytest.approx(once, abs=0.01)


def test_subjects_that_differ_little_give_the_t_interval():
    correct = np.random.default_rng(0).integers(450, 550, 12)
    units = replace(by_trial(correct.tolist(), [1000] * 12), unit="subject")
    expected = stats.ttest_1samp(correct / 1000, 0).confidence_interval()
    assert units.interval() == pytest.approx(tuple(expected), abs=1e-4)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 50)).filter(any), min_size=1))
def test_the_interval_holds_the_accuracy_within_bounds(units):
    correct, tested = [hits for hits, _ in units], [sum(unit) for unit in units]
    low, high = by_trial(correct, tested).interval()
    assert 0 <= low <= sum(correct) / sum(tested) <= high <= 1
    assert low < high


@pytest.mark.parametrize(
    ("n_subjects", "protocol", "unit", "crossed"),
    [
        (1, per_day, "trial", True),
        (1, chronological, "trial", False),
        (5, per_day, "subject", False),
        (5, subject_kfold, "subject", True),
    ],
)
def test_the_unit_and_its_crossing_are_measured(n_subjects, protocol, unit, crossed):
    found = counted(0, n_subjects, protocol)
    assert (found.unit, found.crossed) == (unit, crossed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_subjects", "protocol"), [(1, per_day), (5, subject_kfold), (20, subject_kfold)]
)
def test_under_drift_and_overlap_the_interval_covers_chance(n_subjects, protocol):
    intervals = [counted(seed, n_subjects, protocol).interval() for seed in range(200)]
    assert np.mean([low <= 0.5 <= high for low, high in intervals]) >= 0.9


def test_the_p_value_is_that_of_the_level_at_which_the_interval_reaches_chance():
    found = by_trial([7, 9, 6, 8, 5], [10] * 5)
    assert found.p_above(found.interval(0.9)[0]) == pytest.approx(0.05)
