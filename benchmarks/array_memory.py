"""The peak memory of a run on a float32 array, as a multiple of the array, which it includes.

The array is synthetic: trials of 128 channels and 2,560 samples. Give their number to change its
size; 5000 is ten subjects of 500 trials, or 6.6 GB. Python and its libraries count too.
"""

import sys

from benchmarks.measure import measure

SHAPE = (128, 2560)
JOBS = {
    "bandpower-lda, ten subjects": ("'bandpower-lda'", 10),
    "a band-pass over each whole recording, ten subjects": ("filtered", 10),
    "dc-offset, one subject": ("'dc-offset'", 1),
}
SCRIPT = """
import numpy as np, eegbench
from eegbench.runner.steps import band_pass
from sklearn.naive_bayes import GaussianNB

step = eegbench.Step(band_pass, dict(low_hz=8, high_hz=30))
filtered = eegbench.Decoder(GaussianNB(), lambda windows: windows.data.std(axis=2), prepare=[step])
rng = np.random.default_rng(0)
X = rng.standard_normal(({n_trials}, *{shape}), np.float32)
X *= 10
subjects = np.arange(len(X)) * {n_subjects} // len(X)
data = eegbench.from_arrays(X, rng.integers(0, 4, len(X)), 1024, subjects=subjects, ordered=True)
eegbench.run({method}, data, out=None, progress=False)
"""


def main(n_trials: int = 1000) -> None:
    array_mb = 4 * n_trials * SHAPE[0] * SHAPE[1] / 1e6
    print(f"{n_trials:,} trials (synthetic), {array_mb:,.0f} MB")
    for name, (method, n_subjects) in JOBS.items():
        script = SCRIPT.format(n_trials=n_trials, shape=SHAPE, n_subjects=n_subjects, method=method)
        cost = measure([sys.executable, "-c", script])
        print(f"{name}: {cost}, {cost.peak_mb / array_mb:.2f} times the array", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
