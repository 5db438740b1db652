"""Two methods on the same subjects: a paired test, its effect size, and Holm's correction."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_SIGN_PATTERNS = 2**15
_TIE = 1e-9


@dataclass(frozen=True)
class Paired:
    """How the first method's accuracies differ from the second's.

    difference: the mean over subjects.
    effect_size: Cohen's d_z, that mean over the differences' standard deviation. None when the
        differences do not vary.
    p_value: two-sided. With n subjects it cannot fall below 2 / 2**n, so 5% takes six.
    """

    n_subjects: int
    difference: float
    effect_size: float | None
    p_value: float


def paired_test(first: Sequence[float], second: Sequence[float]) -> Paired:
    """Test one accuracy a subject, in the same order, by flipping the differences' signs.

    Every pattern of signs is tried up to 15 subjects; beyond, a seeded sample of them.
    """
    if len(first) != len(second) or len(first) == 0:
        raise ValueError(f"Cannot pair {len(first)} accuracies with {len(second)}.")
    # Rounding makes 0.3 - 0.2 and 0.2 - 0.1 the tie that they are.
    differences = np.round(np.subtract(first, second, dtype=float), 12)
    mean = float(differences.mean())
    if len(differences) < 2 or not differences.any():
        return Paired(len(differences), mean, None, 1.0)
    # Sorted, so that a sample of signs does not depend on the subjects' order.
    sums = np.abs(_signs(len(differences)) @ np.sort(differences))
    p_value = float((sums >= sums[0] - _TIE).mean())
    effect_size = mean / float(differences.std(ddof=1)) if np.ptp(differences) else None
    return Paired(len(differences), mean, effect_size, p_value)


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values, in their order, raised to allow for there being several."""
    order = np.argsort(p_values)
    stepped = np.asarray(p_values, float)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1.0)
    return [float(value) for value in adjusted]


@functools.lru_cache(maxsize=4)
def _signs(n_subjects: int) -> np.ndarray:
    """Return one pattern a row, the observed one first. scipy builds them one by one."""
    if 2**n_subjects <= _SIGN_PATTERNS:
        flips = (np.arange(2**n_subjects)[:, np.newaxis] >> np.arange(n_subjects)) % 2 == 1
    else:
        # Unlike a Generator's, this stream is the same in every version of numpy.
        flips = np.random.RandomState(0).random_sample((_SIGN_PATTERNS, n_subjects)) < 0.5
        flips[0] = False
    return 1.0 - 2 * flips
