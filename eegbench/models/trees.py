"""Growing one tree until its leaves are pure, and adding up the votes of many."""

from typing import Any, NamedTuple

import numpy as np

from eegbench.models.lanes import inlined, kernel
from eegbench.models.splits import LANES, Candidates, cut_at_best, cut_at_random

NODE = np.dtype([("feature", "i4"), ("value", "f4"), ("next", "u4")])
"""A split sends a row to ``next`` if its feature is at most ``value``, and else to the node after.

A leaf has ``~class`` as its feature and that class's share as its value. Where rows that cannot be
told apart differ in class, ``next`` leads on to the next class's share; otherwise it is 0.
"""


class Training(NamedTuple):
    """The float32 table, flat in both orders; each row's class; the features to try at a node.

    A large node reads its few columns almost in order. One of at most ``cached_rows`` reads whole
    rows instead, which then stay in the processor's cache for all the nodes below it.
    """

    by_row: np.ndarray
    by_column: np.ndarray
    labels: np.ndarray
    n_features: int
    n_classes: int
    tries: int
    cached_rows: int


def grow(
    data: Training, rows: np.ndarray, weights: np.ndarray, exact: bool, seed: int
) -> tuple[np.ndarray, int, int]:
    """Return a tree's array of ``NODE``, its number of splits and leaves, and its depth.

    rows: those to use, sorted by class. They are reordered.
    exact: take each feature's best cut, with ``weights``, and not a random one.
    """
    nodes, stack = np.empty(2 * len(rows), NODE), np.empty((len(rows), 4), np.intp)
    lanes = Candidates.empty(len(rows), data.n_classes)
    features, random = np.arange(data.n_features), np.array([seed], np.uint64)
    used, n_splits, depth = _grow(
        data, rows, weights, exact, lanes, features, random, np.empty_like(rows), stack, nodes
    )
    return nodes[:used].copy(), 2 * n_splits + 1, depth


@kernel
def _grow(
    data: Training,
    all_rows: np.ndarray,
    weights: np.ndarray,
    exact: bool,
    lanes: Candidates,
    features: np.ndarray,
    random: np.ndarray,
    spare: np.ndarray,
    stack: np.ndarray,
    nodes: np.ndarray,
) -> tuple[int, int, int]:
    labels, n_features = data.labels, data.n_features
    height, used, n_splits, deepest = _push(stack, 0, 0, 0, len(all_rows), 0), 1, 0, 0
    while height:
        height -= 1
        at, first, last = stack[height, 0], stack[height, 1], stack[height, 2]
        rows, depth = all_rows[first:last], stack[height, 3]
        table, stride, step = data.by_column, 1, len(labels)
        if len(rows) <= data.cached_rows:
            table, stride, step = data.by_row, n_features, 1

        # As in scikit-learn, a constant feature uses up a try, but the search goes on to a cut.
        best, feature, cut, drawn = np.float32(0), -1, np.float32(0), 0
        is_mixed = labels[rows[0]] != labels[rows[-1]]
        while is_mixed and drawn < (n_features if feature < 0 else data.tries):
            width = min(LANES, (data.tries if drawn < data.tries else n_features) - drawn)
            _draw(features, drawn, width, step, random, lanes)
            if exact:
                cut_at_best(table, stride, rows, labels, weights, lanes, width)
            else:
                cut_at_random(table, stride, rows, labels, lanes)
            for lane in range(width):
                if lanes.merits[0, lane] > best and (drawn < data.tries or feature < 0):
                    best, cut = lanes.merits[0, lane], lanes.cuts[0, lane]
                    feature = features[drawn + lane]
            drawn += width

        if feature < 0:
            used, deepest = _leaf(rows, labels, weights, nodes, at, used), max(deepest, depth)
            continue
        middle = first + _partition(table[feature * step :], stride, cut, rows, spare)
        nodes[at].feature, nodes[at].value, nodes[at].next = feature, cut, used
        height = _push(stack, height, used + 1, middle, last, depth + 1)
        height = _push(stack, height, used, first, middle, depth + 1)
        used, n_splits = used + 2, n_splits + 1
    return used, n_splits, deepest


@inlined
def _push(stack: np.ndarray, height: int, at: int, first: int, last: int, depth: int) -> int:
    stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3] = at, first, last, depth
    return height + 1


@inlined
def _draw(
    features: np.ndarray, drawn: int, width: int, step: int, random: np.ndarray, lanes: Candidates
) -> None:
    """Shuffle ``width`` more features to the front, each with a fraction of its range."""
    for lane in range(width):
        bits, here = _splitmix(random), np.uintp(drawn + lane)
        undrawn = np.uint64(len(features) - drawn - lane)
        other = here + ((bits >> np.uint64(32)) * undrawn >> np.uint64(32))
        features[here], features[other] = features[other], features[here]
        lanes.starts[lane] = features[here] * step
        lanes.cuts[0, lane] = np.int32(bits & np.uint64(0xFFFFFF)) * 2.0**-24
    for lane in range(width, LANES):
        lanes.starts[lane], lanes.cuts[0, lane] = lanes.starts[0], 0


@inlined
def _splitmix(state: np.ndarray) -> Any:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _partition(
    column: np.ndarray, stride: int, cut: float, rows: np.ndarray, spare: np.ndarray
) -> Any:
    """Move the left side's rows to the front, in order and without a branch, and count them."""
    n_left, n_right = np.uintp(0), np.uintp(0)
    for i in range(len(rows)):
        row = rows[i]
        rows[n_left] = spare[n_right] = row
        goes_left = column[np.uintp(row * stride)] <= cut
        n_left += np.uintp(goes_left)
        n_right += np.uintp(not goes_left)
    for j in range(n_right):
        rows[n_left + j] = spare[j]
    return np.intp(n_left)


@inlined
def _leaf(
    rows: np.ndarray, labels: np.ndarray, weights: np.ndarray, nodes: Any, at: int, used: int
) -> int:
    size = count = 0.0
    for row in rows:
        size += weights[row]
    for i in range(len(rows)):
        label, is_last = labels[rows[i]], i + 1 == len(rows)
        count += weights[rows[i]]
        if is_last or labels[rows[i + 1]] != label:
            nodes[at].feature, nodes[at].value = ~np.intp(label), count / size
            nodes[at].next = 0 if is_last else used
            at, used, count = used, used + (not is_last), 0.0
    return used


@kernel
def add_votes(
    nodes: np.ndarray, roots: np.ndarray, X: np.ndarray, votes: np.ndarray, spare: np.ndarray
) -> None:
    """Walk all rows down each tree a step at a time, so that their waits for memory overlap.

    spare: (2, n_rows) of uintp.
    """
    walking, places = spare[0], spare[1]
    for root in roots:
        tree = nodes[root:]
        for row in range(len(X)):
            walking[row], places[row] = row, 0
        n_walking: Any = len(X) if tree[0].feature >= 0 else 0
        while n_walking:
            kept = np.uintp(0)
            for i in range(n_walking):
                walker = walking[i]
                split = tree[places[walker]]
                place = split.next + np.uintp(X[walker, np.uint32(split.feature)] > split.value)
                walking[kept], places[walker] = walker, place
                kept += np.uintp(tree[place].feature >= 0)
            n_walking = np.intp(kept)
        for row in range(len(X)):
            share = tree[places[row]]
            votes[row, ~share.feature] += share.value
            while share.next:
                share = tree[share.next]
                votes[row, ~share.feature] += share.value
