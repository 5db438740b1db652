"""``eegbench explain``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from eegbench.cli import options
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph

Plugin = Annotated[
    str | None,
    Option("--plugin", metavar="NAME", help="Refit this method on each part. Default: a ridge."),
]
By = Annotated[str, Option("--by", metavar="PART", help="time, band or electrode.")]
Generalise = Annotated[
    bool, Option("--generalise", "--generalize", help="Train at each time, test at every other.")
]
Permutations = Annotated[
    int, Option(metavar="N", help="Permutations of the labels that test the map. 0 tests nothing.")
]
Step = Annotated[float | None, Option(metavar="SECONDS", help="By time, how long one part lasts.")]
Protocols = Annotated[
    list[str] | None,
    Option(
        "--protocol",
        metavar="NAME",
        help="A name or a table of folds. Repeatable. Default: a held-out one.",
    ),
]


def explain(
    dataset: options.Dataset,
    plugin: Plugin = None,
    by: By = "time",
    generalise: Generalise = False,
    permutations: Permutations = 1000,
    protocol: Protocols = None,
    step: Step = None,
    task: options.Tasks = None,
    subjects: options.Subjects = None,
    prepare: options.Prepare = None,
    channels: options.Channels = None,
    classes: options.Classes = None,
    window: options.Window = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    data_dir: options.DataDir = None,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Map when, in which band or at which electrodes the label can be read."""
    from eegbench.data.opening import open_tasks
    from eegbench.diagnostics.maps.request import MapRequest
    from eegbench.explaining import store
    from eegbench.runner.engine import Engine
    from eegbench.runner.splits import as_protocols
    from eegbench.runner.study import StudyOptions
    from eegbench.views.maps import sentences, title

    with chatter_to_stderr(), Engine(jobs, scheduler) as engine:
        registry = engine.registry
        request = MapRequest(
            engine,
            None if plugin is None else registry.method(plugin),
            as_protocols(protocol, registry),
            StudyOptions.read(registry, prepare, channels, classes, window),
            by,
            generalise,
            permutations,
            step,
            seed,
        )
        tasks = open_tasks(registry.dataset(dataset), engine.cache, task, subjects, data_dir)
        maps = store(request.maps(tasks), out)
    if as_json:
        print_json(row for found in maps for row in found.rows())
        return
    for found in maps:
        print_paragraph(title(found))
        print_paragraph(" ".join(sentences(found)), indent=2)
        print()
    print(f"Stored in {out}, with figures as PNG and SVG")
