"""The graph wavelet transform of one Kumar task, against PyGSP's Chebyshev filter on a sample."""

import time

import numpy as np
import pygsp
from numpy.lib.stride_tricks import sliding_window_view

import eegbench
from eegbench_sgwt import sgwt

_SAMPLE = 500


def with_pygsp(window: np.ndarray) -> np.ndarray:
    graph = pygsp.graphs.Graph(np.exp(-(np.subtract.outer(window, window) ** 2)) - np.eye(32))
    with np.errstate(invalid="ignore"):  # It divides by the degree of lone nodes.
        graph.estimate_lmax()
    scaling = pygsp.filters.Filter(graph, lambda x: np.exp(-((x / (0.03 * graph.lmax)) ** 4)))
    return scaling.filter(window, method="chebyshev", order=50)


def main() -> None:
    signals_uv = [r.load().data[:, :1280] * 1e6 for r in eegbench.recordings("kumar2018")]
    windows = sliding_window_view(np.stack(signals_uv), 32, axis=-1)[:, :, ::8][:, :, :156]
    windows = windows.reshape(-1, 32)
    sgwt(windows[:1])  # Loads the compiled kernel.
    timings = []
    for _ in range(3):
        started = time.perf_counter()
        ours = sgwt(windows)
        timings.append(time.perf_counter() - started)
    seconds = float(np.median(timings))

    # PyGSP cannot estimate λmax for a graph without edges.
    chosen = np.random.default_rng(0).choice(len(windows), _SAMPLE, replace=False)
    chosen = chosen[np.diff(np.sort(windows[chosen])).min(axis=1) < 3]
    with_pygsp(windows[chosen[0]])
    started = time.perf_counter()
    theirs = np.array([with_pygsp(window) for window in windows[chosen]])
    each = (time.perf_counter() - started) / len(chosen)

    print(f"eegbench: {len(windows):,} graphs in {seconds:.2f} s")
    print(f"PyGSP: {1000 * each:.2f} ms a graph, on {len(chosen)} of them")
    print(f"{each * len(windows) / seconds:.0f} times as fast")
    print(f"Largest difference: {np.abs(ours[chosen] - theirs).max():.3f} µV")


if __name__ == "__main__":
    main()
