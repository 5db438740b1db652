"""Kumar's windows, shuffled and given as bare arrays: is their overlap found, and at what cost?

The peer is scikit-learn's own cross-validation of the same forest on the same arrays.
"""

import os
import tempfile
import time
import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegbench

LENGTH, STEP = 32, 8


def shuffled(recordings: list[eegbench.Recording]) -> tuple[np.ndarray, np.ndarray]:
    cut = [
        sliding_window_view(each.load().data, LENGTH, axis=1).swapaxes(0, 1)[::STEP]
        for each in recordings
    ]
    y = np.repeat([each.trials[0].label for each in recordings], list(map(len, cut)))
    order = np.random.default_rng(0).permutation(len(y))
    return np.concatenate(cut)[order] * 1e6, y[order]


def main() -> None:
    recordings = eegbench.recordings("kumar2018", task="digits")
    means = FunctionTransformer(np.mean, kw_args={"axis": 2})
    model = make_pipeline(means, ExtraTreesClassifier(10, random_state=0))
    warnings.simplefilter("ignore", eegbench.DataWarning)
    for share in (8, 4, 2, 1):
        X, y = shuffled(recordings[: len(recordings) // share])
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EEGBENCH_CACHE"] = folder
            clock = [time.process_time()]
            data = eegbench.from_arrays(X, y, sfreq=128)
            clock.append(time.process_time())
            row = eegbench.run(model, data, protocol=KFold(5), out=None, progress=False).iloc[0]
            clock.append(time.process_time())
            cross_val_predict(model, X, y, cv=KFold(5))
            clock.append(time.process_time())
        finding_s, run_s, peer_s = np.diff(clock)
        print(
            f"{len(y):,} windows: {row['accuracy']:.1%}, sharing {row['shared']}. Processor time "
            f"a window: {1e6 * finding_s / len(y):.0f} µs in from_arrays and "
            f"{1e6 * run_s / len(y):.0f} µs in run, together {(finding_s + run_s) / peer_s:.1f} "
            "times cross_val_predict",
            flush=True,
        )


if __name__ == "__main__":
    main()
