"""``eegbench run``, ``audit`` and ``score``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegbench.cli import options
from eegbench.errors import InputError, unknown_name
from eegbench.files import as_path
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph

Plugins = Annotated[
    list[str],
    Option(
        "--plugin",
        metavar="NAME",
        help=f"{options.METHOD} Repeat it to test others against the first.",
    ),
]
Seeds = Annotated[
    list[str],
    Option("--seed", metavar="N", help=f"{options.SEED} Several, as 0,1,2, are averaged."),
]
GroupBy = Annotated[
    str | None, Option(metavar="NAME", help="Also show scores by subject, session or an attribute.")
]
Against = Annotated[
    list[str] | None,
    Option(metavar="METHOD", help="Compare with this method, subject by subject. Repeatable."),
]
Budget = Annotated[
    float,
    Option(metavar="RUNS", help="Work for refitting the method, in plain runs. 0 refits nothing."),
]
Sensitivity = Annotated[
    bool,
    Option("--sensitivity", help="Plant known signals, to show the smallest that would be found."),
]
Predictions = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A table with label and predicted; also fold, subject, session and trial, if known.",
    ),
]
Name = Annotated[
    str | None, Option("--name", metavar="NAME", help="Of the method. Default: the file's.")
]
Ordered = Annotated[
    bool, Option("--ordered/--unordered", help="Whether the column trial grows with time.")
]


def run(
    plugin: Plugins,
    dataset: options.Dataset,
    task: options.Tasks = None,
    protocol: options.Protocols = None,
    subjects: options.Subjects = None,
    sweep: options.Sweeps = None,
    choose_on: options.ChooseOn = None,
    attributes: options.Attributes = None,
    group_by: GroupBy = None,
    seed: Seeds = ["0"],  # noqa: B006
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
    form: options.Format = None,
) -> None:
    """Score methods under their papers' protocols and on held-out data."""
    from eegbench.cli.results import print_paper_table
    from eegbench.data.opening import open_tasks
    from eegbench.runner.adapters import as_methods, as_seeds
    from eegbench.runner.engine import Engine
    from eegbench.runner.run import RunPlan
    from eegbench.views.paper import PaperTable, format_named
    from eegbench.views.scores import (
        print_documents,
        print_groups,
        print_results,
        print_side_by_side,
    )

    form = None if form is None else format_named(form)
    if form and (as_json or group_by):
        raise InputError("--format prints one table, without --json or --group-by. Keep one.")
    with chatter_to_stderr(), Engine(jobs, scheduler) as engine:
        methods = as_methods(plugin, engine.registry)
        runs = RunPlan(engine, methods, protocol, sweep, choose_on, as_seeds(seed))
        tasks = open_tasks(
            engine.registry.dataset(dataset), engine.cache, task, subjects, data_dir, attributes
        )
        if group_by:
            named = {name for data in tasks for _, cut in data.trials() for name in cut.attributes}
            groups = {name.casefold(): name for name in ("subject", "session", *sorted(named))}
            if group_by.casefold() not in groups:
                raise unknown_name("attribute", group_by, groups.values())
            group_by = groups[group_by.casefold()]
        results = runs.results(tasks, out)
    if as_json:
        print_documents(results)
        return
    if form:
        print_paper_table(PaperTable.of(results, form, engine.registry))
        return
    (print_side_by_side if runs.are_several else print_results)(results)
    if group_by:
        print_groups(results, group_by)
    print(f"\nStored in {out}")


def audit(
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
    sensitivity: Sensitivity = False,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Measure whether a method's score can be believed, and why."""
    from eegbench.data.opening import open_tasks
    from eegbench.diagnostics.audit import AuditRequest
    from eegbench.diagnostics.case import StagedEngine
    from eegbench.diagnostics.records import to_document
    from eegbench.runner.adapters import as_seeds
    from eegbench.runner.run import RunPlan
    from eegbench.views.audits import print_audit, save_audit

    with chatter_to_stderr(), StagedEngine(jobs, scheduler) as engine:
        method, *others = map(engine.registry.method, [plugin, *(against or ())])
        plan = RunPlan(engine, [method], protocol, sweep, choose_on, as_seeds(seed))
        request = AuditRequest(plan, others, budget, sensitivity)
        source = engine.registry.dataset(dataset)
        audit = request.audit(
            open_tasks(source, engine.cache, task, subjects, data_dir, attributes), out
        )
        audit = save_audit(audit, as_path(out))
    if as_json:
        print_json(to_document(audit) | {"path": audit.path})
    else:
        print_audit(audit)


def score(
    file: Predictions,
    name: Name = None,
    ordered: Ordered = True,
    seed: options.Seed = 0,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Score and judge predictions that were made elsewhere."""
    from eegbench.diagnostics.records import Permutation
    from eegbench.evaluation.caveats import explain_caveats
    from eegbench.runner.rescoring import score_predictions
    from eegbench.views.scores import print_documents, print_scores

    result = score_predictions(file, name, ordered, seed, out)
    if as_json:
        print_documents([result])
        return
    print_scores([result])
    test = "No permutation test: it needs whole trials held out, whose labels can be exchanged."
    if result["p_value"] is not None:
        test = f"With fixed models, {Permutation(result['p_value'], 'fixed', None)}."
    for sentence in (test, *explain_caveats(result["caveats"]), *result["unchecked"]):
        print()
        print_paragraph(sentence)
    print(f"\nStored in {out}")
