"""What training and test windows have in common, measured from the folds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.data.taskdata import TaskData
from eegbench.scores.predictions import Fold

LEVELS = ("samples", "trial", "session", "subject")
"""From the closest to the loosest."""


def timeline(table: pd.DataFrame, data: TaskData) -> tuple[np.ndarray, np.ndarray]:
    """Place all windows' spans on one axis, where copies of a recording lie on each other."""
    places = pd.factorize(pd.Series([source.scan.digest for source in data.sources]))[0]
    offsets = places[table["recording"]] * (int(table["stop"].max()) + 1)
    return offsets + table["start"].to_numpy(), offsets + table["stop"].to_numpy()


def overlapping(
    start: np.ndarray, stop: np.ndarray, rows: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """Say for each of ``rows`` whether it shares a sample with any of ``others``."""
    others = others[np.argsort(start[others])]
    furthest = np.concatenate([[-1], np.maximum.accumulate(stop[others])])
    return np.asarray(furthest[start[others].searchsorted(stop[rows])] > start[rows])


def shared_fractions(
    table: pd.DataFrame, folds: Sequence[Fold], data: TaskData
) -> dict[str, float]:
    """Return, for each level, the share of test windows that have it in their training set."""
    start, stop = timeline(table, data)
    codes = {
        "trial": table["trial"].to_numpy(),
        "session": table.groupby(["subject", "session"]).ngroup().to_numpy(),
        "subject": pd.factorize(table["subject"])[0],
    }
    counts = dict.fromkeys(LEVELS, 0)
    for train, test in folds:
        counts["samples"] += int(overlapping(start, stop, test, train).sum())
        for level, code in codes.items():
            counts[level] += int(np.isin(code[test], code[train]).sum())
    total = sum(len(test) for _, test in folds)
    return {level: count / total for level, count in counts.items()}


def closest_shared(fractions: dict[str, float]) -> str:
    return next((level for level in LEVELS if fractions[level]), "nothing")
