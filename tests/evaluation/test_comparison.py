import numpy as np
import pytest
from scipy import stats

from eegbench.evaluation.statistics import holm, paired_test


def test_six_wins_of_six_have_the_smallest_p_value_that_six_signs_allow():
    first, second = [0.6, 0.7, 0.8, 0.65, 0.9, 0.55], [0.5] * 6
    outcome = paired_test(first, second)
    assert outcome.p_value == pytest.approx(2 / 64)
    assert outcome.effect_size == pytest.approx(stats.ttest_rel(first, second).statistic / 6**0.5)
    assert paired_test(second, first).difference == pytest.approx(-0.2)


def test_equal_steps_up_and_down_give_the_sign_test():
    first, second = [0.3, 0.2, 0.7, 0.8, 0.9, 0.1], [0.2, 0.1, 0.6, 0.7, 0.8, 0.2]
    assert paired_test(first, second).p_value == pytest.approx(stats.binomtest(5, 6).pvalue)


def test_few_subjects_agree_with_scipys_exact_test():
    first, second = np.random.default_rng(1).integers(20, 40, (2, 9)) / 40
    exact = stats.permutation_test([first - second], np.mean, permutation_type="samples")
    assert paired_test(first, second).p_value == pytest.approx(exact.pvalue)


def test_many_subjects_agree_with_the_t_test_in_any_order():
    first, second = np.random.default_rng(0).normal([[0.62], [0.6]], 0.05, (2, 60))
    p_value = paired_test(first, second).p_value
    assert p_value == pytest.approx(stats.ttest_rel(first, second).pvalue, abs=0.01)
    assert paired_test(first[::-1], second[::-1]).p_value == p_value


@pytest.mark.parametrize(("first", "second"), [([0.9], [0.1]), ([0.4, 0.6], [0.4, 0.6])])
def test_one_subject_or_no_difference_shows_nothing(first, second):
    outcome = paired_test(first, second)
    assert (outcome.p_value, outcome.effect_size) == (1.0, None)


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert holm([0.8, 0.7]) == [1.0, 1.0]
    assert holm([]) == []
