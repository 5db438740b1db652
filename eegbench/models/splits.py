"""Cutting a node's rows by Gini impurity, with one candidate feature in each vector lane.

A cut's merit is Σ left² / n_left + Σ right² / n_right over the class counts of its two sides, and
zero for a feature that is constant in the node. Unsigned indices spare numba's test for negatives.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe import ndarray

from eegbench.models.lanes import greater, if_less, inlined, lesser, of_width, scratch, store

LANES = 8
load, splat, gather = of_width(LANES)
to_fixed_tuple: Any = ndarray.to_fixed_tuple

_TIED = np.float32(1e-7)  # Values this close count as equal, as in scikit-learn.


class Candidates(NamedTuple):
    """Scratch space for one feature a lane.

    starts: where the feature begins in the flat table. values: room for two rows of lanes for
    each row of data. cuts, merits: one row of lanes. total, left: a count for each class.
    """

    starts: np.ndarray
    values: np.ndarray
    cuts: np.ndarray
    merits: np.ndarray
    total: np.ndarray
    left: np.ndarray

    @classmethod
    def empty(cls, n_rows: int, n_classes: int) -> "Candidates":
        values, cuts, merits = (scratch(n, LANES) for n in (2 * n_rows, 1, 1))
        total, left = np.zeros((2, n_classes))
        return cls(np.zeros(LANES, np.intp), values, cuts, merits, total, left)


@inlined
def cut_at_random(
    table: np.ndarray, stride: int, rows: np.ndarray, labels: np.ndarray, lanes: Candidates
) -> None:
    """Cut each feature at a fraction of its range, which comes in ``lanes.cuts``.

    The rows are sorted by class, so each class's count is a sum in a register.
    """
    starts, values, n = to_fixed_tuple(lanes.starts, LANES), lanes.values, len(rows)
    low, high = splat(np.inf), splat(-np.inf)
    for i in range(n):
        value = gather(table, starts, rows[i] * stride)
        store(values, i, value)
        low, high = lesser(low, value), greater(high, value)
    fraction = load(lanes.cuts, 0)
    cut = low * (splat(1) - fraction) + high * fraction  # The range itself could overflow.
    cut = greater(low, if_less(cut, high, cut, low))

    n_right = left_squares = right_squares = splat(0)
    i = 0
    while i < n:
        begun, label, right = i, labels[rows[np.uintp(i)]], splat(0)
        while i < n and labels[rows[np.uintp(i)]] == label:
            right = right + if_less(cut, load(values, i), splat(1), splat(0))
            i += 1
        left = splat(i - begun) - right
        left_squares, right_squares = left_squares + left * left, right_squares + right * right
        n_right = n_right + right
    merit = left_squares / (splat(n) - n_right) + right_squares / n_right
    store(lanes.cuts, 0, cut)
    store(lanes.merits, 0, if_less(low + splat(_TIED), high, merit, splat(0)))


@inlined
def cut_at_best(
    table: np.ndarray,
    stride: int,
    rows: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    lanes: Candidates,
    width: int,
) -> None:
    """Cut each of the first ``width`` features midway between its best pair of neighbours."""
    starts, pairs = to_fixed_tuple(lanes.starts, LANES), lanes.values  # Each value, then its row.
    total, left = lanes.total, lanes.left
    classes = range(labels[rows[0]], labels[rows[-1]] + np.uint32(1))
    for label in classes:
        total[label] = 0
    size = squares = 0.0
    for i in range(len(rows)):
        row = rows[i]
        store(pairs, 2 * i, gather(table, starts, row * stride))
        store(pairs, 2 * i + 1, splat(row))
        squares += weights[row] * (2 * total[labels[row]] + weights[row])
        total[labels[row]] += weights[row]
        size += weights[row]
    _sort(pairs, len(rows))

    for lane in range(width):
        for label in classes:
            left[label] = 0
        best, at, n_left, left_squares, right_squares = 0.0, 0, 0.0, 0.0, squares
        for i in range(len(rows) - 1):
            row = np.uint32(pairs[2 * i + 1, lane])
            label, weight = labels[row], weights[row]
            left_squares += weight * (2 * left[label] + weight)
            right_squares -= weight * (2 * (total[label] - left[label]) - weight)
            left[label] += weight
            n_left += weight
            merit = left_squares / n_left + right_squares / (size - n_left)
            if (merit > best) & (pairs[2 * i, lane] + _TIED < pairs[2 * i + 2, lane]):
                best, at = merit, i
        below, above = pairs[2 * at, lane], pairs[2 * at + 2, lane]
        cut = np.float32((np.float64(below) + above) / 2)
        lanes.cuts[0, lane], lanes.merits[0, lane] = cut if cut < above else below, best


@inlined
def _sort(pairs: np.ndarray, n: int) -> None:
    """Batcher's merge exchange: its comparisons ignore the data, so all lanes sort at once."""
    top = 1
    while 2 * top < n:
        top *= 2
    bit = top
    while bit:
        span, side, distance = top, 0, bit
        while distance:
            i = side
            while i + distance < n:  # Over each i with i & bit == side.
                here, there = 2 * i, 2 * (i + distance)
                first, its_row = load(pairs, here), load(pairs, here + 1)
                second, other_row = load(pairs, there), load(pairs, there + 1)
                # Storing a plain choice compiles to a masked store, which is slow on AMD.
                exchange = if_less(second, first, other_row - its_row, splat(0))
                store(pairs, here, lesser(first, second))
                store(pairs, here + 1, its_row + exchange)
                store(pairs, there, greater(first, second))
                store(pairs, there + 1, other_row - exchange)
                i = ((i | bit) + 1) & ~bit | side
            span, side, distance = span // 2, bit, span - bit
        bit //= 2
