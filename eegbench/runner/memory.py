"""Refusing, before any work, a job that cannot fit in memory."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import psutil

from eegbench.errors import InputError, UnsupportedError
from eegbench.evaluation.split import Fold
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.setup import Setup
from eegbench.runner.windows import span_features

_GB = 1e9
_PROCESS_BYTES = 0.2 * _GB  # Python with the numerical libraries.
_RECORDING_COPIES = 3  # As read, as prepared, and a filter's scratch space.
_TRAINING_COPIES = 3  # As gathered, as scaled, and the estimator's own.
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(setup: Setup, folds: Sequence[Fold], engine: Engine) -> None:
    """Raise ``UnsupportedError`` if the data alone, without the fitted model, would not fit."""
    each = estimate_bytes(setup, folds)
    processes = engine.n_processes(max(len(folds), len(setup.data.by_subject)))
    limit: float | None = memory_limit()
    if engine.cluster:
        processes, limit = 1, engine.cluster.memory_per_worker()
    if limit and each * processes > limit:
        remedy = (
            f"Use --jobs {int(limit // each)}"
            if each <= limit
            else "Use fewer --subjects, a within-subject protocol or smaller features"
        )
        raise UnsupportedError(
            f"{setup} needs about {each * processes / _GB:.2f} GB of memory ({processes} × "
            f"{each / _GB:.2f} GB), and the limit is {limit / _GB:.2f} GB. {remedy}, or a larger "
            "machine; EEGBENCH_MEMORY_GB sets another limit."
        )


def estimate_bytes(setup: Setup, folds: Sequence[Fold]) -> float:
    """Estimate one process's peak, over feature extraction and fitting."""
    row, recipe, table = _row_bytes(setup), setup.recipe, setup.table
    longest = max(source.scan.n_samples for source in setup.data.sources)
    recording = 8.0 * len(recipe.recorded_channels) * longest
    recording *= _RECORDING_COPIES * max(1, recipe.sfreq / recipe.recorded_sfreq)
    extraction = recording + row * int(table["subject"].value_counts().max())
    fitting = row * max(_TRAINING_COPIES * len(train) + len(test) for train, test in folds)
    return _PROCESS_BYTES + max(extraction, fitting)


def memory_limit() -> float:
    """Return ``EEGBENCH_MEMORY_GB``, or the memory of this machine or container, in bytes."""
    if text := os.environ.get("EEGBENCH_MEMORY_GB"):
        try:
            return float(text) * _GB
        except ValueError:
            raise InputError(f"EEGBENCH_MEMORY_GB is '{text}'. Give a number.") from None
    limits = [psutil.virtual_memory().total]
    for name in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return float(min(limits))


def _row_bytes(setup: Setup) -> int:
    """Try the feature on one window of noise, which also brings out its objections early."""
    recipe = setup.recipe
    span, starts, length = recipe.place(setup.data.sources[0].cuts[0])
    noise = np.random.default_rng(0).normal(0, 1e-5, (len(recipe.channels), span.stop - span.start))
    with plugin_errors(str(setup)), reproducibly(0):
        return span_features(noise, starts[:1], length, recipe).nbytes
