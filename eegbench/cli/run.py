"""``eegbench run``, ``audit``, ``score`` and ``rerun``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from eegbench.cli import options
from eegbench.errors import InputError, unknown_name
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph

if TYPE_CHECKING:
    from eegbench.data.trials import TaskData

Datasets = Annotated[
    list[str], Option("--dataset", metavar="NAME_OR_PATH", help=f"{options.DATASET} Repeatable.")
]
OneDataset = Annotated[list[str], Option("--dataset", metavar="NAME_OR_PATH", help=options.DATASET)]
OnePlugin = Annotated[list[str], Option("--plugin", metavar="NAME", help=options.METHOD)]
Plugins = Annotated[
    list[str] | None,
    Option(
        "--plugin",
        metavar="NAME",
        help=f"{options.METHOD} Repeat it to test others against the first. "
        "Default: the one that 'list methods' marks.",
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
Stored = Annotated[Path, Argument(metavar="RESULT", help="A result's .json file, or a folder.")]
Trusted = Annotated[
    list[str] | None,
    Option("--plugin", metavar="FILE", help="A .py file that the result needs and that you trust."),
]
Moved = Annotated[
    str | None, Option("--dataset", metavar="NAME_OR_PATH", help="Where the data is now.")
]


def run(
    dataset: Datasets,
    plugin: Plugins = None,
    task: options.Tasks = None,
    protocol: options.Protocols = None,
    subjects: options.Subjects = None,
    prepare: options.Prepare = None,
    channels: options.Channels = None,
    classes: options.Classes = None,
    window: options.Window = None,
    tune: options.Tune = None,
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
    from eegbench.runner.engine import Engine
    from eegbench.runner.request import Request
    from eegbench.views.paper import PaperTable, format_named
    from eegbench.views.scores import (
        print_documents,
        print_groups,
        print_results,
        print_side_by_side,
    )
    from eegbench.views.study import print_choices, print_not_run, warn_of_not_run

    def find_group(tasks: "Sequence[TaskData]") -> None:
        nonlocal group_by
        group_by = group_by and _group_named(group_by, tasks)

    form = None if form is None else format_named(form)
    if form and (as_json or group_by):
        raise InputError("--format prints one table, without --json or --group-by. Keep one.")
    with chatter_to_stderr(), Engine(jobs, scheduler) as engine:
        outcome = Request.of(locals()).run(engine, out, find_group)
    results = outcome.results
    if as_json or form:
        warn_of_not_run(outcome.not_run)
    if as_json:
        print_documents(results)
    elif form:
        print_paper_table(PaperTable.of(results, form, engine.registry))
    else:
        (print_side_by_side if outcome.are_several else print_results)(results)
        print_choices(results)
        if group_by:
            print_groups(results, group_by)
        print_not_run(outcome.not_run)
        print(f"\nStored in {out}")


def _group_named(name: str, tasks: "Sequence[TaskData]") -> str:
    named = {each for data in tasks for _, cut in data.trials() for each in cut.attributes}
    groups = {each.casefold(): each for each in ("subject", "session", *sorted(named))}
    if name.casefold() not in groups:
        raise unknown_name("attribute", name, groups.values())
    return groups[name.casefold()]


def audit(
    plugin: OnePlugin,
    dataset: OneDataset,
    task: options.Tasks = None,
    protocol: options.Protocols = None,
    subjects: options.Subjects = None,
    prepare: options.Prepare = None,
    channels: options.Channels = None,
    classes: options.Classes = None,
    window: options.Window = None,
    tune: options.Tune = None,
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
    from eegbench.api import run_audit
    from eegbench.diagnostics.records import to_document
    from eegbench.views.audits import print_audit

    with chatter_to_stderr():
        audit = run_audit({**locals(), "progress": True})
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
    from eegbench.views.scores import print_documents, print_scores, verdict_sentences

    result = score_predictions(file, name, ordered, seed, out)
    if as_json:
        print_documents([result])
        return
    print_scores([result])
    test = "No permutation test: it needs whole trials held out, whose labels can be exchanged."
    if result["p_value"] is not None:
        test = f"With fixed models, {Permutation(result['p_value'], 'fixed', None)}."
    for sentence in (
        *verdict_sentences([result.score], result["unchecked"]),
        test,
        *explain_caveats(result["caveats"]),
    ):
        print()
        print_paragraph(sentence)
    print(f"\nStored in {out}")


def rerun(
    result: Stored,
    plugin: Trusted = None,
    dataset: Moved = None,
    data_dir: options.DataDir = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Repeat a stored result, and say whether it is the same. Exit 1 if not."""
    from eegbench.runner.rerunning import repeat_results
    from eegbench.views.study import print_repetitions

    with chatter_to_stderr():
        repetitions = repeat_results(result, plugin, dataset, data_dir, jobs, progress=True)
    if as_json:
        print_json([each.row() for each in repetitions])
    else:
        print_repetitions(repetitions)
    if any(each.changes for each in repetitions):
        raise Exit(1)
