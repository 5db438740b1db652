"""An audit as text."""

from collections.abc import Sequence

from eegbench.auditing.records import (
    Audit,
    AuditedScore,
    AuditedTask,
    Comparison,
    Measured,
    Planted,
)
from eegbench.cli.output import percent, print_paragraph, print_table
from eegbench.validity.caveats import in_words


def print_audit(audit: Audit) -> None:
    for task in audit.tasks:
        _print_task(task, audit)
    if audit.comparisons:
        _print_comparisons(audit.comparisons)
    print_paragraph(f"Stored in {audit.path}, with the ladder's plot beside it.")


def _print_task(task: AuditedTask, audit: Audit) -> None:
    synthetic = " (synthetic data)" * audit.synthetic
    print_paragraph(f"{task.plugin} on {audit.dataset}{synthetic}, {task.task}")
    print()
    header = ["Ladder", "Accuracy", "95% interval", "Chance", "Folds", "Shared", "Protocol", "Note"]
    rows = [
        [
            *(rung.rung, percent(rung.accuracy), _interval(rung), percent(rung.chance)),
            *(rung.n_folds, rung.shared, rung.protocol or "", ", ".join(_marks(rung))),
        ]
        for rung in task.ladder
    ]
    print_table(header, rows, right=header[1:5])
    if task.sensitivity:
        print()
        _print_sensitivity(task.sensitivity)
    said = ""
    for score in task.scores:
        print()
        _print_score(score, task.plugin)
        print()
        for finding in audit.findings:
            where = finding.task, finding.plugin, finding.protocol
            if where == (task.task, score.plugin, score.protocol):
                print_paragraph(f"{finding.kind}: {finding.message}")
                said += finding.message
        print_paragraph(f"Verdict: {score.verdict}")
    print()
    caveats = in_words(name for each in (*task.ladder, *task.scores) for name in each.caveats)
    notes = [*task.notes, *(each for each in caveats if each.partition(": ")[2] not in said)]
    for note in notes:
        print_paragraph(f"Note: {note}")
    print(end="\n" * bool(notes))


def _print_score(score: AuditedScore, plugin: str) -> None:
    chance, name = percent(score.chance), "The method" if score.plugin == plugin else score.plugin
    about = ", ".join([f"95% interval {_interval(score)}", *_marks(score)])
    rows = [[name, "", percent(score.accuracy), chance, about]]
    if abs(score.trial_accuracy - score.accuracy) > 1e-9:
        rows.append(["Voted by trial", "", percent(score.trial_accuracy), chance, ""])
    bound = f"{score.n_trials_tested} trials; {percent(score.chance_bound_99)} at 99%"
    rows.append(["Chance bound at 95%", "", percent(score.chance_bound_95), "", bound])
    for check in score.checks:
        control = score.controls.get(check.name)
        scores = map(percent, (control.accuracy, control.chance) if control else (None, None))
        rows.append([check.title, check.state, *scores, check.message * (check.state == "not run")])
    if test := score.permutation:
        below = ", every shuffle below the method" * bool(test.beats_every_shuffle)
        rows.append(["Permutation test", "", "", "", f"{test}, models {test.models}{below}"])
    header = [f"Under {score.protocol}", "Check", "Accuracy", "Chance", "Note"]
    print_table(header, rows, right=header[2:4])


def _print_sensitivity(points: Sequence[Planted]) -> None:
    header = ["Planted", "µV", "Accuracy", "95% interval", "Chance", "Found"]
    rows = [
        [
            *(point.kind, f"{point.amplitude_uv:g}", percent(point.accuracy), _interval(point)),
            *(percent(point.chance), "yes" if point.found else "no"),
        ]
        for point in points
    ]
    print_table(header, rows, right=header[1:5])


def _print_comparisons(comparisons: Sequence[Comparison]) -> None:
    header = ["Task", "Protocol", "Method", "Against", "Subjects", "Points", "Effect", "p", "Holm"]
    rows = [
        [
            *(each.task, each.protocol, each.plugin, each.against, each.n_subjects),
            f"{100 * each.difference:+.1f}",
            "" if each.effect_size is None else f"{each.effect_size:+.2f}",
            *(f"{max(p_value, 0.0001):.4f}" for p_value in (each.p_value, each.p_holm)),
            "selected-on-test" if each.selected_on_test else "held out" * each.held_out,
        ]
        for each in comparisons
    ]
    print_table([*header, "Note"], rows, right=header[4:])
    if any(each.n_subjects < 6 for each in comparisons):
        print_paragraph("With fewer than six subjects, no difference can reach p = 0.05.")
    print()


def _interval(score: Measured | Planted) -> str:
    return f"{100 * score.ci_low:.1f} to {100 * score.ci_high:.1f}"


def _marks(score: Measured) -> list[str]:
    nested = "" if score.nested_accuracy is None else f", nested: {percent(score.nested_accuracy)}"
    return [*score.caveats, *[f"selected-on-test{nested}"] * score.selected_on_test]
