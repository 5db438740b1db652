"""How often a map of synthetic data with no signal shows anything, which should be 5% at most.

The noise is correlated over time and electrodes, has heavy tails, and drifts from trial to trial.
Give a number, such as 250, for more maps of each design than the default.
"""

import os
import sys
import tempfile
import warnings

import numpy as np
import scipy

import eegbench

_PERMUTATIONS, _CHANNELS, _TIMES = 99, 6, 32
_DESIGNS = {  # Subjects, each one's trials of each class, and the options.
    "time": (1, (20, 20), {}),
    "time, unequal classes": (1, (40, 10), {}),
    "generalisation": (1, (20, 20), {"generalise": True, "step": 2 / _TIMES}),
    "band, three classes": (1, (15, 15, 15), {"by": "band"}),
    "electrode, across subjects": (3, (10, 10), {"by": "electrode", "protocol": "leave-one-out"}),
    "time, repeated folds": (1, (12, 12), {"protocol": "repeated-6fold[repeats=2]"}),
    "band, one trial left out": (
        1,
        (8, 8),
        {"by": "band", "protocol": "leave-one-out[unit=trial]"},
    ),
    "electrode, split windows": (1, (10, 10), {"by": "electrode", "protocol": "window-50-50"}),
}


def null_data(
    n_subjects: int, sizes: tuple[int, ...], rng: np.random.Generator
) -> eegbench.Dataset:
    labels = np.repeat(np.arange(len(sizes)), sizes)
    y = np.concatenate([rng.permutation(labels) for _ in range(n_subjects)])
    shape = (len(y), _CHANNELS, _TIMES)
    noise = scipy.signal.lfilter([1], [1, -0.7], rng.standard_t(4, shape))
    drift = rng.normal(0, 0.5, (*shape[:2], 1)).cumsum(axis=0)
    X = 5 * (np.eye(_CHANNELS) + 0.3) @ (noise + drift)
    return eegbench.from_arrays(X, y, _TIMES, subjects=np.arange(len(y)) // len(labels))


def main(n_maps: int) -> None:
    every = []
    for number, (name, (n_subjects, sizes, options)) in enumerate(_DESIGNS.items()):
        shown, above = [], []
        for seed in range(n_maps):
            data = null_data(n_subjects, sizes, np.random.default_rng([number, seed]))
            table = eegbench.explain(
                data, permutations=_PERMUTATIONS, seed=seed, out=None, progress=False, **options
            )
            shown.append(table["significant"].any())
            above.append((table["ci_low"] > table["chance"]).sum() / table["ci_low"].count())
        every += shown
        print(
            f"{name}: {sum(shown)} of {n_maps} maps show something; "
            f"{np.mean(above):.1%} of the intervals lie above chance",
            flush=True,
        )
    low, high = scipy.stats.binomtest(int(sum(every)), len(every)).proportion_ci()
    print(
        f"all: {np.mean(every):.1%} of {len(every):,} maps (95% interval {low:.1%} to {high:.1%})"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", eegbench.DataWarning)
    with tempfile.TemporaryDirectory() as os.environ["EEGBENCH_CACHE"]:
        main(int(sys.argv[1]) if sys.argv[1:] else 40)
