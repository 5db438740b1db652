"""The ladder: the method's score as less and less is shared."""

from collections.abc import Sequence
from dataclasses import replace

from eegbench.auditing import rungs
from eegbench.auditing.case import Case, NotRun
from eegbench.auditing.records import Measured, Rung
from eegbench.auditing.rounds import Rounds
from eegbench.evaluation.records import Fold
from eegbench.runner.folds import cross_validate
from eegbench.runner.memory import require_memory
from eegbench.scores.summary import summarise
from eegbench.validity.judge import judge
from eegbench.validity.sharing import shared_fractions

_SHARE_OF_THE_BUDGET = 1 / 3


def climb(cases: Sequence[Case]) -> tuple[list[Rung], list[str]]:
    """Return the rungs, and notes. A score that shares what a rung shares stands for that rung."""
    first, notes = cases[0], []
    found: dict[str, Measured] = {}
    for case in cases:
        if case.result["plugin"] == first.result["plugin"]:
            found.setdefault(rungs.rung_of(case.score.shared_fractions), case.score)
    if not first.budget.total:
        notes.append("With a budget of 0, no further rung was fitted.")
    missing = [rung for rung in rungs.RUNGS if rung not in found and first.budget.total]
    possible = {rung: folds for rung in missing if (folds := _folds(rung, first))}
    for rung, folds in possible.items():
        try:
            with first.engine.working_on(rung):
                found[rung] = _measure(first, folds, _SHARE_OF_THE_BUDGET / len(possible))
        except NotRun as reason:
            notes.append(f"Not measured, {rung}: {reason}")
    return [Rung(**vars(found[rung]), rung=rung) for rung in rungs.RUNGS if rung in found], notes


def _folds(rung: str, case: Case) -> list[Fold]:
    """Return no fold where the data cannot give what the rung stands for."""
    split = case.validation.split
    folds = rungs.rung_folds(rung, split.table, bool(case.rounds.within), case.validation.seed)
    fits = folds and rungs.rung_of(shared_fractions(replace(split, folds=folds))) == rung
    return folds if fits else []


def _measure(case: Case, every_fold: list[Fold], share: float) -> Measured:
    features = case.validation.features
    require_memory(case.setup, every_fold, case.engine)
    folds = case.budget.take(Rounds.of(every_fold, features.table), features.row_shape, share).folds
    evaluation = cross_validate([replace(case.validation, folds=folds)], case.engine)[0].evaluation
    scores = summarise(evaluation)
    return Measured(
        **vars(judge(evaluation, case.score.selected_on_test)),
        protocol=None,
        accuracy=scores.accuracy,
        ci_low=scores.ci_low,
        ci_high=scores.ci_high,
        chance=scores.chance,
        above_chance=scores.above_chance,
        nested_accuracy=None,
        n_folds=scores.n_folds,
    )
