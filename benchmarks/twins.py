"""What reading the samples for the verdict costs: on the main job's data, and as the rows grow.

The peer is a whole cold ``run`` of a linear model, which includes that reading.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegbench
from eegbench.cache.store import Cache
from eegbench.data.adapters import as_dataset
from eegbench.data.evidence import signal_evidence
from eegbench.data.opening import open_tasks
from eegbench.plugin_api.registry import Registry


def processor_s(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def reading_s(dataset: Any) -> float:
    with tempfile.TemporaryDirectory() as folder:
        tasks = open_tasks(as_dataset(dataset, Registry()), cache := Cache(Path(folder)))
        return sum(processor_s(partial(signal_evidence, data, cache)) for data in tasks)


def main(most_rows: int = 100_000) -> None:
    print(f"kumar2018, three tasks: {reading_s('kumar2018'):.1f} s of processor time")
    spreads = FunctionTransformer(np.std, kw_args={"axis": 2})
    model, rng = make_pipeline(spreads, LinearDiscriminantAnalysis()), np.random.default_rng(0)
    for n_rows in (most_rows // 100, most_rows // 10, most_rows):
        X, y = 10 * rng.standard_normal((n_rows, 4, 64), np.float32), rng.permutation(n_rows) % 2
        data = eegbench.from_arrays(X, y, 128, ordered=True)
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EEGBENCH_CACHE"] = folder
            options: dict[str, Any] = {
                "protocol": StratifiedKFold(),
                "out": None,
                "progress": False,
            }
            run_s = processor_s(partial(eegbench.run, model, data, **options))
        print(f"{n_rows:,} rows of noise: {reading_s(data):.2f} s, in a run of {run_s:.2f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
