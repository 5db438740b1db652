"""``eegbench run``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr
from eegbench.errors import InputError, unknown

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


def command(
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
    from eegbench.cli.results import (
        print_documents,
        print_groups,
        print_results,
        print_side_by_side,
    )
    from eegbench.cli.table import print_paper_table
    from eegbench.data.opening import open_tasks
    from eegbench.runner.engine import Engine
    from eegbench.runner.runs import Runs
    from eegbench.runner.several import as_methods, as_seeds
    from eegbench.tabulating.paper import PaperTable, format_named

    form = None if form is None else format_named(form)
    if form and (as_json or group_by):
        raise InputError("--format prints one table, without --json or --group-by. Keep one.")
    with chatter_to_stderr(), Engine(jobs, scheduler) as engine:
        methods = as_methods(plugin, engine.registry)
        runs = Runs(engine, methods, protocol, sweep, choose_on, as_seeds(seed))
        tasks = open_tasks(
            engine.registry.dataset(dataset), engine.cache, task, subjects, data_dir, attributes
        )
        if group_by:
            named = {name for data in tasks for _, cut in data.trials() for name in cut.attributes}
            groups = {name.casefold(): name for name in ("subject", "session", *sorted(named))}
            if group_by.casefold() not in groups:
                raise unknown("attribute", group_by, groups.values())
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
