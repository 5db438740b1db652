"""``eegbench.explain`` beside MNE's sliding and generalising estimators, on one thread.

Both get the same model and folds on 300 trials, 64 channels and 100 times, and must give the same
scores. Our call starts from the arrays with an empty cache, and draws no figure. MNE has
no permutation test, so its cost for 1,000 is that of a few reruns on shuffled labels, scaled.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from mne.decoding import GeneralizingEstimator, SlidingEstimator, cross_val_multiscore
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

import eegbench

_TRIALS, _CHANNELS, _TIMES, _PERMUTATIONS, _TURNS = 300, 64, 100, 1000, 3


def theirs(X: np.ndarray, y: np.ndarray, generalise: bool) -> np.ndarray:
    model = make_pipeline(StandardScaler(), RidgeClassifier(alpha=X.shape[1]))
    estimator = (GeneralizingEstimator if generalise else SlidingEstimator)(
        model, scoring="roc_auc"
    )
    return cross_val_multiscore(estimator, X, y, cv=StratifiedKFold(5)).mean(axis=0).ravel()


def scores(data: eegbench.Dataset, generalise: bool, permutations: int, cv: Any) -> np.ndarray:
    options = {"permutations": permutations, "protocol": cv, "out": None, "progress": False}
    return eegbench.explain(data, generalise=generalise, **options)["score"].to_numpy()


def ours(X: np.ndarray, y: np.ndarray, generalise: bool, permutations: int) -> np.ndarray:
    with tempfile.TemporaryDirectory() as os.environ["EEGBENCH_CACHE"]:
        return scores(eegbench.from_arrays(X, y, 100), generalise, permutations, StratifiedKFold(5))


def seconds_for_other_folds(X: np.ndarray, y: np.ndarray, generalise: bool) -> float:
    """The cache then has the checks of the samples and the features, but no score."""
    with tempfile.TemporaryDirectory() as os.environ["EEGBENCH_CACHE"]:
        data = eegbench.from_arrays(X, y, 100)
        scores(data, False, 0, StratifiedKFold(2))
        return timed(partial(scores, data, generalise, 0, StratifiedKFold(5)))


def timed(call: Callable[[], Any]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def main() -> None:
    mne.set_log_level("error")
    rng = np.random.default_rng(0)
    X, y = rng.normal(0, 10, (_TRIALS, _CHANNELS, _TIMES)), rng.permutation(_TRIALS) % 2
    X[y == 1, :8, 40:60] += 4
    ours(X[:40, :4, :4], y[:40], True, 1)  # Loads the compiled code.
    for generalise, name in ((False, "curve"), (True, "generalisation")):
        gap = np.abs(ours(X, y, generalise, 0) - theirs(X, y, generalise)).max()
        assert gap < 1e-9, f"The scores differ by up to {gap}."
        turns = [
            (
                timed(partial(theirs, X, rng.permutation(y), generalise)),
                timed(partial(ours, X, y, generalise, 0)),
                seconds_for_other_folds(X, y, generalise),
                timed(partial(ours, X, y, generalise, _PERMUTATIONS)),
            )
            for _ in range(_TURNS)
        ]
        peer, plain, again, tested = map(statistics.median, zip(*turns, strict=True))
        scaled = peer * (1 + _PERMUTATIONS)
        print(f"{name}, in processor time; the scores differ by at most {gap:.0e}")
        print(
            f"  no permutations: {plain:.2f} s, MNE {peer:.2f} s: {peer / plain:.1f} times as fast"
        )
        print(f"    on data that was checked before: {again:.2f} s, {peer / again:.1f} times")
        print(
            f"  {_PERMUTATIONS:,} permutations: {tested:.2f} s, MNE {scaled:,.0f} s (scaled from "
            f"{_TURNS}): {scaled / tested:,.0f} times as fast",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
