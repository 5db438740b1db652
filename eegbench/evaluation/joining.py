"""Recognising, from a user's own folds, the rows that are windows of one trial."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from eegbench.evaluation.confounds import label_unit, time_axis
from eegbench.evaluation.split import Fold, Split

_FEWEST_CHANGES = 8
_LEVEL = 0.001


def join_trials(table: pd.DataFrame, folds: Sequence[Fold]) -> pd.DataFrame | None:
    """Return the table with neighbours of one class that no fold parts as one trial, or None.

    Windows of a trial look like a block of trials. But folds that group by trial change where the
    label does, and the runs that they keep together are then in random order. A split that knows
    nothing of the runs, or runs that lie in blocks themselves, leave the table as it is.
    """
    split = Split.of(table, folds)
    trials = split.trials
    if "cut" in table or label_unit(trials).name != "block":
        return None
    parts = np.zeros(len(trials) - 1, bool)
    for train, test in split.trial_folds:
        side = np.zeros(len(trials), int)
        side[train] += 1
        side[test] += 2
        if side.max() > 2:
            return None
        parts |= np.diff(side) != 0
    adjoins = (np.diff(time_axis(trials)) == 0) & (np.diff(trials["recording"]) == 0)
    changes = np.diff(trials["target"]) != 0
    n_both, n_changes = (adjoins & changes & parts).sum(), (adjoins & changes).sum()
    if n_both < _FEWEST_CHANGES or bdtrc(n_both - 1, n_changes, parts[adjoins].mean()) > _LEVEL:
        return None
    number = np.append(0, (~adjoins | changes | parts).cumsum())
    joined = table.assign(cut=table["trial"], trial=number[split.trial])
    within = joined.groupby(["subject", "session", "sequence"])["trial"]
    joined["position"] = within.rank(method="dense").astype(np.int64) - 1
    return joined if label_unit(Split.of(joined, []).trials).name == "trial" else None
