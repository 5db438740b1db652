"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Plugin = Annotated[
    str,
    Option("--plugin", metavar="NAME", help="A method, as NAME[param=value,...], or a .py file."),
]
Dataset = Annotated[
    str,
    Option(
        "--dataset",
        metavar="NAME_OR_PATH",
        help="A dataset, a recording, a folder of recordings, a trials table or a BIDS folder.",
    ),
]
Tasks = Annotated[
    list[str] | None,
    Option("--task", metavar="TASK", help="Repeatable. Default: the dataset's default tasks."),
]
Protocols = Annotated[
    list[str] | None,
    Option(
        "--protocol",
        metavar="NAME",
        help="A name or a table of folds. Repeatable. Default: the paper's, and the strictest "
        "held-out one that fits.",
    ),
]
Subjects = Annotated[str | None, Option("--subjects", metavar="A,B", help="Only these subjects.")]
Sweeps = Annotated[
    list[str] | None,
    Option(
        "--sweep",
        metavar="PARAM=A,B",
        help="Try these values of a parameter, or of protocol.PARAM. Repeatable.",
    ),
]
ChooseOn = Annotated[
    str | None,
    Option(metavar="SESSION", help="Pick the sweep's best point here; score it on the others."),
]
Attributes = Annotated[
    Path | None, Option(metavar="FILE", help="A table of subjects and their attributes.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seeds the splits and the models.")]
Jobs = Annotated[
    int | None,
    Option("--jobs", metavar="N", help="Worker processes; -1 is one a core. Default: no workers."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this dask cluster.")
]
DataDir = Annotated[
    Path | None,
    Option("--data-dir", metavar="DIR", help="The dataset's folder. Default: in EEGBENCH_DATA."),
]
Out = Annotated[Path, Option("--out", metavar="DIR", help="Where results are stored.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
