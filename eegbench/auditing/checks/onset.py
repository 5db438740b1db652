"""The first moments after the cue alone, which hold the response to seeing or hearing it."""

from dataclasses import replace

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.records import Control, Outcome
from eegbench.auditing.standins import shape_and_power, whole_trial
from eegbench.contract.decoder import Window

_RESPONSE_S = 0.3
_LASTS = 0.5  # Of the first moments' lead over chance.


def run(case: Case) -> Outcome:
    trial_s, own = case.setup.data.info.trial_s, case.setup.decoder.window
    if own.start_s >= _RESPONSE_S:
        return Outcome(f"The method's windows leave out the first {_RESPONSE_S:g} s.")
    if trial_s < 2 * _RESPONSE_S:
        raise NotRun(f"A trial must last {2 * _RESPONSE_S:g} s to have a first and a later part.")
    setup = whole_trial("part of a trial", case.setup, shape_and_power)

    def decode(window: Window) -> Control:
        return case.decode(replace(setup, decoder=replace(setup.decoder, window=window)))

    first = decode(Window(0.0, _RESPONSE_S))
    message = f"A trial's first {_RESPONSE_S:g} s alone score {first}."
    if not case.is_explained_by(first):
        return Outcome(message, control=first)
    rest = decode(Window(_RESPONSE_S, trial_s))
    message += f" The rest of it scores {rest.accuracy:.1%}"
    if rest.accuracy - rest.chance >= _LASTS * (first.accuracy - first.chance):
        return Outcome(f"{message}, so the score does not rest on them.", control=first)
    message += ", so the label may lie in the response evoked by the cue, and not in the task."
    return Outcome(message, "onset-explains", control=first)


CHECK = Check("onset", "First moments alone", run)
