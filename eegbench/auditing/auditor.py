"""One method on one task: its ladder, and every check of each of its scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from eegbench.auditing.case import Case, Check, NotRun, StagedEngine
from eegbench.auditing.checklist import CHECKS
from eegbench.auditing.ladder import climb
from eegbench.auditing.records import AuditedScore, AuditedTask, Checked, Finding, Outcome
from eegbench.auditing.rounds import Budget, work
from eegbench.auditing.sensitivity import trace
from eegbench.auditing.verdict import verdict
from eegbench.runner.experiment import Experiment
from eegbench.runner.scoring import plan_validations
from eegbench.store.results import Result


@dataclass(frozen=True)
class Claim:
    """A score to audit. ``n_tried`` counts the points of the sweep of which it is the best."""

    experiment: Experiment
    result: Result
    n_tried: int


def audit_task(
    claims: Sequence[Claim], runs: float, engine: StagedEngine, sensitivity: bool = False
) -> tuple[AuditedTask, list[Finding]]:
    """``claims`` are of one task and method, each under a protocol of its own."""
    validations = plan_validations([claim.experiment for claim in claims], engine)
    budget = Budget.of(runs, sum(work(v.folds, v.features.row_shape) for v in validations))
    cases = [
        Case(claim.experiment, claim.result, validation, claim.n_tried, budget, len(claims), engine)
        for claim, validation in zip(claims, validations, strict=True)
    ]
    ladder, notes = climb(cases)
    curve = None
    try:
        curve = trace(cases) if sensitivity else None
    except NotRun as reason:
        notes.append(f"Not measured, sensitivity: {reason}")
    by_check = {check: [_run(check, case) for case in cases] for check in CHECKS}
    scores, findings = [], []
    for number, case in enumerate(cases):
        outcomes = {check: each[number] for check, each in by_check.items()}
        score = _audited(case, outcomes)
        if curve and curve.case is case:
            score = replace(score, verdict=f"{score.verdict} {curve}")
        scores.append(score)
        findings += [_finding(case, each) for each in outcomes.values() if each.kind]
        notes += [f"{case.score.protocol}: {e.remark}" for e in outcomes.values() if e.remark]
    first = claims[0].result
    points = curve.points if curve else [] if sensitivity else None
    return AuditedTask(first["task"], first["plugin"], ladder, scores, notes, points), findings


def _run(check: Check, case: Case) -> Outcome:
    try:
        with case.engine.working_on(f"{check.title.lower()} under {case.score.protocol}"):
            return check.run(case)
    except NotRun as reason:
        return Outcome(str(reason), ran=False)


def _finding(case: Case, outcome: Outcome) -> Finding:
    numbers = dict(outcome.numbers)
    if control := outcome.control:
        numbers |= {"accuracy": control.accuracy, "chance": control.chance}
    where = (case.result[name] for name in ("task", "plugin", "protocol"))
    return Finding(outcome.kind, outcome.message, numbers, *where)


def _audited(case: Case, outcomes: Mapping[Check, Outcome]) -> AuditedScore:
    every = outcomes.values()
    checks = [Checked(c.name, c.title, each.state, each.message) for c, each in outcomes.items()]
    kinds = [each.kind for each in every if each.kind]
    test = next((each.permutation for each in every if each.permutation), None)
    leaks = any(each.leaks for each in every)
    score = replace(case.score, held_out=case.score.held_out and not leaks)
    return AuditedScore(
        **vars(score),
        plugin=case.result["plugin"],
        key=case.result["key"],
        published=case.result["published"],
        trial_accuracy=case.result["trial_accuracy"],
        n_points_tried=case.n_tried,
        n_trials_tested=case.result["tally"]["n_trials"],
        chance_bound_95=case.chance_bound(0.95),
        chance_bound_99=case.chance_bound(0.99),
        controls={c.name: each.control for c, each in outcomes.items() if c.is_control},
        permutation=test,
        duplicates=next((each.copies for each in every if each.copies), None),
        checks=checks,
        findings=kinds,
        verdict=verdict(score, checks, kinds, test, leaks),
    )
