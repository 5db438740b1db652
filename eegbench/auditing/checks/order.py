"""Labels that follow from when a trial was recorded. ``validity`` decides; this gives the score."""

from dataclasses import replace

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.measure import control_score
from eegbench.auditing.records import Outcome
from eegbench.validity.caveats import BLOCKS, FIXED_ORDER, ORDER_UNKNOWN
from eegbench.validity.judge import design_of


def run(case: Case) -> Outcome:
    caveats = [each for each in (BLOCKS, FIXED_ORDER) if each.name in case.score.caveats]
    if not caveats and ORDER_UNKNOWN.name in case.score.caveats:
        raise NotRun(ORDER_UNKNOWN.meaning)
    split = replace(case.validation.split, folds=case.rounds.folds)
    design, tested = design_of(split), split.trial[split.rows]
    controls = (
        control_score([split.with_predictions(clue.guesses[tested])])
        for clue in (design.neighbours, design.position)
    )
    control = replace(max(controls, key=lambda each: each.accuracy), decodes=bool(caveats))
    scores = f"A trial's place in time alone scores {control}."
    if not caveats:
        return Outcome(scores, control=control)
    message = " ".join([scores, *map(str, caveats)])
    return Outcome(message, "order-confound", control=control)


CHECK = Check("order", "Order of the classes", run)
