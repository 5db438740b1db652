"""``eegbench audit``."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr, percent, print_json, print_paragraph, print_table

Against = Annotated[
    list[str] | None,
    Option(metavar="METHOD", help="Compare with this method, subject by subject. Repeatable."),
]
Budget = Annotated[
    float,
    Option(metavar="RUNS", help="Work for refitting the method, in plain runs. 0 refits nothing."),
]

_CONTROLS = {
    "offsets": "Electrode offsets alone",
    "shuffled": "Shuffled labels",
    "precue": "Pre-cue interval",
    "order": "Position in the session",
}


def command(
    plugin: options.Plugin,
    dataset: options.Dataset,
    task: options.Tasks = None,
    protocol: options.Protocols = None,
    subjects: options.Subjects = None,
    sweep: options.Sweeps = None,
    choose_on: options.ChooseOn = None,
    attributes: options.Attributes = None,
    against: Against = None,
    budget: Budget = 2.0,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Measure whether a method's score can be believed, and why."""
    from eegbench.auditing.audit import AuditRequest
    from eegbench.auditing.auditor import StagedEngine
    from eegbench.data.opening import open_tasks

    with chatter_to_stderr(), StagedEngine(jobs, scheduler) as engine:
        request = AuditRequest(engine, plugin, protocol, sweep, choose_on, against, budget, seed)
        source = engine.registry.dataset(dataset)
        audit = request.document(
            open_tasks(source, engine.cache, task, subjects, data_dir, attributes), out
        )
    if as_json:
        print_json(audit)
        return
    for each in audit["tasks"]:
        _print_task(each, audit)
    if audit["comparisons"]:
        _print_comparisons(audit["comparisons"])
    print_paragraph(f"Stored in {audit['path']}, with the ladder's plot beside it.")


def _print_task(task: Mapping[str, Any], audit: Mapping[str, Any]) -> None:
    synthetic = " (synthetic data)" * audit["synthetic"]
    print_paragraph(f"{task['plugin']} on {audit['dataset']}{synthetic}, {task['task']}")
    print()
    header = ["Ladder", "Accuracy", "95% interval", "Chance", "Folds", "Shared", "Protocol", "Note"]
    rows = [
        [
            *(rung["rung"], percent(rung["accuracy"]), _interval(rung), percent(rung["chance"])),
            *(rung["n_folds"], rung["shared"], rung["protocol"] or "", _selection(rung)),
        ]
        for rung in task["ladder"]
    ]
    print_table(header, rows, right=header[1:5])
    for score in task["scores"]:
        print()
        _print_score(score, task["plugin"])
        print()
        place = {"task": task["task"], "plugin": score["plugin"], "protocol": score["protocol"]}
        for finding in audit["findings"]:
            if place.items() <= finding.items():
                print_paragraph(f"{finding['kind']}: {finding['message']}")
        print_paragraph(f"Verdict: {score['verdict']}")
    print()
    for note in task["notes"]:
        print_paragraph(f"Note: {note}")
    print(end="\n" * bool(task["notes"]))


def _print_score(score: Mapping[str, Any], plugin: str) -> None:
    chance, trials = percent(score["chance"]), score["n_trials_tested"]
    name = "The method" if score["plugin"] == plugin else score["plugin"]
    about = [f"95% interval {_interval(score)}", _selection(score)]
    rows = [[name, percent(score["accuracy"]), chance, ", ".join(filter(None, about))]]
    if abs(score["trial_accuracy"] - score["accuracy"]) > 1e-9:
        rows.append(["Voted by trial", percent(score["trial_accuracy"]), chance, ""])
    bound = f"{trials} trials; {percent(score['chance_bound_99'])} at 99%"
    rows.append(["Chance bound at 95%", percent(score["chance_bound_95"]), "", bound])
    for key, title in _CONTROLS.items():
        if control := score["controls"][key]:
            how = _how(key, control, score["permutation"])
            rows.append([title, percent(control["accuracy"]), percent(control["chance"]), how])
    header = [f"Under {score['protocol']}", "Accuracy", "Chance", "Note"]
    print_table(header, rows, right=header[1:3])


def _how(key: str, control: Mapping[str, Any], test: Mapping[str, Any] | None) -> str:
    from eegbench.auditing.findings import p_text

    if key == "precue":
        return f"decoded by {control['decoder']}"
    if key != "shuffled":
        return ""
    done = f"{control['n_shuffles']} × {control['n_folds']} folds"
    if not test:
        return done
    done += ", all below the method" * bool(test["beats_every_shuffle"])
    return f"{done}; {p_text(test['p_value'])}, models {test['models']}"


def _print_comparisons(comparisons: Sequence[Mapping[str, Any]]) -> None:
    header = ["Task", "Protocol", "Method", "Against", "Subjects", "Points", "Effect", "p", "Holm"]
    rows = [
        [
            *(each[name] for name in ("task", "protocol", "plugin", "against", "n_subjects")),
            f"{100 * each['difference']:+.1f}",
            "" if each["effect_size"] is None else f"{each['effect_size']:+.2f}",
            *(f"{max(each[name], 0.0001):.4f}" for name in ("p_value", "p_holm")),
            "selected-on-test" if each["selected_on_test"] else "held out" * each["held_out"],
        ]
        for each in comparisons
    ]
    print_table([*header, "Note"], rows, right=header[4:])
    if any(each["n_subjects"] < 6 for each in comparisons):
        print_paragraph("With fewer than six subjects, no difference can reach p = 0.05.")
    print()


def _interval(score: Mapping[str, Any]) -> str:
    return f"{100 * score['ci_low']:.1f} to {100 * score['ci_high']:.1f}"


def _selection(score: Mapping[str, Any]) -> str:
    nested = score["nested_accuracy"]
    beside = "" if nested is None else f", nested: {percent(nested)}"
    return f"selected-on-test{beside}" if score["selected_on_test"] else ""
