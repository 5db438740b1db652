"""Options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

METHOD = "A method, as NAME[param=value,...], or a .py file."
SEED = "Seeds the splits and the models."
Plugin = Annotated[str, Option("--plugin", metavar="NAME", help=METHOD)]
DATASET = "A dataset's name, or your recording, folder or trials table."
Dataset = Annotated[str, Option("--dataset", metavar="NAME_OR_PATH", help=DATASET)]
Tasks = Annotated[
    list[str] | None,
    Option("--task", metavar="TASK", help="Repeatable. Default: the dataset's default tasks."),
]
Protocols = Annotated[
    list[str] | None,
    Option(
        "--protocol",
        metavar="NAME",
        help="A name or a table of folds. Repeatable. Default: the paper's, and a held-out one.",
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
Prepare = Annotated[
    list[str] | None,
    Option(
        "--prepare",
        metavar="STEP",
        help="A step for all methods, as NAME[param=value]; see 'list steps'. Repeatable.",
    ),
]
Channels = Annotated[
    list[str] | None,
    Option("--channels", metavar="A,B", help="Only these electrodes or regions, as frontal,T7."),
]
Classes = Annotated[
    list[str] | None,
    Option("--classes", metavar="A,B", help="Only these labels. NAME=A+B merges two into a class."),
]
Window = Annotated[
    str | None,
    Option("--window", metavar="START+STOP", help="Only this part of each trial, in seconds."),
]
Tune = Annotated[
    list[str] | None,
    Option(
        "--tune",
        metavar="PARAM=A,B",
        help="Choose among these values inside each training fold. Repeatable.",
    ),
]
ChooseOn = Annotated[
    str | None,
    Option(metavar="SESSION", help="Pick the sweep's best point here; score it on the others."),
]
Attributes = Annotated[
    Path | None, Option(metavar="FILE", help="A table of subjects and their attributes.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help=SEED)]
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
Format = Annotated[
    str | None,
    Option("--format", metavar="FORMAT", help="A table for a paper: markdown, latex or csv."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Only = Annotated[list[str] | None, Option(metavar="NAME", help="Only these rows. Repeatable.")]
