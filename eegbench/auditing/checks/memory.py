"""A model that remembers earlier folds, as a network does that is built once, outside ``fit``."""

from dataclasses import replace

import numpy as np

from eegbench.auditing.case import Case, Check
from eegbench.auditing.records import Outcome
from eegbench.runner.folds import refit_after

_ROUNDING = 1e-3


def run(case: Case) -> Outcome:
    """Teach one model wrong labels for the first fold's test rows, then fit that fold again."""
    case.require_budget()
    audited, (train, test) = case.validation, case.validation.folds[0]
    wrong = (audited.targets + 1) % len(audited.split.classes)
    lesson = replace(audited, folds=[(np.union1d(train, test), test)], labels=wrong)
    before, after = case.result.evaluation, refit_after(audited, lesson, case.engine)
    changed = before.predicted[: len(test)] != after.predicted
    same = np.isclose(
        before.scores[: len(test)], after.scores, _ROUNDING, _ROUNDING, equal_nan=True
    )
    if not (share := float((changed | ~same.all(axis=1)).mean())):
        return Outcome("A fold's predictions stay the same after another model was fitted.")
    message = (
        f"{share:.0%} of a fold's predictions change after another model was fitted. The method "
        "keeps a memory between folds, or draws numbers that the seed does not decide. Build the "
        "model inside fit, and keep what it learns on self."
    )
    return Outcome(message, "remembers-folds", {"share": share}, leaks=True)


CHECK = Check("memory", "Memory of earlier folds", run, is_control=False)
