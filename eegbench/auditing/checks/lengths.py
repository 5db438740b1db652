"""Labels that follow from a trial's length."""

from eegbench.auditing.case import Case, Check
from eegbench.auditing.records import Outcome
from eegbench.validity.caveats import TRIAL_LENGTH


def run(case: Case) -> Outcome:
    if TRIAL_LENGTH.name in case.score.caveats:
        return Outcome(str(TRIAL_LENGTH), TRIAL_LENGTH.name)
    return Outcome("A trial's length does not tell its label.")


CHECK = Check("lengths", "Trial length", run, is_control=False)
