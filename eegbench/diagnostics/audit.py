"""The audit: what ``run`` scores, a ladder of stricter splits, every check, and a verdict."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from eegbench.data.trials import TaskData
from eegbench.diagnostics import design_checks, rungs, signal_checks
from eegbench.diagnostics.case import AuditCase, Budget, Check, NotRun, StagedEngine, fitting_cost
from eegbench.diagnostics.records import (
    Audit,
    AuditedScore,
    AuditedTask,
    Checked,
    Comparison,
    Control,
    Finding,
    Outcome,
    Permutation,
    Rung,
)
from eegbench.diagnostics.sensitivity import measure_sensitivity
from eegbench.errors import InputError
from eegbench.evaluation.caveats import CLASS_SHARES, SCALED_BY_CLASS
from eegbench.evaluation.comparison import paired_by_subject
from eegbench.evaluation.permutation import Rounds
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Score, score_evaluation
from eegbench.evaluation.sharing import shared_fractions
from eegbench.evaluation.split import Fold
from eegbench.evaluation.statistics import holm
from eegbench.files import PathLike, as_path
from eegbench.plugin_api.configured import ConfiguredSpec, unique_specs
from eegbench.plugin_api.specs import Method
from eegbench.runner.cross_validation import cross_validate
from eegbench.runner.experiment import Experiment, evaluate, plan_validations
from eegbench.runner.memory import require_memory
from eegbench.runner.run import RunPlan

CHECKS = (
    design_checks.SHARING,
    design_checks.DUPLICATES,
    design_checks.TWINS,
    design_checks.SELECTION,
    design_checks.ORDER,
    design_checks.LENGTHS,
    signal_checks.OFFSETS,
    signal_checks.EYES,
    signal_checks.MUSCLE,
    signal_checks.ONSET,
    signal_checks.PRECUE,
    design_checks.SHUFFLED,  # It takes what is left of the budget.
    # Last, since a model that does remember keeps the wrong labels that it is shown.
    design_checks.MEMORY,
)
_LADDER_BUDGET = 1 / 3
_LEVEL = 0.05
_OTHER_CAUSES = (CLASS_SHARES.name, SCALED_BY_CLASS.name)  # Caveats that no check repeats.


@dataclass(frozen=True)
class Claim:
    """A score to audit. ``points`` is the whole sweep of which it is the best, or itself."""

    experiment: Experiment
    result: Result
    points: Sequence[tuple[Experiment, Result]]


class AuditRequest:
    """What to audit, with every name checked before any data is read."""

    def __init__(
        self,
        run: RunPlan,
        against: Sequence[ConfiguredSpec[Method]],
        budget: float,
        sensitivity: bool,
    ) -> None:
        """``run`` has one method and one seed, and a ``StagedEngine``."""
        if not 0 <= budget < math.inf:
            raise InputError(f"The budget is {budget:g}. Give a number of runs, 0 or more.")
        assert isinstance(run.engine, StagedEngine)
        self.run, self.engine, self.rivals = run, run.engine, unique_specs(against)
        (self.method,), (self.seed,) = run.methods, run.seeds
        self.budget, self.sensitivity = budget, sensitivity

    def audit(self, tasks: Sequence[TaskData], out: PathLike | None) -> Audit:
        """Return the whole audit, and store its results in ``out`` with what it found."""
        others = {data.task: [self.run.bind(m, data) for m in self.rivals] for data in tasks}
        groups = self._claims(tasks, out)
        pairs = [
            (claim.result, Experiment(other, claim.experiment.protocol, self.seed))
            for claims in groups
            for claim in claims
            for other in others[claim.result["task"]]
        ]
        theirs = evaluate([experiment for _, experiment in pairs], self.engine)
        audits = [
            audit_task(claims, self.budget, self.engine, self.sensitivity) for claims in groups
        ]
        for claims, (task, _) in zip(groups, audits, strict=True):
            for claim, score in zip(claims, task.scores, strict=True):
                self._note_findings(claim, score, out)
        first = groups[0][0].result
        return Audit(
            plugin=str(self.method),
            **{name: first[name] for name in ("dataset", "subjects", "synthetic", "seed")},
            budget=self.budget,
            findings=[finding for _, findings in audits for finding in findings],
            tasks=[task for task, _ in audits],
            comparisons=compare_with_rivals(
                [(own, rival) for (own, _), rival in zip(pairs, theirs, strict=True)]
            ),
        )

    def _note_findings(self, claim: Claim, score: Score, out: PathLike | None) -> None:
        """Put them in the stored results and the cache, so that no view can miss them."""
        for experiment, result in claim.points:
            # A leak is the method's, so it holds for the other points of its sweep too.
            leaks = [kind for kind in score.findings if kind in score.leaks]
            result.add_findings(score.findings if result is claim.result else leaks)
            if result["findings"]:
                experiment.remember_findings(result["findings"], self.engine)
                if out is not None:
                    result.save(as_path(out))

    def _claims(self, tasks: Sequence[TaskData], out: PathLike | None) -> list[list[Claim]]:
        """Run, and keep each sweep's best point, for each task and compared variant."""
        sweeps = [sweep for data in tasks for sweep in self.run.experiments(data)]
        results, groups = iter(self.run.results(tasks, out)), defaultdict(list)
        for number, sweep in enumerate(sweeps):
            points = list(zip(sweep, results, strict=False))
            for experiment, result in points:
                if not result["sweep"] or result["sweep"]["best"] is not False:
                    variant = result["task"], number % len(self.run.sweeps)
                    groups[variant].append(Claim(experiment, result, points))
        return list(groups.values())


def audit_task(
    claims: Sequence[Claim], runs: float, engine: StagedEngine, sensitivity: bool = False
) -> tuple[AuditedTask, list[Finding]]:
    """``claims`` are of one task and method, each under a protocol of its own."""
    validations = plan_validations([claim.experiment for claim in claims], engine)
    budget = Budget.of(runs, sum(fitting_cost(v.folds, v.features.row_shape) for v in validations))
    cases = [
        AuditCase(
            claim.experiment,
            claim.result,
            validation,
            len(claim.points),
            budget,
            len(claims),
            engine,
        )
        for claim, validation in zip(claims, validations, strict=True)
    ]
    ladder, notes = run_ladder(cases)
    curve = None
    try:
        curve = measure_sensitivity(cases) if sensitivity else None
    except NotRun as reason:
        notes.append(f"Not measured, sensitivity: {reason}")
    by_check = {check: [_run_check(check, case) for case in cases] for check in CHECKS}
    scores, findings = [], []
    for number, case in enumerate(cases):
        outcomes = {check: each[number] for check, each in by_check.items()}
        score = _audited(case, outcomes)
        if curve and curve.case is case:
            score = replace(
                score, verdict=f"{score.verdict} {curve}", sensitivity_verdict=str(curve)
            )
        scores.append(score)
        findings += [_finding(case, each) for each in outcomes.values() if each.kind]
        notes += [f"{case.score.protocol}: {e.remark}" for e in outcomes.values() if e.remark]
    # The rungs were fitted by the same model, so a leak that a check found holds for them too.
    leaks = list(dict.fromkeys(kind for s in scores for kind in s.findings if kind in s.leaks))
    ladder = [replace(rung, findings=leaks) for rung in ladder]
    first = claims[0].result
    points = curve.points if curve else [] if sensitivity else None
    return AuditedTask(first["task"], first["plugin"], ladder, scores, notes, points), findings


def _run_check(check: Check, case: AuditCase) -> Outcome:
    try:
        with case.engine.working_on(f"{check.title.lower()} under {case.score.protocol}"):
            return check.run(case)
    except NotRun as reason:
        return Outcome(str(reason), ran=False)


def _finding(case: AuditCase, outcome: Outcome) -> Finding:
    numbers = dict(outcome.numbers)
    if control := outcome.control:
        numbers |= {"accuracy": control.accuracy, "chance": control.chance}
    where = (case.result[name] for name in ("task", "plugin", "protocol"))
    return Finding(outcome.kind, outcome.message, numbers, *where)


def _audited(case: AuditCase, outcomes: Mapping[Check, Outcome]) -> AuditedScore:
    every = outcomes.values()
    checks = [Checked(c.name, c.title, each.state, each.message) for c, each in outcomes.items()]
    test = next((each.permutation for each in every if each.permutation), None)
    # An audit that cannot repeat an earlier one's check must not clear the leak that it found.
    known = [kind for kind in case.score.findings if kind in case.score.leaks]
    kinds = dict.fromkeys([*(each.kind for each in every if each.kind), *known])
    score = replace(case.score, findings=list(kinds))
    controls = {c.name: each.control for c, each in outcomes.items() if c.is_control}
    return AuditedScore(
        **vars(score),
        n_points_tried=case.n_tried,
        n_trials_tested=score.tally.n_trials,
        chance_bound_95=case.chance_bound(0.95),
        chance_bound_99=case.chance_bound(0.99),
        controls=controls,
        permutation=test,
        duplicates=next((each.copies for each in every if each.copies), None),
        checks=checks,
        verdict=verdict(score, checks, test, controls[design_checks.TWINS.name]),
    )


def run_ladder(cases: Sequence[AuditCase]) -> tuple[list[Rung], list[str]]:
    """Return the rungs, and notes. A score that shares what a rung shares stands for that rung."""
    first, notes = cases[0], []
    found: dict[str, Score] = {}
    for case in cases:
        if case.result["plugin"] == first.result["plugin"]:
            found.setdefault(rungs.rung_of(case.score.shared_fractions), case.score)
    if not first.budget.total:
        notes.append("With a budget of 0, no further rung was fitted.")
    missing = [rung for rung in rungs.RUNGS if rung not in found and first.budget.total]
    possible = {rung: folds for rung in missing if (folds := _folds_of_rung(rung, first))}
    for rung, folds in possible.items():
        try:
            with first.engine.working_on(rung):
                found[rung] = _score_rung(first, folds, _LADDER_BUDGET / len(possible))
        except NotRun as reason:
            notes.append(f"Not measured, {rung}: {reason}")
    return [Rung(**vars(found[rung]), rung=rung) for rung in rungs.RUNGS if rung in found], notes


def _folds_of_rung(rung: str, case: AuditCase) -> list[Fold]:
    """Return no fold where the data cannot give what the rung stands for."""
    split = case.validation.split
    folds = rungs.rung_folds(rung, split.table, bool(case.rounds.within), case.validation.seed)
    fits = folds and rungs.rung_of(shared_fractions(replace(split, folds=folds))) == rung
    return folds if fits else []


def _score_rung(case: AuditCase, every_fold: list[Fold], share: float) -> Score:
    features = case.validation.features
    require_memory(case.setup, every_fold, case.engine)
    folds = case.budget.take(Rounds.of(every_fold, features.table), features.row_shape, share).folds
    evaluation = cross_validate([replace(case.validation, folds=folds)], case.engine)[0].evaluation
    names = ("plugin", "dataset", "task", "seed", "synthetic", "digest", "options")
    score = score_evaluation(evaluation, case.score.selected_on_test)
    return replace(score, **{name: case.score[name] for name in names})


def compare_with_rivals(pairs: Sequence[tuple[Result, Result]]) -> list[Comparison]:
    """Return a paired test for each (audited, rival), with Holm's correction over them all."""
    tests = [paired_by_subject([own], [rival]) for own, rival in pairs]
    adjusted = holm([test.p_value for test in tests])
    return [
        Comparison(
            **{name: own[name] for name in ("task", "protocol", "plugin", "accuracy")},
            against=rival["plugin"],
            against_accuracy=rival["accuracy"],
            held_out=own["held_out"] and rival["held_out"],
            selected_on_test=own["selected_on_test"] or rival["selected_on_test"],
            **vars(test),
            p_holm=p_holm,
        )
        for (own, rival), test, p_holm in zip(pairs, tests, adjusted, strict=True)
    ]


def verdict(
    score: Score,
    checks: Sequence[Checked],
    test: Permutation | None,
    twins_together: Control | None = None,
) -> str:
    """Say what a score shows, in a sentence or two that name the checks that did not run."""
    accuracy = f"{score.accuracy:.1%}"
    kinds = [*score.findings, *(name for name in score.caveats if name in _OTHER_CAUSES)]
    if score.shares_trials or score.leaks:
        sentences = [f"{accuracy} is not a held-out score, and does not show how new trials fare."]
        if "survives-shuffle" in kinds:
            sentences.append("Shuffled labels score above chance too.")
        if twins_together:
            sentences.append(f"With twins kept together, it scores {twins_together}.")
        return " ".join(sentences)
    if score.selected_on_test:
        nested = score.nested_accuracy
        instead = (
            "" if nested is None else f" The nested score, {nested:.1%}, is the one to report."
        )
        return f"{accuracy} was selected on test scores, so it is likely to be too high.{instead}"
    caveats = f" Caveats: {', '.join(score.caveats)}." if score.caveats else ""
    skipped = ", ".join(check.title.lower() for check in checks if check.state == "not run")
    limits = caveats + (f" Not checked: {skipped}." if skipped else "")
    return f"{accuracy} is held out{_against_chance(score, kinds, test)}{limits}"


def _against_chance(score: Score, kinds: Sequence[str], test: Permutation | None) -> str:
    evidence = f" ({test})" if test else ""
    beats_shuffles = test is not None and test.p_value <= _LEVEL
    if score.above_chance_in_these_subjects and not score.above_chance:
        doubt = _doubt(kinds) if kinds else "More subjects would show if it holds for new people."
        who = "these subjects" if score.n_subjects > 1 else "this subject"
        return f" and above chance in {who}{evidence}, though its interval includes chance. {doubt}"
    if not (beats_shuffles or score.above_chance):
        return f", and cannot be told from chance{evidence}."
    if not score.above_chance:
        doubt = _doubt(kinds) if kinds else "More subjects or trials would settle it."
        return (
            f" and beats shuffled labels on these recordings{evidence}, but its interval includes "
            f"chance. {doubt}"
        )
    if kinds:
        return f" and above chance{evidence}. {_doubt(kinds)}"
    if not beats_shuffles:
        return (
            f" and its interval lies above chance, but no permutation test confirms it{evidence}. "
            "More trials or a larger --budget would sharpen the test."
        )
    return f" and above chance{evidence}, and of those that ran, no control accounts for it."


def _doubt(kinds: Sequence[str]) -> str:
    return f"It may have another cause than the task: {', '.join(kinds)}."
