"""``eegbench run``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr
from eegbench.errors import unknown

GroupBy = Annotated[
    str | None, Option(metavar="NAME", help="Also show scores by subject, session or an attribute.")
]


def command(
    plugin: options.Plugin,
    dataset: options.Dataset,
    task: options.Tasks = None,
    protocol: options.Protocols = None,
    subjects: options.Subjects = None,
    sweep: options.Sweeps = None,
    choose_on: options.ChooseOn = None,
    attributes: options.Attributes = None,
    group_by: GroupBy = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Score a method under its paper's protocol and on held-out data."""
    from eegbench.cli.results import print_documents, print_groups, print_results
    from eegbench.data.opening import open_tasks
    from eegbench.runner.engine import Engine
    from eegbench.runner.run import RunRequest

    with chatter_to_stderr(), Engine(jobs, scheduler) as engine:
        method = engine.registry.method(plugin)
        request = RunRequest(engine, method, protocol, sweep, choose_on, seed)
        tasks = open_tasks(
            engine.registry.dataset(dataset), engine.cache, task, subjects, data_dir, attributes
        )
        if group_by:
            named = {name for data in tasks for _, cut in data.trials() for name in cut.attributes}
            groups = {name.casefold(): name for name in ("subject", "session", *sorted(named))}
            if group_by.casefold() not in groups:
                raise unknown("attribute", group_by, groups.values())
            group_by = groups[group_by.casefold()]
        results = request.results(tasks, out)
    if as_json:
        print_documents(results)
        return
    print_results(results)
    if group_by:
        print_groups(results, group_by)
    print(f"\nStored in {out}")
