"""What a label belongs to: a trial, or something larger whose trials all got it at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation.records import Fold
from eegbench.evaluation.table import numbered
from eegbench.validity import clues

GROUPS = {"subject": ["subject"], "session": ["subject", "session"], "recording": ["recording"]}

_NEARLY_ALL = 0.9
_SHORTEST_BLOCK = 4  # Two classes of four trials fall into two blocks once in 35 shuffles.


@dataclass(frozen=True, eq=False)
class Unit:
    """``name`` is subject, session, recording, block or trial. ``codes`` go by trial."""

    name: str
    codes: np.ndarray


def label_unit(trials: pd.DataFrame) -> Unit:
    """Return the largest stretch of trials that has one label by design."""
    for name, columns in GROUPS.items():
        own = trials.groupby(columns, sort=False)["target"]
        if ((own.transform("nunique") == 1) & (own.transform("size") > 1)).mean() >= _NEARLY_ALL:
            return Unit(name, numbered(trials, [*columns, "target"]))
    axis, targets = time_axis(trials), trials["target"].to_numpy()
    begins = (np.diff(axis, prepend=-2) != 0) | (np.diff(targets, prepend=-1) != 0) | (axis < 0)
    is_sorted = begins.sum() == numbered(trials, [*across(trials), "target"]).max() + 1
    if (is_sorted and len(trials) >= _SHORTEST_BLOCK * begins.sum()) or clues.follow(
        clues.nearest(axis), trials, each_against_the_rest(trials, across(trials))
    ).tells:
        return Unit("block", begins.cumsum() - 1)
    return Unit("trial", np.arange(len(trials)))


def across(trials: pd.DataFrame) -> list[str]:
    """Return within what the classes take turns: a session, or else a subject's sessions."""
    n_classes = trials.groupby(GROUPS["session"], sort=False)["target"].transform("nunique")
    return GROUPS["subject" if (n_classes == 1).mean() >= _NEARLY_ALL else "session"]


def time_axis(trials: pd.DataFrame) -> np.ndarray:
    """Number the stretches of known order in which classes take turns. -1 is in none."""
    return np.where(trials["sequence"] < 0, -1, numbered(trials, [*across(trials), "sequence"]))


def each_against_the_rest(trials: pd.DataFrame, within: list[str]) -> list[Fold]:
    """Return one fold a group, with all its trials on both sides. A clue skips the trial itself."""
    groups = pd.Series(trials.index).groupby(numbered(trials, within)).indices
    return [(rows, rows) for rows in map(np.asarray, groups.values())]
