import numpy as np
import pandas as pd
import pytest

from eegbench.diagnostics.case import Budget, fitting_cost
from eegbench.diagnostics.rungs import RUNGS, SEPARATE, SESSIONS, TRIALS, rung_folds
from eegbench.evaluation.permutation import Rounds


def windows(sessions=(2, 2), trials=4):
    """Ten windows a trial, which overlap by half."""
    rows = [
        (f"S{subject}", str(session), "ab"[trial % 2], 4 * window, 4 * window + 8)
        for subject, count in enumerate(sessions)
        for session in range(count)
        for trial in range(trials)
        for window in range(10)
    ]
    table = pd.DataFrame(rows, columns=["subject", "session", "label", "start", "stop"])
    return table.assign(trial=table.index // 10, timeline=table.index // 10)


def test_the_score_falls_where_trials_stop_being_shared(audit):
    method, data = "knn[length=0.25,step=0.125]", "planted[fault=trial-gain,signal=0,days=2]"
    ladder = pd.DataFrame(audit(method, data, "inter-subject-80-20").attrs["ladder"])
    assert ladder["rung"].tolist() == list(RUNGS)
    assert ladder["shared"].tolist() == ["samples", "trial", "session", "subject", "nothing"]
    assert ladder["accuracy"][:2].min() > 0.9
    assert ladder["accuracy"][2:].max() < 0.75
    assert ladder["protocol"].notna().tolist() == [True, False, False, False, False]


def test_rungs_that_the_data_cannot_give_are_left_out(audit):
    ladder = audit("knn", "planted[subjects=1]").attrs["ladder"]
    assert [rung["rung"] for rung in ladder] == [TRIALS]


def test_separate_windows_share_no_sample_and_each_is_tested_once():
    table = windows()
    folds = rung_folds(SEPARATE, table, False, 0)
    assert sorted(np.concatenate([test for _, test in folds])) == list(table.index)
    for train, test in folds:
        pairs = table.iloc[train].merge(table.iloc[test], on="trial")
        assert len(pairs)
        assert ((pairs.stop_x <= pairs.start_y) | (pairs.stop_y <= pairs.start_x)).all()


def test_a_subject_with_one_session_is_never_tested_as_a_held_out_session():
    table = windows(sessions=(1, 3))
    folds = rung_folds(SESSIONS, table, False, 0)
    assert [set(table["subject"].iloc[test]) for _, test in folds] == [{"S1"}] * 3


def test_one_trial_a_class_cannot_be_held_out_within_a_subject():
    assert rung_folds(TRIALS, windows(sessions=(1, 1), trials=2), True, 0) == []


@pytest.mark.parametrize(("rounds", "taken"), [(0.1, 1), (2.5, 2), (99, 5)])
def test_a_budget_buys_whole_rounds_of_the_first_repetition(rounds, taken):
    table = windows(trials=10)
    split = Rounds.of(2 * rung_folds(TRIALS, table, True, 0), table)
    assert (split.within, len(split.folds)) == (("subject",), 10)
    budget = Budget(rounds * fitting_cost(split.rounds[0], [7]))
    assert len(budget.take(split, [7], 1.0).folds) == 2 * taken
