"""SciPy's ``sosfiltfilt`` for a bank of filters in one compiled call.

On a short window, a call to SciPy costs many times its arithmetic.
"""

import numpy as np
from numba import njit

from eegbench.models import compiled

_TOGETHER = 16  # Series side by side, so that the compiler vectorises across them.


@compiled(nogil=True, error_model="numpy")
def filter_bank(
    series: np.ndarray, sections: np.ndarray, steady: np.ndarray, pads: np.ndarray, out: np.ndarray
) -> None:
    """Filter (n_series, n_times) forwards and backwards into ``out``, (n_bands, the same).

    sections: (n_bands, n_sections, 6). steady: the same by 2, the state for an input of 1.
    pads: the samples of odd extension at each end, for each band; fewer than n_times.
    """
    n_series, n = series.shape
    for first in range(0, n_series, _TOGETHER):
        width = min(_TOGETHER, n_series - first)
        for band in range(len(pads)):
            pad = pads[band]
            work = np.zeros((n + 2 * pad, _TOGETHER))
            for lane in range(width):
                one = series[first + lane]
                for t in range(n):
                    work[pad + t, lane] = one[t]
                for t in range(1, pad + 1):
                    work[pad - t, lane] = 2 * one[0] - one[t]
                    work[pad + n - 1 + t, lane] = 2 * one[n - 1] - one[n - 1 - t]
            _sweep(work, sections[band], steady[band], 0, len(work), 1)
            _sweep(work, sections[band], steady[band], len(work) - 1, pad - 1, -1)
            for lane in range(width):
                for t in range(n):
                    out[band, first + lane, t] = work[pad + t, lane]


@njit(error_model="numpy")
def _sweep(
    work: np.ndarray, sections: np.ndarray, steady: np.ndarray, start: int, stop: int, step: int
) -> None:
    """Filter in place along time, in the transposed direct form II."""
    level, near, far = np.empty(work.shape[1]), np.empty(work.shape[1]), np.empty(work.shape[1])
    for lane in range(len(level)):
        level[lane] = work[start, lane]
    for k in range(len(sections)):
        b0, b1, b2 = sections[k, 0], sections[k, 1], sections[k, 2]
        a1, a2 = sections[k, 4], sections[k, 5]
        for lane in range(len(near)):
            near[lane], far[lane] = steady[k, 0] * level[lane], steady[k, 1] * level[lane]
        for t in range(start, stop, step):
            for lane in range(len(near)):
                x = work[np.uintp(t), lane]
                y = b0 * x + near[lane]
                near[lane], far[lane] = b1 * x - a1 * y + far[lane], b2 * x - a2 * y
                work[np.uintp(t), lane] = y
