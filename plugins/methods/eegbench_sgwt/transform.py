"""Checking the input, and sharing the graphs among threads."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from numpy.typing import ArrayLike

from eegbench import InputError
from eegbench.models.lanes import scratch
from eegbench_sgwt import bands
from eegbench_sgwt.kernel import LANES, filter_windows, scratch_rows

_GRAPHS_A_CHUNK = 64 * LANES
_MAX_SAMPLES = 4096  # The scratch space grows with the square: 1 GB a thread here.


def transform(windows_uv: ArrayLike, band: int) -> np.ndarray:
    windows = np.asarray(windows_uv, np.float64)
    if band not in range(bands.N_BANDS):
        raise InputError(
            f"band is {band}. Give 0 (scaling) or 1 to {bands.N_BANDS - 1} (wavelets)."
        )
    if windows.ndim == 0 or not 0 < windows.shape[-1] <= _MAX_SAMPLES:
        raise InputError(
            f"The windows have shape {windows.shape}. Give (..., n_samples), with 1 to "
            f"{_MAX_SAMPLES} samples."
        )
    flat = np.require(windows.reshape(-1, windows.shape[-1]), requirements=["C", "W"])
    out = np.empty_like(flat)
    series, gain_at_zero = bands.series(int(band)), float(bands.response(int(band), np.zeros(1))[0])

    def work(first: int) -> None:
        chunk = slice(first, first + _GRAPHS_A_CHUNK)
        space = scratch(scratch_rows(flat.shape[1]), LANES), np.empty(LANES)
        filter_windows(flat[chunk], series, gain_at_zero, out[chunk], *space)

    # Plain threads, as numba's own pool is unsafe to call from several threads or after a fork.
    starts = range(0, len(flat), _GRAPHS_A_CHUNK)
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as threads:  # type: ignore[attr-defined]
        list((threads.map if len(starts) > 1 else map)(work, starts))
    return out.reshape(windows.shape)
