"""The method on shuffled labels, which also gives the permutation test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegbench.auditing.case import Case, Check, NotRun
from eegbench.auditing.permutation import Shuffler
from eegbench.auditing.records import Outcome
from eegbench.auditing.rounds import work
from eegbench.auditing.shuffling import shuffle
from eegbench.evaluation.records import Evaluation, Fold
from eegbench.runner.folds import cross_validate


def run(case: Case) -> Outcome:
    audited, rounds = case.validation, case.rounds
    if (shuffler := Shuffler.of(audited.split, rounds)) is None:
        raise NotRun("No labels can be exchanged without changing the design.")

    def predict(folds: Sequence[Fold], labels: Sequence[np.ndarray]) -> list[Evaluation]:
        relabelled = [replace(audited, folds=folds, labels=each) for each in labels]
        return [each.evaluation for each in cross_validate(relabelled, case.engine)]

    affordable = case.budget.left / case.n_cases / work(rounds.folds, audited.features.row_shape)
    chooses = case.setup.decoder.choice_on_test is not None
    affordable = max(affordable, 1e-9) if case.budget.total else 0.0
    control, test = shuffle(predict, shuffler, rounds, affordable, audited.seed, chooses)
    if test:  # Bonferroni's rule pays for having picked the best point.
        test = replace(test, p_value=min(test.p_value * case.n_tried, 1.0))
    if control is None:
        return Outcome("It refits the method, and the --budget is 0.", permutation=test, ran=False)
    message = f"With labels shuffled between whole {control.moves}s the method scores {control}."
    if control.decodes:
        by_choice = case.score.selected_on_test and not case.score.shared_fractions["trial"]
        cause = "the choice on test scores" if by_choice else f"recognising the {control.moves}"
        message += f" That much comes from {cause}."
    remark = "" if test else "A permutation test needs more refits than the --budget allows."
    kind = "survives-shuffle" * control.decodes
    return Outcome(message, kind, control=control, permutation=test, remark=remark)


CHECK = Check("shuffled", "Shuffled labels", run)
