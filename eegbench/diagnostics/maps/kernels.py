"""Compiled scores for many shuffles of the labels, with one place of the map in each lane.

``values`` is (n_tests, n_rows, n_outputs, n_shuffles, LANES) in float32 and C order, ``labels`` is
(n_shuffles, n_rows), and ``rows`` picks the rows that are scored together. Each kernel adds its
scores, times ``weight``, to ``total``, which is (n_tests, n_shuffles, LANES).
"""

from typing import Any

import numpy as np
from llvmlite import binding

from eegbench.diagnostics.maps.model import LANES
from eegbench.models.lanes import greater, if_less, inlined, kernel, of_width, scratch, store

load, splat, _ = of_width(LANES)
# As many lanes as leave room in the registers for the sums of four rows.
_WIDE = 4 * LANES if binding.get_host_cpu_features().get("avx512f") else LANES
_load_wide, _splat_wide, _ = of_width(_WIDE)
_AT_ONCE = 4  # Rows of the second class in registers, so that no count waits for the one before.


def spare_lanes(n_rows: int) -> np.ndarray:
    """Return the room in which ``add_aucs`` parts this many rows by their class."""
    return scratch(n_rows + _AT_ONCE, LANES)


def packed(matrix: np.ndarray) -> np.ndarray:
    """Return a matrix as ``product`` takes it. Its columns are a multiple of ``4 * LANES``."""
    strips = matrix.reshape(len(matrix), -1, _WIDE).swapaxes(0, 1)
    aligned = scratch(matrix.size // _WIDE, _WIDE).reshape(strips.shape)
    aligned[:] = strips
    return aligned


def product(rows: np.ndarray, strips: np.ndarray) -> np.ndarray:
    """Return ``rows @ matrix``. With so few features, BLAS takes up to twice as long."""
    _multiply(rows, strips, result := scratch(len(rows), len(strips) * _WIDE))
    return result


@kernel
def _multiply(rows: Any, strips: Any, result: Any) -> None:
    n_strips, n_features, _ = strips.shape
    last = len(rows) - 1
    for strip in range(n_strips):
        for i in range(0, len(rows), 4):
            j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            a = b = c = d = _splat_wide(np.float32(0))
            for feature in range(n_features):
                weights = _load_wide(strips, strip * n_features + feature)
                a = a + weights * _splat_wide(rows[i, feature])
                b = b + weights * _splat_wide(rows[j, feature])
                c = c + weights * _splat_wide(rows[k, feature])
                d = d + weights * _splat_wide(rows[m, feature])
            store(result, i * n_strips + strip, a)
            store(result, j * n_strips + strip, b)
            store(result, k * n_strips + strip, c)
            store(result, m * n_strips + strip, d)


@inlined
def _count(first: Any, second: Any, won: Any, lost: Any, one: Any) -> Any:
    return if_less(first, second, won + one, won), if_less(second, first, lost + one, lost)


@kernel
def add_aucs(values: Any, rows: Any, labels: Any, weight: float, total: Any, spare: Any) -> None:
    """Compare all pairs of rows. Up to thousands of rows, that is faster than sorting them."""
    n_tests, n_rows, _, n_shuffles, _ = values.shape
    zero, one = splat(np.float32(0)), splat(np.float32(1))
    for blank in range(len(rows), len(rows) + _AT_ONCE):
        store(spare, blank, splat(np.float32(np.nan)))  # It neither wins nor loses.
    for shuffle in range(n_shuffles):
        n_second = 0
        for row in rows:
            n_second += labels[shuffle, row]
        n_first = len(rows) - n_second
        scale, half = weight / max(2 * n_first * n_second, 1), splat(np.float32(weight / 2))
        for test in range(n_tests):
            first, second = 0, n_first
            for row in rows:
                label = labels[shuffle, row]
                place = first + label * (second - first)
                store(spare, place, load(values, (test * n_rows + row) * n_shuffles + shuffle))
                first, second = first + 1 - label, second + label
            won_a = won_b = won_c = won_d = lost_a = lost_b = lost_c = lost_d = zero
            for at in range(n_first, len(rows), _AT_ONCE):
                a, b = load(spare, at), load(spare, at + 1)
                c, d = load(spare, at + 2), load(spare, at + 3)
                for other in range(n_first):
                    rival = load(spare, other)
                    won_a, lost_a = _count(rival, a, won_a, lost_a, one)
                    won_b, lost_b = _count(rival, b, won_b, lost_b, one)
                    won_c, lost_c = _count(rival, c, won_c, lost_c, one)
                    won_d, lost_d = _count(rival, d, won_d, lost_d, one)
            lead = (won_a + won_b + won_c + won_d) - (lost_a + lost_b + lost_c + lost_d)
            place = test * n_shuffles + shuffle
            store(total, place, load(total, place) + half + lead * splat(np.float32(scale)))


@kernel
def add_recalls(
    values: Any, rows: Any, labels: Any, weight: float, total: Any, counts: Any
) -> None:
    """Add balanced accuracies. Of equal outputs the first wins, as in ``argmax``.

    ``counts`` has room for one whole number a class.
    """
    n_tests, n_rows, n_classes, n_shuffles, _ = values.shape
    zero, lowest = splat(np.float32(0)), splat(np.float32(-np.inf))
    for shuffle in range(n_shuffles):
        n_present = 0
        for label in range(n_classes):
            counts[label] = 0
        for row in rows:
            n_present += counts[labels[shuffle, row]] == 0
            counts[labels[shuffle, row]] += 1
        for test in range(n_tests):
            score = zero
            for row in rows:
                label, start = labels[shuffle, row], (test * n_rows + row) * n_classes
                before = after = lowest
                for other in range(label):
                    before = greater(before, load(values, (start + other) * n_shuffles + shuffle))
                for other in range(label + 1, n_classes):
                    after = greater(after, load(values, (start + other) * n_shuffles + shuffle))
                own = load(values, (start + label) * n_shuffles + shuffle)
                credit = splat(np.float32(weight / (n_present * counts[label])))
                score = score + if_less(own, after, zero, if_less(before, own, credit, zero))
            place = test * n_shuffles + shuffle
            store(total, place, load(total, place) + score)


@kernel
def count_wins(first: Any, second: Any, wins: Any) -> None:
    """Count in each pair of sorted lines how often ``second`` is greater. A tie counts half."""
    for line in range(len(wins)):
        below = reached = twice = 0
        for at in range(second.shape[1]):
            value = second[line, at]
            while below < first.shape[1] and first[line, below] < value:
                below += 1
            reached = max(reached, below)
            while reached < first.shape[1] and first[line, reached] == value:
                reached += 1
            twice += below + reached
        wins[line] = twice / 2
