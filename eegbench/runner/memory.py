"""Refusing, before any work, a job that cannot fit in memory."""

from collections.abc import Sequence

import numpy as np

from eegbench.data.arrays import InMemory
from eegbench.data.capacity import GB, PROCESS_BYTES, memory_limit
from eegbench.data.held import Held
from eegbench.data.trials import ScannedRecording
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import Fold
from eegbench.runner.engine import Engine, plugin_errors, reproducibly
from eegbench.runner.setup import Setup
from eegbench.runner.windows import span_features

_RECORDING_COPIES = 3  # As read, as prepared, and a filter's scratch space.
_TRAINING_COPIES = 3  # As gathered, as scaled, and the estimator's own.


def require_memory(setup: Setup, folds: Sequence[Fold], engine: Engine) -> None:
    """Raise ``UnsupportedError`` if the data alone, without the fitted model, would not fit."""
    each = estimate_bytes(setup, folds)
    processes = engine.n_processes(max(len(folds), len(setup.data.by_subject)))
    dataset = setup.data.dataset.spec
    held = dataset.n_bytes if isinstance(dataset, InMemory) else 0
    limit: float | None = memory_limit()
    if engine.cluster:
        processes, held, limit = 1, 0, engine.cluster.memory_per_worker()
    if limit and (needed := held + each * processes) > limit:
        remedy = (
            f"Use --jobs {int((limit - held) // each)}"
            if held + each <= limit
            else "Use fewer --subjects, a within-subject protocol or smaller features"
        )
        beside = f", beside {held / GB:.2f} GB of samples" if held else ""
        raise UnsupportedError(
            f"{setup} needs about {needed / GB:.2f} GB of memory ({processes} × "
            f"{each / GB:.2f} GB{beside}), and the limit is {limit / GB:.2f} GB. {remedy}, or a "
            "larger machine; EEGBENCH_MEMORY_GB sets another limit."
        )


def estimate_bytes(setup: Setup, folds: Sequence[Fold]) -> float:
    """Estimate one process's peak, over feature extraction and fitting."""
    row, table = _row_bytes(setup), setup.table
    recording = max(_recording_bytes(source, setup) for source in setup.data.sources)
    extraction = recording + row * int(table["subject"].value_counts().max())
    fitting = row * max(_TRAINING_COPIES * len(train) + len(test) for train, test in folds)
    return PROCESS_BYTES + max(extraction, fitting)


def _recording_bytes(source: ScannedRecording, setup: Setup) -> float:
    recipe = setup.recipe
    is_changed = setup.shared.stages or recipe.steps or recipe.sfreq != recipe.recorded_sfreq
    is_left_in_place = isinstance(source.recording.load, Held) and not is_changed
    n_channels = 1 if is_left_in_place else len(source.scan.channels)
    growth = max(1, recipe.sfreq / recipe.recorded_sfreq)
    return 8.0 * n_channels * source.scan.n_samples * growth * _RECORDING_COPIES


def _row_bytes(setup: Setup) -> int:
    """Try the feature on one window of noise, which also brings out its objections early."""
    recipe = setup.recipe
    span, starts, length = recipe.place(setup.data.sources[0].cuts[0])
    noise = np.random.default_rng(0).normal(0, 1e-5, (len(recipe.channels), span.stop - span.start))
    with plugin_errors(str(setup)), reproducibly(0):
        return span_features(noise, starts[:1], length, recipe).nbytes
