"""The ladder's splits, each of which holds out a larger unit than the last."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from eegbench.evaluation.sharing import overlapping, spans
from eegbench.evaluation.split import Fold, group_codes

RUNGS = ("random windows", "separate windows", "whole trials", "whole sessions", "whole subjects")
RANDOM, SEPARATE, TRIALS, SESSIONS, SUBJECTS = RUNGS

_PARTS = 5


def rung_of(shared: Mapping[str, float]) -> str:
    """Place a split on the ladder by what it shares. Copies of a recording do not move it."""
    if shared["trial"]:
        return RANDOM if shared["samples"] else SEPARATE
    return TRIALS if shared["session"] else SESSIONS if shared["subject"] else SUBJECTS


def rung_folds(rung: str, table: pd.DataFrame, within_subject: bool, seed: int) -> list[Fold]:
    """Return the rung's folds, less those that test a class which they do not train on."""
    part = _parts(rung, table, np.random.default_rng(seed)) % _PARTS
    scope = group_codes(table, ["subject"] if within_subject and rung != SUBJECTS else [])
    labels = pd.factorize(table["label"])[0]
    start, stop = spans(table)
    folds = []
    for group in np.unique(scope):
        for number in np.unique(part[(scope == group) & (part >= 0)]):
            test = np.flatnonzero((scope == group) & (part == number))
            train = np.flatnonzero((scope == group) & (part != number))
            if rung == SEPARATE:
                train = train[~overlapping(start, stop, train, test)]
            learnt = np.unique(labels[train])
            if len(learnt) > 1 and np.isin(labels[test], learnt).all():
                folds.append((train, test))
    return folds


def _parts(rung: str, table: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Number the windows so that each remainder makes a test set. NaN is never tested."""
    trial = table["trial"].to_numpy()
    if rung == RANDOM:
        return rng.permutation(len(table))
    if rung == SEPARATE:
        # Unbroken stretches, since each tested window costs the training windows that it touches.
        by_trial = table.groupby("trial")["trial"]
        return (by_trial.cumcount() * _PARTS // by_trial.transform("size")).to_numpy() + trial
    if rung == TRIALS:
        # Dealing them in this order balances classes, subjects and sessions.
        trials = table.drop_duplicates("trial").sample(frac=1, random_state=rng)
        dealt = trials.sort_values(["label", "subject", "session"], kind="stable")["trial"]
        return pd.Index(dealt).get_indexer(trial)
    if rung == SESSIONS:
        has_several = table.groupby("subject")["session"].transform("nunique") > 1
        turn = table.groupby("subject")["session"].transform(lambda own: own.factorize()[0])
        return np.where(has_several, turn.to_numpy(float), np.nan)
    subject = group_codes(table, ["subject"])
    return rng.permutation(subject.max() + 1)[subject]
