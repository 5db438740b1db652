"""Test windows that overlap a training window, or come from a trial that is trained on."""

from eegbench.auditing.case import Case, Check
from eegbench.auditing.records import Outcome
from eegbench.validity.sharing import overlaps
from eegbench.wording import share_of


def run(case: Case) -> Outcome:
    if share := float(overlaps(case.validation.split).mean()):
        message = f"{share_of(share)} of test windows share samples with a training window."
        return Outcome(message, "shared-samples", {"share": share})
    if share := case.score.shared_fractions["trial"]:
        message = f"{share_of(share)} of test windows come from a trial that is also trained on."
        return Outcome(message, "shared-trial", {"share": share})
    return Outcome("No sample and no trial is on both sides.")


CHECK = Check("sharing", "Shared samples or trials", run, is_control=False)
