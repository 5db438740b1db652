import itertools

import numpy as np
import pandas as pd
import pytest

from eegbench import InputError, Protocol, UnsupportedError
from eegbench.plugin_api.registry import Registry
from eegbench.runner.splits import make_folds

REGISTRY = Registry()


def table_of(subjects=5, sessions=2, per_class=6, windows=4):
    rows = [
        (f"S{subject}", str(session), label)
        for subject, session in itertools.product(range(subjects), range(sessions))
        for label in "ab" * per_class
    ]
    trials = pd.DataFrame(rows, columns=["subject", "session", "label"])
    return (
        trials.assign(trial=trials.index).loc[trials.index.repeat(windows)].reset_index(drop=True)
    )


TABLE = table_of()


def folds(name, table=TABLE, seed=0):
    pairs = make_folds(REGISTRY.choose(Protocol, name), table, seed)
    return [(table.iloc[train], table.iloc[test]) for train, test in pairs]


def times_tested(pairs):
    return set(np.bincount(np.concatenate([test.index for _, test in pairs]), minlength=len(TABLE)))


def test_the_pooled_split_is_80_20_and_holds_no_subject_out():
    pairs = folds("inter-subject-80-20[repeats=3]")
    assert [(len(train), len(test)) for train, test in pairs] == [(384, 96)] * 3
    assert len({tuple(test.index) for _, test in pairs}) == 3
    assert all(set(test.subject) == set(train.subject) for train, test in pairs)


def test_half_of_every_trial_is_tested():
    ((train, test),) = folds("window-50-50")
    assert set(train.groupby("trial").size()) == set(test.groupby("trial").size()) == {2}
    assert test.trial.nunique() == 120


@pytest.mark.parametrize(
    ("name", "count", "repeats", "within"),
    [
        ("repeated-6fold", 5 * 90, 15, ["subject"]),
        ("per-day", 10 * 5, 1, ["subject", "session"]),
        ("per-day[folds=4]", 10 * 4, 1, ["subject", "session"]),
        ("leave-one-out[unit=trial]", 120, 1, ["subject"]),
        ("leave-one-out[unit=session]", 10, 1, ["subject"]),
    ],
)
def test_whole_trials_are_held_out_within_a_subject(name, count, repeats, within):
    pairs = folds(name)
    assert (len(pairs), times_tested(pairs)) == (count, {repeats})
    for train, test in pairs[:: max(1, count // 20)]:
        assert set(train.trial).isdisjoint(test.trial)
        assert len(pd.concat([train, test]).groupby(within)) == 1
        assert abs((test.label == "a").sum() - (test.label == "b").sum()) <= 4


@pytest.mark.parametrize(("name", "count"), [("per-day", 10), ("repeated-6fold[repeats=1]", 5)])
def test_each_subject_and_day_gets_a_deal_of_its_own(name, count):
    tested = np.concatenate([test.trial % (120 // count) for _, test in folds(name)])
    assert len(np.unique(tested.reshape(count, -1), axis=0)) == count


def test_each_repeat_deals_the_trials_anew():
    pairs = folds("repeated-6fold", table_of(subjects=1))
    assert len({tuple(test.index) for _, test in pairs[::6]}) == 15


@pytest.mark.parametrize(("name", "count"), [("subject-kfold", 5), ("leave-one-out", 7)])
def test_whole_subjects_are_held_out(name, count):
    table = table_of(subjects=7)
    pairs = folds(name, table)
    assert len(pairs) == count
    assert sorted(row for _, test in pairs for row in test.index) == list(table.index)
    assert all(set(train.subject).isdisjoint(test.subject) for train, test in pairs)


def test_a_left_out_session_is_never_trained_on():
    assert all(
        set(a.session).isdisjoint(b.session) for a, b in folds("leave-one-out[unit=session]")
    )


def test_chronological_tests_the_last_trials():
    pairs = folds("chronological[train=0.75]")
    assert [(a.trial.nunique(), b.trial.nunique()) for a, b in pairs] == [(18, 6)] * 5
    assert all(train.trial.max() < test.trial.min() for train, test in pairs)


@pytest.mark.parametrize(
    "name", ["inter-subject-80-20", "window-50-50", "per-day", "subject-kfold"]
)
def test_the_seed_alone_decides_a_split(name):
    first, again, other = ([list(b.index) for _, b in folds(name, seed=s)] for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("name", "shape", "reason"),
    [
        ("subject-kfold", {"subjects": 4}, "needs 5 subjects, and the data has 4"),
        ("leave-one-out", {"subjects": 1}, "needs two subjects"),
        ("leave-one-out[unit=session]", {"sessions": 1}, "subject S0 has one"),
        ("leave-one-out[unit=trial]", {"sessions": 1, "per_class": 1}, "needs 2 trials of each"),
        ("repeated-6fold", {"per_class": 2}, "subject S0 has 4 of 'a'"),
        ("per-day", {"per_class": 4}, "subject S0, session 0 has 4"),
        ("window-50-50", {"windows": 1}, "a trial has only one"),
        ("chronological", {"sessions": 1, "per_class": 1}, "class 'b' in the later trials only"),
    ],
)
def test_data_that_does_not_fit_is_refused_with_the_reason(name, shape, reason):
    with pytest.raises(UnsupportedError, match=reason):
        folds(name, table_of(**shape))


@pytest.mark.parametrize(
    "name", ["per-day[folds=1]", "inter-subject-80-20[repeats=0]", "chronological[train=1]"]
)
def test_senseless_parameters_are_refused(name):
    with pytest.raises(InputError, match="Give"):
        folds(name)
