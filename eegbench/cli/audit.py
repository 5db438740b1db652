"""``eegbench audit``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr, print_json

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
    sensitivity: Sensitivity = False,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Measure whether a method's score can be believed, and why."""
    from eegbench.auditing.audit import AuditRequest
    from eegbench.auditing.case import StagedEngine
    from eegbench.auditing.document import to_document
    from eegbench.cli.audit_tables import print_audit
    from eegbench.data.opening import open_tasks

    with chatter_to_stderr(), StagedEngine(jobs, scheduler) as engine:
        request = AuditRequest(
            engine, plugin, protocol, sweep, choose_on, against, budget, seed, sensitivity
        )
        source = engine.registry.dataset(dataset)
        audit = request.audit(
            open_tasks(source, engine.cache, task, subjects, data_dir, attributes), out
        )
    if as_json:
        print_json(to_document(audit) | {"path": audit.path})
    else:
        print_audit(audit)
