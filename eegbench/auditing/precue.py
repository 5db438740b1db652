"""The control that decodes the rest before the cue, when the class is not yet known."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from eegbench.auditing import standins
from eegbench.auditing.measure import control_score
from eegbench.auditing.rounds import Budget, Rounds
from eegbench.contract.records import Signal
from eegbench.data.scan import scan_recording
from eegbench.data.taskdata import Source, TaskData
from eegbench.errors import EegbenchError
from eegbench.runner.engine import Engine
from eegbench.runner.features import extract
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.setup import Setup, bind
from eegbench.scores.predictions import Fold


def precue(
    audited: Validation, folds: Sequence[Fold], budget: Budget, share: float, engine: Engine
) -> dict[str, Any]:
    """Score the method on the pre-cue intervals; or each electrode's mean and power, if need be."""
    data = _precue_data(audited.setup.data, engine)

    def attempt(setup: Setup, is_costly: bool) -> dict[str, Any]:
        (features,) = extract([setup], engine)
        was, now = (each.table["trial"].to_numpy() for each in (audited.features, features))
        same = [
            (np.flatnonzero(np.isin(now, was[train])), np.flatnonzero(np.isin(now, was[test])))
            for train, test in folds
        ]
        split = Rounds.of([fold for fold in same if all(map(len, fold))], features.table)
        split = budget.take(split, features.row_shape, share) if is_costly else split
        validation = Validation(setup, features, split.folds, audited.seed)
        return control_score(cross_validate([validation], engine))

    # A choice on test scores would lift the control above chance by itself.
    if budget.total and not audited.setup.decoder.choice_on_test:
        try:
            own = attempt(bind(audited.setup.method, data, engine.registry), is_costly=True)
            return own | {"decoder": "the method"}
        except EegbenchError:
            pass  # Most often its window is longer than the interval.
    plain = attempt(standins.mean_and_power(data, audited.setup.decoder.channels), is_costly=False)
    return plain | {"decoder": "each electrode's mean and power"}


def _precue_data(data: TaskData, engine: Engine) -> TaskData:
    """Keep the pre-cue intervals alone, so that no filter can carry a trial back into its own."""
    assert data.info.precue_s
    first, last = (round(seconds * data.info.sfreq) for seconds in data.info.precue_s)
    size, sources = last - first, []
    for source in data.sources:
        starts = [cut.onset + first for cut in source.cuts]
        load = partial(_spliced, source.recording.load, starts, size)
        recording = replace(source.recording, load=load)
        scan = scan_recording(recording, ["pre-cue", source.scan, starts, size], engine.cache)
        cuts = [
            replace(cut, onset=number * size, length=size, precue_s=None)
            for number, cut in enumerate(source.cuts)
        ]
        sources.append(Source(recording, scan, cuts))
    return replace(data, sources=sources)


def _spliced(load: Callable[[], Signal], starts: Sequence[int], size: int) -> Signal:
    signal, kept = load(), np.add.outer(starts, np.arange(size)).ravel()
    eog = None if signal.eog is None else signal.eog[:, kept]
    return replace(signal, data=signal.data[:, kept], eog=eog, bad_spans_s=())
