"""The rest before the cue, when the class is not yet known."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.records import Control, Outcome
from eegbench.auditing.standins import shape_and_power, whole_trial
from eegbench.contract.records import Signal
from eegbench.data.scan import scan_recording
from eegbench.data.taskdata import Source, TaskData
from eegbench.errors import EegbenchError
from eegbench.runner.engine import Engine
from eegbench.runner.setup import bind

_SHARE_OF_THE_BUDGET = 1 / 6


@dataclass(frozen=True)
class Precue(Control):
    decoder: str


def run(case: Case) -> Outcome:
    if not (precue_s := case.setup.data.info.precue_s):
        raise NotRun("The data declares no rest before the cue.")
    data, control = _precue_data(case.setup.data, precue_s, case.engine), None
    # A choice on test scores would lift the control above chance by itself.
    if case.budget.total and not case.setup.decoder.choice_on_test:
        with contextlib.suppress(EegbenchError):  # Most often its window is too long.
            own = bind(case.setup.method, data, case.engine.registry)
            control = Precue(**vars(case.decode(own, _SHARE_OF_THE_BUDGET)), decoder="the method")
    if control is None:
        plain = whole_trial("mean and power", replace(case.setup, data=data), shape_and_power)
        control = Precue(**vars(case.decode(plain)), decoder="each electrode's mean and power")
    message = f"Before the cue, decoding by {control.decoder} scores {control}."
    return Outcome(message, "precue-decodes" * control.decodes, control=control)


def _precue_data(data: TaskData, precue_s: tuple[float, float], engine: Engine) -> TaskData:
    """Keep the pre-cue intervals alone, so that no filter can carry a trial back into its own."""
    first, last = (round(seconds * data.info.sfreq) for seconds in precue_s)
    size, sources = last - first, []
    for source in data.sources:
        starts = [cut.onset + first for cut in source.cuts]
        load = partial(_spliced, source.recording.load, starts, size)
        recording = replace(source.recording, load=load, trials=())
        scan, _ = scan_recording(recording, ["pre-cue", source.scan, starts, size], engine.cache)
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


CHECK = Check("precue", "Pre-cue interval", run)
