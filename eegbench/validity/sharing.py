"""What training and test windows have in common, measured from the folds."""

import numpy as np
import pandas as pd

from eegbench.evaluation.records import Split
from eegbench.evaluation.table import numbered

LEVELS = ("samples", "trial", "session", "subject")
"""From the closest to the loosest."""
SHARED = (*LEVELS, "nothing")


def spans(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Place all windows on one axis, where copies of a recording lie on each other."""
    start, stop = table["start"].to_numpy(), table["stop"].to_numpy()
    offsets = table["timeline"].to_numpy() * (int(stop.max() - start.min()) + 1) - start.min()
    return offsets + start, offsets + stop


def overlapping(
    start: np.ndarray, stop: np.ndarray, rows: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """Say for each of ``rows`` whether it shares a sample with any of ``others``."""
    others = others[np.argsort(start[others])]
    furthest = np.concatenate([[-1], np.maximum.accumulate(stop[others])])
    return np.asarray(furthest[start[others].searchsorted(stop[rows])] > start[rows])


def trained_copies(split: Split) -> np.ndarray:
    """Return, for each tested window, a trained trial that is a copy of its own, or -1."""
    content, found = split.trials["content"].to_numpy(), []
    if (content < 0).all():
        return np.full(len(split.rows), -1)
    for (_, test), (trained, _) in zip(split.folds, split.trial_folds, strict=True):
        # The first and the last trial with a content, of which one is not the tested trial.
        first, last = np.full((2, content.max() + 2), -1)
        first[content[trained[::-1]]], last[content[trained]] = trained[::-1], trained
        own = split.trial[test]
        twin = np.where(first[content[own]] == own, last[content[own]], first[content[own]])
        found.append(np.where((content[own] >= 0) & (twin != own), twin, -1))
    return np.concatenate(found)


def overlaps(split: Split) -> np.ndarray:
    """Say for each tested window whether it overlaps a window that its fold trains on."""
    start, stop = spans(split.table)
    return np.concatenate([overlapping(start, stop, test, train) for train, test in split.folds])


def shared_fractions(split: Split) -> dict[str, float]:
    """Return, for each level, the share of test windows that have it in their training set."""
    fractions = {"samples": float((overlaps(split) | (trained_copies(split) >= 0)).mean())}
    for level, columns in zip(
        LEVELS[1:], (["trial"], ["subject", "session"], ["subject"]), strict=True
    ):
        code = numbered(split.table, columns)
        count = sum(int(np.isin(code[test], code[train]).sum()) for train, test in split.folds)
        fractions[level] = count / len(split.rows)
    return fractions
