"""The eye channels alone; or, where there are none, the electrodes nearest the eyes."""

import re
from dataclasses import replace

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.records import Outcome
from eegbench.auditing.standins import shape_and_power, whole_trial
from eegbench.contract.decoder import Step
from eegbench.contract.records import Signal

_NEAR_THE_EYES = re.compile(r"(Fp|AFp|AF)(z|\d+h?)|F(7|8|9|10)", re.IGNORECASE)


def run(case: Case) -> Outcome:
    channels = case.setup.data.info.channels
    if n_eog := min(len(channels), *(source.scan.n_eog for source in case.setup.data.sources)):
        steps, used, what = (
            [Step(_eog_first, reach_s=0.0)],
            channels[:n_eog],
            "The EOG alone scores",
        )
    elif used := tuple(filter(_NEAR_THE_EYES.fullmatch, channels)):
        steps, what = [], f"There is no EOG. The frontal electrodes alone ({' '.join(used)}) score"
    else:
        raise NotRun("The data has no EOG, and no electrode near the eyes.")
    setup = whole_trial("eye channels", case.setup, shape_and_power, used, steps)
    control = case.decode(setup)
    if not case.is_explained_by(control):
        return Outcome(f"{what} {control}.", control=control)
    message = f"{what} {control}. Blinks or eye movements may carry the label."
    return Outcome(message, "eyes-explain", control=control)


def _eog_first(signal: Signal) -> Signal:
    """A feature sees only the EEG, so the eye channels take the first electrodes' places."""
    assert signal.eog is not None
    data, count = signal.data.copy(), min(len(signal.eog), len(signal.data))
    data[:count] = signal.eog[:count]
    return replace(signal, data=data)


CHECK = Check("eyes", "Eye channels alone", run)
