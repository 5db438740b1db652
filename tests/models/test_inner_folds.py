import numpy as np
import pytest

from eegbench import InputError
from eegbench.models.validation import inner_folds

TRIALS = np.repeat(np.arange(48), 3)
LABELS = TRIALS % 2


@pytest.mark.parametrize(
    ("unit", "subjects", "sessions", "n_folds"),
    [
        ("subjects", TRIALS // 8, TRIALS // 4, 5),
        ("subjects", TRIALS // 24, TRIALS // 4, 2),
        ("sessions", TRIALS * 0, TRIALS // 16, 3),
        ("trials", TRIALS * 0, TRIALS * 0, 5),
    ],
)
def test_the_largest_unit_is_held_out_and_each_row_is_tested_once(
    unit, subjects, sessions, n_folds
):
    found, folds = inner_folds(LABELS, TRIALS, subjects, sessions)
    units = {"subjects": subjects, "sessions": sessions, "trials": TRIALS}[unit]
    assert (found, len(folds)) == (unit, n_folds)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(LABELS)))
    for train, test in folds:
        assert set(units[train]).isdisjoint(units[test])
        assert set(LABELS[train]) == set(LABELS[test]) == {0, 1}


def test_trials_are_held_out_in_runs():
    _, folds = inner_folds(np.arange(20) % 2)
    assert [test.tolist() for _, test in folds] == np.arange(20).reshape(5, 4).tolist()


def test_subjects_who_each_have_one_class_are_still_held_out():
    unit, folds = inner_folds([0, 0, 0, 0, 1, 1, 1, 1], subjects=[0, 0, 1, 1, 2, 2, 3, 3])
    assert (unit, [test.tolist() for _, test in folds]) == (
        "subjects",
        [[0, 1, 4, 5], [2, 3, 6, 7]],
    )


def test_a_unit_that_takes_a_class_with_it_gives_way_to_a_finer_one():
    assert inner_folds(LABELS, TRIALS, sessions=LABELS)[0] == "trials"
    assert inner_folds([0, 0, 1, 1], groups=[0, 0, 1, 1]) == ("none", [])


def test_one_fold_is_refused():
    with pytest.raises(InputError, match="Give 2 or more"):
        inner_folds(LABELS, n_folds=1)


def test_a_caller_who_knows_the_protocol_can_start_at_a_finer_unit():
    assert inner_folds(LABELS, TRIALS, TRIALS // 24, TRIALS // 8, unit="sessions")[0] == "sessions"
    with pytest.raises(InputError, match="unit is 'days'"):
        inner_folds(LABELS, unit="days")
