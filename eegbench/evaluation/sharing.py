"""What the tested windows have in common with those that are trained on."""

import numpy as np
import pandas as pd
import scipy

from eegbench.evaluation.folds import count_overlaps, linked_to_training
from eegbench.evaluation.split import Split, cut_numbers, group_codes

LEVELS = ("samples", "trial", "session", "subject")
"""From the closest to the loosest."""


def spans(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Place all windows on one axis, where copies of a recording lie on each other."""
    start, stop = table["start"].to_numpy(), table["stop"].to_numpy()
    offsets = table["timeline"].to_numpy() * (int(stop.max() - start.min()) + 1) - start.min()
    return offsets + start, offsets + stop


def overlapping(
    start: np.ndarray, stop: np.ndarray, rows: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """Say for each of ``rows`` whether it shares a sample with any of ``others``."""
    return count_overlaps(start, stop)(rows, others) > 0


def overlaps(split: Split) -> np.ndarray:
    """Say for each tested window whether it overlaps a window that its fold trains on."""
    return linked_to_training(split.folds, count_overlaps(*spans(split.table)))


def _is_trained(split: Split, code: np.ndarray) -> np.ndarray:
    return linked_to_training(split.folds, count_overlaps(code, code + 1))


def trained_copies(split: Split) -> np.ndarray:
    """Return, for each tested window, a trained cut that is a copy or twin of its own, or -1."""
    cut = cut_numbers(split.table)
    content = np.full(cut.max() + 1, -1)
    content[cut] = split.table["content"]
    pairs = _twins_in(split)
    if (content < 0).all() and not len(pairs):
        return np.full(len(split.rows), -1)
    one, other = np.hstack([pairs, pairs[:, ::-1]])[::-1].reshape(-1, 2).T  # The closest last.
    found = []
    for train, test in split.folds:
        is_trained = np.bincount(cut[train], minlength=len(content)) > 0
        trained, own = np.flatnonzero(is_trained), cut[test]
        twin = np.full(len(content), -1)
        twin[one[is_trained[other]]] = other[is_trained[other]]
        # The first and the last cut with a content, of which one is not the tested cut.
        first, last = np.full((2, content.max() + 2), -1)
        first[content[trained[::-1]]], last[content[trained]] = trained[::-1], trained
        copy = np.where(first[content[own]] == own, last[content[own]], first[content[own]])
        found.append(np.where((content[own] >= 0) & (copy >= 0) & (copy != own), copy, twin[own]))
    return np.concatenate(found)


def _twins_in(split: Split) -> np.ndarray:
    """Return the pairs of which neither was dropped as bad."""
    if split.evidence is None:
        return np.empty((0, 2), np.int64)
    pairs = split.evidence.twins
    return np.asarray(pairs[np.isin(pairs, cut_numbers(split.table)).all(axis=1)])


def shared_fractions(split: Split) -> dict[str, float]:
    """Return, for each level, the share of test windows that have it in their training set."""
    fractions = {"samples": float((overlaps(split) | (trained_copies(split) >= 0)).mean())}
    for level, columns in zip(
        LEVELS[1:], (["trial"], ["subject", "session"], ["subject"]), strict=True
    ):
        fractions[level] = float(_is_trained(split, group_codes(split.table, columns)).mean())
    return fractions


def tested_twins(split: Split) -> tuple[int, tuple[str, ...]]:
    """Count the tested cuts that share samples with another, trained one, and name one pair."""
    cut, twin = cut_numbers(split.table), trained_copies(split)
    has_twin = (twin >= 0) | (overlaps(split) & ~_is_trained(split, cut))
    if not has_twin.any():
        return 0, ()
    at = int(has_twin.argmax())
    row, (train, _) = split.rows[at], split.folds[int(split.fold[at])]
    is_twin = cut[train] == twin[at]
    if not is_twin.any():
        is_twin = overlapping(*spans(split.table), train, np.array([row]))
    pair = tuple(name_row(split.table, each) for each in (row, train[is_twin.argmax()]))
    return len(np.unique(cut[split.rows[has_twin]])), pair


def name_row(table: pd.DataFrame, row: int) -> str:
    """Say where the user finds a window's cut. Both kinds of number count from 0."""
    own = table.iloc[row]
    if "epoch" in own:
        return f"row {own['epoch']}"
    return f"trial {own['trial']} (subject {own['subject']}, '{own['label']}')"


def twin_groups(split: Split) -> np.ndarray:
    """Give one number to the windows of a trial, and to all that share samples with them."""
    table, cut = split.table, cut_numbers(split.table)
    rows, first_row = np.arange(len(table)), np.zeros(cut.max() + 1, np.int64)
    first_row[cut[::-1]] = rows[::-1]
    start, stop = spans(table)
    by_start = np.argsort(start, kind="stable")
    touches = start[by_start[1:]] < np.maximum.accumulate(stop[by_start])[:-1]
    links = [first_row[_twins_in(split)].T, np.stack([by_start[:-1], by_start[1:]])[:, touches]]
    for column in ("trial", "content"):
        _, first, code = np.unique(table[column], return_index=True, return_inverse=True)
        links.append(np.stack([rows, first[code]])[:, table[column] >= 0])
    edges = np.hstack(links)
    graph = scipy.sparse.coo_array((np.ones(edges.shape[1]), tuple(edges)), (len(rows),) * 2)
    return np.asarray(scipy.sparse.csgraph.connected_components(graph, directed=False)[1], np.int64)
