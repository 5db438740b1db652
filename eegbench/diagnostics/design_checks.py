"""The audit's checks of the split, the labels and the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegbench.diagnostics.case import AuditCase, Check, NotRun, control_score, fitting_cost
from eegbench.diagnostics.records import Control, Copies, Outcome, Permutation
from eegbench.diagnostics.rungs import TRIALS, rung_folds
from eegbench.evaluation import permutation
from eegbench.evaluation.caveats import BLOCKS, FIXED_ORDER, ORDER_UNKNOWN, TRIAL_LENGTH
from eegbench.evaluation.permutation import LabelShuffler, Rounds
from eegbench.evaluation.sharing import overlaps, trained_copies, twin_groups
from eegbench.evaluation.split import Evaluation, Fold, cut_numbers
from eegbench.evaluation.validity import REMEMBERS_FOLDS, design_of
from eegbench.runner.cross_validation import cross_validate, refit_after
from eegbench.wording import count_noun, share_of

_PAIRS_KEPT = 20
_ROUNDING = 1e-3
_BUDGET_FOR_TWINS = 1 / 6
Predict = Callable[[Sequence[Fold], Sequence[np.ndarray]], list[Evaluation]]
"""Cross-validates over the folds once for each set of labels."""


def check_sharing(case: AuditCase) -> Outcome:
    if share := float(overlaps(case.validation.split).mean()):
        message = f"{share_of(share)} of test windows share samples with a training window."
        return Outcome(message, "shared-samples", {"share": share})
    if share := case.score.shared_fractions["trial"]:
        message = f"{share_of(share)} of test windows come from a trial that is also trained on."
        return Outcome(message, "shared-trial", {"share": share})
    return Outcome("No window overlaps a trained one, and no trial is on both sides.")


SHARING = Check("sharing", "Shared samples or trials", check_sharing, is_control=False)


def check_duplicates(case: AuditCase) -> Outcome:
    split, data = case.validation.split, case.setup.data
    twins = trained_copies(replace(split, evidence=None))
    rows = np.column_stack([cut_numbers(split.table)[split.rows], twins])[twins >= 0]
    names = [
        f"subject {source.recording.subject}, session {source.recording.session}, "
        f"'{cut.label}' at {cut.onset / data.info.sfreq:g} s"
        for source, cut in data.trials()
    ]
    numbers = np.unique(np.sort(rows, axis=1), axis=0)
    pairs = [(names[first], names[second]) for first, second in numbers]
    copies = Copies(len(rows) / len(twins), int((data.table["content"] >= 0).sum()), pairs)
    if not pairs:
        remark = "No copy crosses the split, though some trials are copies of others."
        message = "No tested trial has a copy in training."
        return Outcome(message, copies=copies, remark=remark if copies.n_trials_with_a_copy else "")
    message = (
        f"{share_of(copies.share)} of test windows come from a trial that has a copy in training; "
        f"for one, {pairs[0][0]} is also {pairs[0][1]}."
    )
    behind = {"share": copies.share, "pairs": pairs[:_PAIRS_KEPT]}
    return Outcome(message, "duplicate-data", behind, copies=copies)


DUPLICATES = Check("duplicates", "Copies of trials", check_duplicates, is_control=False)


def check_twins(case: AuditCase) -> Outcome:
    score, split = case.score, case.validation.split
    if not score.n_twins:
        return Outcome("No tested row was made from the samples of a trained one.")
    message = (
        f"{count_noun(score.n_twins, 'tested row')} had a twin in training; for one, "
        f"{' and '.join(score.twin_pair)}."
    )
    try:
        control = _with_twins_together(case)
        message += f" With twins kept together, the method scores {control}."
    except NotRun as reason:
        control = None
        message += f" There is no score with twins kept together. {reason}"
    # Exact copies and overlaps have findings of their own.
    is_known = overlaps(split) | (trained_copies(replace(split, evidence=None)) >= 0)
    if (is_known | (trained_copies(split) < 0)).all():
        return Outcome(message, control=control, remark=message, ran=control is not None)
    return Outcome(message, "twins", {"n_twins": score.n_twins}, control)


def _with_twins_together(case: AuditCase) -> Control:
    """Deal the groups of twins into folds, as the ladder deals whole trials."""
    case.require_budget()
    audited, evidence = case.validation, case.validation.evidence
    if evidence and len(evidence.twins) and evidence.n_searched < evidence.n_rows:
        raise NotRun("The rows are too many for all of their twins to be found.")
    table = audited.features.table.assign(trial=twin_groups(audited.split))
    folds = rung_folds(TRIALS, table, bool(case.rounds.within), audited.seed)
    if 2 * sum(len(test) for _, test in folds) < len(np.unique(audited.split.rows)):
        raise NotRun("Most rows of a class are linked to each other, so none can be held out.")
    share = _BUDGET_FOR_TWINS / case.n_cases
    rounds = case.budget.take(Rounds.of(folds, table), audited.features.row_shape, share)
    together = replace(audited, features=replace(audited.features, table=table), folds=rounds.folds)
    return control_score([cross_validate([together], case.engine)[0].evaluation])


TWINS = Check("twins", "Twins kept together", check_twins)


def check_selection(case: AuditCase) -> Outcome:
    if not case.score.selected_on_test:
        return Outcome("The method declares no such choice, and no sweep made one.")
    nested, tried = case.score.nested_accuracy, case.n_tried
    what = f"The best of {tried} settings was" if tried > 1 else "The method's settings were"
    beside = "" if nested is None else f" Chosen on other data, the score is {nested:.1%}."
    numbers = {"accuracy": case.score.accuracy, "nested_accuracy": nested}
    return Outcome(f"{what} chosen on test scores.{beside}", "selected-on-test", numbers)


SELECTION = Check("selection", "Choice on test scores", check_selection, is_control=False)


def check_order(case: AuditCase) -> Outcome:
    caveats = [each for each in (BLOCKS, FIXED_ORDER) if each.name in case.score.caveats]
    if not caveats and ORDER_UNKNOWN.name in case.score.caveats:
        raise NotRun(ORDER_UNKNOWN.meaning)
    split = replace(case.validation.split, folds=case.rounds.folds)
    design, tested = design_of(split), split.trial[split.rows]
    controls = (
        control_score([split.with_predictions(confound.guesses[tested])])
        for confound in (design.neighbours, design.position)
    )
    control = replace(max(controls, key=lambda each: each.accuracy), decodes=bool(caveats))
    scores = f"A trial's place in time alone scores {control}."
    if not caveats:
        return Outcome(scores, control=control)
    message = " ".join([scores, *map(str, caveats)])
    return Outcome(message, "order-confound", control=control)


ORDER = Check("order", "Order of the classes", check_order)


def check_lengths(case: AuditCase) -> Outcome:
    if TRIAL_LENGTH.name in case.score.caveats:
        return Outcome(str(TRIAL_LENGTH), TRIAL_LENGTH.name)
    return Outcome("A trial's length does not tell its label.")


LENGTHS = Check("lengths", "Trial length", check_lengths, is_control=False)


@dataclass(frozen=True)
class Shuffled(Control):
    n_shuffles: int
    moves: str


def shuffle(
    predict: Predict,
    shuffler: LabelShuffler,
    split: Rounds,
    affordable: float,
    seed: int,
    chooses_on_test: bool = False,
) -> tuple[Shuffled | None, Permutation | None]:
    """Return the control and the test; None for either that cannot be had.

    affordable: how often all of ``split`` may be refitted. Above 0, one round always is.
    """
    can_stay_fixed = shuffler.is_held_out(split) and not chooses_on_test
    count = permutation.shuffles_to_refit(shuffler, split, int(affordable), can_stay_fixed)
    # Where units are held out, shuffled labels can only score at chance: one round shows that.
    n_rounds = 1 if can_stay_fixed else max(int(affordable * len(split.rounds)), 1)
    rng = np.random.default_rng(seed)
    labels = [shuffler.shuffled(rng) for _ in range(count or int(affordable > 0))]
    shuffled = predict((split if count else split.first(n_rounds)).folds, labels)
    control = None
    if shuffled:
        score = control_score(shuffled, shuffler.chance(shuffled))
        score = replace(score, decodes=score.decodes and not can_stay_fixed)  # There it is luck.
        control = Shuffled(**vars(score), n_shuffles=len(shuffled), moves=shuffler.moves)
    if not (count or can_stay_fixed):
        return control, None
    (true,) = predict(split.folds, [shuffler.targets])
    if not count:
        p_value = permutation.fixed_model_test(true, shuffler, split, seed)
        return control, Permutation(p_value, "fixed", None)
    p_value = permutation.refit_test(true, shuffled, shuffler, split.group)
    is_best = bool(all(true.correct.sum() > each.correct.sum() for each in shuffled))
    return control, Permutation(p_value, "refitted", is_best)


def check_shuffled_labels(case: AuditCase) -> Outcome:
    audited, rounds = case.validation, case.rounds
    if (shuffler := LabelShuffler.of(audited.split, rounds)) is None:
        raise NotRun("No labels can be exchanged without changing the design.")

    def predict(folds: Sequence[Fold], labels: Sequence[np.ndarray]) -> list[Evaluation]:
        relabelled = [replace(audited, folds=folds, labels=each) for each in labels]
        return [each.evaluation for each in cross_validate(relabelled, case.engine)]

    affordable = (
        case.budget.left / case.n_cases / fitting_cost(rounds.folds, audited.features.row_shape)
    )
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
    kind = "survives-shuffle" if control.decodes else ""
    return Outcome(message, kind, control=control, permutation=test, remark=remark)


SHUFFLED = Check("shuffled", "Shuffled labels", check_shuffled_labels)


def check_memory(case: AuditCase) -> Outcome:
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
    return Outcome(message, REMEMBERS_FOLDS, {"share": share})


MEMORY = Check("memory", "Memory of earlier folds", check_memory, is_control=False)
